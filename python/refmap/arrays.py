"""Snapshots as xarray's variables, which read only the cells that are asked for."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from .errors import BadInput
from .reading.snapshots import Snapshot

COMPONENTS = {3: ("component", list("xyz")), 9: ("entry", [row + column for row in "xyz" for column in "xyz"])}


class _Stack(BackendArray):  # type: ignore[misc]
    """One field of an array of snapshots. Its axes are that array's, z in 3D, y, x, and any components."""

    def __init__(self, snapshots: NDArray[Any], name: str, components: int) -> None:
        self._snapshots, self._name, self._components = snapshots, name, components
        cells = snapshots.flat[0].cells
        self._space = (cells[:2] if cells[2] == 1 else cells)[::-1]
        self.shape = (*snapshots.shape, *self._space, *([components] if components > 1 else []))
        is_whole = name == "solid_id" and all(name in snapshot.arrays for snapshot in snapshots.flat)
        self.dtype = np.dtype(np.int32 if is_whole else np.float64)

    def __getitem__(self, key: Any) -> Any:
        is_backward = [isinstance(part, slice) and (part.step or 1) < 0 for part in key.tuple]
        if any(is_backward) and not isinstance(key, indexing.VectorizedIndexer):
            # xarray 2023.01 drops cells from a backward slice, but not from the list of them.
            lists: list[Any] = [np.arange(count)[part] if backward else part
                                for backward, part, count in zip(is_backward, key.tuple, self.shape)]
            key = indexing.OuterIndexer(tuple(part if np.size(part) else slice(0) for part in lists))
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self._read)

    def _read(self, key: tuple[int | slice, ...]) -> NDArray[Any]:
        wide = tuple(part if isinstance(part, slice) else slice(part, part + 1 or None) for part in key)
        stacked, spatial = self._snapshots.ndim, len(self._space)
        snapshots = self._snapshots[wide[:stacked]]
        ranges = [range(count)[part] for count, part in zip(self._space, wide[stacked:])]
        values = np.empty((*snapshots.shape, *map(len, ranges), self._components), self.dtype)
        for place, snapshot in np.ndenumerate(snapshots):
            if self._name not in snapshot.arrays:
                values[place] = np.nan
            elif values.size > 0:
                values[place] = snapshot.read(self._name, [*ranges[::-1], range(1)][:3])[0 if spatial == 2 else ...]
        values = values[..., wide[-1] if self._components > 1 else 0]
        return values.squeeze(tuple(axis for axis, part in enumerate(key) if not isinstance(part, slice)))


def _dataset(snapshots: NDArray[Any], leading: dict[str, Any]) -> xarray.Dataset:
    first = snapshots.flat[0]
    axes = "xy" if first.cells[2] == 1 else "xyz"
    coordinates = leading | {axis: origin + (np.arange(count) + 0.5) * spacing
                             for axis, origin, count, spacing in zip(axes, first.origin, first.cells, first.spacing)}
    variables = {}
    for name, components in {name: count for one in snapshots.flat for name, count in one.arrays.items()}.items():
        last = dict([COMPONENTS[components]] if components > 1 else [])
        coordinates |= last
        variables[name] = xarray.Variable([*leading, *axes[::-1], *last],
                                          indexing.LazilyIndexedArray(_Stack(snapshots, name, components)))
    return xarray.Dataset(variables, coordinates)


def fields_of_run(snapshots: Sequence[Snapshot]) -> xarray.Dataset:
    """Empty without snapshots."""
    if not snapshots:
        return xarray.Dataset()
    return _dataset(np.array(snapshots), {"time": [snapshot.time for snapshot in snapshots]})


def fields_of_runs(runs: Sequence[Sequence[Snapshot]], dimension: str, labels: Sequence[Any]) -> xarray.Dataset:
    """At the times that all have."""
    if len({(*one.cells, *one.origin, *one.spacing) for snapshots in runs for one in snapshots}) > 1:
        raise BadInput("the runs have different grids, so take the fields of each from `runs`")
    by_time = [{snapshot.time: snapshot for snapshot in snapshots} for snapshots in runs]
    times = [time for time in by_time[0] if all(time in others for others in by_time)]
    if not times:
        return xarray.Dataset()
    return _dataset(np.array([[one[time] for time in times] for one in by_time]), {dimension: labels, "time": times})
