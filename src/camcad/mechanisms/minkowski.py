"""The four-bar O–A–B–C in the Minkowskian plane, where lengths are √(x² − y²), after Hegedüs and Moore.

Points are stored as x + iy. The sums are done in the light-cone coordinates x + y and x − y, in which a turn by the
hyperbolic angle θ multiplies by exp(θ) and exp(−θ). Hyperbolic angles are plain numbers here, not degrees.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from camcad.arguments import require_finite, require_positive
from camcad.errors import DesignError, JobError
from camcad.geometry.calculus import choose
from camcad.geometry.curve import Curve, Formula
from camcad.geometry.jet import Flags, Jet, Points, Reals


class MinkowskiPose(NamedTuple):
    """B = g ± b·(cosh ψ + i·sinh ψ) for the output angle ψ, with the minus where `backward` is set."""

    input_angle: Reals
    A: Points
    B: Points
    output_angle: Reals
    backward: Flags
    coupler_angle: Reals  # from the line OA to the line AB
    transmission_angle: Reals  # between the lines AB and CB


class Branch(NamedTuple):
    """`function(t, order)` gives sinh(θ/2) and the signed root of the discriminant, both smooth through the limits."""

    function: Callable[[Reals, int], tuple[Jet, Jet]]
    start: float
    end: float


def _point(plus: Jet, minus: Jet) -> Jet:
    return plus * (0.5 + 0.5j) + minus * (0.5 - 0.5j)


@dataclass(frozen=True, kw_only=True)
class MinkowskiFourBar:
    """The four-bar O–A–B–C in the plane where lengths are √(x² − y²). Its angles are hyperbolic, and plain numbers.

    The input crank OA has the length `a`, the output crank CB `b`, the ground link OC `g`, and the coupler `h`, in mm.

    >>> from camcad.mechanisms import MinkowskiFourBar
    >>> linkage = MinkowskiFourBar(a=1, b=1, g=4, h=1)
    >>> linkage.type, linkage.category, linkage.input_limits
    ('superrocker-crank', 'strange', (1.625, 2.125))
    """

    a: float
    b: float
    g: float
    h: float

    def __post_init__(self) -> None:
        require_positive(a=self.a, b=self.b, g=self.g, h=self.h)

    @property
    def terms(self) -> tuple[float, ...]:
        """T₁ to T₅, whose signs classify the linkage. Rounding noise is taken for zero."""
        a, b, g, h = self.a, self.b, self.g, self.h
        sums = (g + b - h - a, a - g + b - h, g - a - b - h, g - a + b + h, a - h + g + b)
        return tuple(0.0 if abs(term) < 1e-12 * (a + b + g + h) else term for term in sums)

    @property
    def type(self) -> str:
        """The input's and the output's kind of movement, such as 'superrocker-crank'."""
        t1, t2, t3, t4, t5 = self.terms
        driven = "superrocker" if t4 * t5 < 0 else "crank" if t1 >= 0 else "rocker"
        return f"{'superrocker' if t3 * t4 > 0 else 'crank' if t1 * t2 >= 0 else 'rocker'}-{driven}"

    @property
    def category(self) -> str:
        """'strange' if one link is longer than the rest together, 'rigid' if as long; or 'reducible', 'irreducible'."""
        lengths = (self.a, self.b, self.g, self.h)
        excess = 2 * max(lengths) / sum(lengths) - 1
        if excess > -1e-12:
            return "strange" if excess > 1e-12 else "rigid"
        return "reducible" if 0 in self.terms[:2] else "irreducible"

    @property
    def grashof(self) -> bool:
        """Whether the longest and the shortest link together are at least as long as the other two."""
        lengths = (self.a, self.b, self.g, self.h)
        return bool(2 * (min(lengths) + max(lengths)) >= sum(lengths) * (1 - 1e-12))

    @property
    def input_limits(self) -> tuple[float, float]:
        """cosh θ at the two limits. No pose has cosh θ between them; a value below 1 is no limit."""
        low, high = self._bounds
        return 1 + 2 * low, 1 + 2 * high

    @property
    def output_limits(self) -> tuple[float, float]:
        """cosh ψ at the two limits, in the same way."""
        low, high = (((self.a + s * self.h) ** 2 - self.g**2 - self.b**2) / (2 * self.b * self.g) for s in (-1, 1))
        return low, high

    @property
    def branching(self) -> float | None:
        """cosh θ at the branching points, where one root for tanh(ψ/2) is infinite. None if g = b.

        There are none if it is below 1. With g = b there are none either, unless h = a: then every pose is one.
        """
        if math.isclose(self.g, self.b):
            return None
        return (self.a**2 - self.h**2) / (2 * self.a * (self.g - self.b)) + (self.g - self.b) / (2 * self.a)

    @property
    def _bounds(self) -> tuple[float, float]:
        """sinh²(θ/2) at the limits."""
        t1, t2, t3, t4, _ = self.terms
        return t3 * t4 / (4 * self.a * self.g), -t1 * t2 / (4 * self.a * self.g)

    def _cranks(self, sinh: Jet, root: Jet) -> tuple[Jet, Jet]:
        """exp(θ) and ±exp(ψ). The second is a root of b·q·E² + k·E + b·p, in the form that does not cancel."""
        first = (sinh + (1 + sinh * sinh) ** 0.5) ** 2
        p, q = self.g - self.a * first, self.g - self.a / first
        k, root = p * q + (self.b**2 - self.h**2), root * (4 * self.a * self.g)
        plain = k[0] * root[0] <= 0
        return first, choose(plain, root - k, 2 * self.b * p) / choose(plain, 2 * self.b * q, -root - k)

    def _pose(self, sinh: Jet, root: Jet) -> MinkowskiPose:
        with np.errstate(all="ignore"):  # B is at infinity where AC is light-like
            first, second = self._cranks(sinh, root)
            a, b = _point(first, 1 / first)[0] * self.a, _point(second, 1 / second)[0] * self.b + self.g
            coupler = (self.g + self.b * second[0] - self.a * first[0]) / self.h
            crank, output, heading = np.log(np.abs([first[0], second[0], coupler]))
            return MinkowskiPose(crank, a, b, output, second[0] < 0, heading - crank, np.abs(heading - output))

    def pose(self, theta: ArrayLike, mode: int = 1) -> MinkowskiPose:
        """The poses at each hyperbolic input angle `theta`, a plain number, in the assembly `mode` 1 or −1."""
        if mode not in (1, -1):
            raise JobError(f"mode is {mode}. Use 1 or -1.")
        angles = np.ravel(np.asarray(theta, float))
        (low, high), sinh = self._bounds, np.sinh(angles / 2)
        square = (sinh**2 - low) * (sinh**2 - high)
        if not (square > -1e-12).all():
            first, last = (math.acosh(max(limit, 1)) for limit in self.input_limits)
            raise DesignError(
                f"the linkage cannot be assembled at θ = {angles[square.argmin()]:.4g}. "
                f"Keep |θ| out of the range from {first:.4g} to {last:.4g}."
            )
        return self._pose(Jet.constant(sinh, 0), Jet.constant(mode * np.sqrt(np.maximum(square, 0)), 0))

    def poses_along(self, branch: Branch, t: Reals) -> MinkowskiPose:
        return self._pose(*branch.function(t, 0))

    def branches(self, limit: float) -> list[Branch]:
        """All poses whose hyperbolic input angle is within ± `limit`. A closed range of the input is included whole."""
        require_positive(limit=limit)
        (low, high), most = self._bounds, math.sinh(limit / 2)

        def inner(t: Reals, order: int) -> tuple[Jet, Jet]:
            wave = Jet.wave(t, order) * math.sqrt(low)
            return wave.imag, wave.real * (high - wave.imag * wave.imag) ** 0.5

        def outer(side: int, t: Reals, order: int) -> tuple[Jet, Jet]:
            rising = Jet.variable(t, order).exp()
            cosh, sinh = ((rising + sign / rising) * (math.sqrt(high) / 2) for sign in (1, -1))
            return side * cosh, sinh * (cosh * cosh - low) ** 0.5

        def whole(mode: int, t: Reals, order: int) -> tuple[Jet, Jet]:
            sinh = Jet.variable(t, order)
            return sinh, mode * (sinh * sinh - low) ** 0.5 * ((sinh * sinh - high) ** 0.5 if high else sinh)

        if high <= 0:
            return [Branch(partial(whole, mode), -most, most) for mode in (1, -1)]
        found = [Branch(inner, 0.0, math.tau)] if low > 0 else []
        if most**2 > high:
            end = math.acosh(most / math.sqrt(high))
            found += [Branch(partial(outer, side), -end, end) for side in (1, -1)]
        return found

    def coupler_curve(self, branch: Branch, point: complex) -> Curve:
        """The path of `point` along `branch`, one of `branches`. It may pass through infinity.

        The point is in mm, in the coupler's frame: origin A, x towards B.
        """
        require_finite(point=point)

        def points(t: Reals, order: int) -> Jet:
            first, second = self._cranks(*branch.function(t, order))
            ends = ((first, second, point.real + point.imag), (1 / first, 1 / second, point.real - point.imag))
            return _point(*(self.a * u + (self.g + self.b * v - self.a * u) * (own / self.h) for u, v, own in ends))

        return Formula(points, branch.start, branch.end)

    def coupler_sextic(self, point: complex, places: Points) -> Reals:
        """The polynomial of degree 6 that is zero on the path of `point`, at `places`.

        Both are complex and in mm: the point in the coupler's frame, and the places in the fixed one.
        """
        rows = []
        for pivot, joint, length in ((0.0, 0.0, self.a), (self.g, self.h, self.b)):
            # With the coupler at exp(angle) = w, this crank keeps its length if m·w + n/w = k.
            plus, minus = places.real - pivot + places.imag, places.real - pivot - places.imag
            ahead, behind = point.real - joint + point.imag, point.real - joint - point.imag
            rows.append((minus * ahead, plus * behind, plus * minus + ahead * behind - length**2))
        (m1, n1, k1), (m2, n2, k2) = rows
        return np.asarray((k1 * n2 - k2 * n1) * (m1 * k2 - m2 * k1) - (m1 * n2 - m2 * n1) ** 2)
