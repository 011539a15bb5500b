import numpy as np
import pytest

from obligor.studies import RATINGS, gap_quantiles, rating_notch, rating_range, weighted_quantiles

LEVELS = [0.1, 0.5, 0.9]
MOODYS = "Aaa Aa1 Aa2 Aa3 A1 A2 A3 Baa1 Baa2 Baa3 Ba1 Ba2 Ba3 B1 B2 B3 Caa1 Caa2 Caa3 Ca C"
S_AND_P = "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C"


@pytest.mark.parametrize("unit", [1, 0.1, 1e-300, 1e300])
def test_weighted_quantiles_equal_those_of_repeated_rows(unit):
    random = np.random.default_rng(0)
    for count in range(1, 60):
        values, weight = random.normal(size=count).round(1), random.integers(0, 4, count) + (np.arange(count) == 0)
        expected = np.quantile(np.repeat(values, weight), LEVELS, method="inverted_cdf")
        assert weighted_quantiles(values, weight * unit, LEVELS).tolist() == expected.tolist()


def test_the_band_approaches_that_of_all_pairs():
    random = np.random.default_rng(1)
    (a, b), (u, v) = random.normal(size=(2, 80, 2)) * [30, 5], random.lognormal(size=(2, 80))
    pairs = (a[:, None] - b[None, :]).reshape(-1, 2)
    band = gap_quantiles(a, u, b, v, LEVELS, draws=200_000)
    for column in range(2):
        reached = [np.average(pairs[:, column] <= gap, weights=np.outer(u, v).ravel()) for gap in band[:, column]]
        assert reached == pytest.approx(LEVELS, abs=0.006)


def test_a_row_with_no_weight_is_never_drawn():
    assert gap_quantiles([900, 5, 900], [0, 1, 0], [2], 1, [0, 1]).tolist() == [3, 3]


def test_a_negative_weight_is_refused():
    with pytest.raises(ValueError, match="negative"):
        weighted_quantiles([1, 2], [3, -1], LEVELS)


@pytest.mark.parametrize("scale", [MOODYS, S_AND_P, MOODYS.upper(), S_AND_P.lower()])
def test_both_scales_line_up(scale):
    assert [RATINGS[rating_notch(rating)] for rating in scale.split()] == S_AND_P.split()


@pytest.mark.parametrize(
    ("written", "rating"),
    [
        (" BBB − ", "BBB-"),
        ("Baa", "BBB"),
        ("(P)Ba1", "BB+"),
        ("A- *-", "A-"),
        ("A /*+", "A"),
        ("AA+u", "AA+"),
        ("Aa2 (sf)", "AA"),
        ("Baa1/BBB-", "BBB-"),
        ("NR/A3", "A-"),
        ("SD", "D"),
        ("BBB (high)", "BBB+"),
        ("A (low) (sf)", "A-"),
        ("BBH", "BB+"),
        ("CC (high)", "CC"),
        ("AA- (Developing)", "AA-"),
        ("BBB- Watch Neg", "BBB-"),
        ("BBB - Stable", "BBB"),
        ("BBB- - Stable", "BBB-"),
        ("BBB-/Negative", "BBB-"),
        ("BBB-Stable", "BBB-"),
        ("BB/Stable/B", "BB"),
        ("A+/Watch Pos/A-1+", "A+"),
        ("BB+ RWN", "BB+"),
        ("Baa3, on review for downgrade", "BBB-"),
        ("BBB (low), Under Review with Negative Implications", "BBB-"),
        ("Baa1 (Stable) / BBB (Outlook: Negative)", "BBB"),
        ("A(EXP)", "A"),
    ],
)
def test_marks_and_split_ratings_are_read(written, rating):
    assert RATINGS[rating_notch(written)] == rating


@pytest.mark.parametrize("written", ["NR", "wr", "N/A", "NR/WR", " "])
def test_not_rated_is_no_rating(written):
    assert rating_notch(written) is None


@pytest.mark.parametrize(
    "written",
    [
        "AAA+",
        "Baa4",
        "BBB1",
        "Baa+",
        "A-1",
        "junk",
        "7",
        "/",
        "u",
        "Stable",
        "AAA (high)",
        "BBB+ (low)",
        "brAA",
        "AA(zaf)",
        "BBB Bank",
    ],
)
def test_anything_else_is_unknown(written):
    with pytest.raises(ValueError, match="is not a rating"):
        rating_notch(written)


@pytest.mark.parametrize(
    ("name", "ends"),
    [("BBB", "BBB+ BBB-"), ("Baa2", "BBB BBB"), ("AAA/AA", "AAA AA-"), ("Ba/C", "BB+ C"), ("A-/BBB+", "A- BBB+")],
)
def test_a_group_spans_its_notches(name, ends):
    assert [RATINGS[notch] for notch in rating_range(name)] == ends.split()
