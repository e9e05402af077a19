"""The command line: sees what a folder holds, and draws each picture that it can."""

import argparse
import math
import re
import sys
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from ..errors import BadInput
from ..picture_files import ForeignFile
from ..reading.folder import AXES, RunFolder, find_levels
from ..reading.messages import Note, note
from .fields import MOST_CELLS, FieldPainter, View, held_fields
from .histories import draw_centroids, draw_energy
from .measurements import QUANTITIES, draw_measurements
from .slices import Plane
from .study import draw_convergence, draw_level_energies
from .verification import draw_figure, find_figures

BAD_INPUT = 2
IO_FAILURE = 4

Job = Callable[[Path], Path | None]  # draws into the given folder and returns the file, if there is something to draw


def _number(text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a finite number")


def _times(text: str) -> list[float]:
    return [math.inf if word.strip() == "last" else _number(word) for word in text.split(",")]


def _plane(text: str) -> Plane:
    match = re.fullmatch(r"\s*([xyz])\s*(?:=(.*))?", text)
    if not match:
        raise argparse.ArgumentTypeError(f"'{text}' is neither an axis, like y, nor a plane, like z=0.25")
    return Plane(AXES.index(match[1]), None if match[2] is None else _number(match[2]))


def _colour_range(text: str) -> tuple[float, float]:
    ends = [_number(word) for word in text.split(",")]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise argparse.ArgumentTypeError(f"'{text}' is not LOW,HIGH with LOW below HIGH")
    return ends[0], ends[1]


def _cell_count(text: str) -> int:
    if not text.isdecimal() or int(text) < 8:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number of at least 8")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="refmap-plot", description="Draws a run, a grid study or a verification, "
                                     "and prints the paths of the pictures.")
    parser.add_argument("folder", metavar="DIR", type=Path, help="the output folder of refmap run, converge or verify")
    parser.add_argument("-o", "--output", metavar="DIR", type=Path, help="where the pictures go (default: DIR/plots)")
    fields = parser.add_argument_group("the fields of a run")
    fields.add_argument("--field", metavar="NAME,...", action="extend", type=lambda text: text.split(","), default=[],
                        help="vorticity (default), speed, pressure, density, velocity_x, stress_xy, det_f, ...")
    fields.add_argument("--times", metavar="T,...", type=_times, default=[],
                        help="a panel for the snapshot nearest each time, or 'last' (default: four over the run)")
    fields.add_argument("--slice", metavar="AXIS[=AT]", type=_plane,
                        help="the plane in 3D, like z=0.25; an axis alone follows the bodies (default: z)")
    fields.add_argument("--range", metavar="LOW,HIGH", type=_colour_range, help="the colour scale, like --range=-5,5")
    fields.add_argument("--max-cells", metavar="N", type=_cell_count, default=MOST_CELLS,
                        help="skip cells evenly to read at most N along an axis (default: %(default)s)")
    fields.add_argument("--mean-over", metavar="PERIOD", type=_number,
                        help="also draw each field's mean over the run's last PERIOD")
    fields.add_argument("--animate", action="store_true", help="also write a GIF of the whole run")
    return parser


def _field_jobs(run: RunFolder, options: argparse.Namespace) -> list[Job]:
    view = View(options.times, options.slice or Plane(), options.range, options.max_cells)
    painters = [FieldPainter(run, name.strip(), view) for name in dict.fromkeys(options.field or held_fields(run)[:1])]
    jobs: list[Job] = []
    for painter in painters:
        jobs += [painter.draw, painter.animate] if options.animate else [painter.draw]
        if options.mean_over is not None:
            jobs.append(partial(painter.draw_mean, options.mean_over))
    return jobs


def _jobs(options: argparse.Namespace) -> list[Job]:
    folder: Path = options.folder
    if not folder.is_dir():
        raise BadInput(f"{folder} is not a folder. Give the output folder of refmap run, converge or verify.")
    run = RunFolder(folder)
    jobs: list[Job] = []
    if run.snapshots:
        jobs += _field_jobs(run, options)
    elif options.field or options.times or options.slice or options.range or options.animate or options.mean_over:
        raise BadInput(f"{folder} holds no snapshots, so there is no field to draw. For a study or a verification, "
                       "give the folder of one of its runs.")
    if (folder / "diagnostics.csv").exists():
        jobs.append(lambda output: draw_energy(run, run.diagnostics, output) if run.diagnostics else None)
    if (folder / "solids.csv").exists():
        jobs.append(lambda output: draw_centroids(run, run.solids, output) if run.solids else None)
    if (folder / "diagnostics.csv").exists():  # a check of a verification may have figures of the same names
        jobs += [partial(draw_measurements, run, name) for name in QUANTITIES]
    if (folder / "convergence.csv").exists():
        jobs.append(partial(draw_convergence, folder))
    if find_levels(folder):
        jobs.append(partial(draw_level_energies, folder))
    return jobs + [partial(draw_figure, path) for path in find_figures(folder)]


def _draw_all(options: argparse.Namespace) -> int:
    """A faulty file costs only its own picture."""
    status, count = 0, 0
    for job in _jobs(options):
        try:
            path = job(options.output or options.folder / "plots")
        except (BadInput, ForeignFile) as error:
            note(str(error))
            status = BAD_INPUT
            continue
        if path:
            print(path, flush=True)
            count += 1
    if count == 0 and status == 0:
        raise BadInput(f"{options.folder} holds nothing to draw: no snapshots, no rows in diagnostics.csv, solids.csv "
                       "or convergence.csv, and no figures of a verification.")
    return status


def _report(options: argparse.Namespace) -> int:
    try:
        with np.errstate(all="ignore"):  # values that are not finite are reported where they are drawn
            return _draw_all(options)
    except BadInput as error:
        note(str(error))
        return BAD_INPUT
    except OSError as error:
        note(f"{error}. To write the pictures elsewhere, use -o.")
        return IO_FAILURE


def main() -> int:
    options = _parser().parse_args()
    said = set()

    def say(message: Warning | str, *place: object) -> None:
        if str(message) not in said:
            print(f"refmap-plot: {message}", file=sys.stderr)
        said.add(str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", Note)
        warnings.showwarning = say  # type: ignore[assignment]
        return _report(options)
