"""Charts of a grid study: errors against cells, and each level's energies."""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from .canvas import MARKERS, drawable, finish_chart, new_figure, plain, save_chart
from .messages import note
from .run import Run
from .tables import Floats, Table


def find_levels(folder: Path) -> dict[int, Run]:
    counts = {path.name.removeprefix("cells_"): path for path in folder.glob("cells_*") if path.is_dir()}
    return {int(count): Run(counts[count]) for count in sorted(filter(str.isdecimal, counts), key=int)}


def _title(folder: Path) -> str:
    return next(iter(find_levels(folder).values()), Run(folder)).name


def _draw_slopes(axes: Axes, cells: Floats, errors: Floats) -> None:
    """First order above the coarsest grid's errors, and second order below them."""
    ends = np.array([cells.min(), cells.max()])
    coarsest = errors[cells == ends[0]]
    for order, start, style in (1, 1.5 * coarsest.max(), ":"), (2, coarsest.min() / 1.5, "--"):
        axes.plot(ends, start * (ends[0] / ends) ** order, style, color="0.4", linewidth=1, label=f"slope {order}")


def draw_convergence(folder: Path, output: Path) -> Path | None:
    table = Table(folder / "convergence.csv", text=["quantity", "norm"])
    cells, errors, orders = map(table.numbers, ["cells", "error", "order"])
    shown = (errors > 0) & np.isfinite(errors) & (cells > 0)
    if lost := np.count_nonzero(~np.isfinite(errors)):
        note(f"{table.path}: {lost} errors are not finite, and are left out.")
    quantities = table.groups("quantity")
    if not quantities:
        note(f"{table.path} has no rows.")
        return None
    rows = math.ceil(len(quantities) / 3)
    columns = math.ceil(len(quantities) / rows)
    figure = new_figure(3.4 * columns + 0.4, 3 * rows + 0.4, _title(folder))
    for place, ((quantity,), its_rows) in enumerate(quantities.items()):
        axes = figure.add_subplot(rows, columns, place + 1)
        axes.set_title(plain(quantity), fontsize=10)
        points = [row for row in its_rows if shown[row]]
        if not points:
            axes.text(0.5, 0.5, "every error is 0" if np.all(errors[its_rows] == 0) else "no finite error", ha="center")
            axes.set_axis_off()
            continue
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
