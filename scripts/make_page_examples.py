"""Writes the page's invented watchlist and portfolio: `python -m scripts.make_page_examples`.

Each firm has a story. Its share price wanders by the day towards the story's end, and grows more volatile as it falls.
Its quotes scatter round its fair spreads. Nothing here is data.
"""

from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from obligor import credit

FOLDER = Path(__file__).parents[1] / "app" / "page" / "examples"
MONTHS, DAYS = 48, 21  # the first year only fills the trailing windows
DATES = pl.date_range(date(2023, 1, 1), date(2025, 12, 1), "1mo", eager=True).dt.month_end()
USD_PER_UNIT = 1e6


class Story(NamedTuple):
    name: str
    sector: str
    equity: float  # before the move
    debt: float
    vol: float
    ratings: str  # the agency's; a second one is given two months before the end
    move: float = 0.0  # of equity, in the last `months`
    months: int = 6
    premium: float = 1.0  # of its quotes over the fair spreads; 0 if it has none
    stops: int = 0  # months before the end


STORIES = (
    Story("Larch Stores", "Consumer", 5200, 6400, 0.33, "BB+ BB", -0.68, 9, 1.3),
    Story("Balsa Foods", "Consumer", 31000, 19000, 0.19, "A-", 0.06, premium=0.8),
    Story("Quince Brands", "Consumer", 7400, 6100, 0.28, "BBB-", -0.05),
    Story("Teak Hotels", "Consumer", 900, 3100, 0.55, "B B+", 1.1, 8),
    Story("Sumac Drilling", "Energy", 1500, 3300, 0.48, "B CCC+", -0.8, 10, 1.4),
    Story("Wattle Oil", "Energy", 58000, 41000, 0.24, "A", -0.08, premium=0.9),
    Story("Sorrel Pipelines", "Energy", 12500, 16000, 0.23, "BBB", 0.03),
    Story("Hickory Gas", "Energy", 2600, 2400, 0.41, "BB-", -0.1, premium=0, stops=4),
    Story("Aspen Rail", "Industrials", 44000, 26000, 0.21, "A-", 0.1, premium=0.85),
    Story("Rowan Steel", "Industrials", 6100, 5900, 0.33, "BBB-", -0.52, 3, 0.75),
    Story("Myrtle Works", "Industrials", 3300, 2100, 0.31, "BB+", 0.12, premium=0),
    Story("Ebony Airlines", "Industrials", 1400, 7800, 0.52, "B", -0.3, 5, 1.1),
    Story("Acacia Power", "Utilities", 27000, 39000, 0.17, "BBB+", 0.04, premium=0.9),
    Story("Poplar Water", "Utilities", 8800, 9200, 0.19, "BBB+", -0.02, premium=0.8),
    Story("Juniper Bank", "Financials", 36000, 310000, 0.24, "A", 0.08),
    Story("Linden Insurance", "Financials", 9000, 52000, 0.26, "BBB+", -0.12),
)
# Of a portfolio's firm by its rating: equity, volatility, debt over equity, and exposure.
TYPICAL = {
    "A": (42000, 0.21, 0.7, 40),
    "BBB": (11000, 0.27, 1.0, 28),
    "BB": (2800, 0.38, 1.5, 15),
    "B": (600, 0.58, 3.5, 8),
}
TREES = "Alder Beech Boxwood Cypress Dogwood Ginkgo Hawthorn Hemlock Hornbeam Ironwood Laurel Magnolia"
TRADES = {"Power": "Utilities", "Foods": "Consumer", "Steel": "Materials", "Media": "Telecom", "Oil": "Energy"}


def history(story: Story, market: np.ndarray, random: np.random.Generator) -> pl.DataFrame:
    days = MONTHS * DAYS
    done = np.clip((np.arange(1, days + 1) - days) / (story.months * DAYS) + 1, 0, 1)
    trend = np.log1p(story.move) * done
    noise = (0.5 * market + 0.87 * random.standard_normal(days)) * story.vol * np.exp(-0.6 * trend) / 252**0.5
    # Tied down each year, and in the last quarter, so that the story is not lost in the noise.
    parts = np.split(noise, [252, 504, 756, days - 3 * DAYS])
    level = trend + np.cumsum(np.concatenate([part - part.mean() for part in parts]))
    ends = np.arange(13, MONTHS + 1) * DAYS - 1
    reported = ends[np.maximum(np.arange(len(ends)) // 3 * 3 - 1, 0)]
    is_financial = story.sector == "Financials"
    firm = {
        "equity": (story.equity * np.exp(level[ends])).round(),
        "equity_vol": np.array([np.diff(level[end - 252 : end]).std() * 252**0.5 for end in ends]).round(3),
        "debt": (story.debt * np.exp(0.03 * (reported - days) / 252 - 0.06 * trend[reported])).round(),
        "rate": np.interp(ends, [ends[0], ends[9], ends[-1]], [0.045, 0.052, 0.04]).round(4),
        "equity_return": np.expm1(level[ends] - level[ends - 252]).round(3),
        "net_income": (story.equity * (0.055 + 0.2 * trend[reported] + 0.03 * level[reported])).round(),
        "cash": (0.07 * story.debt * np.exp(0.7 * level[reported])).round(),
    }
    fair = credit.score(**firm, usd_per_unit=USD_PER_UNIT, financial=is_financial)
    mood = np.convolve(random.normal(0, 0.04, len(ends) + 3), np.ones(4), "valid")
    premium = story.premium ** (0.3 + 0.7 * done[ends]) * np.exp(mood) if story.premium else np.nan
    ratings = story.ratings.split()
    rows = pl.DataFrame(
        {
            "date": DATES,
            **firm,
            "market_spread_bp": (premium * fair.fair_spread_bp).round(),
            "cds_bp": (premium * fair.fair_cds_bp * np.exp(random.normal(0, 0.03, len(ends)))).round(),
            "rating": [ratings[0]] * (len(ends) - 2) + [ratings[-1]] * 2,
        }
    ).fill_nan(None)
    whole = pl.col("equity", "debt", "net_income", "cash", "market_spread_bp", "cds_bp").cast(pl.Int64)
    labelled = rows.with_columns(whole, financial=is_financial, usd_per_unit=int(USD_PER_UNIT))
    firm_id, name = f"INVENTED-{story.name.split()[0].upper()}", f"{story.name} (invented)"
    labels = pl.DataFrame({"firm_id": firm_id, "name": name, "sector": story.sector})
    return labels.join(labelled, how="cross").head(len(rows) - story.stops)


def portfolio(random: np.random.Generator) -> pl.DataFrame:
    rows = []
    for index in range(36):
        trade, sector = list(TRADES.items())[index % len(TRADES)]
        rating = ("A", "BBB", "BB", "BBB", "B", "BB", "BBB")[index % 7]
        equity, vol, leverage, exposure = np.array(TYPICAL[rating]) * np.exp(random.normal(0, [0.4, 0.1, 0.25, 0.35]))
        name = f"{TREES.split()[index // 3]} {trade} (invented)"
        rows.append((name, sector, rating, round(exposure), round(equity), round(vol, 2), round(equity * leverage)))
    columns = ["name", "sector", "rating", "exposure", "equity", "equity_vol", "debt"]
    return pl.DataFrame(rows, columns, orient="row")


def main() -> None:
    random = np.random.default_rng(1)
    market = random.standard_normal(MONTHS * DAYS)
    pl.concat(history(story, market, random) for story in STORIES).write_csv(FOLDER / "watchlist.csv")
    portfolio(random).write_csv(FOLDER / "portfolio.csv")


if __name__ == "__main__":
    main()
