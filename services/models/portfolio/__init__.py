"""The portfolio operations."""

from services.models.portfolio.default_loss import DEFAULT_LOSS

OPERATIONS = (DEFAULT_LOSS,)
