"""A turret of rollers beside a cam: how it swings, and where its rollers touch.

The cam turns counter-clockwise about z by the cam angle. The turret turns about an axis of its own, and carries
cylindrical rollers. All angles are radians, and all rates are per radian of cam angle.

A vector in space is an array whose first axis holds x, y and z. It is given in the machine's frame, which stands still.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from camcad.geometry.jet import Jet, JetFunction, Reals
from camcad.geometry.search import subdivided, switches

_TABLE_STEPS = 8192  # A turn is tabulated in this many steps. Cubics between them are right to about 1e-13 rad.
_SLIVER = 1e-9  # A part of a stage that is shorter than this is left out.
_TURN_ABOUT_Z = np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 0]])  # The matrix of the cross product with z.


class SwingStage(NamedTuple):
    """A move or a dwell of the turret. `function` gives its angle, whose formula changes at the `knots`."""

    function: JetFunction
    start: float
    end: float
    is_dwell: bool
    knots: tuple[float, ...] = ()

    @property
    def edges(self) -> Reals:
        """The start, the knots within, and the end."""
        inside = (knot for knot in self.knots if self.start + 1e-6 < knot < self.end - 1e-6)
        return np.array([self.start, *inside, self.end])


class State(NamedTuple):
    """A roller's angle on the turret and its two rates, as arrays with one entry for each cam angle."""

    angle: Reals
    velocity: Reals
    acceleration: Reals


@dataclass(frozen=True, eq=False)
class Swing:
    """The turret's angle against the cam's. The `stages` cover one turn, after which it has grown by `advance`."""

    stages: tuple[SwingStage, ...]
    advance: float

    @cached_property
    def _table(self) -> Any:
        """The turret's angle over one turn, as a piecewise cubic through closely spaced values and slopes."""
        from scipy.interpolate import CubicHermiteSpline

        grids = [
            subdivided(stage.edges, math.ceil(_TABLE_STEPS * (stage.end - stage.start) / math.tau) + 256, least=4)[:-1]
            for stage in self.stages
        ]
        terms = np.concatenate(
            [stage.function(grid, 1).terms for stage, grid in zip(self.stages, grids, strict=True)], axis=1
        )
        values, rates = np.c_[terms, terms[:, 0] + [self.advance, 0]]
        return CubicHermiteSpline(np.append(np.concatenate(grids), math.tau), values, rates)

    def state(self, cam_angles: Reals, start: float | Reals = 0.0) -> State:
        """Return the state of the roller that stands at `start` when the cam angle is 0. Any turn may be asked for."""
        turns, within = np.divmod(cam_angles, math.tau)
        table = self._table
        return State(start + turns * self.advance + table(within), table(within, 1), table(within, 2))

    def stages_between(self, first: float, last: float) -> list[SwingStage]:
        """Return the stages from one cam angle to another, through as many turns as that takes."""

        def in_turn(stage: SwingStage, turn: int) -> SwingStage:
            shift = turn * math.tau

            def function(cam_angles: Reals, order: int) -> Jet:
                return stage.function((cam_angles - shift).clip(stage.start, stage.end), order) + turn * self.advance

            knots = tuple(knot + shift for knot in stage.knots)
            return SwingStage(
                function, max(stage.start + shift, first), min(stage.end + shift, last), stage.is_dwell, knots
            )

        turns = range(math.floor(first / math.tau), math.ceil(last / math.tau))
        stages = (in_turn(stage, turn) for turn in turns for stage in self.stages)
        return [stage for stage in stages if stage.end - stage.start > _SLIVER]

    def passage(self, start: float, reach: float) -> tuple[float, float]:
        """Return the cam angles at which a roller of an advancing turret passes −`reach` and +`reach`."""
        first_turn = math.floor((-reach - start) / self.advance) - 1
        last_turn = math.ceil((reach - start) / self.advance) + 1
        grid = np.linspace(first_turn * math.tau, last_turn * math.tau, 360 * (last_turn - first_turn) + 1)
        first = switches(lambda cam_angles: self.state(cam_angles, start).angle > -reach, grid)[0]
        last = switches(lambda cam_angles: self.state(cam_angles, start).angle > reach, grid)[-1]
        return float(first), float(last)


def dot(first: Reals, second: Reals) -> Reals:
    """Return the scalar products of two arrays of vectors."""
    product: Reals = first[0] * second[0] + first[1] * second[1] + first[2] * second[2]
    return product


def _cross(first: Reals, second: Reals) -> Reals:
    """Return the cross products of two arrays of vectors. This is several times as fast as numpy's."""
    (a, b, c), (x, y, z) = first, second
    return np.array([b * z - c * y, c * x - a * z, a * y - b * x])


class Contact(NamedTuple):
    """The contact of a roller with a flank, as arrays with one entry for each place."""

    lever: Reals  # The moment that turns the turret onwards, in N·mm for each newton of contact force.
    cosine: Reals  # That of the pressure angle. It has the lever's sign.
    curvatures: Reals  # The two principal ones of the surface that the roller's axis sweeps. The greater comes first.


@dataclass(frozen=True, eq=False)
class Turret:
    """The place of a turret, and of a roller on it.

    The turret turns about the unit vector `axis` through `centre`. At the angle 0, a roller's axis passes through
    `centre` + `arm`, and runs along the unit vector `direction`. A place on the roller is its distance `along` that.

    A roller touches a flank on either `side`, +1 or −1. `facing` is the side that lies along direction × velocity.
    """

    facing: float
    centre: Reals
    axis: Reals
    arm: Reals
    direction: Reals

    @classmethod
    def parallel(cls, distance: float, radius: float) -> Turret:
        """Make the turret of a parallel indexer, on +x. It turns clockwise, and side +1 faces the cam's axis."""
        return cls(-1, *np.array([[distance, 0, 0], [0, 0, -1], [-radius, 0, 0], [0, 0, 1.0]]))

    @classmethod
    def globoidal(cls, distance: float, height: float, lead: float) -> Turret:
        """Make a turret on +x with radial rollers, which move towards +z if `lead` is +1. Side +1 is the upper."""
        return cls(1, *np.array([[distance, 0, height], [0, lead, 0], [0, 0, 0], [-1.0, 0, 0]]))

    @classmethod
    def barrel(cls, distance: float, radius: float, height: float, lead: float) -> Turret:
        """Make a turret whose axis and rollers lie along x. `lead` and the sides are as for a globoidal one."""
        return cls(-1, *np.array([[0, distance, height], [-lead, 0, 0], [0, -radius, 0], [1.0, 0, 0]]))

    @cached_property
    def _turn(self) -> Reals:
        """The matrix of the cross product with the turret's axis."""
        return np.cross(self.axis, np.eye(3)).T

    def roller(self, angles: Reals) -> tuple[Reals, Reals]:
        """Return the point of a roller's axis from which `along` counts, and its direction, at the turret's angles."""
        waves = np.array([np.ones(angles.shape), np.sin(angles), 1 - np.cos(angles)])

        def turned(vector: Reals) -> Reals:  # By Rodrigues's formula.
            return np.asarray(np.array([vector, self._turn @ vector, self._turn @ self._turn @ vector]).T @ waves)

        return self.centre[:, None] + turned(self.arm), turned(self.direction)

    def _velocity(self, state: State, points: Reals) -> Reals:
        """Return the velocity against the cam of points that ride on the turret."""
        return np.asarray(state.velocity * (self._turn @ (points - self.centre[:, None])) - _TURN_ABOUT_Z @ points)

    def contact_line(self, state: State, offset: float | Reals) -> ContactLine:
        """Return the line in which a roller touches its envelope. `offset` is its radius times the side."""
        base, direction = self.roller(state.angle)
        at_base = _cross(direction, self._velocity(state, base))
        further = _cross(direction, self._velocity(state, base + direction))
        return ContactLine(base, direction, at_base, further - at_base, self.facing * offset)

    def contact(self, state: State, along: Reals, side: float | Reals) -> Contact:
        """Return the lever, the pressure angle and the curvatures at some places on the roller.

        The roller's axis sweeps a ruled surface, of which the flank is an offset. Its curvatures follow from its two
        fundamental forms, in the parameters cam angle and `along`. They are positive where the flank is convex.
        """
        base, direction = self.roller(state.angle)
        point, turn, spin = base + along * direction, self._turn, _TURN_ABOUT_Z
        travel, velocity = turn @ (point - self.centre[:, None]), self._velocity(state, point)
        across = _cross(direction, velocity)
        speed = np.sqrt(dot(across, across)).clip(1e-12)
        normal = self.facing * side * across / speed  # It points from the roller into the flank.
        lever = -dot(normal, travel)

        acceleration = state.acceleration * travel + state.velocity**2 * (turn @ travel)
        acceleration += spin @ spin @ point - 2 * state.velocity * (spin @ travel)
        twist = dot(normal, state.velocity * (turn @ direction) - spin @ direction)
        mean = (dot(normal, acceleration) - 2 * twist * dot(velocity, direction)) / (2 * speed**2)
        spread = np.hypot(mean, twist / speed)
        return Contact(lever, lever / np.sqrt(dot(travel, travel)), np.array([mean + spread, mean - spread]))

    def approach(self, state: State, points: Reals) -> tuple[Reals, Reals]:
        """Return the distance from a roller's axis of points that turn with the cam, and a step that lessens it.

        The step is Newton's, in the cam angle, towards the least distance. This uses no envelope.
        """
        base, direction = self.roller(state.angle)
        turn, spin = self._turn, _TURN_ABOUT_Z
        away = points - base
        away -= dot(away, direction) * direction
        travel, circling = turn @ (points - self.centre[:, None]), spin @ points
        # These are the velocity and the acceleration of the points, as the turret sees them.
        velocity = circling - state.velocity * travel
        acceleration = spin @ circling - state.acceleration * travel
        acceleration += state.velocity * (turn @ (state.velocity * travel - 2 * circling))
        speed_squared = (dot(velocity, velocity) - dot(velocity, direction) ** 2).clip(1e-9)
        bend = np.maximum(speed_squared + dot(away, acceleration), speed_squared / 50)
        return np.sqrt(dot(away, away)), -dot(away, velocity) / bend


class ContactLine(NamedTuple):
    """The line of contact on a roller, for each of some cam angles. Call it with places along the roller.

    The contact lies at right angles to the velocity of the roller's axis. That normal is `across` + along·`twist`.
    """

    base: Reals
    direction: Reals
    across: Reals
    twist: Reals
    offset: float | Reals

    def __call__(self, along: Reals | float) -> Reals:
        normal = self.across + along * self.twist
        return np.asarray(self.base + along * self.direction + self.offset / np.sqrt(dot(normal, normal)) * normal)
