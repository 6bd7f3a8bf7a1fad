"""The ways to state a motion."""

from typing import Annotated, Literal

from pydantic import Field

from camcad.cams.motions.laws import END_CONDITIONS, PARAMETERS, RESHAPING
from camcad.cams.motions.motion import Motion, motion_from
from camcad.cams.motions.program import MAX_MOVES, StatedMove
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
from camcad.keys.table import ObjectOr, Rules, Table, key

_LAW_NAMES = {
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
_LEAST_SPAN = {DEGREES: 0.001, LENGTH: 1e-5}
_LAW = Choice(tuple(PARAMETERS), {alias: law for law, aliases in _LAW_NAMES.items() for alias in aliases})


class Segment(Table):
    """One for each part of the motion, in order. The motion starts at position 0 and must end there."""

    law: Annotated[str, _LAW] = key("The motion law.", ...)
    span: Annotated[float | Literal["rest"], NumberField("place", 0, LARGEST, words=("rest",))] | None = key(
        'Cam angle; or "rest", what the others leave. They add up to 360, or to `length`. A drop has none.'
    )
    time: Annotated[float, NumberField(SECONDS, 1e-9)] | None = key("In place of span: seconds at `rpm`.")
    to: Position | None = key("Position at the end. Not needed for a dwell.")
    mirror: bool | None = key("Use 1 − f(1 − x). The default for a double-harmonic return only.")
    constant_velocity: Annotated[float, NumberField(low=0, high=0.99)] | None = key(
        "A share of the span, run at full speed."
    )
    skew: Annotated[float, NumberField(low=0.01, high=0.99)] | None = key(
        "The share of the rest that is spent accelerating. Default: the law's own, mostly 0.5."
    )
    a: Number | None = key("Exponent of beta and beta-sine.")
    b: Number | None = key("Second exponent of beta.")
    start_velocity: Velocity | None = key(
        "Per radian. For a polynomial the default is 0; for a blend, its neighbour's."
    )
    start_acceleration: Acceleration | None = key(
        "Acceleration at the start, per radian squared. Its default is as for start_velocity."
    )
    start_jerk: Jerk | None = key("For a polynomial. Free if left out.")
    end_velocity: Velocity | None = key("As start_velocity.")
    end_acceleration: Acceleration | None = key(
        "Acceleration at the end, per radian squared. Its default is as for start_velocity."
    )
    end_jerk: Jerk | None = key("As start_jerk.")

    def check(self, rules: Rules) -> None:
        if self.law != "dwell":
            rules.need("to", why="as the position at its end")
        if self.law == "drop":
            rules.refuse("time", why="for a drop, which takes no angle")
            if self.span:
                rules.refuse("span", why="for a drop, which takes no angle")
        elif self.time:
            rules.refuse("span", why="beside time")
        else:
            rules.need("span", why="or `time`")
            if isinstance(self.span, float) and self.span < _LEAST_SPAN[self.context.place]:
                least = self.context.place.text(_LEAST_SPAN[self.context.place], self.context.units)
                rules.fail(f"has a span that is out of range. Use at least {least}.", key="span")

    @property
    def move(self) -> StatedMove:
        parameters = self.given("a", "b", *RESHAPING, *END_CONDITIONS)
        return StatedMove(
            law=self.law, to=self.to, span=self.span, time=self.time, mirror=self.mirror, parameters=parameters
        )


def _motion(segments: list[Segment]) -> Motion:
    return motion_from(segment.move for segment in segments)


_Segments = Annotated[list[Segment], Field(min_length=1, max_length=MAX_MOVES)]
MotionKey = Annotated[Motion, ObjectOr(Motion, _Segments, "a Motion", _motion)]
Repeat = Annotated[int, NumberField(low=1, high=MAX_MOVES, whole=True)]


class SplinePoint(Table):
    """A condition at one cam angle."""

    at: Place = key("Cam angle.", ...)
    position: Position | None = key("Position there.")
    velocity: Velocity | None = key("Per radian.")
    acceleration: Acceleration | None = key("Per radian squared.")


class SplineDwell(Table):
    """An exact dwell."""

    start: Place = key("Cam angle at which it starts.", ..., alias="from")
    to: Place = key("Cam angle at which it ends. It may pass through 0.", ...)
    position: Position = key("Position held.", ...)


class SplineConditions(Table):
    """The best trigonometric spline for given conditions, in place of `[[cam.motion]]`."""

    order: Annotated[int, NumberField(low=3, high=7, whole=True)] = key(
        "3 to 7. Dwells and a diameter need an odd one.", 5
    )
    spans: Count = key("Equal spans.", 30)
    knots: list[Place] | None = key("Cam angles, in place of spans.")
    minimize: Annotated[Literal["acceleration", "jerk", "max-curvature-radius"], Choice()] = key(
        "The peak to make least.", "acceleration"
    )
    diameter: Length | None = key("Constant: 2·base_radius + s(φ) + s(φ + 180°).")
    perimeter: Length | None = key("Of the cam under a sliding flat follower.")
    convex: bool | None = key("Keep that cam convex. The default under a sliding flat follower.")
    min_curvature_radius: Length | None = key(
        "Of that cam. Under a sliding flat follower the default is that of [cam]."
    )
    max_vibration: Annotated[float, NumberField("position", 1e-9, LARGEST)] | None = key(
        "The amplitude that a move may leave in a dwell, at any of cam.loads.speeds."
    )
    dwells: list[SplineDwell] = key("Exact dwells.", [], max_length=MAX_MOVES)
    points: list[SplinePoint] = key("Conditions at single angles.", [], max_length=1000)

    @property
    def is_shaped(self) -> bool:
        """Whether it has conditions on the shape of the cam for a sliding flat follower."""
        return bool(
            self.perimeter or self.convex or self.min_curvature_radius or self.minimize == "max-curvature-radius"
        )

    def check(self, rules: Rules) -> None:
        if self.knots is not None:
            rules.refuse("spans", why="beside knots")
