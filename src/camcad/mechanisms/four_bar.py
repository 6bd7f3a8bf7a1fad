"""The four-bar linkage A0–A–B–B0, of every Grashof type."""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from camcad.arguments import require_finite, require_positive
from camcad.errors import DesignError
from camcad.geometry.jet import Jet, Reals
from camcad.mechanisms.linkage import Assembly, Circuit, Linkage, State, heading, require_assembly, unreachable
from camcad.units import length_text

_EQUAL = 1e-11  # of the longest link: sums of lengths this close are equal


@dataclass(frozen=True, kw_only=True)
class FourBar(Linkage):
    """The four-bar A0–A–B–B0, driven by the crank A0–A.

    - `crank_pivot`, `rocker_pivot`: A0 and B0, complex, in mm.
    - `crank`, `coupler`, `rocker`: the lengths A0–A, A–B and B–B0, in mm.
    - `assembly`: "left" or "right", the side of the line from A to B0 on which B lies.
    - `at`: the crank angle at which that holds, in degrees; by default 0, or the middle of a limited range.

    >>> from camcad.mechanisms import FourBar
    >>> linkage = FourBar(rocker_pivot=50, crank=12, coupler=50, rocker=35)
    >>> linkage.grashof, [round(angle, 1) for angle in linkage.transmission_range]
    ('crank-rocker', [49.3, 91.9])
    """

    crank_pivot: complex = 0
    rocker_pivot: complex
    crank: float
    coupler: float
    rocker: float
    assembly: Assembly = "left"
    at: float | None = None

    def __post_init__(self) -> None:
        require_positive(crank=self.crank, coupler=self.coupler, rocker=self.rocker)
        require_finite(crank_pivot=self.crank_pivot, rocker_pivot=self.rocker_pivot, at=self.at)
        require_assembly(self.assembly)
        if self.ground == 0:
            raise DesignError("the two pivots coincide, so the links only turn as one rigid triangle. Move them apart.")
        name, longest = max(self._lengths.items(), key=lambda item: item[1])
        others = sum(self._lengths.values()) - longest
        if longest >= others - _EQUAL * longest:
            raise DesignError(
                f"the four-bar cannot move at any crank angle: its {name}, {length_text(longest)}, must be shorter "
                f"than the other three links together, {length_text(others)}."
            )
        _ = self.circuit  # refuses an `at` out of reach

    @property
    def ground(self) -> float:
        return abs(self.rocker_pivot - self.crank_pivot)

    @property
    def second_link(self) -> float:
        return self.rocker

    @property
    def _lengths(self) -> dict[str, float]:
        return {"ground link": self.ground, "crank": self.crank, "coupler": self.coupler, "rocker": self.rocker}

    @property
    def grashof(self) -> str:
        """'crank-rocker', 'rocker-crank', 'double-crank', 'double-rocker', 'change-point' or 'triple-rocker'."""
        lengths = list(self._lengths.values())
        spare = sum(lengths) - 2 * (min(lengths) + max(lengths))
        if abs(spare) <= _EQUAL * max(lengths):
            return "change-point"
        if spare < 0:
            return "triple-rocker"
        return ("double-crank", "crank-rocker", "double-rocker", "rocker-crank")[lengths.index(min(lengths))]

    @property
    def transmission_range(self) -> tuple[float, float]:
        shortest = max(abs(self.ground - self.crank), abs(self.coupler - self.rocker))
        low, high = self._opening(np.array([shortest, min(self.ground + self.crank, self.coupler + self.rocker)]))
        return float(low), float(high)

    def outer_joints(self, crank_angle: Jet) -> tuple[Jet, Jet]:
        return self.crank_pivot + self.crank * crank_angle.cis(), crank_angle * 0j + self.rocker_pivot

    @cached_property
    def _bounds(self) -> tuple[float, float]:
        """The values of sin²(φ/2) at which the dyad folds and stretches, with φ measured from the ground link."""
        near, far, same = abs(self.ground - self.crank), self.ground + self.crank, _EQUAL * max(self._lengths.values())
        folded, stretched = abs(self.coupler - self.rocker), self.coupler + self.rocker
        low, high = ((span**2 - near**2) / (far**2 - near**2) for span in (folded, stretched))
        return 0.0 if abs(folded - near) <= same else low, 1.0 if abs(stretched - far) <= same else high

    def _half_angle(self, t: Jet, side: float) -> tuple[Jet, Jet]:
        """exp(iφ/2), and the root of (high − sin²(φ/2))·(sin²(φ/2) − low), to which the slack is proportional.

        Each substitution makes a vanishing factor a perfect square, so that its root passes smoothly through zero.
        For a kite the second factor is left out: it cancels against the distance from A to B0.
        """
        low, high = self._bounds
        wave = t.cis()
        if low > 0 and high < 1:
            square = low + (high - low) * (1 - wave.real) / 2
            return (1 - square) ** 0.5 + 1j * side * square**0.5, wave.imag * ((high - low) / 2)
        if high < 1:
            sine = math.sqrt(high) * wave.imag
            cosine = (1 - sine * sine) ** 0.5
        elif low > 0:
            cosine = -math.sqrt(1 - low) * wave.imag
            sine = (1 - cosine * cosine) ** 0.5
        else:
            half = (t / 2).cis()
            cosine, sine = half.real, half.imag
        root = math.sqrt(high) * wave.real if high < 1 else cosine if high == 1 else (high - sine * sine) ** 0.5
        if not self._is_kite:
            root *= math.sqrt(1 - low) * wave.real if low > 0 else sine if low == 0 else (sine * sine - low) ** 0.5
        return cosine + 1j * sine, root

    @property
    def _is_kite(self) -> bool:
        """The crank pin passes over the rocker's pivot."""
        return self._bounds[0] == 0 and abs(self.ground - self.crank) <= _EQUAL * self.ground

    def _start(self, angle: float | None, ranges: list[tuple[float, float]]) -> tuple[float, float]:
        """The parameter of the pose at `angle` from the ground link, and the side of the ground link it is on."""
        low, high = self._bounds
        if not ranges:
            return angle or 0.0, 1.0
        angle = sum(ranges[0]) / 2 if angle is None else angle
        sine, cosine = math.sin(angle / 2), math.cos(angle / 2)
        if not low - 1e-12 <= sine**2 <= high + 1e-12:
            base = cmath.phase(self.rocker_pivot - self.crank_pivot)
            raise unreachable(base + angle, [(base + first, base + last) for first, last in ranges])
        side = math.copysign(1, sine * cosine)
        if low > 0 and high < 1:
            return math.acos(np.clip(1 - 2 * (sine**2 - low) / (high - low), -1, 1)), side
        share = abs(sine) / math.sqrt(high) if high < 1 else -abs(cosine) / math.sqrt(1 - low)
        return math.asin(np.clip(side * share, -1, 1)), side

    @cached_property
    def circuit(self) -> Circuit:
        low, high = self._bounds
        base = cmath.phase(self.rocker_pivot - self.crank_pivot)
        folds, stretches = (2 * math.asin(math.sqrt(np.clip(bound, 0, 1))) for bound in (low, high))
        ranges = {
            (True, True): [(folds, stretches), (-stretches, -folds)],
            (True, False): [(folds, math.tau - folds)],
            (False, True): [(-stretches, stretches)],
            (False, False): [],
        }[low > 0, high < 1]
        given = self.at if self.at is not None or ranges else 0.0
        start, side = self._start(None if given is None else math.radians(given) - base, ranges)
        scale, turn = 2 * math.sqrt(self.crank * self.ground), cmath.rect(1, base)

        # Probe just past the start, which may be a dead point or a change point.
        half, root = self._half_angle(Jet.constant([start + 1e-6], 0), side)
        leaning = root[0][0] * (half[0][0].imag if self._is_kite else 1)
        sign = math.copysign(1, leaning) * (1 if self.assembly == "left" else -1)

        def state(t: Reals, order: int) -> State:
            parameter = Jet.variable(t + start, order)
            half, root = self._half_angle(parameter, side)
            pin = self.crank_pivot + half * half * (self.crank * turn)
            span = self.rocker_pivot - pin
            if self._is_kite:
                axis = (span + half * root * (sign * scale * turn)) / (2 * self.coupler)
            else:
                axis = heading(span, root * (sign * scale**2), self.coupler, self.rocker)
            return State(base + (2 * half.angle() if ranges else parameter), pin, pin + span, axis)

        limits = ranges[-1 if side < 0 else 0] if ranges else None
        # After one change point per turn, the linkage comes back in the other assembly.
        turns = 2 if not ranges and (low == 0) != (high == 1) else 1
        return Circuit(state, turns * math.tau, limits and (base + limits[0], base + limits[1]))
