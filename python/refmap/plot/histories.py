"""Charts of a run's tables: the energy budget and the paths of the centroids."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from ..reading.folder import AXES, RunFolder
from ..reading.tables import Table
from .canvas import drawable, finish_chart, legend_beside, new_figure, save_chart, wrapped

ENERGIES = {"kinetic": "C0", "strain": "C1", "potential": "C2", "dissipated": "C3", "total": "black"}
MOST_NAMED_BODIES = 10  # as many as there are colours
SMALLEST_SPAN = 1e-3  # of the domain, so that round-off does not look like motion


def paint_energy(axes: Axes, table: Table) -> None:
    for name, colour in ENERGIES.items():
        energy = drawable(table.numbers(f"{name}_energy"), f"{table.path}, {name}_energy")
        if name in ("kinetic", "total") or np.any(energy != 0):
            axes.plot(table.numbers("time"), energy, color=colour, label=name, marker="o" if table.length == 1 else "",
                      linestyle="--" if name == "total" else "-")
    finish_chart(axes, "time", "energy", legend=False)


def draw_energy(run: RunFolder, table: Table, output: Path) -> Path:
    figure = new_figure(7, 4, run.title)
    axes = figure.add_subplot()
    paint_energy(axes, table)
    legend_beside(axes)
    return save_chart(figure, output / "energy.png")


def paint_paths(axes: Axes, run: RunFolder, table: Table, plane: str) -> None:
    """In a plane, unwrapped as in the table, or one coordinate over time."""
    horizontal, vertical = [table.numbers("time"), *(drawable(table.numbers(axis), f"{table.path}, {axis}")
                                                     for axis in plane)][-2:]
    shown = [AXES.index(axis) for axis in plane]
    bodies = table.groups("name")
    weight = 1.5 if len(bodies) <= MOST_NAMED_BODIES else 0.6
    for (name,), rows in bodies.items():
        axes.plot(horizontal[rows], vertical[rows], label=wrapped(name), linewidth=weight, marker="o", markevery=[0],
                  markersize=3 * weight)
    finish_chart(axes, plane[0] if len(shown) == 2 else "time", plane[-1], legend=False)
    if len(shown) == 2:
        axes.set_aspect("equal", adjustable="datalim")
        across, up = (run.bounds(axis) for axis in shown)
        if across and up:
            axes.add_patch(Rectangle((across[0], up[0]), across[1] - across[0], up[1] - up[0], fill=False,
                                     color="0.4", zorder=2))
            axes.autoscale_view()
    elif bounds := run.bounds(shown[0]):
        low, high = axes.get_ylim()
        margin = max(0, SMALLEST_SPAN * (bounds[1] - bounds[0]) - (high - low)) / 2
        axes.set_ylim(low - margin, high + margin)


def draw_centroids(run: RunFolder, table: Table, output: Path) -> Path:
    """The paths in each coordinate plane, and each coordinate over time."""
    is_flat = not table.has("z")
    figure = new_figure(11, 4.5 if is_flat else 6.5, run.title)
    if is_flat:
        panels = figure.subplot_mosaic([["xy", "x"], ["xy", "y"]])
    else:
        panels = figure.subplot_mosaic([["xy", "xz", "yz"], ["x", "y", "z"]], height_ratios=[3, 2])
    for plane, axes in panels.items():
        paint_paths(axes, run, table, plane)
    if len(table.groups("name")) <= MOST_NAMED_BODIES:
        legend_beside(panels["x" if is_flat else "yz"])
    return save_chart(figure, output / "centroids.png")
