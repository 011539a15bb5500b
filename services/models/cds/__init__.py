"""The operations on CDS quotes."""

from services.models.cds.convert import CONVERT
from services.models.cds.curve import CURVE

OPERATIONS = (CONVERT, CURVE)
