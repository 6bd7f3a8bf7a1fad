"""The scales of a plot's two axes, and the round numbers at which they are marked."""

import math
import re

import numpy as np

from camcad.geometry.jet import Points, Reals

_END = re.compile(r"[^0-9−-]*?([−-]?[0-9]+(?:\.[0-9]+)?(?:e[+-]?[0-9]+)?) ?([^0-9]*)")


def vertical_range(values: Reals, limits: tuple[float, ...], dots: Points) -> tuple[float, float]:
    """Return the lowest and the highest value of a plot's vertical axis.

    Outliers are left out, so that a few unbounded values do not flatten the rest.
    """
    outlier_size = 20 * np.percentile(np.abs(values), 97) or np.inf
    shown = values[np.abs(values) <= max(outlier_size, 2 * max(limits, default=0))]
    if limits:
        shown = np.append(shown, [0, *limits])
    shown = np.append(shown, dots.imag)
    low, high = float(shown.min()), float(shown.max())
    least_size = 0 if any(limits) else 1  # A limit sets the scale, however small it is.
    if high - low <= 1e-9 * max(abs(high), least_size):  # The values are constant but for rounding noise.
        return low - (abs(low) / 10 or 1), high + (abs(high) / 10 or 1)
    return low, high


def horizontal_axis(ends: tuple[str, str]) -> tuple[float, float, str] | None:
    """Return the numbers in the labels at the two ends of an axis, and the unit; or None if they state no scale."""
    first, last = (_END.fullmatch(end) for end in ends)
    if not (first and last and first[2] in ("", last[2])):
        return None
    start, end = (float(label[1].replace("−", "-")) for label in (first, last))
    return None if start == end else (start, end, last[2])


def ticks(low: float, high: float, most: int, unit: str = "") -> list[float]:
    """Return round values from `low` to `high`, at most `most` steps apart in all. Degrees come in parts of a turn."""
    least = (high - low) / most
    decade = 10.0 ** math.floor(math.log10(least))
    steps = [decade * factor for factor in (1, 2, 2.5, 5, 10)]
    if unit == "°" and 10 < least <= 180:
        steps = [15, 30, 45, 90, 180]
    step = next(step for step in steps if step >= least * (1 - 1e-9))
    return (step * np.arange(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1) + 0.0).tolist()  # type: ignore[no-any-return]
