"""The service's version, limits and formats. `make openapi` writes this file."""

__version__ = "0.2.0"

DIRECT_ROWS = 1_000_000
DIRECT_BYTES = 268_435_456
FORMATS = {
    ".json": "application/json",
    ".csv": "text/csv",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".parquet": "application/vnd.apache.parquet",
    ".arrow": "application/vnd.apache.arrow.file",
    ".arrows": "application/vnd.apache.arrow.stream",
}
ANALYSES = {
    "credit/term-structure": "credit_term_structure",
    "credit/fit": "credit_fit",
    "merton/term-structure": "merton_term_structure",
    "options/smile": "options_smile",
    "options/chain": "options_chain",
    "bonds/firm-inputs": "bonds_firm_inputs",
    "rates/vasicek": "rates_vasicek",
    "bonds/excess-volatility": "bonds_excess_volatility",
    "cds/excess-volatility": "cds_excess_volatility",
    "cds/curve": "cds_curve",
    "rates/curve": "rates_curve",
    "leland/term-structure": "leland_term_structure",
    "leland/dividend-yield": "leland_dividend_yield",
    "bonds/returns": "bonds_returns",
    "ecr/fit": "ecr_fit",
    "ecr/attribution": "ecr_attribution",
    "ecr/portfolio-risk": "ecr_portfolio_risk",
    "series/calibrate": "series_calibrate",
    "series/mean-reversion": "series_mean_reversion",
    "portfolio/default-loss": "portfolio_default_loss",
    "studies/backtest": "studies_backtest",
    "studies/convexity-bias": "studies_convexity_bias",
    "studies/default-frequency": "studies_default_frequency",
    "studies/spread-comparison": "studies_spread_comparison",
    "studies/rank-correlation": "studies_rank_correlation",
    "studies/panel-regression": "studies_panel_regression",
    "studies/skew-regression": "studies_skew_regression",
    "studies/quote-bias": "studies_quote_bias",
    "studies/mean-reversion": "studies_mean_reversion",
}
