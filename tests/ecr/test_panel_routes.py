import datetime

import numpy as np
import polars as pl
import pytest

from tests.ecr.panels import TRUE_ALPHAS, simulate, true_betas

ALPHAS = {f"alpha{k}": alpha for k, alpha in enumerate(TRUE_ALPHAS, 1)}


def post(client, route, frame, **options):
    return client.post(f"/v1/ecr/{route}", content=frame.write_csv(), params=options).json()


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


@pytest.fixture(scope="module")
def panel():
    """100 bonds over 60 months."""
    month, bond = np.divmod(np.arange(6000), 100)
    dates = [datetime.date(2019 + m // 12, m % 12 + 1, 28) for m in month]
    frame = pl.DataFrame(simulate(6000, 0)).with_columns(
        date=pl.Series(dates), sector=np.array(["Energy", "Retail"])[bond % 2], Desk=bond % 3
    )
    return frame.with_columns(rating=pl.when(pl.col("oas_bp") < 250).then(pl.lit("IG")).otherwise(pl.lit("HY")))


def test_fitted_alphas_go_straight_into_the_other_routes(client, panel):
    answer = post(client, "fit", panel)
    assert codes(answer) == []
    for name, truth in ALPHAS.items():
        assert abs(answer["alphas"][name] - truth) < 3 * answer["alpha_standard_errors"][name]
    betas = client.post("/v1/ecr/betas", json={"oas_bp": 400, "duration": 6} | answer["alphas"]).json()
    assert (betas["beta_rate"], betas["beta_equity"]) == pytest.approx(true_betas(400, 6), abs=0.02)
    without = post(client, "fit", panel.drop("duration"))["alphas"]
    assert client.post("/v1/ecr/betas", json={"oas_bp": 400} | without).json()["warnings"] == []


def test_every_return_is_in_a_bin_and_a_thin_bin_has_only_its_count(client, panel):
    frame = panel.with_columns(panel["oas_bp"].clip(upper_bound=7000).scatter([0, 1], [-5, 50]))
    answer = post(client, "fit", frame)
    below, first = answer["bins"][:2]
    assert len(answer["bins"]) == 18
    assert sum(row["count"] for row in answer["bins"]) == answer["count"] == 6000
    assert (below["oas_from_bp"], below["oas_to_bp"], below["count"]) == (None, 0, 1)
    assert (below["status"], below["beta_rate"], below["beta_equity"]) == ("too_few_observations", None, None)
    assert first["count"] == frame["oas_bp"].is_between(0, 50, closed="left").sum()
    assert codes(answer) == ["non_positive_spread"]


@pytest.mark.parametrize(
    ("options", "group", "rows"),
    [
        ({}, {"duration": "under 3"}, pl.col("duration") < 3),
        ({"duration_edges": "7,2"}, {"duration": "2 to 7"}, pl.col("duration").is_between(2, 7)),
        ({}, {"period": "2021"}, pl.col("date").dt.year() == 2021),
        ({"period_edges": "2022-03-28"}, {"period": "from 2022-03-28"}, pl.col("date") >= datetime.date(2022, 3, 28)),
        ({}, {"equity_sign": "negative"}, pl.col("equity_return") < 0),
        ({}, {"sector": "Retail", "desk": "2"}, (pl.col("sector") == "Retail") & (pl.col("Desk") == 2)),
    ],
)
def test_a_split_bin_is_least_squares_on_its_own_rows(client, panel, options, group, rows):
    bins = post(client, "fit", panel, split_by=",".join(group), oas_edges_bp="100,400", **options)["bins"]
    (found,) = (row for row in bins if row["group"] == group and row["oas_from_bp"] == 100)
    own = panel.filter(rows, pl.col("oas_bp").is_between(100, 400))
    expected = np.linalg.lstsq(own.select("government_return", "equity_return"), own["bond_return"])[0]
    assert (found["count"], found["mean_oas_bp"]) == pytest.approx((len(own), own["oas_bp"].mean()))
    assert (found["beta_rate"], found["beta_equity"]) == pytest.approx(expected)
    assert found["fitted_beta_equity"] == pytest.approx(
        true_betas(own["oas_bp"], own["duration"].to_numpy())[1].mean(), rel=0.1
    )


def test_common_and_specific_returns_get_a_beta_each_by_sign(client, panel):
    common = np.random.default_rng(1).normal(0, 0.05, 6000)
    specific = panel["equity_return"].to_numpy() - common
    bond = 0.5 * panel["government_return"] + 0.3 * common + np.where(specific > 0, 0.05, 0.2) * specific
    frame = panel.with_columns(bond_return=bond, equity_common_return=common)
    bins = post(client, "fit", frame, split_by="specific_sign", oas_edges_bp="0")["bins"]
    found = {row["group"]["specific_sign"]: (row["beta_equity_common"], row["beta_equity_specific"]) for row in bins}
    assert found == {"negative": pytest.approx((0.3, 0.2)), "positive": pytest.approx((0.3, 0.05))}


def test_the_seed_comes_back_and_repeats_the_answer(client, panel):
    first, again, other = (post(client, "fit", panel[:1000], seed=seed, cluster_by="date") for seed in (4, 4, 5))
    assert first == again
    assert first["seed"] == 4
    assert first["bins"] != other["bins"]


def test_a_small_panel_has_bins_and_says_why_it_has_no_alphas(client, panel):
    answer = post(client, "fit", panel[:30], oas_edges_bp="0")
    assert (answer["alphas"], codes(answer), answer["bins"][0]["status"]) == (None, ["no_alphas"], "ok")


def test_a_panel_of_tight_spreads_is_warned_that_its_curves_are_vague(client, panel):
    assert codes(post(client, "fit", panel.filter(pl.col("oas_bp") < 100))) == [
        "vague_rate_curve",
        "vague_equity_curve",
    ]


@pytest.mark.parametrize("route", ["fit", "attribution"])
def test_a_row_with_a_missing_cell_is_named_or_skipped(client, panel, route):
    frame = panel[:500].with_columns(panel["duration"][:500].scatter(6, None))
    assert [(error["row"], error["field"]) for error in post(client, route, frame)["errors"]] == [(7, "duration")]
    skipped, without = post(client, route, frame, skip_invalid_rows=True), post(client, route, frame.drop_nulls())
    assert (skipped["skipped_rows"], skipped["r_squared"]) == (1, without["r_squared"])


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"split_by": "sectr"}, "split_by"),
        ({"split_by": "specific_sign"}, "split_by"),
        ({"split_by": "bond_return"}, "split_by"),
        ({"duration_edges": "3"}, "duration_edges"),
        ({"cluster_by": "issuer"}, "cluster_by"),
    ],
)
def test_an_option_that_cannot_be_followed_is_named(client, panel, options, field):
    problem = post(client, "fit", panel, **options)
    assert (problem["status"], problem["errors"][0]["field"]) == (422, field)


@pytest.mark.parametrize("route", ["fit", "attribution", "portfolio-risk"])
def test_an_empty_table_is_refused(client, route):
    assert client.post(f"/v1/ecr/{route}", json=[]).json()["code"] == "too_few_observations"


def test_attribution_recovers_known_spread_factors(client, panel):
    names = ["Energy/HY", "Energy/IG", "Retail/HY", "Retail/IG"]
    moves = np.random.default_rng(2).normal(0, 0.001, (60, 4))
    factor = [names.index(f"{sector}/{rating}") for sector, rating in panel.select("sector", "rating").rows()]
    beta_rate, beta_equity = true_betas(panel["oas_bp"], panel["duration"].to_numpy())
    parts = {
        "rate_part": beta_rate * panel["government_return"].to_numpy(),
        "equity_part": beta_equity * panel["equity_return"].to_numpy(),
        "spread_part": -2 * moves[np.arange(6000) // 100, factor],
    }
    frame = panel.with_columns(bond_return=sum(parts.values()))
    answer = post(client, "attribution", frame, spread_duration=2, **ALPHAS)

    for name, expected in (parts | {"residual": np.zeros(6000)}).items():
        assert np.allclose([row[name] for row in answer["returns"]], expected, rtol=0, atol=1e-14)
    assert [row["move_bp"] for row in answer["factor_returns"]] == pytest.approx(1e4 * moves.ravel())
    assert answer["factor_model"]["spread_factors"] == names
    assert answer["factor_model"]["covariance"] == pytest.approx(12 * np.cov(moves.T))
    tight, wide = answer["r_squared_by_rating"]
    own = frame.filter(rating="IG")
    rates_only = 1 - ((own["bond_return"] - own["government_return"]) ** 2).sum() / (own["bond_return"] ** 2).sum()
    assert (tight["rating"], tight["count"], tight["rates_only"]) == ("IG", len(own), pytest.approx(rates_only))
    assert wide["rates_only"] < wide["rates_and_spreads"] < wide["two_betas"] < wide["full_model"] == pytest.approx(1)


def test_weekly_dates_annualise_by_52_and_numbered_periods_keep_their_order(client, panel):
    week = pl.int_range(pl.len()) // 100
    weekly = panel.with_columns(date=pl.date(2024, 1, 5) + pl.duration(weeks=week))
    assert post(client, "attribution", weekly)["periods_per_year"] == 52
    answer = post(client, "attribution", panel.drop("date", "sector", "rating").with_columns(period=week))
    assert [row["period"] for row in answer["factor_returns"]] == [str(k) for k in range(60)]
    assert (answer["periods_per_year"], answer["factor_model"]["spread_factors"]) == (12, ["all"])
    assert codes(answer) == ["frequency_unknown"]


def test_missing_months_and_staggered_dates_are_still_months(client, panel):
    bond = pl.int_range(pl.len()) % 100
    with_gap = panel.filter(pl.col("date").dt.year() != 2021)
    staggered = panel.with_columns(pl.col("date") - pl.duration(days=bond % 3), bond_id=bond)
    for frame in (with_gap, staggered):
        answer = post(client, "attribution", frame)
        assert (answer["periods_per_year"], codes(answer)) == (12, ["uneven_dates"])


@pytest.mark.parametrize(("route", "options"), [("fit", {"split_by": "sector"}), ("attribution", {})])
@pytest.mark.parametrize(("spelling", "expected"), [(" Energy ", []), ("ENERGY", ["similar_labels"])])
def test_a_sector_spelt_two_ways_is_trimmed_or_noticed(client, panel, route, options, spelling, expected):
    frame = panel.with_columns(panel["sector"].clone().scatter(range(0, 3000, 2), spelling))
    assert codes(post(client, route, frame, **options)) == expected


def test_returns_sent_twice_are_noticed(client, panel):
    numbered = panel.with_columns(bond_id=pl.int_range(pl.len()) % 100)
    assert codes(post(client, "attribution", numbered)) == []
    assert codes(post(client, "attribution", pl.concat([numbered, numbered[:5]]))) == ["repeated_rows"]


def test_columns_that_were_not_read_are_named(client, panel):
    assert post(client, "attribution", panel.rename({"sector": "Secter"}))["ignored_columns"] == [
        "Secter",
        "Desk",
    ]
    assert post(client, "fit", panel, split_by="desk", cluster_by="rating")["ignored_columns"] == ["sector"]


def test_duration_is_split_into_ranges_under_its_own_header(client, panel):
    answer = post(client, "fit", panel.rename({"duration": "OAD"}), split_by="OAD", duration_edges=5)
    assert {row["group"]["duration"] for row in answer["bins"]} == {"under 5", "from 5"}


def test_one_return_is_attributed_with_warnings(client, panel):
    answer = post(client, "attribution", panel[:1])
    assert codes(answer) == ["too_few_bonds", "too_few_periods"]
    assert answer["factor_model"] == {"spread_factors": [], "covariance": []}
    assert post(client, "attribution", panel[:1].drop("date"))["code"] == "missing_column"
