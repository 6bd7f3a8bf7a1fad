"""Extremes, roots and integrals of vectorised functions: sample on a grid, then refine inside the brackets.

All brackets shrink together, one call of the function per round, because a call costs far more than a point.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from camcad.geometry.jet import Flags, Indices, Reals

Function = Callable[[Reals], Reals]
CurvesFunction = Callable[[Indices, Reals], Reals]
"""A function along several curves, of the curve's index and the place on it."""

_PEAKS = 24  # local maxima refined at once; more than that are copies by symmetry, or rounding noise
_HOPE = 100  # times what a round gained, which later rounds may yet gain near a pole
_MOST_RIVALS = 2000  # peaks that may yet be the highest; a fit has an error wave on every span
_MOST_TIES = 16  # the same, once they differ by no more than rounding noise


class Extreme(NamedTuple):
    value: float
    at: float


class Peak(NamedTuple):
    value: float
    curve: int
    share: float


@cache
def _shares(count: int) -> Reals:
    return np.linspace(0, 1, count)


def _across(low: Reals, high: Reals, count: int) -> Reals:
    rows: Reals = low[:, None] + (high - low)[:, None] * _shares(count)
    rows[:, -1] = high
    return rows


class _Summits(NamedTuple):
    """Local maxima: for each its curve, its best sample, and the neighbouring samples that bracket it."""

    curve: Indices
    value: Reals
    at: Reals
    low: Reals
    high: Reals

    @classmethod
    def among(cls, curve: Indices, at: Reals, values: Reals, most: int) -> "_Summits":
        """The `most` highest, in falling order. The samples run along one curve after another, ends included."""
        place, joined = np.arange(len(curve)), curve[1:] == curve[:-1]
        before, after = place.copy(), place.copy()
        before[1:] -= joined
        after[:-1] += joined
        peaks = np.flatnonzero((values >= values[before]) & (values >= values[after]))
        peaks = peaks[np.argsort(-values[peaks], kind="stable")[:most]]
        return cls(curve[peaks], values[peaks], at[peaks], at[before[peaks]], at[after[peaks]])

    def narrowed(self, function: CurvesFunction, count: int) -> "_Summits":
        """After `count` samples across each bracket."""
        t = _across(self.low, self.high, count)
        values = function(self.curve.repeat(count), t.ravel()).reshape(t.shape)
        rows, top = np.arange(len(t)), values.argmax(axis=1)
        low, high = t[rows, np.maximum(top - 1, 0)], t[rows, np.minimum(top + 1, count - 1)]
        return _Summits(self.curve, values[rows, top], t[rows, top], low, high)

    def within(self, slack: float, most: int) -> "_Summits":
        """The first `most` of those that come within `slack` of the highest."""
        rows = np.flatnonzero(self.value >= self.value.max() - slack)[:most]
        return _Summits(*(column[rows] for column in self))

    @property
    def top(self) -> Peak:
        row = self.value.argmax()
        return Peak(float(self.value[row]), int(self.curve[row]), float(self.at[row]))


def _refining(function: Function, grid: Reals, most: int) -> Iterator[tuple[Reals, Reals]]:
    """Values and places of the highest local maxima: as sampled, and then after each round."""
    summits = _Summits.among(np.zeros(len(grid), int), grid, function(grid), most)
    best, at = summits.value, summits.at
    while True:
        yield best, at
        summits = summits.narrowed(lambda _, t: function(t), 33)
        better = summits.value > best
        best, at = np.where(better, summits.value, best), np.where(better, summits.at, at)


def local_maxima(function: Function, grid: Reals, *, rounds: int = 5, most: int = _PEAKS) -> tuple[Reals, Reals]:
    """Values and places of the `most` highest local maxima, ends included. Each round narrows a bracket 16 times."""
    return next(islice(_refining(function, grid, most), rounds, None))


def maximum_among(searches: Iterable[tuple[Function, Reals, int]]) -> tuple[int, Extreme]:
    """Of several functions, each with its grid and its rounds: the first that reaches highest, and its maximum.

    One that has had a round, and lags by far more than that round gained, gets no more.
    """
    steps = [islice(_refining(function, grid, _PEAKS), rounds + 1) for function, grid, rounds in searches]
    found, live = [next(each) for each in steps], list(range(len(steps)))
    while live:
        hopes = {}
        for index in live:
            if better := next(steps[index], None):
                with np.errstate(invalid="ignore", over="ignore"):  # an infinite value stays in
                    hopes[index] = (better[0] + _HOPE * (better[0] - found[index][0])).max()
                found[index] = better
        top = max(values.max() for values, _ in found)
        live = [index for index, hope in hopes.items() if not hope < top - 1e-6 * abs(top)]
    index = max(range(len(found)), key=lambda index: found[index][0].max())
    values, places = found[index]
    return index, Extreme(float(values.max()), float(places[values.argmax()]))


def highest(function: CurvesFunction, index: Indices, share: Reals, values: Reals, slack: float) -> Peak:
    """The maximum of a function sampled along several curves, refining every peak within `slack` of the top."""
    summits = _Summits.among(index, share, values, _MOST_RIVALS).within(slack, _MOST_RIVALS)
    best = summits.top
    for count in (9, 9, 33):  # coarse while there are many rivals
        summits, slack = summits.narrowed(function, count), slack / 4
        best = max(best, summits.top)
        summits = summits.within(slack, _MOST_RIVALS if slack > 1e-9 else _MOST_TIES)
    return best


def maximum(function: Function, grid: Reals, *, rounds: int = 5) -> Extreme:
    return maximum_among([(function, grid, rounds)])[1]


def minimum(function: Function, grid: Reals, *, rounds: int = 5) -> Extreme:
    value, at = maximum(lambda t: -function(t), grid, rounds=rounds)
    return Extreme(-value, at)


def switches(holds: Callable[[Reals], Flags], grid: Reals, *, rounds: int = 8) -> Reals:
    """Where a condition changes between neighbouring grid points. Each round narrows a bracket 32 times."""
    return _switches(holds, grid, holds(grid), rounds)


def _switches(holds: Callable[[Reals], Flags], grid: Reals, state: Flags, rounds: int) -> Reals:
    changes = np.flatnonzero(state[1:] != state[:-1])
    low, high, rows = grid[changes], grid[changes + 1], np.arange(len(changes))
    for _ in range(rounds if len(changes) else 0):
        t = _across(low, high, 33)
        changed = holds(t.ravel()).reshape(t.shape) != state[changes, None]
        changed[:, 0], changed[:, -1] = False, True
        first = changed.argmax(axis=1)
        low, high = t[rows, first - 1], t[rows, first]
    middle: Reals = (low + high) / 2
    return middle


def roots(function: Function, grid: Reals) -> Reals:
    """Where a function changes sign."""
    return switches(lambda t: function(t) > 0, grid, rounds=9)


def intervals(holds: Callable[[Reals], Flags], grid: Reals, *, rounds: int = 8) -> list[tuple[float, float]]:
    """The parts of the grid's range on which a condition holds."""
    state = holds(grid)
    edges = [float(grid[0]), *_switches(holds, grid, state, rounds).tolist(), float(grid[-1])]
    return [(edges[i], edges[i + 1]) for i in range(0 if state[0] else 1, len(edges) - 1, 2)]


@cache
def gauss_rule(count: int = 8) -> tuple[Reals, Reals]:
    """Gauss–Legendre nodes and weights on −1 to 1, exact for polynomials of a degree below 2·`count`."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    nodes.flags.writeable = weights.flags.writeable = False
    return nodes, weights


def quadrature(function: Function, middle: Reals, half: Reals, count: int = 8) -> Reals:
    """The integral over each interval `middle` ± `half`, by Gauss quadrature with `count` points."""
    nodes, weights = gauss_rule(count)
    t = middle[:, None] + half[:, None] * nodes
    sums: Reals = function(t.ravel()).reshape(t.shape) @ weights * half
    return sums


def integrals(function: Function, edges: Reals, count: int = 8) -> Reals:
    """The integral over each interval between `edges`."""
    half = np.diff(edges) / 2
    return quadrature(function, edges[:-1] + half, half, count)


def subdivided(edges: Reals, count: int, *, least: int = 1) -> Reals:
    """About `count` even steps over the range of `edges`, with every edge kept and `least` steps between two."""
    widths = np.diff(edges)
    steps = np.maximum(np.ceil(count * widths / (edges[-1] - edges[0]) - 1e-9), least).astype(int)
    return split(edges, steps)


def spaced(excess: Callable[[Reals, Reals], Reals], edges: Reals) -> Reals:
    """Few nodes, with the first and last of `edges`, between any two of which an error stays within its limit.

    `excess` gives the error over its limit for intervals from and to. It grows about as the square of their width.
    """
    nodes = edges
    for _ in range(3):
        need = np.sqrt(excess(nodes[:-1], nodes[1:]) / 0.9)
        total = np.append(0, np.cumsum(need + 1e-9))
        nodes = np.interp(np.linspace(0, total[-1], int(total[-1]) + 2), total, nodes)
    for _ in range(30):
        if not (loose := excess(nodes[:-1], nodes[1:]) > 1).any():
            break
        nodes = split(nodes, 1 + loose)
    return nodes


def split(edges: Reals, steps: Reals) -> Reals:
    """`edges` with interval i cut into `steps[i]` equal parts."""
    within = np.arange(steps.sum()) - np.repeat(np.cumsum(steps) - steps, steps)
    return np.append(np.repeat(edges[:-1], steps) + within * np.repeat(np.diff(edges) / steps, steps), edges[-1])
