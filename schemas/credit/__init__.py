"""The credit score, its stress, its fit and its backtest."""
