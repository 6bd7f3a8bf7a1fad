"""The ways to state a motion."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from camcad.cams.motions.laws import PARAMETERS
from camcad.job.schema.values import (
    LARGEST,
    Acceleration,
    Choice,
    Count,
    Jerk,
    Length,
    Number,
    NumberField,
    Place,
    Speed,
    Table,
    Travel,
    Velocity,
    key,
)

MAX_SEGMENTS = 360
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
_LAW = Choice(tuple(PARAMETERS), {alias: law for law, aliases in _LAW_NAMES.items() for alias in aliases})


class SegmentTable(Table):
    """One for each part of the motion, in order. The motion starts at position 0 and must end there."""

    law: Annotated[str, _LAW] = key("The motion law.", ...)
    span: Annotated[float | Literal["rest"], NumberField("place", 0, 360, words=("rest",))] | None = key(
        'Cam angle; or "rest", what the others leave. They add up to 360, or to `length`. A drop has none.'
    )
    time: Annotated[float, NumberField("time", 1e-9)] | None = key("In place of span: seconds at `rpm`.")
    to: Travel | None = key("Position at the end. Not needed for a dwell.")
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
    start_acceleration: Acceleration | None = key("Likewise.")
    start_jerk: Jerk | None = key("For a polynomial. Free if left out.")
    end_velocity: Velocity | None = key("As start_velocity.")
    end_acceleration: Acceleration | None = key("Likewise.")
    end_jerk: Jerk | None = key("As start_jerk.")

    @model_validator(mode="after")
    def _has_end(self) -> Self:
        if self.law != "dwell":
            self.need("to", why="as the position at its end")
        if self.law == "drop":
            self.refuse("time", *["span"] * bool(self.span), why="for a drop, which takes no angle")
        elif self.time:
            self.refuse("span", why="beside time")
        else:
            self.need("span", why="or `time`")
            if not (self.span == "rest" or (self.span or 0) >= 0.001):
                raise ValueError(f"has a span of {self.span:g}°, which is out of range. Use 0.001° to 360°.")
        return self


class Programmed(Table):
    rpm: Speed | None = key("Adds time derivatives.")
    repeat: Annotated[int, NumberField(low=1, high=MAX_SEGMENTS, whole=True)] = key(
        "How often the segments run in a turn. Their spans add up to 360 / repeat.", 1
    )
    motion: list[SegmentTable] | None = key("The motion program.", max_length=MAX_SEGMENTS, min_length=1)


class EcamTable(Programmed):
    """An electronic cam: tables, and no part. Its motion need not close, and then advances each turn."""

    angular: bool = key("Its positions are degrees.", False)

    @model_validator(mode="after")
    def _has_motion(self) -> Self:
        self.need("motion", why="with the segments")
        return self


class SplinePoint(Table):
    at: Place = key("Cam angle.", ...)
    position: Travel | None = key("Position there.")
    velocity: Velocity | None = key("Per radian.")
    acceleration: Acceleration | None = key("Per radian squared.")


class SplineDwell(Table):
    start: Place = key("Cam angle at which it starts.", ..., alias="from")
    to: Place = key("Cam angle at which it ends. It may pass through 0.", ...)
    position: Travel = key("Position held.", ...)


class SplineTable(Table):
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
    max_vibration: Annotated[float, NumberField("travel", 1e-9, LARGEST)] | None = key(
        "The amplitude that a move may leave in a dwell, at any of cam.loads.speeds."
    )
    dwells: list[SplineDwell] = key("Exact dwells.", [], max_length=MAX_SEGMENTS)
    points: list[SplinePoint] = key("Conditions at single angles.", [], max_length=1000)

    @property
    def is_shaped(self) -> bool:
        """Whether it has conditions on the shape of the cam for a sliding flat follower."""
        return bool(
            self.perimeter or self.convex or self.min_curvature_radius or self.minimize == "max-curvature-radius"
        )

    @model_validator(mode="after")
    def _one_grid(self) -> Self:
        if self.knots is not None:
            self.refuse("spans", why="beside knots")
        return self
