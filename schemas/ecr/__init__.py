"""Empirical credit risk: the calculations by bond, the two analyses of a panel of returns, and portfolio risk."""
