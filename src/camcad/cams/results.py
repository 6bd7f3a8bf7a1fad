"""The results that all kinds of cam share. Derivatives are per radian, or per millimetre on a linear cam."""

from typing import Annotated, Any

from camcad.cams.drive import DriveResults
from camcad.cams.motions.axis import MotionScale
from camcad.figures import DEGREES, FORCE, HOURS, LENGTH, SECONDS, TORQUE, Dimension
from camcad.results import (
    Degrees,
    Layout,
    Megapascals,
    Millimetres,
    NewtonMetres,
    Newtons,
    PlanPoint,
    Result,
    Rpm,
    SquareMillimetres,
)


class ScaledResult(Result):
    """A result whose units depend on the motion: on whether its member slides or swings, and on the cam's axis."""

    _scale: MotionScale


def _rate(order: int) -> Any:
    """Return a function that gives the dimension of this derivative of a result's position, along the cam's axis."""
    return lambda result: result._scale.dimension(order)


def _time_rate(order: int) -> Any:
    """Return a function that gives the dimension of this derivative of a result's position, by time."""
    return lambda result: result._scale.dimension().per(SECONDS, order)


def _place(result: ScaledResult) -> Dimension:
    """Return the dimension of a place on a result's cam: an angle, or a length on a linear cam."""
    return result._scale.axis.dimension


Position = Annotated[float, _rate(0)]  # In millimetres, or degrees for what swings.
Velocity = Annotated[float, _rate(1)]
Acceleration = Annotated[float, _rate(2)]
Jerk = Annotated[float, _rate(3)]
Place = Annotated[float, _place]  # A cam angle in degrees, or x on a linear cam.


class PeaksAtSpeed(ScaledResult):
    """The peaks of a motion at the cam's speed, as derivatives by time in seconds."""

    rpm: float
    max_velocity: Annotated[float | None, _time_rate(1)]
    max_acceleration: Annotated[float | None, _time_rate(2)]
    max_jerk: Annotated[float | None, _time_rate(3)]


class MotionResults(ScaledResult):
    """The stroke and the peaks of a motion. A peak is None where a jump leaves it without a bound."""

    stroke: Position
    max_velocity: Velocity | None
    max_acceleration: Acceleration | None
    max_jerk: Jerk | None
    at_speed: PeaksAtSpeed | None = None


class SegmentResults(ScaledResult):
    """The results of one move of a program. Its peaks are its own, and ignore any jumps at its ends."""

    law: str
    start: Place
    span: Place
    to: Position
    max_velocity: Velocity | None
    max_acceleration: Acceleration | None
    max_jerk: Jerk | None


class CamSegmentResults(SegmentResults):
    """The results of one move, with the pressure angle and the curvature of the flank that makes it."""

    max_pressure_angle: Degrees | None
    min_convex_radius: Millimetres | None


class PitchCurveResults(Result):
    length: Millimetres
    area: SquareMillimetres


class UndercutResults(ScaledResult):
    """A corner of a trimmed cam: the range in which the follower rides on it, and the greatest position error."""

    from_: Place
    to: Place
    corner: PlanPoint
    position_error: Position


class DropResults(ScaledResult):
    """A step that the follower falls off, and the cam angle from which it is on its motion again."""

    at: Degrees
    height: Position
    lands_at: Degrees


class CardResults(Result):
    """An engine's cam card, for the highest lobe. Its angles are crank degrees."""

    lobe_lift: Millimetres
    valve_lift: Millimetres
    checking_height: Millimetres
    duration: Degrees
    opens: Degrees
    closes: Degrees
    centre_line: Degrees
    seat_duration: Degrees | None = None


class TableResults(ScaledResult):
    """A record of how a measured table was read, which defects it had, and how closely it was fitted."""

    rows: int
    kind: str
    columns: tuple[int, ...]
    read_in_units_of: Position
    noise: Position
    smoothing: Position
    largest_move: Position
    spikes: Annotated[tuple[float, ...], DEGREES]
    drift: Position
    runout: Annotated[float, LENGTH]
    removed: tuple[str, ...]


class SpringResults(ScaledResult):
    """The figures of the spring that holds the follower on. The preload is a torque if the spring's member swings."""

    min_force: Newtons | None
    lift_off_rpm: Rpm | None
    least_preload: Annotated[float | None, lambda result: TORQUE if result._scale.is_angular else FORCE]
    spring_margin: float | None


class RollerLife(Result):
    """A roller's equivalent mean force, and its rating life by ISO 281."""

    roller_mean_force: Newtons
    roller_life: Annotated[float | None, HOURS]


class LoadResults(ScaledResult):
    """The loads with a rigid follower. A value is None if an impact or a sharp contact leaves it unbounded."""

    max_force: Newtons | None
    max_torque: NewtonMetres | None
    drive: Annotated[DriveResults | None, Layout.INLINE] = None
    max_stress: Megapascals | None
    contact_width: Millimetres
    spring: Annotated[SpringResults | None, Layout.INLINE] = None
    seating_velocity: Annotated[float | None, _time_rate(1)] = None
    max_roller_rpm: Rpm | None = None
    roller: Annotated[RollerLife | None, Layout.INLINE] = None


class JumpResults(Result):
    """The lowest speed at which an elastic follower leaves its cam; None if that is far above the cam's."""

    jump_rpm: Rpm | None


class ElasticResults(ScaledResult):
    """The results of the tool on its elastic train.

    The residual vibration is the amplitude that is left in a dwell. It is given at the cam's speed, and at its worst
    over the band of `speeds`.
    """

    natural_frequency: Annotated[float, Dimension("Hz")]
    position_error: Position
    max_force: Newtons
    jump: Annotated[JumpResults | None, Layout.INLINE] = None
    residual_vibration: Position | None = None
    speeds: Annotated[tuple[float, ...] | None, Dimension("rpm")] = None
    max_residual_vibration: Position | None = None
    max_residual_vibration_at: Rpm | None = None


class MotionDeviationResults(ScaledResult):
    """The most by which the follower on a cam's rational curves departs from its stated motion."""

    position: Position
    acceleration: Acceleration


class CamResults(MotionResults):
    """The follower's motion, and all else that every kind of cam has. `tool` is the motion behind a linkage."""

    max_pressure_angle: Degrees
    min_convex_radius: Millimetres | None
    binding_limit: str | None = None  # The limit or the feature that decided a size that was "auto".
    motion_deviation: MotionDeviationResults | None = None  # With nurbs = "exact". It covers a conjugate cam too.
    tool: MotionResults | None = None
    segments: Annotated[tuple[CamSegmentResults, ...] | None, Layout.ROWS] = None
    table: TableResults | None = None
    loads: LoadResults | None = None
    elastic: ElasticResults | None = None
