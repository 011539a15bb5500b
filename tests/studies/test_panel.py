"""Panel regressions. The reference is statsmodels, with a dummy for each fixed effect."""

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm

from obligor import Status
from obligor.studies import panel_regression

ROUTE = "/v1/studies/panel-regression"


@pytest.fixture(scope="module")
def panel():
    """Unbalanced, with effects that are correlated with x."""
    random, n = np.random.default_rng(3), 600
    firm, year = random.integers(0, 30, n), random.integers(0, 14, n)
    of_firm, of_year = random.normal(size=30)[firm], random.normal(size=14)[year]
    a, b = of_firm + random.normal(size=n), 1e6 * np.exp(of_year + random.normal(size=n))
    y = 2 * a - 0.5 * np.log(b) + of_firm + of_year + random.normal(size=n) * (1 + np.abs(a))
    columns = {"firm": firm, "year": 2000 + year, "sector": firm % 11, "a": a, "b": b, "y": y}
    return pl.DataFrame(columns | {"w": random.uniform(1, 9, n), "desk": random.integers(0, 12, n)})


def reference(panel, x, effects=(), clusters=(), weights=None, cov_type="nonrobust"):
    dummies = [panel[name].to_dummies(drop_first=True).to_numpy() for name in effects]
    design = np.column_stack([*x, np.ones(len(panel)), *dummies])
    model = sm.WLS(panel["y"].to_numpy(), design, 1.0 if weights is None else weights)
    if not clusters:
        return model.fit(cov_type=cov_type, use_t=True)
    groups = panel.select(clusters).to_numpy().squeeze()
    return model.fit(cov_type="cluster", cov_kwds={"groups": groups}, use_t=True)


@pytest.mark.parametrize("effects", [[], ["firm"], ["year", "firm"]])
@pytest.mark.parametrize("clusters", [[], ["desk"], ["firm", "year"]])
@pytest.mark.filterwarnings("ignore:invalid value encountered in sqrt")  # the two-way variances of their dummies
@pytest.mark.parametrize("weighted", [False, True])
def test_estimates_errors_and_r_squared_are_those_of_statsmodels(panel, effects, clusters, weighted):
    x, weight = [panel["a"], panel["b"].log()], panel["w"].to_numpy() if weighted else None
    ours = panel_regression(
        panel["y"],
        x,
        fixed_effects=[panel[name] for name in effects],
        clusters=[panel[name] for name in clusters],
        weight=weight,
        count_nested_effects=True,
    )
    theirs, count = reference(panel, x, effects, clusters, weight), 2 if effects else 3
    assert ours.value == pytest.approx(theirs.params[:count], rel=1e-10)
    assert ours.standard_error == pytest.approx(theirs.bse[:count], rel=1e-9)
    assert ours.p_value == pytest.approx(theirs.pvalues[:count], rel=1e-6)
    assert ours.r_squared == pytest.approx(theirs.rsquared, rel=1e-10)
    assert ours.residual == pytest.approx(theirs.resid, abs=1e-9)
    if effects:
        assert ours.within_r_squared == pytest.approx(1 - theirs.ssr / reference(panel, [], effects, [], weight).ssr)


def test_whites_errors(panel):
    ours = panel_regression(panel["y"], [panel["a"]], fixed_effects=[panel["firm"]], robust=True)
    assert ours.standard_error[0] == pytest.approx(reference(panel, [panel["a"]], ["firm"], cov_type="HC1").bse[0])


@pytest.mark.parametrize("cluster", ["firm", "sector"])
def test_effects_within_clusters_cost_no_degrees_of_freedom(panel, cluster):
    """So the error is that of a regression on the deviations from each firm's means."""
    within = panel.with_columns(pl.col("a", "y") - pl.col("a", "y").mean().over("firm"))
    ours = panel_regression(panel["y"], [panel["a"]], fixed_effects=[panel["firm"]], clusters=[panel[cluster]])
    assert ours.standard_error[0] == pytest.approx(reference(within, [within["a"]], [], [cluster]).bse[0], rel=1e-10)


@pytest.mark.parametrize("shape", ["chain", "two_islands", "nested"])
@pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")
def test_effects_that_few_rows_link(shape):
    random, firm = np.random.default_rng(5), np.repeat(np.arange(150), 4)
    step = np.tile(np.arange(4), 150)
    year = {"chain": firm + step // 2, "two_islands": step + 4 * (firm % 2), "nested": firm // 10}[shape]
    x = random.normal(size=600) + year
    rows = pl.DataFrame({"firm": firm, "year": year, "y": x + np.sqrt(year) + random.normal(size=600)})
    ours, theirs = panel_regression(rows["y"], [x], fixed_effects=[firm, year]), reference(rows, [x], ["firm", "year"])
    assert (ours.value[0], ours.standard_error[0]) == pytest.approx((theirs.params[0], theirs.bse[0]), rel=1e-8)


def test_the_size_of_a_variable_does_not_matter(panel):
    tiny, theirs = panel_regression(panel["y"], [panel["a"] * 1e-200]), reference(panel, [panel["a"]])
    assert tiny.t_statistic == pytest.approx(theirs.tvalues)


def test_what_cannot_be_estimated_has_a_status(panel):
    y, a, firm = panel["y"], panel["a"], panel["firm"]
    assert panel_regression(y, [a, 3 * a + 1]).collinear == 1
    assert panel_regression(y, [panel["sector"] / 7], fixed_effects=[panel["year"], firm]).collinear == 0
    assert panel_regression(firm / 7, [a], fixed_effects=[firm]).status == Status.CONSTANT_SERIES
    assert panel_regression(y, [a], fixed_effects=[np.arange(600)]).status == Status.TOO_FEW_OBSERVATIONS


@pytest.mark.parametrize("written", [{}, {"separator": ";", "decimal_comma": True}])
def test_the_route_reads_logs_ratings_flags_and_years_of_dates(client, panel, written):
    notch, flag = panel["desk"] % 3, panel["w"] > 5
    table = panel.with_columns(
        Rating=pl.Series(["Baa1", "BBB", "BBB (low)"]).gather(notch),
        Callable=pl.Series(["N", "Y"]).gather(flag.cast(int)),
        Date=pl.format("25/06/{}", "year"),
    ).rename({"a": "Return (%)"})
    options = {"y": "y", "x": "Return (%),log(b),rating,callable", "fixed_effects": "year(date)", "cluster": "firm"}
    answer = client.post(ROUTE, params=options, content=table.write_csv(**written)).json()
    theirs = reference(panel, [panel["a"], panel["b"].log(), notch + 8, flag], ["year"], ["firm"])
    assert [row["name"] for row in answer["coefficients"]] == options["x"].split(",")
    assert [row["value"] for row in answer["coefficients"]] == pytest.approx(theirs.params[:4])
    assert [row["standard_error"] for row in answer["coefficients"]] == pytest.approx(theirs.bse[:4])
    assert (answer["warnings"], answer["ignored_columns"]) == ([], ["year", "sector", "w", "desk"])


def test_failed_and_incomplete_rows_are_counted_and_a_bad_cell_is_named(client, panel):
    table = panel.with_columns(status=pl.lit("ok"), message=None, a=pl.col("a").cast(str))
    table[0, "status"], table[0, "a"], table[1, "a"] = "no_solution", "junk", "#N/A"
    answer = client.post(ROUTE, params={"y": "y", "x": "a"}, content=table.write_csv()).json()
    assert [entry["reason"] for entry in answer["rows"]["left_out"]] == ["no_solution", "missing_a"]
    assert [row["value"] for row in answer["coefficients"]] == pytest.approx(
        reference(panel[2:], [panel["a"][2:]]).params
    )
    table[5, "a"] = "junk"
    assert client.post(ROUTE, params={"y": "y", "x": "a"}, content=table.write_csv()).json()["errors"][0]["row"] == 6


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        ({"x": "sector", "fixed_effects": "firm"}, "collinear", "sector follows from the fixed effects of firm"),
        ({"x": "desks"}, "missing_column", "Did you mean desk?"),
        ({"x": "log(a)"}, "invalid_input", "needs a above 0"),
        ({"x": "a,Y"}, "invalid_input", "both sides"),
        ({"x": "b", "weights": "a"}, "invalid_input", "not below 0"),
    ],
)
def test_refusals_say_what_to_change(client, panel, options, code, words):
    problem = client.post(ROUTE, params={"y": "y", **options}, json=panel.to_dicts()).json()
    assert problem["code"] == code
    assert words in problem["detail"]


def test_the_pooled_slope_of_the_rank_study_has_a_clustered_error(client, panel):
    table = panel.select(firm_id="firm", date=pl.date("year", 6, 30), model_score="a", cds_bp="y")
    slope = client.post("/v1/studies/rank-correlation", content=table.write_csv()).json()["pooled"]["model"]
    theirs = reference(panel, [panel["a"]], [], ["firm", "year"])
    assert slope["clustered_slope"]["standard_error"] == pytest.approx(theirs.bse[0])


def test_thousands_points_are_told_by_the_tables_other_columns(client):
    table = "y;x;note\n1,5;900;a\n2,5;1.900;b\n4,5;3.900;c\n5,5;4.900;d\n"
    assert client.post(f"{ROUTE}?y=y&x=x", content=table).json()["coefficients"][0]["value"] == pytest.approx(0.001)


def test_a_row_of_totals_is_refused(client):
    table = "name,y,x\nA,1,2\nB,2,5\nC,4,7\nD,5,8\nTotal,12,22\n"
    assert "is a total" in client.post(f"{ROUTE}?y=y&x=x", content=table).json()["detail"]
