"""Output folders as xarray and pandas. Each file is read when it is first asked for, and none is ever changed."""

import json
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, TypeVar

import pandas
import xarray

from .arrays import fields_of_run, fields_of_runs
from .errors import BadInput
from .reading.folder import RunFolder, find_levels
from .reading.tables import Table

Key = TypeVar("Key")


def _table(folder: Path, name: str) -> pandas.DataFrame:
    path = folder / f"{name.removesuffix('.csv')}.csv"
    if not path.exists():
        others = ", ".join(sorted(table.stem for table in folder.glob("*.csv"))) or "none"
        raise BadInput(f"{folder} has no table {path.name}; it has {others}")
    return Table(path).frame()


class _Folder(ABC):
    folder: Path

    def __fspath__(self) -> str:
        return str(self.folder)

    @abstractmethod
    def table(self, name: str) -> pandas.DataFrame:
        """By its file's name."""

    @cached_property
    def diagnostics(self) -> pandas.DataFrame:
        """The energies and other totals, with a row for each time."""
        return self.table("diagnostics")

    @cached_property
    def solids(self) -> pandas.DataFrame:
        """A row for each time and body."""
        return self.table("solids")


class Run(_Folder):
    """The output folder of `refmap run`. While that goes on, open it again to see more."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).absolute()
        self._files = RunFolder(self.folder)

    def __repr__(self) -> str:
        return f"<refmap.Run {self.folder}>"

    @property
    def case(self) -> dict[str, Any]:
        """As it ran, with overrides applied and defaults written out."""
        return self._files.case

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds. Its "status" says whether the run is done."""
        return dict(json.loads((self.folder / "summary.json").read_bytes()))

    @cached_property
    def fields(self) -> xarray.Dataset:
        """The snapshots, over time, z in 3D, y and x. Vectors have a `component` too, and the stress an `entry`."""
        return fields_of_run(self._files.snapshots)

    def table(self, name: str) -> pandas.DataFrame:
        """Any of its tables, such as "probes" or "deformation"."""
        return _table(self.folder, name)


class _Runs(_Folder, Generic[Key]):
    """Their tables are joined, with columns in front that tell the runs apart."""

    runs: dict[Key, Run]
    parameters: pandas.DataFrame

    def __repr__(self) -> str:
        return f"<refmap.{type(self).__name__} of {len(self.runs)} runs in {self.folder}>"

    def table(self, name: str) -> pandas.DataFrame:
        """The rows of all runs that have begun that table."""
        file = f"{name.removesuffix('.csv')}.csv"
        begun = {key: run for key, run in self.runs.items() if (run.folder / file).exists()} or self.runs
        rows = pandas.concat({key: run.table(name) for key, run in begun.items()}, names=[self.parameters.index.name])
        return self.parameters.join(rows.droplevel(1), how="inner").reset_index()


class Study(_Runs[int]):
    """The folder of `refmap converge`. `runs` has the levels by their cells along x."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).absolute()
        self.runs = {cells: Run(level.folder) for cells, level in find_levels(self.folder).items()}
        self.parameters = pandas.DataFrame(index=pandas.Index(self.runs, name="cells"))

    @cached_property
    def convergence(self) -> pandas.DataFrame:
        """Each level's difference from the finest, and the orders."""
        return _table(self.folder, "convergence")

    @cached_property
    def richardson(self) -> pandas.DataFrame:
        """The extrapolated values."""
        return _table(self.folder, "richardson")


def _settings(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    """With the keys of `--set`."""
    if isinstance(value, list) and value and all(isinstance(item, Mapping) for item in value):
        value = {item.get("name", place): item for place, item in enumerate(value)}
    if isinstance(value, Mapping):
        for name, child in value.items():
            yield from _settings(child, f"{key}.{name}" if key else name)
    elif key not in ("title", "output.directory"):
        yield key, str(value) if isinstance(value, list) else value


class Sweep(_Runs[str]):
    """A folder of runs. `runs` has them by their folders' names, and `parameters` the keys in which their cases differ.
    Both are in the order of those values."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).absolute()
        runs = {path.name: Run(path) for path in sorted(self.folder.iterdir()) if _is_run(path)}
        cases = pandas.DataFrame([dict(_settings(run.case, "")) for run in runs.values()],
                                 index=pandas.Index(runs, name="run"))
        differing = cases.loc[:, cases.nunique(dropna=False) > 1]
        self.parameters = differing.sort_values(list(differing.select_dtypes("number")), kind="stable")
        self.runs = {name: runs[name] for name in self.parameters.index}

    @cached_property
    def fields(self) -> xarray.Dataset:
        """As a run's, with `run` as one more dimension and the parameters as its coordinates. The grids must agree."""
        fields = fields_of_runs([RunFolder(run.folder).snapshots for run in self.runs.values()], "run", list(self.runs))
        return fields.assign_coords({key: ("run", values.to_numpy()) for key, values in self.parameters.items()})


def _is_run(folder: Path) -> bool:
    return any((folder / name).exists() for name in ("summary.json", "diagnostics.csv", "fields"))


def open(folder: str | os.PathLike[str]) -> Any:
    """A `Run`, a `Study` or a `Sweep`, by what the folder holds. It needs no MPI and no compiled code."""
    path = Path(folder)
    if not path.is_dir():
        raise BadInput(f"{path} is not a folder. Give the output folder of a run, a grid study or a sweep.")
    if _is_run(path):
        return Run(path)
    if find_levels(path) or (path / "convergence.csv").exists():
        return Study(path)
    if any(map(_is_run, path.iterdir())):
        return Sweep(path)
    raise BadInput(f"{path} holds no run, and nor do the folders in it")
