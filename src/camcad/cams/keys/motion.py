"""The keys that state a motion: as a list of segments, or as conditions for a spline."""

from typing import Annotated, Any, Literal

from pydantic import Field

from camcad.cams.motions.laws import END_CONDITIONS, PARAMETERS, RESHAPING
from camcad.cams.motions.motion import Motion, motion_from
from camcad.cams.motions.program import MAX_MOVES, StatedMove
from camcad.cams.motions.shapes import MAX_MOVE_SPANS
from camcad.figures import DEGREES, LENGTH, SECONDS
from camcad.keys.fields import (
    LARGEST,
    Acceleration,
    Choice,
    Count,
    Jerk,
    Length,
    Number,
    NumberField,
    Place,
    Position,
    Velocity,
)
from camcad.keys.table import REQUIRED, ObjectOr, Rules, Table, key

_LAW_ALIASES = {
    "dwell": ("rest", "pause"),
    "drop": ("step", "snail"),
    "linear": ("constant velocity", "uniform", "uniform velocity"),
    "parabolic": ("constant acceleration", "uniform acceleration", "quadratic"),
    "harmonic": ("SHM", "simple harmonic", "simple harmonic motion", "cosine"),
    "cycloidal": ("cycloid", "Bestehorn", "inclined sine"),
    "poly345": ("3-4-5", "3-4-5 polynomial", "polynomial 3-4-5", "quintic"),
    "poly4567": ("4-5-6-7", "4-5-6-7 polynomial", "polynomial 4-5-6-7"),
    "modified-sine": ("mod sine", "modified sinusoidal", "MS"),
    "modified-trapezoid": ("mod trap", "modified trapezoidal", "MT"),
}
_VelocityBound = Annotated[float, NumberField("position", 1e-9, 1e7, per=1)]
_MIN_SPAN = {DEGREES: 0.001, LENGTH: 1e-5}
LAW = Choice(tuple(PARAMETERS), {alias: law for law, aliases in _LAW_ALIASES.items() for alias in aliases})


class _ExtentKeys(Table):
    """The keys that say which law a segment follows, how long it is and where it ends."""

    law: Annotated[str, LAW] = key("Motion law of the segment.", REQUIRED)
    span: Annotated[float | Literal["rest"], NumberField("place", 0, LARGEST, words=("rest",))] | None = key(
        'Cam angle that the segment takes, or "rest" for what the other segments leave. The spans add up to 360, or '
        "to a linear cam's `length`. A drop has no span."
    )
    time: Annotated[float, NumberField(SECONDS, 1e-9)] | None = key(
        "Duration of the segment in seconds at the cam's `rpm`. Give it in place of span."
    )
    end: Annotated[float, NumberField("place", 1e-9, LARGEST)] | None = key(
        "Cam angle at which the segment ends, or its x on a linear cam. Give it in place of span."
    )
    to: Position | None = key("Position at the end of the segment. A dwell does not need it.")


class LawShapeKeys(Table):
    """The keys that shape a motion law."""

    mirror: bool | None = key(
        "Mirror the motion law f(x) to 1 − f(1 − x). By default only a double-harmonic return is mirrored."
    )
    constant_velocity: Annotated[float, NumberField(low=0, high=0.99)] | None = key(
        "Share of the segment's span that is run at constant, full speed."
    )
    skew: Annotated[float, NumberField(low=0.01, high=0.99)] | None = key(
        "Share of the segment's span that is spent accelerating, not counting any part at constant velocity. Default: "
        "the law's own, mostly 0.5."
    )
    a: Number | None = key("Exponent of the beta-sine law, or first exponent of the beta law.")
    b: Number | None = key("Second exponent of the beta law.")
    minimize: Annotated[Literal["acceleration", "jerk"], Choice()] | None = key(
        "Quantity whose peak a spline segment makes as low as possible.", usual="acceleration"
    )
    spans: Annotated[int, NumberField(low=2, high=MAX_MOVE_SPANS, whole=True)] | None = key(
        "Number of equal spans in a spline segment. More give a lower peak and a higher jerk.", usual=12
    )

    @property
    def shape_parameters(self) -> dict[str, Any]:
        """The parameters that are given, as a StatedMove takes them."""
        return self.given("a", "b", "spans", *RESHAPING)


class Segment(LawShapeKeys, _ExtentKeys):
    """A segment of the motion. The segments run in order. The motion starts at position 0 and must end there."""

    start_velocity: Velocity | None = key(
        "Velocity at the start of the segment, per radian. Default: 0 for a polynomial, and the neighbouring "
        "segment's for a blend or a spline."
    )
    start_acceleration: Acceleration | None = key(
        "Acceleration at the start of the segment, per radian squared. Default: 0 for a polynomial, and the "
        "neighbouring segment's for a blend or a spline."
    )
    start_jerk: Jerk | None = key(
        "Jerk at the start of a polynomial segment, per radian cubed. It is free if left out."
    )
    end_velocity: Velocity | None = key(
        "Velocity at the end of the segment, per radian. Default: 0 for a polynomial, and the neighbouring segment's "
        "for a blend or a spline."
    )
    end_acceleration: Acceleration | None = key(
        "Acceleration at the end of the segment, per radian squared. Default: 0 for a polynomial, and the "
        "neighbouring segment's for a blend or a spline."
    )
    end_jerk: Jerk | None = key("Jerk at the end of a polynomial segment, per radian cubed. It is free if left out.")

    max_velocity: _VelocityBound | None = key("Largest velocity that a spline segment may have, per radian.")

    def check(self, rules: Rules) -> None:
        """Require an end position, and one of a span, a time and an end, where the law needs them."""
        if self.law != "dwell":
            rules.need("to", why="as the position at its end")
        if self.law == "drop":
            rules.refuse("time", "end", why="for a drop, which takes no angle")
            if self.span:
                rules.refuse("span", why="for a drop, which takes no angle")
        elif self.time:
            rules.refuse("span", "end", why="beside time")
        elif self.end:
            rules.refuse("span", why="beside end")
        else:
            rules.need("span", why="or `time`, or its `end`")
            if isinstance(self.span, float) and self.span < _MIN_SPAN[self.context.place]:
                least = self.context.place.text(_MIN_SPAN[self.context.place], self.context.units)
                rules.fail(f"has a span that is out of range. Use at least {least}.", key="span")

    @property
    def move(self) -> StatedMove:
        parameters = self.shape_parameters | self.given("max_velocity", *END_CONDITIONS)
        return StatedMove(
            law=self.law,
            to=self.to,
            span=self.span,
            time=self.time,
            end=self.end,
            mirror=self.mirror,
            minimize=self.minimize,
            parameters=parameters,
        )


def _motion_from_segments(segments: list[Segment]) -> Motion:
    return motion_from(segment.move for segment in segments)


_Segments = Annotated[list[Segment], Field(min_length=1, max_length=MAX_MOVES)]
MotionKey = Annotated[Motion, ObjectOr(Motion, _Segments, "a Motion", _motion_from_segments)]
Repeat = Annotated[int, NumberField(low=1, high=MAX_MOVES, whole=True)]


class SplinePoint(Table):
    """A condition that the spline motion must meet at one cam angle."""

    at: Place = key("Cam angle at which the spline must meet this condition.", REQUIRED)
    position: Position | None = key("Position that the spline must have at this point.")
    velocity: Velocity | None = key("Velocity that the spline must have at this point, per radian.")
    acceleration: Acceleration | None = key("Acceleration that the spline must have at this point, per radian squared.")


class SplineDwell(Table):
    """A dwell that the spline motion holds exactly."""

    start: Place = key("Cam angle at which the dwell starts.", REQUIRED, alias="from")
    to: Place = key("Cam angle at which the dwell ends. The dwell may pass through 0.", REQUIRED)
    position: Position = key("Position that is held during the dwell.", REQUIRED)


class SplineConditions(Table):
    """The best trigonometric spline for given conditions, in place of `[[cam.motion]]`."""

    order: Annotated[int, NumberField(low=3, high=7, whole=True)] = key(
        "Order of the spline, from 3 to 7. Dwells and a constant diameter need an odd order.", 5
    )
    spans: Count = key("Number of equal spans into which the spline's knots divide the turn.", 30)
    knots: list[Place] | None = key("Cam angles of the spline's knots. Give them in place of spans.")
    minimize: Annotated[Literal["acceleration", "jerk", "max-curvature-radius"], Choice()] = key(
        "Quantity whose peak the spline makes as low as possible.", "acceleration"
    )
    diameter: Length | None = key("Constant diameter that the cam must have: 2·base_radius + s(φ) + s(φ + 180°).")
    perimeter: Length | None = key("Perimeter that the cam for a sliding flat follower must have.")
    convex: bool | None = key(
        "Keep the cam for a sliding flat follower convex. This is the default if the cam has such a follower."
    )
    min_curvature_radius: Length | None = key(
        "Smallest radius of curvature of the cam for a sliding flat follower. If the cam has such a follower, the "
        "default is the limit in [cam]."
    )
    max_vibration: Annotated[float, NumberField("position", 1e-9, LARGEST)] | None = key(
        "Largest amplitude of vibration that a move may leave in a dwell, at any speed within cam.loads.speeds."
    )
    max_velocity: _VelocityBound | None = key("Largest velocity that the spline may have, per radian.")
    dwells: list[SplineDwell] = key("Dwells that the spline holds exactly.", [], max_length=MAX_MOVES)
    points: list[SplinePoint] = key(
        "Positions, velocities or accelerations that the spline must have at single cam angles.", [], max_length=1000
    )

    @property
    def is_shaped(self) -> bool:
        """Whether any condition is on the shape of the cam for a sliding flat follower."""
        return bool(
            self.perimeter or self.convex or self.min_curvature_radius or self.minimize == "max-curvature-radius"
        )

    def check(self, rules: Rules) -> None:
        if self.knots is not None:
            rules.refuse("spans", why="beside knots")
