"""Nominal strength of polygon connections, by customary formulas. Real contact pressures are several times higher."""

import math
from typing import NamedTuple

from camcad.profiles.shape import Polygon


class Strength(NamedTuple):
    """In newtons and millimetres. Pressure and wall are known for P3G and P4C only."""

    surface_pressure: float | None
    torsional_stress: float | None
    least_hub_wall: float | None


def torsional_stress(torque: float, diameter: float, hollow: float) -> float | None:
    """Return the shear in a round bar or tube, or None if no tube is left."""
    return torque * 16 * diameter / (math.pi * (diameter**4 - hollow**4)) if hollow < diameter else None


def nominal_strength(
    polygon: Polygon, *, torque: float, length: float, hollow: float, allowable_stress: float | None
) -> Strength:
    """The shaft counts as the tube between its inner circle and the diameter `hollow`."""
    size, eccentricity = polygon.diameter, polygon.eccentricity
    inner = size if polygon.outer_diameter else size - 2 * eccentricity
    torsion = torsional_stress(torque, inner, hollow)
    if polygon.type == "P3G":
        area, factor = 0.75 * math.pi * eccentricity * size + 0.05 * size**2, 1.44 if size <= 35 else 1.2
    elif polygon.type == "P4C" and polygon.outer_diameter:
        reduced = (polygon.outer_diameter - size) / 4
        mean = size + 2 * reduced
        area, factor = math.pi * reduced * mean + 0.05 * mean**2, 0.7
    else:
        return Strength(None, torsion, None)
    wall = allowable_stress and factor * math.sqrt(torque / (allowable_stress * length))
    return Strength(torque / (length * area), torsion, wall)
