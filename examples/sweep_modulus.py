"""Runs a disc in a vortex at three moduli, into the folder `sweep`, and draws them as sweep.png.

Usage: python3 sweep_modulus.py
"""

from matplotlib import pyplot

import refmap

CASE = {
    "domain": {"lower": [0, 0], "upper": [1, 1], "cells": [64, 64]},
    "boundary": {"x": "periodic", "y": "periodic"},
    "fluid": {"density": 1, "viscosity": 1e-3,
              "velocity": ["0.1*pi*sin(2*pi*x)*cos(2*pi*y)", "-0.1*pi*cos(2*pi*x)*sin(2*pi*y)"]},
    "solid": [{"name": "disc", "shape": {"type": "disc", "center": [0.5, 0.5], "radius": 0.2}, "shear_modulus": 1}],
    "time": {"end": 1},
}
KEY = "solid.disc.shear_modulus"

for modulus in 0.25, 1, 4:
    # A run that is done is kept, and one that was stopped goes on.
    refmap.run(CASE, {KEY: modulus}, output=f"sweep/{KEY}={modulus}", resume=True, quiet=True)

sweep = refmap.open("sweep")
figure, panels = pyplot.subplot_mosaic([list(sweep.runs), ["energy"] * len(sweep.runs)], figsize=(9, 5.5),
                                       layout="constrained")
for name, run in sweep.runs.items():
    label = f"G = {sweep.parameters[KEY][name]:g}"
    refmap.plot.field(run, "vorticity", 0.3, ax=panels[name], limits=(-4, 4), colorbar=False).set_title(label)
    panels["energy"].plot(run.diagnostics["time"], run.diagnostics["strain_energy"], label=label)
panels["energy"].set(xlabel="time", ylabel="strain energy")
panels["energy"].legend()
figure.savefig("sweep.png", dpi=80)
print(sweep.diagnostics.groupby(KEY)["strain_energy"].max())
