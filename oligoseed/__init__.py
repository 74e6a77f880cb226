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
    from oligoseed.api.seed_design import LosslessProof, SeedDesign, design_seeds, lossless
    from oligoseed.api.sensitivity import (
        Estimate,
        list_seeds,
        sensitivity,
        sensitivity_curve,
        train_model,
    )

__version__ = VERSION
__all__ = [
    "Estimate",
    "InputError",
    "LosslessProof",
    "OligoseedError",
    "OligoseedWarning",
    "ProbeDesign",
    "SeedDesign",
    "SettingError",
    "check_probes",
    "design_probes",
    "design_seeds",
    "list_seeds",
    "lossless",
    "sensitivity",
    "sensitivity_curve",
    "train_model",
]

_MODULES = ("sensitivity", "seed_design", "probes")


def __getattr__(name: str) -> Any:
    for module in _MODULES if name in __all__ else ():
        found = getattr(importlib.import_module(f"oligoseed.api.{module}"), name, None)
        if found is not None:
            globals()[name] = found
            return found
    raise AttributeError(f"module 'oligoseed' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
