"""Draws the obstacles in a slice, the outlines of the bodies, and the lines of their reference maps."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Curve
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..reading.folder import RunFolder
from ..reading.tables import Floats
from .slices import Slice

LINES_ACROSS_BODY = 10
MOST_LINES_ACROSS_PICTURE = 70
OBSTACLE_COLOUR = "0.6"


def line_spacing(run: RunFolder, cut: Slice) -> float:
    """The distance between reference-map lines in the undeformed bodies."""
    width = max(high - low for low, high in cut.limits)
    body_size = width / 3
    solids = run.solids_if_readable
    if solids is not None and solids.has("volume") and solids.has("time"):
        volumes = solids.numbers("volume")[solids.numbers("time") == solids.numbers("time")[0]]
        if volumes.size > 0 and np.all(volumes > 0):
            body_size = float(np.median(volumes)) ** (1 / (3 if solids.has("z") else 2))
    return max(body_size / LINES_ACROSS_BODY, width / MOST_LINES_ACROSS_PICTURE)


def _padded(cut: Slice, values: Floats, position_along: int | None = None) -> Floats:
    """Adds a cell on each side, so that lines reach the edges."""
    for direction, period in enumerate(cut.periods):
        values = values.T  # the rows now lie along `direction`, and the second turn restores the order
        before, after = (values[-1:], values[:1]) if period else (values[:1], values[-1:])
        if period and direction == position_along:
            # The map runs on smoothly in a body that crosses the side, but jumps in one that spans the whole axis.
            jump = period * np.round((before - after) / period)
            before, after = before - jump, after + jump
        values = np.concatenate([before, values, after])
    return values


def _contours(cut: Slice, padded: Floats) -> Any:
    """Contours leave out the cells that are NaN."""
    x, y = (np.concatenate([[centres[-1] - period if period else low], centres,
                            [centres[0] + period if period else high]])
            for centres, period, (low, high) in zip(cut.centres, cut.periods, cut.limits))
    return contour_generator(x, y, padded, line_type="Separate", fill_type="OuterCode")


def _neighbourhoods(values: Floats) -> Floats:
    return sliding_window_view(np.pad(values, 1, mode="edge"), (3, 3))


def _in_one_body(ids: Floats) -> Floats:
    """Positive in the bodies and a cell beyond, but not where two meet: there the map jumps from one to the other."""
    owner = _neighbourhoods(ids).max(axis=(2, 3))
    around = _neighbourhoods(owner)
    contested = ((around != owner[..., None, None]) & (around > 0)).any(axis=(2, 3))
    return np.where(np.where(ids > 0, ids != owner, contested), 0, owner)


def _map_lines(cut: Slice, level_set: Floats, ids: Floats, spacing: float) -> list[Floats]:
    # Farther from a body than its band, the array holds x instead.
    hidden = (_in_one_body(ids) <= 0) | (level_set > 2 * max(cut.snapshot.spacing))
    hidden &= level_set > -max(cut.snapshot.spacing)  # deeper, two ids are regions of one body
    reference_map = cut.components("reference_map")
    lines: list[Floats] = []
    for direction, (axis, period) in enumerate(zip(cut.axes, cut.periods)):
        values = np.where(hidden, np.nan, _padded(cut, reference_map[..., axis], direction))
        # Where the map jumps by a period, the lines match if their spacing divides it.
        step = period / max(1, round(period / spacing)) if period else spacing
        generator = _contours(cut, values)
        levels = np.unique(np.round(values[np.isfinite(values)] / step))
        if levels.size > 20 * MOST_LINES_ACROSS_PICTURE:  # the map has blown up
            continue
        for level in np.unique(np.concatenate([levels - 1, levels, levels + 1])):
            lines += generator.lines(level * step)
    return lines


def obstacle_cells(cut: Slice) -> NDArray[np.bool_]:
    if not cut.has("solid_id"):
        return np.zeros((len(cut.centres[1]), len(cut.centres[0])), dtype=bool)
    return cut.components("solid_id")[..., 0] < 0


def _rounded(covered: Floats) -> Floats:
    """A blur rounds off the steps of the cells. It is too slight to move any centre to the other side."""
    return np.asarray(0.51 * covered + 0.49 * _neighbourhoods(covered).mean(axis=(2, 3)))


def draw_regions(axes: Axes, run: RunFolder, cut: Slice) -> None:
    """Their ids come after those of the bodies."""
    solids = run.solids_if_readable
    if solids is None or not solids.has("name") or not cut.has("solid_id"):
        return
    ids = _padded(cut, cut.components("solid_id")[..., 0])
    for region in np.unique(ids[ids > len(solids.groups("name"))]):
        lines = _contours(cut, np.where(ids > 0, _rounded((ids == region).astype(float)), np.nan)).lines(0.5)
        axes.add_collection(LineCollection(lines, colors="black", linewidths=0.9), autolim=False)


def draw_obstacles(axes: Axes, cut: Slice) -> None:
    covered = _padded(cut, obstacle_cells(cut).astype(float))
    if not covered.any():
        return
    pieces = [Curve(points, codes) for points, codes in zip(*_contours(cut, _rounded(covered)).filled(0.5, math.inf))]
    axes.add_artist(PathPatch(Curve.make_compound_path(*pieces), facecolor=OBSTACLE_COLOUR, edgecolor="0.25",
                              linewidth=0.8))


def draw_bodies(axes: Axes, cut: Slice, spacing: float, membrane_ids: Sequence[int] = ()) -> None:
    """Without level_set, the outlines follow the cells of solid_id. A membrane holds fluid, and so has no lines."""
    ids = _padded(cut, cut.components("solid_id")[..., 0].clip(min=0)) if cut.has("solid_id") else None
    if cut.has("level_set"):
        level_set = _padded(cut, cut.components("level_set")[..., 0])
    elif ids is not None:
        level_set = np.where(ids > 0, -0.5, 0.5) * min(cut.pitch)
    else:
        return
    if not np.any(level_set < 0):
        return
    surface = _contours(cut, level_set)
    width = max(high - low for low, high in cut.limits)
    weight = 1 if spacing > width / MOST_LINES_ACROSS_PICTURE else 0.6  # finer for small bodies
    if cut.has("reference_map"):
        ids = (level_set < 0).astype(float) if ids is None else ids
        of_membrane = np.isin(ids, membrane_ids)
        lines = _map_lines(cut, np.where(of_membrane, math.inf, level_set), np.where(of_membrane, 0, ids), spacing)
        inside = [Curve(points, codes) for points, codes in zip(*surface.filled(-math.inf, 0))]
        if inside:
            drawn = axes.add_collection(LineCollection(lines, colors="black", linewidths=0.4 * weight), autolim=False)
            drawn.set_clip_path(Curve.make_compound_path(*inside), axes.transData)
    axes.add_collection(LineCollection(surface.lines(0), colors="black", linewidths=1.2 * weight), autolim=False)
