"""A ParaView script that shows a run's flow and bodies. scripts/refmap-paraview starts it.

It opens the folder in REFMAP_RUN. Without that, it takes the source that is selected in the GUI, so it also serves as
a macro. If REFMAP_PICTURE names a file, the last snapshot is rendered to it.
"""

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

from paraview import servermanager, simple

BODY_COLOUR = [0.95, 0.7, 0.25]
PICTURE_SIZE = [1000, 800]
VIRIDIS = ["Viridis", "Viridis (matplotlib)"]  # since ParaView 6.1, and before


def open_run() -> Any:
    folder = os.environ.get("REFMAP_RUN")
    if not folder:
        if simple.GetActiveSource() is None:
            raise RuntimeError("Open a run's fields.xmf2 or fields.pvd first, or set REFMAP_RUN to its folder.")
        return simple.GetActiveSource()
    indexes = [path for path in (Path(folder, "fields.xmf2"), Path(folder, "fields.pvd")) if path.is_file()]
    if not indexes:
        raise RuntimeError(f"{folder} holds neither fields.xmf2 nor fields.pvd.")
    # A resumed run may have changed its format.
    return simple.OpenDataFile(str(max(indexes, key=lambda path: path.stat().st_mtime).resolve()))


def show_plain(source: Any, view: Any, colour: list[float], **properties: Any) -> None:
    display = simple.Show(source, view, AmbientColor=colour, DiffuseColor=colour, **properties)
    display.ColorArrayName = ["POINTS", ""]


def show_flow(plane: Any, arrays: list[str], view: Any, opacity: float) -> None:
    name = next((name for name in ("velocity", "vorticity", "pressure") if name in arrays), arrays[0])
    display = simple.Show(plane, view, Opacity=opacity, Ambient=1, Diffuse=0)
    simple.ColorBy(display, ("POINTS", name))
    colours = simple.GetColorTransferFunction(name)
    presets = servermanager.vtkSMTransferFunctionPresets.GetInstance()
    colours.ApplyPreset(next(filter(presets.HasPreset, VIRIDIS)), True)
    display.RescaleTransferFunctionToDataRange(False, True)
    display.SetScalarBarVisibility(view, True)
    bar = simple.GetScalarBar(colours, view)
    bar.TitleColor = bar.LabelColor = [0, 0, 0]


def show_bodies(source: Any, arrays: list[str], view: Any, flat: bool) -> None:
    if "level_set" in arrays:
        name, level = "level_set", 0.0
    elif "solid_id" in arrays:
        name, level = "solid_id", 0.5
    else:
        print("The run wrote neither level_set nor solid_id, so no bodies are shown.")
        return
    surface = simple.Contour(registrationName="bodies", Input=source, ContourBy=["POINTS", name], Isosurfaces=[level])
    show_plain(surface, view, BODY_COLOUR, LineWidth=3 if flat else 1, Ambient=1 if flat else 0.2,
               Diffuse=0 if flat else 0.8)


def build_scene(for_picture: bool) -> Any:
    run = open_run()
    view = simple.GetActiveViewOrCreate("RenderView")
    view.UseColorPaletteForBackground = 0
    view.Background = [1, 1, 1]
    view.OrientationAxesLabelColor = [0, 0, 0]
    animation = simple.GetAnimationScene()
    animation.UpdateAnimationUsingDataTimeSteps()
    animation.GoToLast()
    run.UpdatePipeline(animation.AnimationTime)
    arrays = list(run.CellData.keys())
    information = run.GetDataInformation()
    bounds, extent = information.GetBounds(), information.GetExtent()
    flat = extent[5] - extent[4] == 1
    middle = [(low + high) / 2 for low, high in zip(bounds[::2], bounds[1::2])]

    points = simple.CellDatatoPointData(registrationName="point data", Input=run)
    plane = simple.Slice(registrationName="flow", Input=points)
    plane.SliceType.Origin = middle
    plane.SliceType.Normal = [0, 0, 1]
    simple.Hide(run, view)
    show_flow(plane, arrays, view, opacity=1 if flat else 0.7)
    show_bodies(plane if flat else points, arrays, view, flat)
    show_plain(simple.Outline(registrationName="domain", Input=run), view, [0, 0, 0])

    if for_picture:
        view.ViewSize = PICTURE_SIZE
    simple.Render(view)  # the first rendering resets the camera
    view.InteractionMode = "2D" if flat else "3D"
    view.CameraParallelProjection = int(flat)
    view.CameraFocalPoint = middle
    size = bounds[1] - bounds[0]
    direction = (0.0, 0.0, 1.0) if flat else (0.6, 0.5, 1.0)
    view.CameraPosition = [at + size * step for at, step in zip(middle, direction)]
    view.CameraViewUp = [0, 1, 0]
    simple.ResetCamera(view)
    simple.Render(view)
    return view


def render_to(path: Path) -> None:
    # A macro is a copy of this file alone, and never comes here.
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(Path(__file__).parent))
    from refmap.picture_files import ForeignFile, check_replaceable, write_picture

    try:
        check_replaceable(path)
    except ForeignFile as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    with tempfile.TemporaryDirectory() as folder:
        shot = Path(folder, "shot" + path.suffix)
        if not simple.SaveScreenshot(str(shot), build_scene(for_picture=True)):
            raise RuntimeError(f"{path} could not be written.")
        write_picture(path, shot.read_bytes())
    print(path)


if os.environ.get("REFMAP_PICTURE"):
    render_to(Path(os.environ["REFMAP_PICTURE"]))
else:
    build_scene(for_picture=False)
