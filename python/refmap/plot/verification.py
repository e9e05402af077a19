"""Charts of a verification: each CHECK/FIGURE.csv that has the header series,style,<x label>,<y label>."""

from pathlib import Path

import numpy as np
from matplotlib.ticker import NullFormatter

from ..errors import BadInput
from ..reading.messages import note
from ..reading.tables import Table, read_header
from .canvas import MARKERS, finish_chart, legend_beside, new_figure, plain, save_chart

STYLES = ("line", "points", "loglog")
MOST_TICKED_VALUES = 8


def find_figures(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.glob("*/*.csv"))
            if [name.lower() for name in read_header(path)[:2]] == ["series", "style"]]


def draw_figure(path: Path, output: Path) -> Path | None:
    table = Table(path, text=["series", "style"])
    if len(table.header) != 4 or table.header[2].lower() == table.header[3].lower():
        raise BadInput(f"{path}: the header must be series,style,<x label>,<y label>, with labels that differ")
    if table.length == 0:
        note(f"{path} has no rows.")
        return None
    series = table.groups("series", "style")
    for name, style in series:
        if style not in STYLES:
            raise BadInput(f"{path}: the style of '{name}' is '{style}', but must be one of {', '.join(STYLES)}")
    logarithmic = "loglog" in table.text("style")
    points = np.array([table.numbers(label.lower()) for label in table.header[2:]])
    shown = (np.isfinite(points) & ((points > 0) | (not logarithmic))).all(axis=0)
    if not shown.all():
        note(f"{path}: {np.count_nonzero(~shown)} of {shown.size} points are not finite"
             f"{', or not positive' if logarithmic else ''}, and are left out.")
    x, y = np.where(shown, points, np.nan)

    figure = new_figure(7, 4, f"{path.parent.name}: {path.stem}".replace("_", " "))
    axes = figure.add_subplot()
    marked = 0
    for number, ((name, style), rows) in enumerate(series.items()):
        axes.plot(x[rows], y[rows], label=plain(name), linewidth=1.3, markersize=5, markerfacecolor="none",
                  marker="" if style == "line" else MARKERS[marked % len(MARKERS)],
                  linestyle="" if style == "points" else "-" if number < 10 else "--",  # the colours repeat after ten
                  zorder=3 if style == "points" else 2)
        marked += style != "line"
    if logarithmic and shown.any():
        axes.set(xscale="log", yscale="log")
        ticks = np.unique(x[shown])
        if ticks.size <= MOST_TICKED_VALUES and np.all(np.diff(np.log(ticks)) > np.log(ticks[-1] / ticks[0]) / 12):
            axes.set_xticks(ticks, [f"{value:.4g}" for value in ticks])
            axes.xaxis.set_minor_formatter(NullFormatter())
    elif table.header[2:] == ["x", "y"]:
        axes.set_aspect("equal", adjustable="datalim")
    finish_chart(axes, table.header[2], table.header[3], legend=False)
    legend_beside(axes)
    return save_chart(figure, output / f"{path.parent.name}_{path.stem}.png")
