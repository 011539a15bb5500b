"""The studies of whether a model fits the market."""
