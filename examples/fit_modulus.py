"""Finds the shear modulus at which a disc in shear takes a measured deformation.

Usage: python3 fit_modulus.py [DEFORMATION]
"""

import sys

import refmap

# A gel disc of radius 10 µm between two plates, in a fluid a thousand times as viscous as water, in SI units.
SHEAR_RATE, VISCOSITY, GAP = 50.0, 1.0, 80e-6
CASE = {
    "domain": {"lower": [-GAP / 2, -GAP / 2], "upper": [GAP / 2, GAP / 2], "cells": [48, 48]},
    "boundary": {"x": "periodic",
                 "y_low": {"type": "wall", "velocity": [-SHEAR_RATE * GAP / 2, 0]},
                 "y_high": {"type": "wall", "velocity": [SHEAR_RATE * GAP / 2, 0]}},
    "fluid": {"density": 1000, "viscosity": VISCOSITY, "velocity": [f"{SHEAR_RATE}*y", 0]},
    "solid": [{"name": "gel", "shape": {"type": "disc", "center": [0, 0], "radius": 10e-6}, "shear_modulus": 1}],
    "time": {"end": 1 / SHEAR_RATE},
    "measure": {"deformation": True},
}


def deformation(modulus: float) -> float:
    """Taylor's (a - b)/(a + b), once the shape has settled."""
    with refmap.Simulation(CASE, {"solid.gel.shear_modulus": modulus}) as simulation:
        simulation.advance_to(1 / SHEAR_RATE)
        return float(simulation.measurements()["deformation"]["taylor"].iloc[0])


def fit(measured: float) -> float:
    """The deformation goes about as one over the modulus, so each try corrects the last by that ratio."""
    modulus = VISCOSITY * SHEAR_RATE / measured  # the theory for a small deformation, far from the plates
    for _ in range(10):
        found = deformation(modulus)
        print(f"{modulus:.1f} Pa gives {found:.5f}")
        if abs(found / measured - 1) < 1e-3:
            return modulus
        modulus *= found / measured
    raise SystemExit("The fit does not settle.")


if __name__ == "__main__":
    print(f"The shear modulus is {fit(float(sys.argv[1]) if len(sys.argv) > 1 else 0.05):.1f} Pa")
