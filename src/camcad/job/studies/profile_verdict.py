"""Judges a probed flank by the profile tolerance of its drawing."""

import cmath
from dataclasses import replace
from typing import Any

import numpy as np

from camcad.bodies.views import Views
from camcad.figures import LENGTH
from camcad.readers.wall_error import WallError
from camcad.units import Units

_LARGEST_MOVE = 0.01  # Of one round of the search for the best placing, as a share of the wall's radius.


def profile_verdict(
    error: WallError, tolerance: float, views: Views, *, origin: str | None, units: Units
) -> dict[str, Any]:
    """Return the result's fields `verdict`, `within_profile`, `profile_deviation` and `profile_margin`.

    The zone lies evenly about the true flank, so a point may stand off by half the `tolerance`. With a datum axis the
    flank must also lie right about that axis. `origin` says whether the points' origin is that axis ("datum") or not
    ("free"). If it is None, and the verdict depends on it, `within_profile` is None. A bar's datums are its edges, so
    its points must also lie along the drawing's axes.
    """
    zone = f"the profile tolerance of {LENGTH.text(tolerance, units)}"
    has_datum, datum = bool(views.datums), "the datum axis" if views.has_axis else "the corner of the datums"
    free, held = _least_deviation(error, may_shift=True), None
    if has_datum and origin != "free" and views.has_axis:
        on_axis = replace(error, placing=error.placing._replace(centre=0j))
        held = _least_deviation(on_axis, may_shift=False)
    elif has_datum and origin != "free":
        held = float(np.abs(error.as_probed.errors).max())
    is_within: bool | None
    if held is not None and (origin == "datum" or held <= tolerance / 2):
        deviation, is_within = held, held <= tolerance / 2
        verdict = f"{'within' if is_within else 'outside'} {zone}, about {datum}"
        if origin is None:
            verdict += ", if that is the origin of the points"
    elif free > tolerance / 2:
        deviation, is_within, verdict = free, False, f"outside {zone}"
    elif held is None:
        deviation, is_within = free, True
        verdict = f"within {zone}" + (" in size and form; its place on the datum is not judged" if has_datum else "")
    else:
        deviation, is_within = free, None
        verdict = (
            f"within {zone} in size and form, but its centre is {LENGTH.text(abs(error.placing.centre), units)} from "
            f"the origin. Give --origin datum if that origin is {datum}, or else --origin free"
        )
    return {
        "verdict": verdict,
        "within_profile": is_within,
        "profile_deviation": LENGTH.of(deviation, units),
        "profile_margin": LENGTH.of(tolerance / 2 - deviation, units),
    }


def _least_deviation(error: WallError, *, may_shift: bool) -> float:
    """Return the largest error, with the contour turned, and shifted if it may be, so that this is least.

    A tolerance zone is met if any such placing meets it, and that of least squares need not be the best. Each round
    solves a linear program for a small move and for the bound on the errors after it.
    """
    from scipy.optimize import linprog

    least, reach = float(np.abs(error.errors).max()), float(np.abs(error.feet).max())
    for _ in range(3):
        # A row for each point: how far the wall moves outwards there for a turn, and for a shift along x and y.
        moves = np.c_[1j * error.feet / reach, np.ones_like(error.feet), np.full_like(error.feet, 1j)]
        gains = error.outward_sign * (moves / error.normals[:, None]).real
        bound, step = -np.ones((len(gains), 1)), _LARGEST_MOVE * reach
        shift_range = (-step, step) if may_shift else (0, 0)
        best = linprog(
            [0, 0, 0, 1],
            np.block([[gains, bound], [-gains, bound]]),
            np.r_[error.errors, -error.errors],
            bounds=[(-step, step), shift_range, shift_range, (0, None)],
        )
        (turn, x, y, _), placing = best.x, error.placing
        centre = placing.centre + complex(x, y) * cmath.rect(1, placing.rotation)
        error = replace(error, placing=placing._replace(centre=centre, rotation=placing.rotation + turn / reach))
        least = min(least, float(np.abs(error.errors).max()))
    return least
