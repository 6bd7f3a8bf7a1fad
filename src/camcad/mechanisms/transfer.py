"""A linkage between a cam's follower and the tool: where the one must stand for each position of the other."""

import cmath
import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from camcad.errors import DesignError, JobError
from camcad.geometry.jet import Jet, Points, Reals
from camcad.geometry.search import switches
from camcad.mechanisms.assembly import assemble
from camcad.mechanisms.continuation import Node, walk
from camcad.mechanisms.equations import Equations
from camcad.mechanisms.model import FRAME, Joint, Link, Mechanism, Prismatic, Revolute
from camcad.mechanisms.outlines import fixed_hinges, link_outlines
from camcad.mechanisms.solver import Poses, Solution
from camcad.units import length_text

_ORDER = 4  # of the derivatives that the table holds at each pose
_ERROR = 1e-10  # mm or degrees, between its poses
_MOST_POSES = 400
_SWEEP = 720.0  # degrees, each way


def lever_and_slide(
    lever: float, lever_angle: float, rod: float, slide_at: complex, slide_angle: float, *, is_ahead: bool
) -> Mechanism:
    """The links "lever", "rod" and "slide", about the lever's pivot. The slide `is_ahead` of the lever's pin."""
    way = cmath.rect(1, math.radians(slide_angle))
    across = ((slide_at - cmath.rect(lever, math.radians(lever_angle))) / way).imag
    if not abs(across) < rod:
        raise DesignError(
            f"the rod does not reach the slide's line, {length_text(abs(across))} from the lever's pin. "
            "Use a longer rod, or move the slide."
        )
    along = math.sqrt(rod**2 - across**2) * (1 if is_ahead else -1)
    links = [Link("lever", lever_angle), Link("rod", slide_angle + math.degrees(math.atan2(across, along)))]
    joints: list[Joint] = [
        Revolute((FRAME, "lever")),
        Revolute(("lever", "rod"), (lever, 0)),
        Revolute(("rod", "slide"), (rod, 0)),
        Prismatic((FRAME, "slide"), (slide_at, 0), (slide_angle, 0)),
    ]
    return Mechanism(links=[*links, Link("slide", slide_angle)], joints=joints, driver="lever")


class Coordinate:
    """A link's travel along its slide on the frame, in mm; or else its angle, in degrees."""

    def __init__(self, mechanism: Mechanism, link: str, place: str, *, slides: bool) -> None:
        mechanism.index(link, place)
        kind = Prismatic if slides else Revolute
        found = [(n, x) for n, x in enumerate(mechanism.joints) if isinstance(x, kind) and {*x.links} == {FRAME, link}]
        if not found:
            raise JobError(
                f'{place}: the link "{link}" has no {"prismatic" if slides else "revolute"} joint with the frame. '
                "Name a link that has."
            )
        self.link, (self._index, self._joint) = link, found[0]
        self._side = self._joint.links.index(FRAME)

    def __call__(self, poses: Poses) -> Jet:
        if isinstance(self._joint, Prismatic):
            return poses.travel(self._index) * (1 - 2 * self._side)
        return poses.angle(self.link) * (180 / math.pi)

    def frame(self, poses: Poses) -> tuple[complex, complex]:
        """The hinge, or the link's point of the slide at the first pose; and the direction of the slide."""
        joint = self._joint
        way = cmath.rect(1, math.radians(joint.directions[self._side])) if isinstance(joint, Prismatic) else 1
        return complex(poses.point(self.link, joint.at[1 - self._side])[0][0]), way


class _Solved(Solution):
    """Over the inputs of these nodes."""

    def __init__(self, equations: Equations, nodes: list[Node]) -> None:
        self._hold(equations, nodes)


class Transfer:
    """Positions count from the pose at which the mechanism starts. It keeps that assembly mode.

    `reach` is the tool's range between dead points, as far as `low` and `high`.
    """

    def __init__(self, mechanism: Mechanism, follower: Coordinate, tool: Coordinate, low: float, high: float) -> None:
        self._coordinates, equations = (tool, follower), Equations(mechanism)
        self._equations, start = equations, assemble(equations)
        first = next(walk(equations, start, _SWEEP))
        self._zero, self._signs = self._at(first)
        if np.abs(self._signs).min() < 1e-6 * np.abs(self._signs).max() or not self._signs.any():
            raise DesignError("the linkage starts at a dead point. Start its lever or driver at another angle.")
        self.sign = float(np.sign(self._signs.prod()))
        way = float(np.sign(self._signs[0]))
        back, on = ([*self._towards(start, end, way * side)] for end, side in ((low, -1), (high, 1)))
        self._solution = _Solved(equations, [*back[:0:-1], *on][:: int(way)])
        inputs = [np.array([node.state[equations.driver] for node in nodes]) for nodes in (back, on)]
        self._start = inputs[0][0]
        self._ends = np.array([self._last(own, end) for own, end in zip(inputs, (low, high), strict=True)])
        self.reach = self._jets(self._ends, 0)[0][0]

    def _at(self, node: Node) -> Reals:
        """The positions of the tool and the follower, and their rates."""
        poses = Poses(self._equations, Jet(np.array([[node.state], [node.rates]])))
        return np.array([each(poses).terms[:, 0] for each in self._coordinates]).T

    def _towards(self, start: Reals, end: float, way: float) -> Iterator[Node]:
        with suppress(DesignError):  # it locks, and then the reach falls short
            for index, node in enumerate(walk(self._equations, start, way * _SWEEP)):
                yield node
                positions, rates = self._at(node)
                if index and (abs(positions[0] - self._zero[0]) > abs(end) or (rates * self._signs <= 0).any()):
                    return

    def _jets(self, inputs: Reals, order: int) -> list[Jet]:
        poses = self._solution.at(np.degrees(inputs), order=order)
        return [each(poses) - zero for each, zero in zip(self._coordinates, self._zero, strict=True)]

    def _last(self, inputs: Reals, end: float) -> float:
        """The input at which the tool is just past its `end`, or at a dead point before that."""

        def is_past(at: Reals) -> Any:
            tool, follower = self._jets(at, 1)
            is_dead = (tool[1] * self._signs[0] <= 0) | (follower[1] * self._signs[1] <= 0)
            return is_dead | (np.abs(tool[0]) > abs(end) + 1e-4)

        with suppress(DesignError):  # the last pose before a lock may not be determined
            return float(np.append(switches(is_past, inputs[-2:], rounds=4), inputs[-1])[0])
        return float(inputs[-2:][0])

    @cached_property
    def _table(self) -> Any:
        """Hermite polynomials through the solver's analytic derivatives, since a pose costs milliseconds."""
        from scipy.interpolate import BPoly

        inputs = np.sort(self._ends)
        inputs = np.union1d(inputs, [self._start] * bool(np.abs(inputs - self._start).min() > np.ptp(inputs) / 20))
        inputs = inputs[:: int(np.sign(self._signs[0]))]
        while True:
            tool, follower = self._jets(inputs, _ORDER)
            jets = [each.against(tool) for each in (follower, Jet.variable(inputs, _ORDER))]
            table = BPoly.from_derivatives(tool[0], np.transpose([[x[k] for k in range(_ORDER + 1)] for x in jets]))
            middles = (inputs[1:] + inputs[:-1]) / 2
            tool, follower = self._jets(middles, 0)
            loose = np.flatnonzero(np.abs(table(tool[0])[:, 0] - follower[0]) > _ERROR)
            if not len(loose):
                return table
            if len(inputs) > _MOST_POSES:
                raise DesignError("the linkage comes too near a dead point. Use less travel, or change its lengths.")
            inputs = np.insert(inputs, loose + 1, middles[loose])

    def __call__(self, positions: Reals, order: int) -> Jet:
        """The follower's position by the tool's."""
        return Jet.of([self._table(positions, k)[..., 0] for k in range(order + 1)])

    def drawn(self, positions: Reals, anchor: complex) -> tuple[list[Points], list[complex]]:
        """The links at these positions of the tool, and the fixed hinges.

        The follower's hinge lies at the `anchor`; or its slide's point starts there, and runs along +x.
        """
        mechanism = self._equations.mechanism
        origin, way = self._coordinates[1].frame(self._solution.at([math.degrees(self._start)], order=0))
        poses = self._solution.at(np.degrees(self._table(positions)[:, 1].clip(*np.sort(self._ends))), order=0)
        return (
            [(each - origin) / way + anchor for each in link_outlines(mechanism, (), poses)],
            [(each - origin) / way + anchor for each in fixed_hinges(mechanism)],
        )
