"""The five-bar linkage A0–A–C–B–B0, whose two cranks are geared together (Bäsel 3.2)."""

import cmath
import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from camcad.arguments import require_finite, require_positive
from camcad.errors import DesignError, JobError
from camcad.geometry.calculus import choose, compose
from camcad.geometry.jet import Jet, Reals
from camcad.geometry.search import gauss_rule, intervals, local_maxima, maximum, minimum
from camcad.mechanisms.linkage import (
    IN_LINE,
    Assembly,
    Circuit,
    Linkage,
    State,
    heading,
    require_assembly,
    slack,
    unreachable,
)
from camcad.units import angle_text, length_text

_MOST_TURNS = 12  # of either crank, before the curve closes


@dataclass(frozen=True, kw_only=True)
class FiveBar(Linkage):
    """The five-bar A0–A–C–B–B0, whose two cranks are geared together.

    - `crank_pivot`, `second_pivot`: A0 and B0, complex, in mm.
    - `crank`, `coupler`, `second_coupler`, `second_crank`: the lengths A0–A, A–C, C–B and B–B0, in mm.
    - `ratio`, `phase`: the second crank stands at ratio·(crank angle) + phase, in degrees. The ratio is a fraction of
      whole numbers up to 12.
    - `assembly`: "left" or "right", the side of the line from A to B on which C lies.
    - `at`: the crank angle at which that holds, in degrees; by default 0, or the middle of a limited range.

    >>> from camcad.mechanisms import FiveBar, path_length
    >>> linkage = FiveBar(second_pivot=60, crank=15, coupler=55, second_coupler=50, second_crank=12, ratio=-2)
    >>> round(path_length(linkage.coupler_curve(40 + 30j)), 1)
    141.1
    """

    crank_pivot: complex = 0
    second_pivot: complex
    crank: float
    coupler: float
    second_coupler: float
    second_crank: float
    ratio: float
    phase: float = 0.0
    assembly: Assembly = "left"
    at: float | None = None

    def __post_init__(self) -> None:
        require_positive(
            crank=self.crank, coupler=self.coupler, second_coupler=self.second_coupler, second_crank=self.second_crank
        )
        require_finite(
            crank_pivot=self.crank_pivot, second_pivot=self.second_pivot, ratio=self.ratio, phase=self.phase, at=self.at
        )
        require_assembly(self.assembly)
        if abs(self._ratio - self.ratio) > 1e-4 or abs(self._ratio.numerator) > _MOST_TURNS:
            raise JobError(
                f"with ratio = {self.ratio:g} the coupler curve does not close within {_MOST_TURNS} turns of each "
                f"crank. Use a fraction of whole numbers up to {_MOST_TURNS}, such as -2, 0.5 or 0.3333."
            )
        _ = self.circuit  # refuses what cannot be assembled

    @cached_property
    def _ratio(self) -> Fraction:
        return Fraction(self.ratio).limit_denominator(_MOST_TURNS)

    @property
    def second_link(self) -> float:
        return self.second_coupler

    @property
    def _second_arm(self) -> complex:
        return cmath.rect(self.second_crank, math.radians(self.phase))

    def outer_joints(self, crank_angle: Jet) -> tuple[Jet, Jet]:
        second = (crank_angle * float(self._ratio)).cis()
        return self.crank_pivot + self.crank * crank_angle.cis(), self.second_pivot + self._second_arm * second

    def _span(self, angle: Reals) -> Reals:
        pin, anchor = self.outer_joints(Jet.constant(angle, 0))
        span: Reals = np.abs(anchor[0] - pin[0])
        return span

    def _slack(self, angle: Reals) -> Reals:
        """As a share of its greatest possible value."""
        square = slack(Jet.constant(self._span(angle) ** 2, 0), self.coupler, self.second_coupler)
        return np.asarray(square[0] / (2 * self.coupler * self.second_coupler) ** 2)

    def _grid(self, start: float, end: float) -> Reals:
        return np.linspace(start, end, 256 * (abs(self._ratio.numerator) + self._ratio.denominator) + 1)

    @property
    def transmission_range(self) -> tuple[float, float]:
        grid = self._grid(*(self.circuit.limits or (0, self.circuit.period)))
        low, high = self._opening(np.array([minimum(self._span, grid).value, maximum(self._span, grid).value]))
        return float(low), float(high)

    def _limits(self) -> tuple[float, float] | None:
        """The crank's range. Refuses change points, at which the linkage could go on in two ways."""
        period = math.tau * self._ratio.denominator
        grid = self._grid(0, period)
        depths, dips = local_maxima(lambda angle: -self._slack(angle), grid, rounds=7, most=200)
        limits = None
        if depths.max() > IN_LINE:
            worst = float(dips[depths.argmax()])
            peaks = local_maxima(self._slack, grid, most=200)[1]
            grid = worst + np.append(np.union1d(0, (np.concatenate([grid, dips, peaks]) - worst) % period), period)
            ranges = intervals(lambda angle: self._slack(angle) > -IN_LINE, grid, rounds=10)
            ranges = [(low, high) for low, high in ranges if high - low > 1e-4]
            if not ranges:
                spans = self._span(grid)
                raise DesignError(
                    f"the five-bar cannot be assembled at any crank angle: the crank pins are "
                    f"{length_text(spans.min())} to {length_text(spans.max())} apart, and the couplers span "
                    f"{length_text(abs(self.coupler - self.second_coupler))} to "
                    f"{length_text(self.coupler + self.second_coupler)}. Change the couplers' lengths."
                )
            at = math.radians(self.at or 0)
            shifted = [(at - (at - low) % period, at - (at - low) % period + high - low) for low, high in ranges]
            limits = next((pair for pair in shifted if at <= pair[1]), None)
            if limits is None and self.at is not None:
                raise unreachable(at, ranges)
            limits = limits or max(shifted, key=lambda pair: round(pair[1] - pair[0], 9))
        low, high = limits or (0, period)
        touching = dips[(np.abs(depths) <= IN_LINE) & ((dips - low) % period <= high - low)]
        if len(touching):
            raise DesignError(
                f"at the crank angle {angle_text(touching[0])} the couplers just come into line, and the five-bar can "
                "go on in two ways. Change a coupler's length a little."
            )
        return limits

    def _slope(self, angle: Jet, limit: Reals) -> Jet:
        """The slack over (angle − limit), without cancellation. The slack is zero at `limit`."""
        ground, ratio = self.second_pivot - self.crank_pivot, float(self._ratio)
        waves = (  # |B − A|² is a constant plus the real parts of these amplitudes times exp(i·frequency·angle)
            (-2 * self.crank * ground.conjugate(), 1.0),
            (2 * self._second_arm * ground.conjugate(), ratio),
            (-2 * self.crank * self._second_arm, ratio - 1),
        )
        step = angle - limit
        slope = step * 0.0
        for amplitude, frequency in waves:
            middle = ((angle + limit) * (frequency / 2)).cis()
            slope += (middle * (1j * frequency * amplitude)).real * _sinc(step * (frequency / 2))
        at_limit: Reals = 2 * (self.coupler**2 + self.second_coupler**2 - self._span(limit) ** 2)
        return slope * (-slope * step + at_limit)

    @cached_property
    def circuit(self) -> Circuit:
        limits, sign = self._limits(), 1 if self.assembly == "left" else -1

        def state(t: Reals, order: int) -> State:
            if limits is None:
                angle = Jet.variable(t + math.radians(self.at or 0), order)
                pin, anchor = self.outer_joints(angle)
                root = slack((anchor - pin).norm(), self.coupler, self.second_coupler) ** 0.5
            else:
                # With angle = low + width·sin²(t/2), the distance to either limit is a perfect square.
                half, width = Jet.wave(t, order, 0.5), limits[1] - limits[0]
                angle = limits[0] + width * half.imag * half.imag
                pin, anchor = self.outer_joints(angle)
                early = np.cos(t) > 0
                vanishing = choose(early, half.imag * np.sign(half[0].real), half.real * np.sign(half[0].imag))
                rest = self._slope(angle, np.where(early, *limits)) * np.where(early, width, -width)
                root = vanishing * rest**0.5
            return State(angle, pin, anchor, heading(anchor - pin, root * sign, self.coupler, self.second_coupler))

        return Circuit(state, math.tau * (1 if limits else self._ratio.denominator), limits)


def _sinc(x: Jet) -> Jet:
    """sin x / x. Near zero it is taken as the mean of cos(s·x) over −1 ≤ s ≤ 1."""
    nodes, weights = gauss_rule()
    small = np.abs(x[0]) < 1
    waves = np.exp(1j * np.multiply.outer(x[0], nodes))
    mean = Jet.of([(waves @ ((1j * nodes) ** k * weights)).real / 2 for k in range(x.order + 1)])
    safe = x + 2.0 * small
    return choose(small, compose(mean, x), safe.cis().imag / safe)
