"""Judges a probed flank by the profile tolerance of its drawing."""

from dataclasses import replace
from typing import Any

import numpy as np

from camcad.figures import LENGTH
from camcad.geometry.placing import Placing
from camcad.readers.wall_error import WallError
from camcad.units import Units


def profile_verdict(
    error: WallError, tolerance: float, *, has_datum: bool, origin: str | None, units: Units
) -> dict[str, Any]:
    """Return the result's fields `verdict`, `within_profile`, `profile_deviation` and `profile_margin`.

    The zone lies evenly about the true flank, so a point may stand off by half the `tolerance`. With a datum axis the
    flank must also lie right about that axis. `origin` says whether the points' origin is that axis ("datum") or not
    ("free"). If it is None, and the verdict depends on it, `within_profile` is None.
    """
    zone = f"the profile tolerance of {LENGTH.text(tolerance, units)}"
    free = float(np.abs(error.errors).max())
    held = _deviation_about_origin(error) if has_datum and origin != "free" else None
    is_within: bool | None
    if held is not None and (origin == "datum" or held <= tolerance / 2):
        deviation, is_within = held, held <= tolerance / 2
        verdict = f"{'within' if is_within else 'outside'} {zone}, about the datum axis"
    elif free > tolerance / 2:
        deviation, is_within, verdict = free, False, f"outside {zone}"
    elif held is None:
        deviation, is_within = free, True
        verdict = f"within {zone}" + (" in size and form; its place on the datum is not judged" if has_datum else "")
    else:
        deviation, is_within = free, None
        verdict = (
            f"within {zone} in size and form, but its centre is {LENGTH.text(abs(error.placing.centre), units)} from "
            "the origin. Give --origin datum if that origin is the datum axis, or else --origin free"
        )
    return {
        "verdict": verdict,
        "within_profile": is_within,
        "profile_deviation": LENGTH.of(deviation, units),
        "profile_margin": LENGTH.of(tolerance / 2 - deviation, units),
    }


def _deviation_about_origin(error: WallError) -> float:
    """Return the largest error with the contour's axis held at the origin, at the rotation that makes it least."""
    from scipy.optimize import minimize_scalar

    def largest(rotation: float) -> float:
        return float(np.abs(replace(error, placing=Placing(0j, rotation, 0.0, np.empty(0))).errors).max())

    fitted = error.placing.rotation
    best = minimize_scalar(largest, bounds=(fitted - 0.02, fitted + 0.02), options={"xatol": 1e-8})
    return min(float(best.fun), largest(fitted))
