"""Blends: quintics that take their end velocity and acceleration from their neighbours."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from camcad.cams.motions import laws
from camcad.cams.motions.cycle import SmoothSegment
from camcad.geometry.jet import Reals

_RATES = {1: "velocity", 2: "acceleration"}


@dataclass(frozen=True)
class Blend:
    """`given` holds those of its end conditions that the user has fixed."""

    level: float
    rise: float
    start: float
    end: float
    place: str
    given: Mapping[str, float]

    def derivative(self, order: int, side: int) -> Reals:
        """At its start (`side` 0) or end (1): the factors on its rise, and on the two rates at each end."""
        width = self.end - self.start
        sizes = np.array([1, width, width**2, width, width**2])
        factors: Reals = _quintics()[:, order, side] * sizes / width**order
        return factors


@dataclass(frozen=True)
class Drop:
    """A fall that takes no angle."""

    end: float
    place: str


Piece = SmoothSegment | Blend | Drop


@cache
def _quintics() -> Reals:
    """For a unit rise and for each unit rate: the derivatives up to the fourth, at both ends."""
    jets = [laws.hermite([0, a, b], [rise, c, d])[0].function(np.array([0.0, 1]), 4) for rise, a, b, c, d in np.eye(5)]
    return np.array([[jet[k] for k in range(5)] for jet in jets])


def end_rates(pieces: Sequence[Piece]) -> Reals:
    """For each blend a row: velocity and acceleration at its start, and then at its end. The pieces form a loop.

    Where two blends meet, the shared acceleration makes the jerk continuous, and the shared velocity its rate.
    """
    blends = {index: piece for index, piece in enumerate(pieces) if isinstance(piece, Blend)}
    first = {index: 4 * number for number, index in enumerate(blends)}
    matrix, known = np.zeros((4 * len(blends),) * 2), np.zeros(4 * len(blends))
    for index, blend in blends.items():
        for side, order in ((0, 1), (0, 2), (1, 1), (1, 2)):
            beside = (index + 2 * side - 1) % len(pieces)
            other, row = pieces[beside], first[index] + 2 * side + order - 1
            own, theirs = (f"{end}_{_RATES[order]}" for end in ("start", "end")[:: 1 - 2 * side])
            if own in blend.given or not isinstance(other, Blend) or theirs in other.given:
                matrix[row, row] = 1
                known[row] = blend.given.get(own, _rate_of(other, order, 1 - side, theirs))
            elif side == 0:
                matrix[row, [row, first[beside] + 1 + order]] = 1, -1
            else:
                before, after = blend.derivative(5 - order, 1), other.derivative(5 - order, 0)
                matrix[row, first[index] : first[index] + 4] += before[1:]
                matrix[row, first[beside] : first[beside] + 4] -= after[1:]
                known[row] = after[0] * other.rise - before[0] * blend.rise
    sizes = np.abs(matrix).max(axis=1, initial=0)
    rates = np.linalg.solve(matrix / sizes[:, None], known / sizes).reshape(-1, 4)
    return np.where(np.abs(rates) < 1e-11, 0.0, rates)


def _rate_of(piece: Piece, order: int, side: int, key: str) -> float:
    if isinstance(piece, SmoothSegment):
        return float(piece.ends(order)[order][side])
    return piece.given.get(key, 0.0) if isinstance(piece, Blend) else 0.0
