"""Soft solids in incompressible fluids: `Simulation` steps a case, `run` runs one, `open` reads results, and `plot`
draws them. Only the first two need MPI and compiled code."""

import importlib
from typing import TYPE_CHECKING, Any

from .errors import BadInput, Error, IOFailure, NumericalFailure, Stopped

if TYPE_CHECKING:
    from . import plot
    from .results import Run, Study, Sweep, open
    from .simulation import Block, Simulation, run

__all__ = ["BadInput", "Block", "Error", "IOFailure", "NumericalFailure", "Run", "Simulation", "Stopped", "Study",
           "Sweep", "open", "plot", "run"]

# Loaded on first use, so that each part needs only its own libraries. ParaView's Python has none of them.
_MODULES = {"Run": "results", "Study": "results", "Sweep": "results", "open": "results", "Block": "simulation",
            "Simulation": "simulation", "run": "simulation", "plot": "plot"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'refmap' has no attribute '{name}'")
    module = importlib.import_module(f".{_MODULES[name]}", __name__)
    return module if name == "plot" else getattr(module, name)


def __dir__() -> list[str]:
    return __all__
