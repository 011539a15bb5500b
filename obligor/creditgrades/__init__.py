"""CreditGrades: a CDS spread from equity, where default comes when assets first touch a barrier of uncertain height.

Rates and volatilities are decimals per year, continuously compounded; times are years; money is in any one unit.
Arguments broadcast against each other.
"""

from obligor.creditgrades._spread import METHODS, Spread, spread

__all__ = ["METHODS", "Spread", "spread"]
