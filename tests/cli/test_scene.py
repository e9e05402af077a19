"""refmap-paraview renders with a real ParaView."""

import numpy as np
from matplotlib import colormaps
from PIL import Image

from support import ROOT, ProgramTest, launch

# Gives any ParaView the presets of 6.1, which has "Viridis" and not "Viridis (matplotlib)", and then runs the scene.
AS_IN_6_1 = """\
import json, runpy, sys
from unittest import mock
from paraview import servermanager, simple
real = servermanager.vtkSMTransferFunctionPresets.GetInstance()
if not real.HasPreset("Viridis"):
    presets = (json.loads(real.GetPresetAsString(n)) for n in range(real.GetNumberOfPresets()))
    real.AddPreset("Viridis", json.dumps(next(p for p in presets if p["Name"] == "Viridis (matplotlib)")))
servermanager.vtkSMTransferFunctionPresets = mock.Mock()
servermanager.vtkSMTransferFunctionPresets.GetInstance().HasPreset = "Viridis".__eq__
apply = servermanager.vtkSMTransferFunctionProxy.ApplyPreset
def apply_known(colours, name, rescale):
    assert name != "Viridis (matplotlib)", "no such preset"
    return apply(colours.SMProxy, name, rescale)
servermanager.Proxy.ApplyPreset = apply_known
runpy.run_path(sys.argv[1])
"""


class Scene(ProgramTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.refmap("run", "small.toml", "-o", "run")

    def render(self, picture, status):
        result = launch([ROOT / "scripts/refmap-paraview", "run", picture], self.folder)
        self.assertEqual(result.returncode, status, result.stdout)
        return result.stdout

    def assert_viridis(self, picture):
        with Image.open(self.folder / picture) as image:
            pixels = np.array(image.convert("RGB"), dtype=int)[::8, ::8].reshape(-1, 1, 3)
        palette = colormaps["viridis"](np.arange(256), bytes=True)[:, :3]
        self.assertGreater(np.mean(np.abs(pixels - palette).max(axis=2).min(axis=1) < 8), 0.2)

    def test_it_replaces_its_own_picture(self):
        for _ in range(2):
            self.render("new/scene.png", status=0)
        self.assert_viridis("new/scene.png")

    def test_it_keeps_any_other_file(self):
        (self.folder / "mine.png").write_text("mine")
        self.assertIn("not written by refmap", self.render("mine.png", status=2))
        self.assertEqual((self.folder / "mine.png").read_text(), "mine")

    def test_the_preset_names_of_paraview_6_1(self):
        (self.folder / "newer.py").write_text(AS_IN_6_1)
        result = launch(["env", "REFMAP_RUN=run", "REFMAP_PICTURE=newer.png", "xvfb-run", "-a", "-s",
                         "-screen 0 1280x1024x24 -noreset", "pvbatch", "newer.py", ROOT / "python/paraview_scene.py"],
                        self.folder)
        self.assertEqual(result.returncode, 0, result.stdout)
        self.assert_viridis("newer.png")
