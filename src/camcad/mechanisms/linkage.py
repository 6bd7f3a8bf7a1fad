"""What four-bars and geared five-bars share: a crank, and a coupler that is the first link of a dyad.

A dyad is two links, hinged to each other and to two points whose motion is known (Bäsel 3.1).
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from camcad.arguments import require_finite, require_positive
from camcad.errors import DesignError, JobError
from camcad.geometry.curve import Curve
from camcad.geometry.jet import Jet, Reals
from camcad.mechanisms.plane_motion import Instant, PlaneMotion
from camcad.units import angle_text, length_text

Assembly = Literal["left", "right"]
IN_LINE = 1e-12  # of the greatest slack: with less, the dyad's links are in line


def require_assembly(assembly: str) -> None:
    if assembly not in ("left", "right"):
        raise JobError(f'assembly is "{assembly}". Use "left" or "right".')


def dyad(first: Jet, second: Jet, first_length: float, second_length: float, assembly: Assembly = "left") -> Jet:
    """The jet of the middle joint of two hinged links, with as many derivatives as the outer joints have.

    - `first`, `second`: the jets of the outer joints, in mm.
    - `first_length`, `second_length`: from each of them to the middle joint, in mm.
    - `assembly`: "left" or "right", the side of the line from `first` to `second` on which the middle joint lies.

    >>> from camcad.mechanisms import Link, Mechanism, Revolute, dyad, solve
    >>> poses = solve(Mechanism(links=[Link("crank")], joints=[Revolute(("frame", "crank"))], driver="crank")).at(0)
    >>> joint = dyad(poses.point("crank", 10), poses.point("frame", 70), 50, 50)
    >>> joint[0].round(3).item(), joint[1].round(3).item()  # the place, and the velocity per radian
    ((40+40j), (6.667+5j))
    """
    require_positive(first_length=first_length, second_length=second_length)
    require_assembly(assembly)
    span = second - first
    square = slack(span.norm(), first_length, second_length)
    if not (square[0] > 0).all():
        raise DesignError(
            f"links of {length_text(first_length)} and {length_text(second_length)} cannot move between joints "
            f"{length_text(float(np.abs(span[0]).flat[square[0].argmin()]))} apart. The distance must lie between "
            f"{length_text(abs(first_length - second_length))} and {length_text(first_length + second_length)}."
        )
    root = square**0.5 * (1 if assembly == "left" else -1)
    return first + first_length * heading(span, root, first_length, second_length)


def slack(span_squared: Jet, first_length: float, second_length: float) -> Jet:
    """Heron's product, 16 times the square of the triangle's area. It is zero where the links line up."""
    return ((first_length + second_length) ** 2 - span_squared) * (span_squared - (first_length - second_length) ** 2)


def heading(span: Jet, root: Jet, first_length: float, second_length: float) -> Jet:
    """The first link's unit vector. `root` is the square root of the slack, positive for the left assembly."""
    return (span.norm() + (first_length**2 - second_length**2) + 1j * root) / (2 * first_length * span.conj())


class State(NamedTuple):
    """A linkage along its circuit. The dyad hangs between `pin` and `anchor`; `axis` is the coupler's unit vector."""

    crank_angle: Jet
    pin: Jet
    anchor: Jet
    axis: Jet


@dataclass(frozen=True, eq=False)
class Circuit:
    """All the poses that a linkage reaches without being taken apart, as a smooth function of 0 ≤ t ≤ `period`.

    Where the crank cannot turn fully, t is not the crank angle: it runs on through the dead points, at which the
    crank turns back and the assembly changes sides. `limits` holds their crank angles, in radians.
    """

    state: Callable[[Reals, int], State]
    period: float
    limits: tuple[float, float] | None


class Linkage(ABC):
    coupler: float
    assembly: Assembly
    at: float | None

    @property
    @abstractmethod
    def circuit(self) -> Circuit:
        """The circuit through the pose that `at` and `assembly` choose."""

    @property
    @abstractmethod
    def second_link(self) -> float:
        """The length of the dyad's other link."""

    @abstractmethod
    def outer_joints(self, crank_angle: Jet) -> tuple[Jet, Jet]:
        """The crank pin, and the dyad's other end."""

    @property
    def crank_range(self) -> tuple[float, float] | None:
        """The crank's limits in degrees, or None if it turns fully."""
        limits = self.circuit.limits
        return limits and (math.degrees(limits[0]), math.degrees(limits[1]))

    @property
    def reference_angle(self) -> float:
        """`at`; by default 0°, or the middle of the range of a crank that cannot turn fully."""
        return self.at if self.at is not None else sum(self.crank_range or (0.0,)) / 2

    @property
    def motion(self) -> PlaneMotion:
        """The coupler's motion. Its frame has the origin at the crank pin and the x axis along the coupler."""

        def pose(t: Reals, order: int) -> tuple[Jet, Jet]:
            state = self.circuit.state(t, order)
            return state.pin, state.axis

        return PlaneMotion(pose, 0.0, self.circuit.period)

    def coupler_curve(self, point: complex) -> Curve:
        """The closed path of a `point` in mm, given with the origin at the crank pin and x along the coupler."""
        require_finite(point=point)
        return self.motion.path(point)

    def instant(self, at: float | None = None) -> Instant:
        """The coupler at the crank angle `at` in degrees, by default `reference_angle`, on the side `assembly`.

        Its derivatives are per radian of crank.
        """
        require_finite(at=at)
        angle = math.radians(self.reference_angle if at is None else at)
        pin, anchor = self.outer_joints(Jet.variable([angle], 3))
        square = slack((anchor - pin).norm(), self.coupler, self.second_link)
        if square[0][0] <= IN_LINE * (2 * self.coupler * self.second_link) ** 2:
            raise DesignError(
                f"at the crank angle {angle_text(angle)} the coupler is in line with the next link or cannot reach it, "
                "so the crank does not determine its motion. Set `at` to another angle."
            )
        root = square**0.5 * (1 if self.assembly == "left" else -1)
        return Instant.of(pin, heading(anchor - pin, root, self.coupler, self.second_link))

    def transmission_angle(self, crank_angle: Reals | float) -> Reals:
        """Between the coupler and the next link, 0° to 180°, at each `crank_angle` in degrees; NaN if out of reach."""
        angle = np.radians(crank_angle)
        pin, anchor = self.outer_joints(Jet.constant(np.ravel(angle), 0))
        return self._opening(np.abs(anchor[0] - pin[0]).reshape(np.shape(angle)))

    def _opening(self, span: Reals) -> Reals:
        cosine = (self.coupler**2 + self.second_link**2 - span**2) / (2 * self.coupler * self.second_link)
        return np.where(np.abs(cosine) <= 1 + 1e-9, np.degrees(np.arccos(np.clip(cosine, -1, 1))), np.nan)

    @property
    @abstractmethod
    def transmission_range(self) -> tuple[float, float]:
        """The least and the greatest transmission angle on the circuit, in degrees."""


def unreachable(at: float, ranges: list[tuple[float, float]]) -> DesignError:
    reached = " and ".join(f"from {angle_text(low)} to {angle_text(high)}" for low, high in ranges)
    return DesignError(
        f"the linkage cannot be assembled at the crank angle {angle_text(at)}: the crank only reaches {reached}. "
        "Choose `at` in that range, or leave it out."
    )
