"""Credit models on NumPy arrays: arrays in, arrays and a status per row out.

A model is loaded when it is first used, as ``obligor.merton`` or by ``from obligor import merton``. A name is public
when it is in the ``__all__`` of a module whose path has no leading underscore.
"""

from importlib import import_module
from types import ModuleType

from obligor._status import Status

__all__ = ["Status", "__version__"]
__version__ = "0.2.0"


# No model is imported by name here: that would put its source into the cache key of other models' kernels.
def __getattr__(name: str) -> ModuleType:
    if name not in __dir__():
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.{name}")


def __dir__() -> list[str]:
    modules = (module.name for module in import_module("pkgutil").iter_modules(__path__))
    return sorted({*globals(), *(name for name in modules if not name.startswith("_"))})
