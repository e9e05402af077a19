"""Tick labels that stay apart, in any units and on a panel of any size."""

from itertools import pairwise

from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator, ScalarFormatter

GAP = 0.5  # between labels, in heights of their text
PLAIN_POWERS = (-3, 5)  # beyond these powers of ten, an axis has one common factor


def _is_crowded(axis: Axis) -> bool:
    low, high = sorted(axis.get_view_interval())
    boxes = [label.get_window_extent() for label, at in zip(axis.get_majorticklabels(), axis.get_majorticklocs())
             if low <= at <= high and label.get_text()]
    return any(first.padded(GAP * first.height).overlaps(second) for first, second in pairwise(boxes))


def space_ticks(figure: Figure) -> None:
    """Matplotlib counts ticks as if each label were three letters wide. This measures them."""
    for axes in figure.axes:
        for axis in axes.xaxis, axes.yaxis:
            if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
                formatter.set_powerlimits(PLAIN_POWERS)
    figure.draw_without_rendering()
    for axes in figure.axes:
        locator = axes.xaxis.get_major_locator()
        bins = len(axes.get_xticks())
        while isinstance(locator, AutoLocator) and bins > 1 and _is_crowded(axes.xaxis):
            bins -= 1
            locator.set_params(nbins=bins, min_n_ticks=min(bins, 2))
