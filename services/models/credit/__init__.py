"""The credit score's operations."""

from services.models.credit.fit import FIT
from services.models.credit.score import SCORE, STRESS, TERM_STRUCTURE

OPERATIONS = (SCORE, STRESS, TERM_STRUCTURE, FIT)
