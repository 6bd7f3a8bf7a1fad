"""Compares a polygon joint with a parallel key and with a Reuleaux profile of the same size, by nominal figures."""

import math
from collections.abc import Iterator

from camcad.profiles.shape import Polygon
from camcad.profiles.strength import Strength, torsional_stress
from camcad.results import Megapascals, Result

# The parallel keys of DIN 6885-1 as two public calculators list them, in mm. Each row has the largest shaft that the
# key suits, the key's width and height, and the depth of its seat in the shaft.
_PARALLEL_KEYS = (
    (8, 2, 2, 1.2),
    (10, 3, 3, 1.8),
    (12, 4, 4, 2.5),
    (17, 5, 5, 3),
    (22, 6, 6, 3.5),
    (30, 8, 7, 4),
    (38, 10, 8, 5),
    (44, 12, 8, 5),
    (50, 14, 9, 5.5),
    (58, 16, 10, 6),
    (65, 18, 11, 7),
    (75, 20, 12, 7.5),
    (85, 22, 14, 9),
    (95, 25, 14, 9),
    (110, 28, 16, 10),
    (130, 32, 18, 11),
)
_SMALLEST_KEYED_SHAFT = 6  # In mm.
_REULEAUX_INNER_CIRCLE = 2 - 2 / math.sqrt(3)  # The diameter inscribed in a Reuleaux triangle of width 1.


class RivalResults(Result):
    """One kind of joint under the job's torque. A figure for which no formula is known is None."""

    joint: str
    nominal_surface_pressure: Megapascals | None
    nominal_torsional_stress: Megapascals | None
    basis: str


def rivals(polygon: Polygon, own: Strength, *, torque: float, length: float, hollow: float) -> Iterator[RivalResults]:
    """Yield the polygon's `own` figures, and those of the other joints. The arguments are as for `nominal_strength`."""
    size = polygon.outer_diameter or polygon.diameter
    yield RivalResults(
        joint=polygon.type,
        nominal_surface_pressure=own.surface_pressure,
        nominal_torsional_stress=own.torsional_stress,
        basis="Torsion of the inner circle. "
        + ("The customary formula for the pressure." if own.surface_pressure else "No formula for the pressure."),
    )
    row = next((row for row in _PARALLEL_KEYS if _SMALLEST_KEYED_SHAFT <= size <= row[0]), None)
    if row:
        _, width, height, seat = row
        yield RivalResults(
            joint=f"Parallel key {width} × {height} mm",
            nominal_surface_pressure=2 * torque / (size * (height - seat) * length),
            nominal_torsional_stress=torsional_stress(torque, size - seat, hollow),
            basis="Torsion of the core under the seat, without its notch. A square-ended key as long as the joint.",
        )
    yield RivalResults(
        joint="Reuleaux triangle",
        nominal_surface_pressure=None,
        nominal_torsional_stress=torsional_stress(torque, _REULEAUX_INNER_CIRCLE * size, hollow),
        basis="Torsion of the inner circle. No formula for the pressure, which gathers at its corners.",
    )
