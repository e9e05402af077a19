"""The pictures of refmap-plot, on axes of your own.

Each function takes what `refmap.open` returns, or its folder. It draws on `ax`, by default pyplot's current axes, and
returns those.
"""

import math
import os
from pathlib import Path

from matplotlib.axes import Axes

from ..errors import BadInput
from ..reading.folder import AXES, RunFolder
from ..reading.tables import Table
from .canvas import finish_chart
from .fields import MOST_CELLS, FieldPainter, View
from .histories import MOST_NAMED_BODIES, paint_energy, paint_paths
from .measurements import curves_of, paint_measurement
from .slices import Plane
from .study import paint_errors

Folder = str | os.PathLike[str]

__all__ = ["centroids", "convergence", "energy", "field", "measurement"]


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot  # it chooses a backend, so only on demand
    return pyplot.gca()


def _table(run: Folder, name: str) -> Table:
    if table := RunFolder(Path(run)).table(f"{name}.csv"):
        return table
    raise BadInput(f"{os.fspath(run)} has no rows in {name}.csv")


def field(run: Folder, name: str = "vorticity", time: float = math.inf, *, ax: Axes | None = None, normal: str = "z",
          at: float | None = None, limits: tuple[float, float] | None = None, colorbar: bool = True,
          max_cells: int = MOST_CELLS) -> Axes:
    """A field with the bodies on top, in the snapshot nearest `time`; by default, the last. The names are those of
    `refmap-plot --field`. In 3D the plane has that `normal`, and lies `at` a position or through the bodies."""
    if normal not in list(AXES):
        raise BadInput(f"normal: expected x, y or z, found {normal!r}")
    painter = FieldPainter(RunFolder(Path(run)), name, View([time], Plane(AXES.index(normal), at), limits, max_cells))
    return painter.paint(_axes(ax), colorbar)


def energy(run: Folder, *, ax: Axes | None = None) -> Axes:
    """The energy budget over time."""
    axes = _axes(ax)
    paint_energy(axes, _table(run, "diagnostics"))
    axes.legend(fontsize=8)
    return axes


def centroids(run: Folder, plane: str = "xy", *, ax: Axes | None = None) -> Axes:
    """The paths of the bodies in a plane, such as "xz". One letter gives that coordinate over time."""
    axes = _axes(ax)
    paint_paths(axes, RunFolder(Path(run)), _table(run, "solids"), plane)
    return axes


def measurement(run: Folder, table: str, column: str, *, ax: Axes | None = None, label: str | None = None) -> Axes:
    """A column of a table over time, or along a line, with a curve for each thing measured. `label` replaces their
    names in the legend."""
    axes, rows = _axes(ax), _table(run, table.removesuffix(".csv"))
    paint_measurement(axes, rows, column, [(label or name, curve) for name, curve in curves_of(rows)])
    finish_chart(axes, axes.get_xlabel(), axes.get_ylabel(), legend=len(axes.lines) <= MOST_NAMED_BODIES)
    return axes


def convergence(study: Folder, quantity: str = "velocity", *, ax: Axes | None = None) -> Axes:
    """A quantity's errors against the cells, with the slopes of first and second order."""
    table = _table(study, "convergence")
    if quantity not in table.text("quantity"):
        raise BadInput(f"{table.path} has no {quantity}, only {', '.join(dict.fromkeys(table.text('quantity')))}")
    axes = _axes(ax)
    paint_errors(axes, table, quantity)
    return axes
