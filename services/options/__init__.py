"""The operations on equity options."""

from services.options.chain import CHAIN
from services.options.credit import IMPLIED_CREDIT
from services.options.smile import SMILE

OPERATIONS = (IMPLIED_CREDIT, SMILE, CHAIN)
