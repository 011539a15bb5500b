"""The operations on equity options."""

from services.models.options.chain import CHAIN
from services.models.options.credit import IMPLIED_CREDIT
from services.models.options.implied_vol import IMPLIED_VOL
from services.models.options.smile import SMILE

OPERATIONS = (IMPLIED_CREDIT, SMILE, CHAIN, IMPLIED_VOL)
