"""Trigonometric B-splines (Neamtu, Pottmann and Schumaker), with α = 1/(order − 1).

Between knots a spline of order k is a sum of sines and cosines of the frequencies 1, 1 − 2α, 1 − 4α and so on. Taken
as a support function it gives a rational curve of degree 2k − 4. The constants are among the splines if k is odd.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from camcad.arguments import derivative_order, typed
from camcad.errors import JobError
from camcad.geometry.jet import Indices, Jet, JetFunction, Reals

ORDERS = range(3, 8)


@dataclass(frozen=True, eq=False)
class TrigBasis:
    """The B-splines on `edges`, in radians. They are clamped, or `periodic` with the last edge 2π on."""

    order: int
    edges: Reals
    periodic: bool = True

    def __post_init__(self) -> None:
        if self.order not in ORDERS:
            raise JobError(f"the order of a trigonometric spline must be from 3 to 7, not {self.order}.")
        widths = np.diff(self.edges)
        if not (len(widths) and (widths > 0).all() and (widths < math.pi - 1e-6).all()):
            raise JobError("the knots of a trigonometric spline must rise, in steps below 180°. Use more knots.")

    @property
    def spans(self) -> int:
        return len(self.edges) - 1

    @property
    def size(self) -> int:
        return self.spans if self.periodic else self.spans + self.order - 1

    @property
    def waves(self) -> tuple[float, ...]:
        return tuple(j / (self.order - 1) for j in range(self.order - 1, -1, -2))

    @cached_property
    def _knots(self) -> Reals:
        """With order − 1 more at either end. B-spline i starts at knot i."""
        index = np.arange(1 - self.order, self.spans + self.order)
        if not self.periodic:
            clamped: Reals = self.edges[index.clip(0, self.spans)]
            return clamped
        knots: Reals = self.edges[index % self.spans] + math.tau * (index // self.spans)
        return knots

    def locate(self, theta: Reals) -> tuple[Indices, Reals]:
        """The span of each angle, and the angle brought into the range of the edges."""
        if self.periodic:
            theta = np.where(
                (theta < self.edges[0]) | (theta > self.edges[-1]),
                (theta - self.edges[0]) % math.tau + self.edges[0],
                theta,
            )
        return (np.searchsorted(self.edges, theta, "right") - 1).clip(0, self.spans - 1), theta

    def columns(self, span: Indices) -> Indices:
        """The `order` B-splines that are not zero on each span, one row for each."""
        columns: Indices = (span + np.arange(self.order)[:, None]) % self.size
        return columns

    def values(self, span: Indices, theta: Reals, derivatives: int) -> Jet:
        """Those B-splines at `theta`, by de Boor's recurrence with sin(αx) in place of x."""
        alpha, values = 1 / (self.order - 1), Jet.constant(np.ones((1, len(span))), derivatives)
        for level in range(1, self.order):
            first = span + self.order - level + np.arange(level)[:, None]
            low, high = self._knots[first], self._knots[first + level]
            share = values / np.sin(alpha * (high - low))
            terms = np.zeros((derivatives + 1, level + 1, len(span)))
            terms[:, 1:] = (share * Jet.wave(theta - low, derivatives, alpha).imag).terms
            terms[:, :-1] -= (share * Jet.wave(theta - high, derivatives, alpha).imag).terms
            values = Jet(terms)
        return values

    def matrices(self, theta: Reals, derivatives: int, span: Indices | None = None) -> list[Any]:
        """Sparse matrices from coefficients to the values and to each derivative. `span` picks the side of a knot."""
        from scipy.sparse import csr_array

        if span is None:
            span, theta = self.locate(theta)
        values, where = (
            self.values(span, theta, derivatives),
            (np.tile(np.arange(len(span)), self.order), self.columns(span).ravel()),
        )
        return [csr_array((values[k].ravel(), where), shape=(len(span), self.size)) for k in range(derivatives + 1)]

    @cached_property
    def ones(self) -> Reals:
        """The coefficients of the constant 1, for an odd order: the polar form of (sin² + cos²) to a power."""
        inner = [self._knots[j : j + self.size] / (self.order - 1) for j in range(1, self.order)]
        products = [
            np.prod([np.cos(inner[a] - inner[b]) for a, b in pairs], axis=0)
            for pairs in _pairings(range(self.order - 1))
        ]
        ones: Reals = np.mean(products, axis=0)
        return ones

    def spline(self, coefficients: Reals) -> JetFunction:
        """As its Taylor series on each span, which is right to the last digit and far quicker than the recurrence."""
        from scipy.interpolate import PPoly

        spans, widest = np.arange(self.spans), float(np.diff(self.edges).max())
        degree = self.order + 3 + next(n for n in count(1) if widest**n / math.factorial(n) < 1e-17)
        terms = (self.values(spans, self.edges[:-1], degree).terms * coefficients[self.columns(spans)]).sum(axis=1)
        series = PPoly.construct_fast(np.ascontiguousarray(terms[::-1]), self.edges.astype(float))

        def jet(theta: Reals, order: int) -> Jet:
            theta = self.locate(theta)[1]
            return Jet(np.array([series(theta, k) / math.factorial(k) for k in range(order + 1)]))

        return jet


def _pairings(items: Sequence[int]) -> Iterator[list[tuple[int, int]]]:
    if not items:
        yield []
    for partner in items[1:]:
        for rest in _pairings([item for item in items[1:] if item != partner]):
            yield [(items[0], partner), *rest]


def periodic_basis(order: int, knots: ArrayLike) -> TrigBasis:
    """From the knots of one turn, in radians."""
    knots = np.asarray(knots, float)
    return TrigBasis(order, np.append(knots, knots[:1] + math.tau))


@typed
def trig_basis(order: int, knots: ArrayLike, angles: ArrayLike, derivative: int = 0) -> Any:
    """The periodic trigonometric B-splines, as a SciPy sparse array of shape (n, k).

    - `order`: 3 to 7.
    - `knots`: shape (k,), rising over one turn in steps below 180, in degrees.
    - `angles`: shape (n,), in degrees.
    - `derivative`: its order. Derivatives are per radian.

    >>> import camcad
    >>> basis = camcad.trig_basis(3, knots=range(0, 360, 60), angles=[30, 100])
    >>> basis.shape, basis.nnz
    ((2, 6), 6)
    """
    derivative = derivative_order(derivative)
    if np.ndim(knots) != 1:
        raise JobError("knots must be a list of angles.")
    theta = np.radians(np.asarray(angles, float)).ravel()
    return periodic_basis(order, np.radians(np.asarray(knots, float))).matrices(theta, derivative)[derivative]
