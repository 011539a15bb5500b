import numpy as np
import polars as pl
import pytest
from scipy import stats

from services.catalog import OPERATIONS
from services.operations.declarations import RowCalculation

TRADE = {"rating": "BBB", "market_spread_bp": 100, "model_spread_bp": 80, "leverage": 0.5, "asset_vol": 0.3, "rate": 0}


@pytest.fixture
def post(client):
    def send(study, body, expect=200, **options):
        sent = {"content": body.write_csv()} if isinstance(body, pl.DataFrame) else {"json": body}
        response = client.post(f"/v1/studies/{study}", params=options, **sent)
        assert response.status_code == expect, response.text
        return response.json()

    return send


@pytest.fixture(scope="module")
def panel():
    """35 invented firms on 32 days, with tied spreads."""
    random, count = np.random.default_rng(0), 35 * 32
    risk = random.lognormal(4, 1, count)
    return pl.DataFrame(
        {
            "firm_id": np.repeat(np.arange(35), 32),
            "date": np.tile(np.datetime64("2020-01-01") + 10 * np.arange(32), 35),
            "rating": random.choice(["Aaa", "AA-", "A2", "Baa1", "BBB-"], count),
            "maturity": random.choice([1, 3, 4.5, 40], count),
            "volume": random.integers(1, 6, count),
            "cds_bp": (risk * random.lognormal(0, 0.5, count)).round(),
            "spread_bp": risk.round(),
            "rival": risk * random.lognormal(0, 1, count),
        }
    )


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def test_rank_correlations_equal_scipys_pooled_by_firm_and_by_day(post, panel):
    answer = post("rank-correlation", panel, columns="other_model_score:rival")
    for part, groups in (
        ("pooled", [panel]),
        ("by_firm", panel.partition_by("firm_id")),
        ("by_day", panel.partition_by("date")),
    ):
        for name, measure in (("kendall", stats.kendalltau), ("spearman", stats.spearmanr)):
            first, second = (
                np.mean([measure(g[c], g["cds_bp"]).statistic for g in groups]) for c in ("spread_bp", "rival")
            )
            found = [answer[part][model][name]["value"] for model in ("model", "other_model", "difference")]
            assert found == pytest.approx([first, second, first - second], abs=1e-12)
    slopes = [stats.linregress(g["spread_bp"], g["cds_bp"]).slope for g in panel.partition_by("firm_id")]
    by_firm = answer["by_firm"]
    assert by_firm["model"]["median_regression"]["slope"] == pytest.approx(np.median(slopes))
    assert {int(m["firm_id"]): m["model"]["slope"] for m in by_firm["members"]} == pytest.approx(
        dict(enumerate(slopes))
    )
    between = stats.spearmanr(panel["spread_bp"], panel["rival"]).statistic
    assert answer["pooled"]["between_models"]["spearman"] == pytest.approx(between)
    assert answer["warnings"] == []


def test_small_and_constant_firms_are_counted_and_left_out(post, panel):
    rows = panel.slice(5).with_columns(cds_bp=pl.when(pl.col("firm_id") == 7).then(50).otherwise("cds_bp"))
    by_firm = post("rank-correlation", rows)["by_firm"]
    assert [by_firm[name] for name in ("count", "too_small", "constant", "observations")] == [33, 1, 1, 33 * 32]
    assert codes(post("rank-correlation", rows, min_observations=40)) == ["no_large_groups"] * 2


def test_two_models_are_ranked_on_the_same_rows(post):
    rows = [{"cds_bp": n, "model_score": n, "other_model_score": -n if n else None} for n in range(5)]
    answer = post("rank-correlation", rows)
    assert [(entry["reason"], entry["first_rows"]) for entry in answer["rows"]["left_out"]] == [
        ("missing_other_model_score", [1])
    ]
    assert answer["pooled"]["difference"]["kendall"] == {
        "value": 2,
        "standard_error": 0,
        "z_statistic": None,
        "p_value": None,
    }


@pytest.mark.parametrize(
    ("scores", "code"),
    [([1, 1, 1], "constant_series"), ([1, 2], "too_few_observations"), ([1, 2, 3, "x"], "invalid_input")],
)
def test_what_cannot_be_ranked_is_refused(post, scores, code):
    rows = [{"cds_bp": n, "model_score": score} for n, score in enumerate(scores)]
    assert post("rank-correlation", rows, 422)["code"] == code


def median(rows, column):
    return np.quantile(np.repeat(rows.select(column).to_series(), rows["volume"]), 0.5, method="inverted_cdf")


def test_spreads_are_weighted_medians_by_rating_maturity_and_period(post, panel):
    answer = post("spread-comparison", panel, period="half_year")
    late = panel.filter(pl.col("maturity") == 3, pl.col("date").dt.month() > 6)
    high, low = (late.filter(pl.col("rating").is_in(names)) for names in (["Baa1", "BBB-"], ["Aaa", "AA-"]))
    (cell,) = (
        c for c in answer["periods"] if (c["rating"], c["maturity_bucket"], c["period"]) == ("BBB", "1-3y", "2020H2")
    )
    (gap,) = (c for c in answer["gap"]["periods"] if (c["maturity_bucket"], c["period"]) == ("1-3y", "2020H2"))
    assert (cell["observations"], gap["safer_observations"]) == (len(high), len(low))
    for name, column in (
        ("market", "cds_bp"),
        ("model", "spread_bp"),
        ("residual", pl.col("cds_bp") - pl.col("spread_bp")),
    ):
        assert cell[name]["p50_bp"] == median(high, column)
        assert gap[name]["gap_bp"] == median(high, column) - median(low, column)
    assert [(c["rating"], c["maturity_bucket"]) for c in answer["groups"]] == [
        (rating, bucket) for rating in ("AAA/AA", "A", "BBB") for bucket in ("0-1y", "1-3y", "3-5y", "over 30y")
    ]


def test_the_band_is_of_pairs_drawn_by_volume(post):
    trades = [("BB", 300, 80), ("Ba1", 500, 20), ("BB-", 9000, 1), ("A", 50, 1)]
    rows = [{"rating": rating, "cds_bp": spread, "volume": volume, "spread_bp": 7} for rating, spread, volume in trades]
    gap = post("spread-comparison", rows, riskier="BB/C", safer="AAA/BBB")["gap"]["overall"]
    assert gap["market"] == gap["residual"] == {"gap_bp": 250, "p10_bp": 250, "p50_bp": 250, "p90_bp": 450}


def test_a_seed_repeats_a_band_whatever_is_added_later(post, panel):
    def first_band(rows, seed):
        return post("spread-comparison", rows, seed=seed)["gap"]["periods"][0]

    assert first_band(panel, 1) == first_band(panel.filter(pl.col("date").dt.month() < 7), 1) != first_band(panel, 2)


@pytest.mark.parametrize("study", ["spread-comparison", "convexity-bias"])
class TestTrades:
    @pytest.mark.parametrize(("field", "value"), [("volume", -3), ("rating", "BBZ"), ("date", "soon"), ("maturity", 0)])
    def test_a_bad_cell_is_named(self, post, study, field, value):
        errors = post(study, [TRADE, TRADE | {field: value}], 422)["errors"]
        assert [(error["row"], error["field"]) for error in errors] == [(2, field)]

    def test_rows_left_out_are_counted_by_reason(self, post, study):
        changes = [{}, {"status": "not_converged", "rating": "?", "volume": -1}, {"volume": 0}, {"volume": None}]
        changes += [{"rating": "NR"}, {"rating": "B1"}]
        answer = post(study, [TRADE | {"volume": 1} | change for change in changes], rating_groups="AAA/BBB")
        assert {entry["reason"]: entry["first_rows"] for entry in answer["rows"]["left_out"]} == {
            "not_converged": [2],
            "zero_volume": [3],
            "missing_volume": [4],
            "unrated": [5],
            "no_rating_group": [6],
        }
        assert codes(answer)[:2] == ["failed_upstream", "rows_left_out"]

    @pytest.mark.parametrize("groups", ["BBB,Baa1", "junk"])
    def test_bad_rating_groups_are_refused(self, post, study, groups):
        assert post(study, [TRADE], 422, rating_groups=groups)["errors"][0]["field"] == "rating_groups"


def test_identical_firms_have_no_convexity_bias(post):
    rows = [TRADE | {"volume": n, "date": f"2020-0{n}-01", "maturity": 4} for n in range(1, 8)]
    answer = post("convexity-bias", rows, period="quarter")
    for cell in (answer["overall"], *answer["groups"], *answer["periods"]):
        assert [value for name, value in cell.items() if name.endswith("_ratio")] == pytest.approx([1] * 6, rel=1e-10)
    assert [cell["period"] for cell in answer["periods"]] == ["2020Q1", "2020Q2", "2020Q3"]


def test_the_longest_buckets_volatility_prices_the_others(client, post):
    rows = [TRADE | {"leverage": leverage, "maturity": maturity} for leverage in (0.2, 0.7) for maturity in (10, 2)]
    short, long = post("convexity-bias", [*rows, TRADE | {"rating": "B", "maturity": 20}])["groups"][:2]
    firm = {"asset_value": 1, "debt": 0.45, "rate": 0, "maturity": 2, "asset_vol": long["fitted_asset_vol"]}
    assert short["longest_fit_spread_bp"] == pytest.approx(
        client.post("/v1/merton/price", json=firm).json()["spread_bp"]
    )
    assert short["spread_ratio"] < long["spread_ratio"] < 1 < long["fitted_asset_vol_ratio"]


def test_an_input_that_only_the_batch_was_given_is_noticed(client, post):
    firms = [{"equity": 3, "equity_vol": 0.8, "debt": debt, "rate": 0.05} for debt in (0, 5, 10)]
    batch = client.post("/v1/merton/calibrate/batch?maturity=5", json=firms).json()
    assert codes(post("convexity-bias", batch)) == ["spreads_differ"]
    answer = post("convexity-bias", batch, maturity=5)
    assert answer["warnings"] == []
    assert answer["overall"]["mean_spread_bp"] == pytest.approx(np.mean([row["spread_bp"] for row in batch]))


def test_discounted_leverage_stands_in_for_leverage(post):
    row = {"pv_leverage": 0.5, "asset_vol": 0.3, "short_rate": 0.04, "maturity": 5}
    assert post("convexity-bias", [row])["overall"]["average_firm"]["leverage"] == pytest.approx(0.5 * np.exp(0.2))
    assert post("convexity-bias", [row | {"pv_leverage": None}], 422)["code"] == "missing_column"


def test_leverage_in_percent_is_refused(post):
    assert "percent=leverage" in post("convexity-bias", [TRADE | {"leverage": 43}], 422)["detail"]


@pytest.mark.parametrize("name", [name for name, found in OPERATIONS.items() if isinstance(found, RowCalculation)])
def test_any_batch_feeds_the_analyses_that_can_use_its_outputs(client, name):
    calculation = OPERATIONS[name]
    inputs, outputs = calculation.inputs.model_fields, calculation.outputs.model_fields
    row = {key: value for key, value in calculation.example.items() if key in inputs}
    own = [{"firm_id": f"F{n}", "rating": "Baa2", "exposure": 5, "market": 50 + n} for n in range(4)]
    varied = next(key for key in row if isinstance(row[key], int | float) and key != "tenor")
    rows = [row | extra | {varied: row[varied] * (1 + n / 500)} for n, extra in enumerate(own)]
    rows[3][varied] = "broken"
    batch = client.post(f"/v1/{name}/batch", json=rows, headers={"Accept": "text/csv"}).content
    answered = pl.read_csv(batch)[:3]
    moving = (
        name
        for name in outputs
        if name not in inputs and answered[name].dtype.is_float() and answered[name].n_unique() == 3
    )
    score = "spread_bp" if "spread_bp" in outputs.keys() - row.keys() else next(moving)
    routes = {
        f"studies/rank-correlation?columns=market_spread_bp:market,model_score:{score}": True,
        f"studies/spread-comparison?columns=market_spread_bp:market,model_spread_bp:{score}": True,
        "portfolio/default-loss?scenarios=1000": "spread_bp" in outputs,
        "studies/convexity-bias?rate=0.04": "asset_vol" in outputs,
    }
    for route in (route for route, usable in routes.items() if usable):
        answer = client.post(f"/v1/{route}", content=batch).json()
        assert "rows" in answer, (route, answer)
        assert (answer["rows"]["used"], answer["rows"]["failed_upstream"]) == (3, 1)


def test_default_frequency_has_the_papers_defaults_and_places_an_observed_rate(post):
    answer = post("default-frequency", {"observed_frequency": 0.333})
    assert (answer["simulations"], answer["seed"], answer["warnings"]) == (5000, 0, [])
    # Feldhütter and Schaefer (2013), figure 2: 33.3% and 363 bp are both the 97.5% quantile.
    assert answer["observed"]["share_at_or_below"] == pytest.approx(0.975, abs=0.008)
    assert answer["observed"]["implied_spread_bp"] == pytest.approx(363, rel=0.01)
    histogram = answer["frequency"]["histogram"]
    middles = np.convolve(histogram["edges"], [0.5, 0.5], "valid")
    assert middles @ histogram["probabilities"] == pytest.approx(answer["frequency"]["mean"], rel=0.01)


def test_economies_that_no_volatility_fits_are_counted(post):
    answer = post("default-frequency", {"correlation": 1, "cohorts": 1})
    assert answer["unfitted"] == round(5000 * answer["frequency"]["mean"]) > 0
    assert codes(answer) == ["unfitted_economies"]


@pytest.mark.parametrize("request_", [{"simulations": 200_001}, {"simulations": 10**12}, {"cohorts": 50_000}])
def test_a_large_simulation_is_refused_and_pointed_to_jobs(post, request_):
    assert "/v1/jobs/studies/default-frequency" in post("default-frequency", request_, 413)["detail"]


@pytest.mark.parametrize("study", ["convexity-bias", "spread-comparison", "rank-correlation"])
def test_a_batchs_status_stands_before_the_callers_own(client, post, study):
    rows = [
        {"equity": e, "equity_vol": 0.6, "debt": 9, "rate": 0, "cds_bp": 90 - e, "Status": "Live"} for e in range(4)
    ]
    answer = post(study, client.post("/v1/merton/calibrate/batch", json=rows).json())
    assert (answer["rows"]["used"], answer["rows"]["failed_upstream"]) == (3, 1)


@pytest.mark.parametrize("rating", ["#N/A N/A", "#N/A", "NULL", "Not Rated", "unrated"])
def test_a_vendors_mark_for_no_rating_is_unrated(post, rating):
    rows = post("spread-comparison", [TRADE, TRADE | {"rating": rating}])["rows"]
    assert [(entry["reason"], entry["first_rows"]) for entry in rows["left_out"]] == [("unrated", [2])]


@pytest.mark.parametrize("study", ["convexity-bias", "spread-comparison", "rank-correlation"])
def test_a_line_of_totals_is_refused(post, study):
    rows = [
        TRADE | {"bond": bond, "volume": k, "market_spread_bp": 50 * k} for k, bond in enumerate(["A", "B", "Total"], 1)
    ]
    assert [error["row"] for error in post(study, rows, 422)["errors"]] == [3]


def test_convexity_bias_warns_of_a_rate_that_looks_like_a_percentage(post):
    warnings = post("convexity-bias", [TRADE, TRADE | {"rate": 0.5}])["warnings"]
    assert "high_rate" in [warning["code"] for warning in warnings]


def test_rows_with_no_firm_are_pooled_but_in_no_firm(post):
    pairs = [{"model_score": k, "market_spread_bp": 10 + 7 * k % 11} for k in range(12)]
    named = [row | {"firm_id": "AB"[k % 2]} for k, row in enumerate(pairs)]
    answer = post("rank-correlation", pairs + named, min_observations=5)
    assert answer["pooled"]["observations"] == 24
    assert answer["by_firm"]["count"] == 2
    assert answer["by_firm"] == post("rank-correlation", named, min_observations=5)["by_firm"]
    assert "missing_firm_id" in [warning["code"] for warning in answer["warnings"]]


def test_dbrs_notches_and_worded_watch_marks_are_ratings(client):
    table = "rating,market_spread_bp,model_spread_bp\nBBB (high),150,100\nAA- (Developing),50,10\n"
    answer = client.post("/v1/studies/spread-comparison", content=table).json()
    assert [group["rating"] for group in answer["groups"]] == ["AAA/AA", "BBB"]
    assert answer["gap"]["overall"]["market"]["gap_bp"] == 150 - 50


@pytest.mark.parametrize(
    ("study", "column", "path"),
    [
        ("spread-comparison", "residual_p50_bp", ("overall", "residual", "p50_bp")),
        ("convexity-bias?leverage=0.5&asset_vol=0.3&rate=0.04", "mean_spread_bp", ("overall", "mean_spread_bp")),
        ("rank-correlation", "kendall_value", ("pooled", "model", "kendall", "value")),
    ],
)
def test_the_flat_table_starts_with_all_rows_together(client, panel, study, column, path):
    figure = client.post(f"/v1/studies/{study}", content=panel.write_csv()).json()
    for key in path:
        figure = figure[key]
    flat = client.post(f"/v1/studies/{study}", content=panel.write_csv(), headers={"Accept": "text/csv"})
    rows = pl.read_csv(flat.content, infer_schema_length=None)
    assert rows[column][0] == figure
    assert rows["part"].n_unique() > 1
