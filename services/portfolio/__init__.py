"""The portfolio operations."""

from services.portfolio.default_loss import DEFAULT_LOSS

OPERATIONS = (DEFAULT_LOSS,)
