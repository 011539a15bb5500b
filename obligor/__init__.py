"""Credit models on NumPy arrays: arrays in, arrays and a status per row out.

Import the model that you need, as in ``from obligor import merton``. A name is public when it is in the
``__all__`` of a module whose path has no leading underscore.
"""

from obligor._status import Status

__all__ = ["Status", "__version__"]
__version__ = "0.2.0"
