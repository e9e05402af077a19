"""Chooses a plane of a snapshot, and reads named fields on it."""

import math
from dataclasses import dataclass

import numpy as np

from ..errors import BadInput
from ..reading.folder import AXES, RunFolder
from ..reading.snapshots import Snapshot
from ..reading.tables import Floats

FEWEST_IN_MEAN = 4


@dataclass(frozen=True)
class Field:
    array: str
    component: int | None = 0  # None for the magnitude
    centre: float | None = None  # the neutral value of a field that has a sign


def known_fields(normal: int) -> dict[str, Field]:
    """By name. The first that a run holds is the default."""
    fields = {"vorticity": Field("vorticity", normal, 0), "speed": Field("velocity", None),
              "pressure": Field("pressure", 0, 0), "density": Field("density"), "level_set": Field("level_set"),
              "solid_id": Field("solid_id"), "det_f": Field("det_f", 0, 1),
              "wall_shear_stress": Field("wall_shear_stress", None)}
    for row, axis in enumerate(AXES):
        fields[f"velocity_{axis}"] = Field("velocity", row, 0)
        fields[f"vorticity_{axis}"] = Field("vorticity", row, 0)
        fields[f"reference_map_{axis}"] = Field("reference_map", row)
        fields[f"wall_shear_stress_{axis}"] = Field("wall_shear_stress", row, 0)
        for column in range(row, 3):
            fields[f"stress_{axis}{AXES[column]}"] = Field("stress", 3 * row + column, 0)
    return fields


@dataclass(frozen=True)
class Plane:
    normal: int = 2
    position: float | None = None  # None follows the bodies


def _through_bodies(run: RunFolder, snapshot: Snapshot, normal: int) -> float:
    """The plane through a centroid that cuts the most bodies; of equals, the one nearest the middle."""
    lower, length = snapshot.origin[normal], snapshot.cells[normal] * snapshot.spacing[normal]
    middle = lower + length / 2
    solids, axis = run.solids_if_readable, AXES[normal]
    if solids is None or not all(map(solids.has, ["time", axis, f"{axis}_min"])):
        return middle
    delay = np.abs(solids.numbers("time") - snapshot.time)
    centres = solids.numbers(axis)
    rows = (delay == delay.min()) & np.isfinite(centres)
    centres, radii = centres[rows], (centres - solids.numbers(f"{axis}_min"))[rows]
    period = length if run.is_periodic(normal) else None
    if period:
        centres = lower + (centres - lower) % period

    def merit(position: float) -> tuple[int, float]:
        distance = np.abs(centres - position)
        if period:
            distance = np.minimum(distance, period - distance)
        return np.count_nonzero(distance < radii), -abs(position - middle)

    return max(map(float, centres), key=merit, default=middle)


class Slice:
    """One layer of cells, thinned to at most `max_cells` along each axis. Arrays are indexed [vertical, horizontal]."""

    def __init__(self, run: RunFolder, snapshot: Snapshot, plane: Plane, max_cells: int) -> None:
        self.snapshot = snapshot
        self.axes = [axis for axis in range(3) if axis != plane.normal]
        origin, spacing, cells = snapshot.origin, snapshot.spacing, snapshot.cells
        strides = [math.ceil(count / max_cells) for count in cells]
        self._indices = [range((stride - 1) // 2, count, stride) for count, stride in zip(cells, strides)]
        self.label = f"t = {snapshot.time:.6g}"
        if cells[2] > 1:
            self._cut(run, plane)
        elif plane.normal != 2:
            raise BadInput(f"--slice {AXES[plane.normal]}: {run.folder} is a 2D run, whose only plane is z")
        self.limits = [(origin[axis], origin[axis] + cells[axis] * spacing[axis]) for axis in self.axes]
        self.periods = [cells[axis] * spacing[axis] if run.is_periodic(axis) else None for axis in self.axes]
        self.pitch = [strides[axis] * spacing[axis] for axis in self.axes]
        self.centres = [origin[axis] + (np.array(self._indices[axis]) + 0.5) * spacing[axis] for axis in self.axes]

    def _cut(self, run: RunFolder, plane: Plane) -> None:
        axis, snapshot = plane.normal, self.snapshot
        lower, spacing, cells = snapshot.origin[axis], snapshot.spacing[axis], snapshot.cells[axis]
        position = _through_bodies(run, snapshot, axis) if plane.position is None else plane.position
        place = (position - lower) / spacing
        if plane.position is not None and not 0 <= round(place, 6) <= cells:
            raise BadInput(f"--slice {AXES[axis]}={position:g} is outside the domain, which spans "
                           f"{lower:g} to {lower + cells * spacing:g}")
        # Rounded, so that a centroid on a face does not flicker between two layers.
        layer = min(max(math.floor(round(place, 2)), 0), cells - 1)
        self._indices[axis] = range(layer, layer + 1)
        self.label += f", {AXES[axis]} = {lower + (layer + 0.5) * spacing:.4g}"

    def has(self, array: str) -> bool:
        return array in self.snapshot.arrays

    def components(self, array: str, snapshot: Snapshot | None = None) -> Floats:
        values = (snapshot or self.snapshot).read(array, self._indices)
        return values.reshape(len(self.centres[1]), len(self.centres[0]), -1)

    def values(self, field: Field) -> Floats:
        return self._values_in(self.snapshot, field)

    def _values_in(self, snapshot: Snapshot, field: Field) -> Floats:
        components = self.components(field.array, snapshot)
        if field.component is None:
            return np.asarray(np.hypot.reduce(components, axis=-1))
        return components[..., field.component]


class MeanSlice(Slice):
    """Its values are means over the run's last `period`, by the trapezoidal rule. The bodies are those at its end."""

    def __init__(self, run: RunFolder, snapshots: list[Snapshot], period: float, plane: Plane, max_cells: int) -> None:
        super().__init__(run, snapshots[-1], plane, max_cells)
        times = np.array([snapshot.time for snapshot in snapshots])
        start = times[-1] - period * (1 - 1e-9)
        if not times[0] <= start < times[-1] or np.count_nonzero(times > start) < FEWEST_IN_MEAN:
            raise BadInput(f"--mean-over {period:g}: the snapshots from t = {times[0]:g} to {times[-1]:g} must cover "
                           f"that period, with at least {FEWEST_IN_MEAN} in it. Lower output.fields_every.")
        knots = np.concatenate([[start], times[times > start]])
        self._weighted = [(weight, snapshot) for snapshot, alone in zip(snapshots, np.eye(len(times)))
                          if (weight := _integral(np.interp(knots, times, alone), knots) / (knots[-1] - start)) > 0]
        self.label = f"mean from t = {times[-1] - period:.6g} to {self.label.removeprefix('t = ')}"

    def values(self, field: Field) -> Floats:
        return np.asarray(sum(weight * self._values_in(snapshot, field) for weight, snapshot in self._weighted))


def _integral(values: Floats, times: Floats) -> float:
    return float(np.diff(times) @ (values[1:] + values[:-1]) / 2)
