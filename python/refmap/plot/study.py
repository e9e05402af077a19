"""Charts of a grid study: errors against cells, and each level's energies."""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from ..reading.folder import RunFolder, find_levels
from ..reading.messages import note
from ..reading.tables import Floats, Table
from .canvas import MARKERS, drawable, finish_chart, new_figure, plain, save_chart


def _title(folder: Path) -> str:
    return next(iter(find_levels(folder).values()), RunFolder(folder)).name


def _draw_slopes(axes: Axes, cells: Floats, errors: Floats) -> None:
    """First order above the coarsest grid's errors, and second order below them."""
    ends = np.array([cells.min(), cells.max()])
    coarsest = errors[cells == ends[0]]
    for order, start, style in (1, 1.5 * coarsest.max(), ":"), (2, coarsest.min() / 1.5, "--"):
        axes.plot(ends, start * (ends[0] / ends) ** order, style, color="0.4", linewidth=1, label=f"slope {order}")


def paint_errors(axes: Axes, table: Table, quantity: str) -> None:
    cells, errors, orders = map(table.numbers, ["cells", "error", "order"])
    rows = table.groups("quantity")[quantity, ]
    axes.set_title(plain(quantity), fontsize=10)
    points = [row for row in rows if 0 < errors[row] < math.inf and cells[row] > 0]
    if not points:
        axes.text(0.5, 0.5, "every error is 0" if np.all(errors[rows] == 0) else "no finite error", ha="center")
        axes.set_axis_off()
        return
    for number, norm in enumerate(dict.fromkeys(table.text("norm")[row] for row in points)):
        line = sorted((row for row in points if table.text("norm")[row] == norm), key=lambda row: int(cells[row]))
        known = orders[line][np.isfinite(orders[line])]
        label = norm + (f", order {known[-1]:.2f}" if known.size else "")
        axes.loglog(cells[line], errors[line], marker=MARKERS[number % len(MARKERS)], label=plain(label))
    ticks = np.unique(cells[points])
    if ticks.size > 1:
        _draw_slopes(axes, cells[points], errors[points])
    axes.set_xticks(ticks, [f"{count:g}" for count in ticks])
    axes.set_xticks([], minor=True)
    finish_chart(axes, "cells along x", "error")


def draw_convergence(folder: Path, output: Path) -> Path | None:
    table = Table(folder / "convergence.csv")
    if lost := np.count_nonzero(~np.isfinite(table.numbers("error"))):
        note(f"{table.path}: {lost} errors are not finite, and are left out.")
    quantities = table.groups("quantity")
    if not quantities:
        note(f"{table.path} has no rows.")
        return None
    rows = math.ceil(len(quantities) / 3)
    columns = math.ceil(len(quantities) / rows)
    figure = new_figure(3.4 * columns + 0.4, 3 * rows + 0.4, _title(folder))
    for place, (quantity,) in enumerate(quantities):
        paint_errors(figure.add_subplot(rows, columns, place + 1), table, quantity)
    return save_chart(figure, output / "convergence.png")


def draw_level_energies(folder: Path, output: Path) -> Path | None:
    tables = {f"{cells} cells" + (" (failed)" if run.failed else ""): run.diagnostics
              for cells, run in find_levels(folder).items() if run.diagnostics is not None}
    if not tables:
        return None
    columns = ["kinetic_energy", "strain_energy", "total_energy"]
    if not any(table.numbers("strain_energy").any() for table in tables.values()):
        columns.remove("strain_energy")
    figure = new_figure(3.6 * len(columns) + 0.4, 3.6, _title(folder))
    for place, name in enumerate(columns):
        axes = figure.add_subplot(1, len(columns), place + 1)
        for label, table in tables.items():
            axes.plot(table.numbers("time"), drawable(table.numbers(name), f"{table.path}, {name}"), label=label)
        finish_chart(axes, "time", name.replace("_", " "), legend=place == 0)
    return save_chart(figure, output / "energies.png")
