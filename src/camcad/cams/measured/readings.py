"""Readings as they come, and as one whole turn."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from camcad.errors import JobError
from camcad.geometry.jet import Indices, Reals
from camcad.readers.rows import MAX_ROWS

PLACE = "cam.table"
_LEAST_ROWS = 8


@dataclass(frozen=True, eq=False)
class Readings:
    """In the order in which they were taken."""

    degrees: Reals  # of the cam
    values: Reals
    step: float  # that they are rounded to
    shown: Reals | None = None  # the angles as the file has them
    lines: Indices | None = None  # of the file
    is_on_grid: bool = True  # so that each is within half a step of the truth, noise aside

    def __post_init__(self) -> None:
        if np.ptp(self.degrees) > 360 + 1e-6:
            raise JobError(
                f"{PLACE}: the angles cover {np.ptp(self.degrees):g}°, more than one turn. Give one turn only."
            )

    def rows(self, rows: Indices) -> "Readings":
        shown, lines = (None if each is None else each[rows] for each in (self.shown, self.lines))
        return replace(self, degrees=self.degrees[rows], values=self.values[rows], shown=shown, lines=lines)

    def name(self, *rows: int) -> str:
        """Such as '0° and 720° (lines 2 and 362)'."""
        angles = " and ".join(f"{(self.degrees if self.shown is None else self.shown)[at]:g}°" for at in rows)
        lines = "" if self.lines is None else " and ".join(str(self.lines[at]) for at in rows)
        return angles + f" (line{'s' * (len(rows) > 1)} {lines})" * bool(lines)


def require_table(degrees: Reals, values: Reals) -> None:
    if degrees.shape != values.shape or not _LEAST_ROWS <= degrees.size <= MAX_ROWS or degrees.ndim != 1:
        raise JobError(
            f"{PLACE}: it takes {_LEAST_ROWS} to {MAX_ROWS} pairs of angle and position, not {degrees.size}."
        )
    if not (np.abs([degrees, values]) < 1e6).all():
        raise JobError(f"{PLACE}: all numbers must be finite and below a million.")


def resolution(values: Reals) -> float:
    """The step that nearly all readings are rounded to. A few round numbers typed by hand are taken as finer."""
    counts = np.unique(np.round(values * 1e8).astype(np.int64))
    step = np.gcd.reduce(counts - counts[0])
    for share in np.array_split(counts, min(len(counts) // 6, 12)) if len(counts) >= 18 else ():
        guess = np.gcd.reduce(share - share[0])
        if guess > step and np.count_nonzero((counts - share[0]) % guess) <= max(1, len(counts) // 15):
            step = guess
    return float(min(step / 1e8, np.ptp(values) / 100))


class Turn(NamedTuple):
    """Sorted radians from 0, each once."""

    angles: Reals
    values: Reals
    filled: float  # degrees of dwell that the table left out
    bridged: float  # the widest other gap, in degrees; 0 if none stands out


def one_turn(readings: Readings, noise: float) -> Turn:
    """Two readings of one place may differ by the `noise`."""
    degrees, positions = readings.degrees, readings.values
    turned = np.round(degrees % 360, 6) % 360
    _, first, group = np.unique(turned, return_index=True, return_inverse=True)
    angles = np.where(turned[first] == 0, 0, degrees[first] % 360)
    values = np.bincount(group, positions) / np.bincount(group)
    clash = np.abs(positions - values[group]) > noise / 2 * (1 + 1e-6)
    if clash.any():
        same = readings.name(*np.flatnonzero(group == group[clash.argmax()])[:2])
        raise JobError(
            f"{PLACE}: the rows at {same} are one place on the cam, but their positions differ. Remove one, "
            "or set smoothing above half the difference."
        )
    if len(angles) < _LEAST_ROWS:
        raise JobError(f"{PLACE}: it needs at least {_LEAST_ROWS} different angles, and has {len(angles)}.")
    return Turn(*_with_dwells_filled(np.radians(angles), values, noise, lambda at: readings.name(first[at])))


def _with_dwells_filled(
    angles: Reals, values: Reals, noise: float, name: Callable[[int], str]
) -> tuple[Reals, Reals, float, float]:
    """Fill each wide gap that starts and ends on the base circle, or at rest at one position."""
    gaps, slack = np.diff(angles, append=angles[0] + math.tau), 2 * noise + 0.002 * np.ptp(values)
    usual, lowest = float(np.median(gaps)), values.min()
    filled = bridged = 0.0
    rows = [(angles, values)]
    for index in np.flatnonzero(gaps > max(3.5 * usual, math.radians(10))).tolist():
        around = values[(index + np.arange(-1, 3)) % len(values)]
        width = math.degrees(gaps[index])
        on_base = around[1:3].max() - lowest <= slack
        if on_base or (abs(around[1] - around[2]) <= noise and np.ptp(around) <= noise + slack * usual / gaps[index]):
            between = np.linspace(0, gaps[index], round(gaps[index] / max(usual, math.radians(0.5))) + 1)[1:-1]
            level = (0.0 if abs(lowest) <= slack else lowest) if on_base else around[1]
            rows.append(((angles[index] + between) % math.tau, np.full(len(between), level)))
            filled += width
        elif width > 60 or (width > 30 and index == len(gaps) - 1):
            is_half = min(around[1:3]) - lowest <= slack and values.max() - max(around[1:3]) <= slack
            raise JobError(
                f"{PLACE}: it has no rows from {name(index)} to {name((index + 1) % len(gaps))}, and the follower is "
                "not at rest at both ends of that gap. "
                + ("If it holds half a lobe, set mirror = true." if is_half else "Add the missing rows.")
            )
        else:
            bridged = max(bridged, width)
    angles, values = (np.concatenate(column) for column in zip(*rows, strict=True))
    order = np.argsort(angles)
    return angles[order], values[order], filled, bridged
