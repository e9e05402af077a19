"""What all pictures share: text, legends and files."""

import io
import textwrap
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ..picture_files import check_replaceable, write_picture
from ..reading.messages import note
from ..reading.tables import Floats
from .ticks import space_ticks
from .unsealed import is_unsealed_picture

# Matplotlib overflows on the last values of a run that blew up.
LARGEST_DRAWN = 1e150
LEGEND_WIDTH = 30
MARKERS = "os^vD<>px+"


def plain(text: str) -> str:
    """Keeps matplotlib from taking $...$ for a formula, and from hiding a label that starts with an underscore."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    return (" " if text.startswith("_") else "") + printable.replace("$", r"\$")


def wrapped(text: str, width: int = LEGEND_WIDTH) -> str:
    """Plain text in lines of at most `width` characters, so that it does not crowd out the chart."""
    return "\n".join(map(plain, textwrap.wrap(text, width, max_lines=4, placeholder="...")))


def drawable(values: Floats, source: str) -> Floats:
    """Leaves gaps for what no axis can show, and says so."""
    good = np.abs(values) < LARGEST_DRAWN
    if not good.all():
        note(f"{source}: {np.count_nonzero(~good)} of {good.size} values are not finite, or too large to draw.")
    return np.where(good, values, np.nan)


def new_figure(width: float, height: float, title: str, layout: str = "constrained") -> Figure:
    """The size is in inches, of 100 pixels."""
    figure = Figure(figsize=(width, height), dpi=100, layout=layout)
    FigureCanvasAgg(figure)
    figure.suptitle(wrapped(title, int(10 * width)), fontsize=11)
    return figure


def finish_chart(axes: Axes, x_label: str, y_label: str, legend: bool = True) -> None:
    axes.set(xlabel=plain(x_label), ylabel=plain(y_label))
    axes.grid(color="0.9")
    if legend and axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=8, loc="best")


def legend_beside(axes: Axes) -> None:
    axes.legend(fontsize=8, loc="upper left", bbox_to_anchor=(1.02, 1), borderaxespad=0, frameon=False)


def render(figure: Figure) -> Image.Image:
    space_ticks(figure)
    figure.canvas.draw()
    return Image.fromarray(np.array(figure.canvas.buffer_rgba())).convert("RGB")


def save(image: Image.Image, path: Path, **options: object) -> Path:
    if not is_unsealed_picture(path):
        check_replaceable(path)
    picture = io.BytesIO()
    image.save(picture, format=path.suffix[1:], **options)
    write_picture(path, picture.getvalue())
    return path


def save_chart(figure: Figure, path: Path) -> Path:
    """Lines need few colours, and a palette makes the file a third of the size."""
    return save(render(figure).quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE), path, optimize=True)
