"""The moves, operations and programs that planners give. They name no controller.

Lengths are millimetres, feeds are per minute, and Z0 is the highest face. A point in the plane is the complex number x
+ iy.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from camcad.errors import DesignError
from camcad.machining.setup.machine import ProgramSettings
from camcad.machining.setup.tools import Tool
from camcad.splines.nurbs import Nurbs
from camcad.units import at_least, length_text

MAX_MOVES = 500_000
MAX_PASSES = 10_000  # The limit on the levels times the passes in a level, or on the revolutions in grinding.
_ABOVE_PECK = 0.3  # The rapid back into a hole ends this many mm above the last peck.


class Rapid(NamedTuple):
    """A rapid move in the plane or along Z. It is never both, since controllers differ in the path of such a move."""

    to: complex | None = None
    z: float | None = None


class Cut(NamedTuple):
    """A feed move along a line, or along an arc or helix that turns counter-clockwise by `sweep` radians."""

    to: complex
    z: float
    feed: float
    sweep: float = 0.0


class Compensate(NamedTuple):
    """A line that turns the controller's radius compensation on or off."""

    side: Literal["left", "right", "off"]
    to: complex
    feed: float


class SplineCut(NamedTuple):
    """A clamped cubic B-spline whose parameter runs from 0 to 1."""

    curve: Nurbs
    feed: float


class Drill(NamedTuple):
    """A drilling cycle at the point `at`.

    The tool goes at rapid speed to the Z `top`, drills to the Z `bottom` in steps of `peck`, and returns to the height
    at which it began.
    """

    at: complex
    top: float
    bottom: float
    peck: float
    feed: float
    feeds_out: bool = False  # Whether it comes back up to `top` at its feed, as a reamer must.


class Touch(NamedTuple):
    """A probing move towards the point `to`, which ends when the probe touches."""

    to: complex
    feed: float


class Stop(NamedTuple):
    """The tool goes home, and the machine waits for the operator to do what the `note` says."""

    note: str


class AxisMove(NamedTuple):
    """A move of one axis on a machine with a rotary axis. It is a rapid unless it has a feed.

    A and C are in degrees. On a machine with a C axis, X is a radius.
    """

    axis: Literal["x", "y", "z", "a", "c"]
    to: float
    feed: float | None = None


class InverseTimeMove(NamedTuple):
    """A move in which X, the rotary axis, and perhaps Z and Y go evenly together, in a given time.

    The angle is in degrees, and counts on past 360.
    """

    x: float
    angle: float
    minutes: float
    z: float | None = None
    y: float | None = None


class Polar(NamedTuple):
    """The start of a lathe's polar mode with the tool at the point `at`, or the end of that mode if `at` is None."""

    at: complex | None
    z: float


class Recount(NamedTuple):
    """The rotary axis stands still and is given this new count, whole turns from the old one.

    The next run then goes on forwards from there.
    """

    angle: float


class OffsetWindow(NamedTuple):
    """The range, from `low` to `low` + `width` degrees, into which whole turns bring the rotary axis's work offset.

    Earlier runs have moved that offset on. While it is in this range, the next run stays within the soft limit.
    """

    low: float
    width: float


Move = Rapid | Cut | Compensate | SplineCut | Drill | Stop | AxisMove | InverseTimeMove | Polar | Touch | Recount
Work = Literal[
    "spot",
    "drill",
    "ream",
    "rough",
    "rest",
    "finish",
    "chamfer",
    "stop",
    "approach",
    "run-up",
    "spark-out",
    "lift-off",
    "retreat",
    "probe",
    "rewind",
]


def pecks(drill: Drill, above: float) -> Iterator[tuple[float, float | None]]:
    """Yield a drilling cycle as plain moves that end at the height `above`: each Z, with its feed or None if rapid."""
    count = math.ceil((drill.top - drill.bottom) / drill.peck - 1e-9)
    yield drill.top, None
    for index in range(1, count + 1):
        z = max(drill.top - index * drill.peck, drill.bottom)
        yield z, drill.feed
        if index < count:
            yield drill.top, None
            yield min(z + _ABOVE_PECK, drill.top), None
    if drill.feeds_out:
        yield drill.top, drill.feed
    yield above, None


def shift_move(move: Move, by: complex) -> Move:
    """Return the move, shifted in the plane by the vector `by`."""
    if isinstance(move, Drill):
        return move._replace(at=move.at + by)
    if isinstance(move, SplineCut) and by:
        return move._replace(curve=move.curve.moved(1, by))
    if isinstance(move, Rapid | Cut | Compensate) and by and move.to is not None:
        return move._replace(to=move.to + by)
    return move


class Note(NamedTuple):
    """A line of the set-up sheet and of the program's header."""

    label: str | None
    text: str
    tool: Tool | None = None  # Given if the note is about one tool alone.


@dataclass(frozen=True)
class Operation:
    """The moves of one tool at one kind of work on one target."""

    work: Work
    target: str  # What is cut, such as "the bore".
    tool: Tool | None  # The tool is changed where this differs from the last one.
    moves: tuple[Move, ...]
    slack: float = 0.0  # The path may stray by this many mm without harm.
    feed: float | None = None  # In a stage of grinding, this is the planned work speed.


@dataclass(frozen=True, kw_only=True)
class Program:
    """A planned program: the operations in order, and the notes for the operator."""

    process: Literal["mill", "grind", "probe"]
    notes: tuple[Note, ...]
    operations: tuple[Operation, ...]
    settings: ProgramSettings
    spindle: float | None = None  # The speed of a grinding wheel, in rpm.
    smoothing: bool = False
    safe_z: float = 0.0  # Each milling operation starts and ends at this height.
    blank: tuple[float, ...] | None = None  # The blank's box is its least X and Y, greatest X and Y, and least Z.
    size_offset: bool = False
    offset_window: OffsetWindow | None = None
    probe: tuple[int, str] | None = None  # The probe's tool number, and the name of its log.


@dataclass(frozen=True)
class Precision:
    """A controller's resolution, and its limits on feeds and look-ahead, as far as planners need them."""

    step: float  # The last digit of a position stands for this many mm.
    angle_step: float = 0.001  # The last digit of an angle stands for this many degrees.
    max_inverse_time: float = 9999.999  # The highest F in inverse time, in blocks a minute.
    least_feed: float = 0.0  # In inverse time, the linear axes move no more slowly than this.
    blend: float = 0.0  # The controller's blending of corners takes this share of the tolerance.
    least_inside_feed: float = 1.0  # The least share of F to which the control slows on a compensated inside arc.
    stops_each_block: bool = False  # Whether the control has no look-ahead where the rotary axis moves.
    look_ahead: int = 1000  # The number of blocks within which the control must be able to stop.
    is_polar: bool = False  # Whether the control is a lathe's, which turns X and Y into X and C itself.
    tool_size: str = "radius"  # The size that the control's tool table holds.

    def for_fitting(self, tolerance: float, steps: float, key: str) -> float:
        """Return what is left of the tolerance after blending, and after rounding that costs `steps` last digits.

        Refuse a tolerance that leaves less than a quarter of a digit. The message names the job's `key`.
        """
        share = 1 - self.blend
        least = (steps + 0.25) * self.step / share
        if tolerance < least * (1 - 1e-9):
            raise DesignError(
                f"{key} = {length_text(tolerance)} cannot be kept by a controller that takes positions in steps of "
                f"{length_text(self.step)}. Use {key} ≥ {at_least(least)}."
            )
        return share * tolerance - steps * self.step


def lowest_z(operation: Operation) -> float:
    """Return the lowest Z that a milling operation reaches."""
    heights = [move.bottom for move in operation.moves if isinstance(move, Drill)]
    heights += [move.to for move in operation.moves if isinstance(move, AxisMove) and move.axis == "z"]
    heights += [move.z for move in operation.moves if isinstance(move, Cut | InverseTimeMove) and move.z is not None]
    return min(heights, default=0.0)


def minutes_of(operation: Operation, safe_z: float, rapid_feed: float) -> float:
    """Estimate the minutes that a milling operation takes, from its first position on.

    The estimate leaves out acceleration, and a lathe's rapids in X and C.
    """
    point, z, minutes = None, safe_z, 0.0
    for move in operation.moves:
        if isinstance(move, Drill):
            depth = move.top - move.bottom
            rapid_length = 2 * (z - move.top) + depth * math.ceil(depth / move.peck)
            minutes += (2 if move.feeds_out else 1) * depth / move.feed + rapid_length / rapid_feed
        elif isinstance(move, SplineCut):
            minutes += move.curve.length / move.feed
            point = complex(move.curve.poles[-1])
        elif isinstance(move, InverseTimeMove):
            minutes += move.minutes
            if move.z is not None:
                z = move.z
        elif isinstance(move, AxisMove) and move.axis == "z":
            minutes += abs(move.to - z) / (move.feed or rapid_feed)
            z = move.to
        elif isinstance(move, Rapid | Cut | Compensate):
            half_sweep = move.sweep / 2 if isinstance(move, Cut) else 0.0
            arc_over_chord = half_sweep / math.sin(half_sweep) if half_sweep else 1
            chord = 0.0 if point is None or move.to is None else abs(move.to - point)
            next_z = z if isinstance(move, Compensate) or move.z is None else move.z
            feed = rapid_feed if isinstance(move, Rapid) else move.feed
            minutes += math.hypot(chord * arc_over_chord, next_z - z) / feed
            z = next_z
            if move.to is not None:
                point = move.to
    return minutes
