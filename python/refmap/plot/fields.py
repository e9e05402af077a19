"""Pictures and animations of a field, with the bodies on top."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from PIL import Image

from ..errors import BadInput
from ..reading.folder import AXES, RunFolder
from ..reading.messages import note
from ..reading.snapshots import Snapshot
from .bodies import draw_bodies, draw_obstacles, draw_regions, line_spacing, obstacle_cells
from .canvas import LARGEST_DRAWN, new_figure, render, save
from .slices import MeanSlice, Plane, Slice, known_fields

DEFAULT_PANELS = 4
MOST_CELLS = 1024
MOST_FRAMES = 200
FRAME_MILLISECONDS = 100
CLIPPED_PERCENT = 2  # keeps a singular corner from taking the whole colour scale
NOT_FINITE_COLOUR = "magenta"


@dataclass(frozen=True)
class View:
    times: list[float]  # empty for the default
    plane: Plane
    colour_range: tuple[float, float] | None
    max_cells: int


def _spread(snapshots: list[Snapshot], count: int) -> list[Snapshot]:
    return [snapshots[round(place)] for place in np.linspace(0, len(snapshots) - 1, min(count, len(snapshots)))]


def _nearest(snapshots: list[Snapshot], time: float) -> Snapshot:
    if time == math.inf:
        return snapshots[-1]
    nearest = min(snapshots, key=lambda snapshot: abs(snapshot.time - time))
    if not math.isclose(nearest.time, time, rel_tol=1e-5):
        note(f"There is no snapshot at t = {time:g}; drawing the nearest, at t = {nearest.time:g}.")
    return nearest


def held_fields(run: RunFolder) -> list[str]:
    arrays = {array for snapshot in run.snapshots for array in snapshot.arrays}
    return [name for name, field in known_fields(2).items() if field.array in arrays]


class FieldPainter:
    def __init__(self, run: RunFolder, name: str, view: View) -> None:
        if name not in held_fields(run):
            raise BadInput(f"--field {name}: the snapshots in {run.folder} hold only {', '.join(held_fields(run))}. "
                           "The case's output.fields chooses them.")
        self._run, self._name, self._view = run, name, view
        self._field = known_fields(view.plane.normal)[name]
        self._snapshots = [snapshot for snapshot in run.snapshots if self._field.array in snapshot.arrays]
        self._slices(self._snapshots[:1])  # refuses a bad plane before anything is drawn

    def _slices(self, snapshots: Iterable[Snapshot]) -> list[Slice]:
        return [Slice(self._run, snapshot, self._view.plane, self._view.max_cells) for snapshot in snapshots]

    def _colours(self, cuts: list[Slice]) -> tuple[ScalarMappable, str]:
        """One scale for all the slices, and which of its ends are exceeded."""
        centre = self._field.centre
        ranges = []
        for cut in cuts:
            values = cut.values(self._field)
            values = values[(np.abs(values) < LARGEST_DRAWN) & ~obstacle_cells(cut)]
            if values.size == 0:
                continue
            low, high = values.min(), values.max()
            if centre is not None:
                departures = np.abs(values[values != centre] - centre)
                reach = np.percentile(departures, 100 - CLIPPED_PERCENT) if departures.size else 0
                low, high = centre - reach, centre + reach
            ranges.append((low, high, values.min(), values.max()))
        table = np.array(ranges or [(0, 0, 0, 0)])
        # The state in which a run failed would wash out the others.
        failure = self._run.failed and cuts[-1].snapshot is self._run.snapshots[-1] and len(ranges) == len(cuts) > 1
        sound = table[:-1] if failure else table
        low, high = self._view.colour_range or (sound[:, 0].min(), sound[:, 1].max())
        if low == high:
            low, high = low - (abs(low) or 1), high + (abs(high) or 1)
        palette = colormaps["YlGnBu" if centre is None else "RdBu_r"].with_extremes(bad=NOT_FINITE_COLOUR)
        exceeded = ["neither", "min", "max", "both"][int(table[:, 2].min() < low) + 2 * int(table[:, 3].max() > high)]
        return ScalarMappable(Normalize(low, high), palette), exceeded

    def _paint(self, axes: Axes, cut: Slice, colours: ScalarMappable) -> None:
        values = cut.values(self._field)
        finite = np.isfinite(values)
        label = cut.label
        if not finite.all():
            label += f"\nnot finite in {NOT_FINITE_COLOUR}"
            note(f"{cut.snapshot.path}: {self._name} is not finite in {np.count_nonzero(~finite)} of the "
                 f"{finite.size} cells drawn.")
        pixels = colours.to_rgba(np.where(finite, values.clip(*colours.get_clim()), np.nan), bytes=True)
        extent = [edge for centres, pitch in zip(cut.centres, cut.pitch)
                  for edge in (centres[0] - pitch / 2, centres[-1] + pitch / 2)]
        axes.imshow(pixels, origin="lower", extent=extent)
        draw_obstacles(axes, cut)
        draw_bodies(axes, cut, line_spacing(self._run, cut), self._run.membrane_ids)
        draw_regions(axes, self._run, cut)
        axes.set(xlim=cut.limits[0], ylim=cut.limits[1], xlabel=AXES[cut.axes[0]], ylabel=AXES[cut.axes[1]])
        axes.set_title(label, fontsize=10)
        axes.tick_params(labelsize=8)

    def _figure(self, cuts: list[Slice], colours: ScalarMappable, exceeded: str) -> Figure:
        (left, right), (bottom, top) = cuts[0].limits
        aspect = min(max((top - bottom) / (right - left), 1 / 8), 8)
        most_columns = 1 if aspect < 0.3 else 2 if aspect < 0.7 else 4
        rows = math.ceil(len(cuts) / most_columns)
        columns = math.ceil(len(cuts) / rows)
        width = min(10.4 / columns, 6 / aspect)
        figure = new_figure(max(columns * width + 1.7, 4), rows * (width * aspect + 0.35) + 0.75, self._run.title,
                            layout="compressed")
        panels = [figure.add_subplot(rows, columns, place + 1) for place in range(len(cuts))]
        for place, (axes, cut) in enumerate(zip(panels, cuts)):
            self._paint(axes, cut, colours)
            if place % columns > 0:
                axes.set(ylabel="", yticklabels=[])
            if place + columns < len(cuts):
                axes.xaxis.set_major_locator(panels[-1].xaxis.get_major_locator())  # to be thinned alike
                axes.set(xlabel="", xticklabels=[])
        self._add_scale(panels, cuts[0], colours, exceeded)
        return figure

    def _add_scale(self, panels: list[Axes], cut: Slice, colours: ScalarMappable, exceeded: str) -> None:
        label = self._name
        if label == "vorticity" and cut.snapshot.cells[2] > 1:
            label += f"_{AXES[self._view.plane.normal]}"
        scale = panels[0].figure.colorbar(colours, ax=panels, label=label, extend=exceeded, pad=0.015)
        scale.ax.tick_params(labelsize=8)

    def paint(self, axes: Axes, with_scale: bool) -> Axes:
        """The view's first time."""
        cuts = self._slices([_nearest(self._snapshots, self._view.times[0])])
        colours, exceeded = self._colours(cuts)
        self._paint(axes, cuts[0], colours)
        if with_scale:
            self._add_scale([axes], cuts[0], colours, exceeded)
        return axes

    def draw(self, output: Path) -> Path:
        chosen = [_nearest(self._snapshots, time) for time in self._view.times]
        cuts = self._slices(dict.fromkeys(chosen or _spread(self._snapshots, DEFAULT_PANELS)))
        return save(render(self._figure(cuts, *self._colours(cuts))), output / f"{self._name}.png")

    def draw_mean(self, period: float, output: Path) -> Path:
        cuts: list[Slice] = [MeanSlice(self._run, self._snapshots, period, self._view.plane, self._view.max_cells)]
        return save(render(self._figure(cuts, *self._colours(cuts))), output / f"{self._name}_mean.png")

    def animate(self, output: Path) -> Path:
        if len(self._snapshots) > MOST_FRAMES:
            note(f"The animation shows {MOST_FRAMES} of the {len(self._snapshots)} snapshots.")
        cuts = self._slices(_spread(self._snapshots, MOST_FRAMES))
        colours, exceeded = self._colours(cuts)
        figure = self._figure(cuts[:1], colours, exceeded)
        first = render(figure)
        figure.set_layout_engine("none")  # or the frame would jitter as the labels change

        def later_frames() -> Iterator[Image.Image]:
            for cut in cuts[1:]:
                figure.axes[0].clear()
                self._paint(figure.axes[0], cut, colours)
                yield render(figure)

        return save(first, output / f"{self._name}.gif", save_all=True, append_images=later_frames(),
                    duration=FRAME_MILLISECONDS, loop=0)
