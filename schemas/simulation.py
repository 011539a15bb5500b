"""Parts of the answers of simulations."""

from typing import Annotated

from schemas.base import Answer, label

# A simulation's real limits involve several fields, and depend on whether it is a job. They are checked by the service.
MAX_COUNT = 10**15


class Histogram(Answer):
    edges: Annotated[list[float], label("The ends of the bins, rising")]
    probabilities: Annotated[list[float], label("Of each bin, which holds its lower end; the last holds both")]
