"""Every firm as it stood on a date: how risky, how much worse than before, and why."""

from services.histories.watchlist.table import Watchlist, watchlist

__all__ = ["Watchlist", "watchlist"]
