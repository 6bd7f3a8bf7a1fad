"""Units. All geometry is in millimetres and radians; messages speak the job's units and degrees."""

import cmath
import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

Units = Literal["mm", "inch"]
MILLIMETRES: dict[Units, float] = {"mm": 1.0, "inch": 25.4}

_spoken: ContextVar[Units] = ContextVar("units", default="mm")
_run: ContextVar[float | None] = ContextVar("run", default=None)


@contextmanager
def message_units(units: Units, run: float | None = None) -> Iterator[None]:
    """Word the lengths of all messages raised inside the block in `units`.

    Inside, a linear cam's length is one turn. Given that `run`, cam angles are worded as places along it.
    """
    tokens = _spoken.set(units), _run.set(run)
    try:
        yield
    finally:
        _spoken.reset(tokens[0])
        _run.reset(tokens[1])


def _in_job_units(length: float) -> float:
    return length / MILLIMETRES[_spoken.get()]


def length_text(length: float, *, digits: int = 4) -> str:
    """A length with its unit, such as '14.88 mm'."""
    value = _in_job_units(length)
    return f"{value:.{digits + (abs(value) >= 100)}g} {_unit()}"


def _unit() -> str:
    return "mm" if _spoken.get() == "mm" else "in"


def range_text(least: float, most: float) -> str:
    """Such as '299.2 to 300.9 mm', rounded inwards by no more than a hundredth of its width."""
    low, high = _in_job_units(least), _in_job_units(most)
    scale = 10.0 ** -math.floor(math.log10(max(high - low, 1e-6) / 100))
    return f"{math.ceil(low * scale - 1e-6) / scale:.12g} to {math.floor(high * scale + 1e-6) / scale:.12g} {_unit()}"


def at_least(length: float) -> str:
    """A lower limit as the number to type into the job, rounded up so that it works."""
    return limit_text(_in_job_units(length), up=True)


def at_most(length: float) -> str:
    """An upper limit as the number to type into the job, rounded down so that it works."""
    return limit_text(_in_job_units(length), up=False)


def limit_text(value: float, *, up: bool) -> str:
    """A limit that is in the job's unit already, rounded to the side on which it works."""
    if value == 0:
        return "0"
    step = 10.0 ** min(math.floor(math.log10(abs(value))) - 3, -2)
    steps = round(value / step, 7)  # so that rounding noise does not cost a whole step
    return f"{(math.ceil(steps) if up else math.floor(steps)) * step:.10g}"


def angle_text(angle: float) -> str:
    """A cam angle in radians as degrees of one turn, such as '231.6°'; or as a place, such as 'x = 40 mm'."""
    return f"x = {length_text(round(angle / math.tau * run, 6))}" if (run := _run.get()) else _degrees_text(angle)


def span_text(degrees: float) -> str:
    """A span, with all the digits that a job may need."""
    return length_text(degrees / 360 * run, digits=8) if (run := _run.get()) else f"{degrees:.10g}°"


def rate_unit(order: int) -> tuple[float, str]:
    """For that derivative of a position per radian: the factor that makes it the job's, and what it is per."""
    run = _run.get()
    per = f"/{_unit() if run else 'rad'}{('', '', '²', '³')[order]}" * bool(order)
    return (math.tau / _in_job_units(run)) ** order if run else 1.0, per


def _degrees_text(angle: float) -> str:
    degrees = round(math.degrees(angle), 1) + 0.0
    return f"{degrees if 0 <= degrees <= 360 else degrees % 360:.1f}°"


def direction_text(point: complex) -> str:
    """Where a point lies, as seen from the axis."""
    return _degrees_text(cmath.phase(point) % math.tau)
