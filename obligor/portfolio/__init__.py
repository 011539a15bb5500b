"""The loss from defaults in a portfolio whose issuers' assets share one normal factor, as in Vasicek's model."""

from obligor.portfolio._loss import Contributions, DefaultLoss, default_loss, large_portfolio_loss
from obligor.portfolio._tail import LossSample, TailRisk

__all__ = ["Contributions", "DefaultLoss", "LossSample", "TailRisk", "default_loss", "large_portfolio_loss"]
