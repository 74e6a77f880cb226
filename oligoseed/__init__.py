"""Probe design, seed evaluation and seed design, on one core of spaced seeds.

The names in `__all__` are the whole public interface; every submodule is private. They are
imported on first use, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

from oligoseed._errors import InputError, OligoseedError, OligoseedWarning, SettingError
from oligoseed._version import VERSION

if TYPE_CHECKING:
    from oligoseed.api.probes import ProbeDesign, check_probes, design_probes

__version__ = VERSION
__all__ = [
    "InputError",
    "OligoseedError",
    "OligoseedWarning",
    "ProbeDesign",
    "SettingError",
    "check_probes",
    "design_probes",
]

_MODULES = ("probes",)


def __getattr__(name: str) -> Any:
    for module in _MODULES if name in __all__ else ():
        found = getattr(importlib.import_module(f"oligoseed.api.{module}"), name, None)
        if found is not None:
            return found
    raise AttributeError(f"module 'oligoseed' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
