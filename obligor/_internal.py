"""What the service may use of the core beyond its public names. It is no promise to anyone else.

The layers above import no other private module of the core, so those can be changed with only this list in mind.
"""

from obligor._groups import Indices, largest
from obligor._jit import inline, jit
from obligor._own_process import in_own_process
from obligor._rows import Floats, Statuses
from obligor._term_structure import annualised_pd, forward_pd, forward_spread_bp
from obligor._threads import (
    Pass,
    Stopped,
    Watch,
    current_watch,
    parallel_map,
    steps,
    stop_if_asked,
    thread_count,
    watched,
)
from obligor.merton._claims import SHARPE_RATIO
from obligor.series._windows import frequency
from obligor.studies._ranks import Ranks, correlate, rank

__all__ = [
    "SHARPE_RATIO",
    "Floats",
    "Indices",
    "Pass",
    "Ranks",
    "Statuses",
    "Stopped",
    "Watch",
    "annualised_pd",
    "correlate",
    "current_watch",
    "forward_pd",
    "forward_spread_bp",
    "frequency",
    "in_own_process",
    "inline",
    "jit",
    "largest",
    "parallel_map",
    "rank",
    "steps",
    "stop_if_asked",
    "thread_count",
    "watched",
]
