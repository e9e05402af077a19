"""The solver. Every call is collective: all ranks of the communicator make it, with the same arguments."""

import atexit
import functools
import itertools
import os
import sys
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from .case import Case, Overrides, assignments, source_of
from .errors import Error, Stopped
from .reading.tables import Table

if TYPE_CHECKING:
    import pandas

try:
    from . import _core
except ImportError as error:
    raise ImportError(f"refmap's solver does not load ({error}). refmap.open and refmap.plot work without it. To build "
                      "it, install MPI, PETSc and the rest that docs/installing.md lists, and run `pip install -v .` "
                      "again.") from error

# In the order of their making, which is the same on all ranks.
_simulations: "weakref.WeakValueDictionary[int, Simulation]" = weakref.WeakValueDictionary()
_numbers = itertools.count()


class Communicator(Protocol):
    """One of mpi4py's."""

    def py2f(self) -> int: ...


@contextmanager
def _errors() -> Iterator[None]:
    try:
        yield
    except _core.Failure as failure:
        status, message = failure.args
        kind = next(kind for kind in Error.__subclasses__() if kind.status == status)
        raise kind(message.decode(errors="replace")) from None


def _end() -> None:
    if hasattr(sys, "last_value") and not hasattr(sys, "ps1"):  # an exception has ended the script
        sys.stdout.flush()
        _core.abort_others()
    for simulation in list(_simulations.values()):
        simulation.close()
    _core.end()


@functools.cache
def _start() -> None:
    _core.start()
    atexit.register(_end)


def _handle(comm: Communicator | None) -> int:
    _start()
    return _core.world() if comm is None else comm.py2f()


@dataclass(frozen=True)
class Block:
    """A field on one rank's cells. `index` finds them in the whole field; `centres` has their x, y and, in 3D, z."""

    values: NDArray[Any]
    index: tuple[slice, ...]
    centres: tuple[NDArray[np.float64], ...]


class Simulation:
    """A case on its way through time. It writes no files, and prints nothing.

    `case` is a file's path, or a dictionary with the file's tables. `overrides` is a list of KEY=VALUE, as `--set`
    takes them, or a dictionary of those keys. `comm` is one of mpi4py's communicators; by default, all ranks.
    """

    def __init__(self, case: Case, overrides: Overrides = (), comm: Communicator | None = None) -> None:
        with _errors():
            self._open: _core.Simulation | None = _core.Simulation(*source_of(case), assignments(overrides),
                                                                   _handle(comm))
        self._comm = comm  # it must outlive the simulation
        _simulations[next(_numbers)] = self

    @property
    def _solver(self) -> _core.Simulation:
        if self._open is None:
            raise ValueError("the simulation is closed")
        return self._open

    def close(self) -> None:
        """Frees its memory now. The end of a `with` block does the same."""
        self._open = None

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def time(self) -> float:
        """The simulated time."""
        return self._solver.time()

    @property
    def steps(self) -> int:
        """The steps taken so far."""
        return self._solver.steps()

    @property
    def finished(self) -> bool:
        """Whether time.end or time.max_steps is reached."""
        return self._solver.finished()

    def step(self) -> None:
        """Takes the step that `refmap run` would take."""
        with _errors():
            self._solver.step()

    def advance_to(self, time: float) -> None:
        """Takes steps that land on that time, unless the case finishes before. After Ctrl-C it can go on."""
        with _errors():
            self._solver.advance_to(time)

    def set(self, overrides: Overrides) -> None:
        """Changes [time], or the driving from now on: the formulas of sides, forces, anchors and activity, and
        constants that only those use."""
        with _errors():
            self._solver.set(assignments(overrides))

    def field(self, name: str) -> NDArray[Any]:
        """A copy of any field of a snapshot, whole, on every rank. Its axes are z in 3D, y, x, and any components."""
        return self._block(name, whole=True).values

    def block(self, name: str) -> Block:
        """This rank's part of that, for a grid too large for one rank."""
        return self._block(name, whole=False)

    def _block(self, name: str, whole: bool) -> Block:
        with _errors():
            values, first_cell, first_centre, spacing = self._solver.field(name, whole)
        values = values[0] if self._solver.dimension() == 2 else values
        counts = values.shape[-2::-1]
        if values.shape[-1] == 1:
            values = values[..., 0].astype(np.int32 if name == "solid_id" else float, copy=False)
        return Block(values, tuple(slice(first, first + count) for first, count in zip(first_cell, counts))[::-1],
                     tuple(first + h * np.arange(count) for first, h, count in zip(first_centre, spacing, counts)))

    def measurements(self) -> "dict[str, pandas.DataFrame]":
        """The rows that a run would write now, by table: "diagnostics", "solids", and those that the case asks for,
        such as "probes" or "deformation"."""
        with _errors():
            tables = self._solver.tables()
        return {name: Table(Path(name), data=text).frame() for name, text in tables.items()}


def run(case: Case, overrides: Overrides = (), *, output: str | os.PathLike[str] | None = None, overwrite: bool = False,
        resume: bool = False, quiet: bool = False, comm: Communicator | None = None) -> Path:
    """Does what `refmap run` does, and returns the output folder. Ctrl-C leaves a checkpoint."""
    changes = assignments(overrides) + assignments({} if output is None else {"output.directory": output})
    sys.stdout.flush()
    try:
        with _errors():
            return Path(os.fsdecode(_core.run(*source_of(case), changes, _handle(comm), overwrite, resume, quiet)))
    except Stopped as stop:
        if str(stop).startswith("stopped by Ctrl-C"):
            raise KeyboardInterrupt(str(stop)) from None
        raise
