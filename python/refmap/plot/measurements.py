"""Charts of a run's measurements: a panel for each quantity, and a curve for each thing measured."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from ..reading.folder import RunFolder
from ..reading.tables import Floats, Table
from .canvas import drawable, finish_chart, legend_beside, new_figure, save_chart, wrapped
from .histories import MOST_NAMED_BODIES

FLOW = ["u", "v", "w", "pressure"]
# By table. Columns that a table lacks, in 2D or in 3D, are passed over.
QUANTITIES = {
    "probes": FLOW,
    "lines": FLOW,
    "markers": ["x", "y", "z", "u", "v", "w"],
    "flow_rates": ["flow_rate"],
    "deformation": ["taylor", "half_axis_1", "angle", "rotation", "rotation_x", "rotation_y", "rotation_z",
                    "surface_area", "circularity"],
    "pressures": ["pressure"],
    "bulk_stress": ["effective_viscosity", "bodies_xy", "bodies_xx", "bodies_yy"],
    "forces": ["force_x", "force_y", "force_z", "torque", "torque_x", "torque_y", "torque_z"],
}


def curves_of(table: Table) -> Iterator[tuple[str, list[int]]]:
    """Labels and rows. A line is drawn as it last was."""
    time = table.numbers("time")
    if not table.has("name") and table.path.stem in ("bulk_stress", "diagnostics"):
        yield "the whole domain", list(range(table.length))
        return
    for key, rows in table.groups(*filter(table.has, ["solid"]), "name").items():
        if table.has("distance"):
            yield f"{key[0]}, t = {time[rows[-1]]:.6g}", [row for row in rows if time[row] == time[rows[-1]]]
        else:
            yield ": ".join(key), rows


def paint_measurement(axes: Axes, table: Table, column: str, curves: list[tuple[str, list[int]]]) -> None:
    across = "distance" if table.has("distance") else "time"
    values = drawable(table.numbers(column), f"{table.path}, {column}")
    for label, rows in curves:
        curve: Floats = values[rows]
        if column == "rotation":
            curve = np.unwrap(curve, period=360)
        axes.plot(table.numbers(across)[rows], curve, label=wrapped(label), marker="o" if len(rows) == 1 else "",
                  linewidth=1.5 if len(curves) <= MOST_NAMED_BODIES else 0.6)
    unit = " (degrees)" if column.startswith(("angle", "rotation")) else ""
    finish_chart(axes, across, column + unit, legend=False)


def draw_measurements(run: RunFolder, name: str, output: Path) -> Path | None:
    table = run.table(f"{name}.csv")
    if table is None:
        return None
    quantities = list(filter(table.has, QUANTITIES[name])) or QUANTITIES[name][:1]
    columns = 2 if len(quantities) == 4 else min(len(quantities), 3)
    rows = math.ceil(len(quantities) / columns)
    figure = new_figure(3.6 * columns + 2, 2.8 * rows + 0.5, f"{run.title}: {name.replace('_', ' ')}")
    curves = list(curves_of(table))
    for place, quantity in enumerate(quantities):
        paint_measurement(figure.add_subplot(rows, columns, place + 1), table, quantity, curves)
    if len(curves) <= MOST_NAMED_BODIES:
        legend_beside(figure.axes[columns - 1])
    return save_chart(figure, output / f"{name}.png")
