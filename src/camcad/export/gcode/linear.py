"""Writes the moves in X, Y and Z: rapids, lines, arcs, splines, drilling and probing."""

import cmath
import math

import numpy as np

from camcad.export.blocks import BlockWriter, number
from camcad.export.gcode.words import NumberWriter
from camcad.export.post import Post
from camcad.geometry.primitives import Arc, segment
from camcad.machining.moves import Compensate, Cut, Drill, Polar, Program, Rapid, SplineCut, Touch, pecks

_KNOT_RANGE = 9000.0  # Knots have the resolution of an axis, so they are spread over a wide range.
_MAX_SAG = 0.4  # How far a line may depart from the arc that it replaces, in units of the last digit.


class LinearWriter:
    """Writes moves in X, Y and Z, and tracks the tool's position in the program's units."""

    def __init__(self, blocks: BlockWriter, words: NumberWriter, post: Post, program: Program) -> None:
        self._blocks, self._words, self._post, self._program = blocks, words, post, program
        # `_point` and `_z` are the position as the controller has it, rounded. NaN means that it is unknown.
        self._point = complex(math.nan)
        self._z = math.nan
        self._planned = complex(math.nan)  # The same point before rounding.
        self._min_chord = post.min_chord
        self._is_retracted = True  # The tool has not come down to the program's safe height yet.

    def after_tool_call(self) -> None:
        """Forget the position and the feed, since a tool has just been called."""
        self._point, self._z, self._is_retracted = complex(math.nan), math.nan, True
        self._words.forget_feed()

    def retract(self, height: float) -> None:
        """Go up to this Z in work coordinates, whatever other writers have done with that axis."""
        z = self._words.number(height * self._words.scale)
        self._blocks.add("rapid", x=None, y=None, z=z, first=self._is_retracted and math.isnan(self._z))
        self._z, self._is_retracted = float(z), True

    def _rounded(self, point: complex) -> complex:
        return complex(round(point.real, self._words.decimals), round(point.imag, self._words.decimals))

    def _move_to(self, point: complex | None, z: float | None) -> dict[str, str | None]:
        """Record the new position, and return the words x, y and z. A word is None if it need not be written."""
        words: dict[str, str | None] = dict.fromkeys("xyz")
        if point is not None:
            rounded = self._rounded(point)
            if rounded != self._rounded(self._point):
                self._point = rounded
                words["x"] = self._words.number(rounded.real)
                words["y"] = self._words.number(rounded.imag)
        if z is not None and round(z, self._words.decimals) != self._z:
            self._z = round(z, self._words.decimals)
            words["z"] = self._words.number(z)
        return words

    def rapid(self, move: Rapid) -> None:
        """Write a rapid. After a retract, the first one in the plane is followed by one down to the safe height."""
        is_first_z_move = math.isnan(self._z) and move.z is not None
        point = None if move.to is None else move.to * self._words.scale
        z = None if move.z is None else move.z * self._words.scale
        if point is not None:
            self._planned = point
        words = self._move_to(point, z)
        if any(words.values()):
            self._blocks.add("rapid", **words, first=is_first_z_move)
        was_retracted = self._is_retracted
        self._is_retracted = False
        if was_retracted and move.z is None:
            self.rapid(Rapid(z=self._program.safe_z))

    def compensate(self, move: Compensate) -> None:
        """Write the line that turns radius compensation on or off."""
        self._planned = move.to * self._words.scale
        # Lines in place of a short arc would be inside corners that the controller cannot compensate.
        self._min_chord = self._post.min_chord if move.side == "off" else min(self._post.min_chord, Post.min_chord)
        self._blocks.add(
            "compensate", side=move.side, **self._move_to(self._planned, None), f=self._words.feed(move.feed)
        )

    def cut(self, move: Cut) -> None:
        """Write a line, an arc or a helix."""
        start, end, z = self._planned, move.to * self._words.scale, move.z * self._words.scale
        self._planned = end
        arc = segment(start, end, move.sweep) if start != end else None
        if not isinstance(arc, Arc):
            self._line(end, z, move.feed)
            return
        # Lines stand in for the arc, or for its start, until the controller can take the rest.
        # A chord over 1/n of an arc sags by length·sweep / (8n²), which gives the number of lines.
        count = math.ceil(math.sqrt(arc.length * abs(arc.sweep) / (8 * _MAX_SAG * 10.0**-self._words.decimals)))
        start_z = self._z
        for done in range(count):
            if self._accepts_arc(abs(end - start), arc.radius):
                self._arc(end, z, move._replace(sweep=move.sweep * (1 - done / count)))
                return
            share = (done + 1) / count
            start = complex(arc(np.array(share)))
            self._line(start, start_z + share * (z - start_z), move.feed)

    def _accepts_arc(self, chord: float, radius: float) -> bool:
        """Tell whether an arc may start here. A tiny one can round to a full circle, and a huge radius overflows."""
        post, scale = self._post, self._words.scale
        may_start = post.arcs_from_x0 or self._point.real != 0
        return may_start and chord >= self._min_chord * scale and radius <= post.max_radius * scale

    def _line(self, end: complex, z: float, feed: float) -> None:
        words = self._move_to(end, z)
        if any(words.values()):
            self._blocks.add("line", **words, f=self._words.feed(feed))

    def _arc(self, end: complex, z: float, move: Cut) -> None:
        """Write an arc or a helix, with its centre worked out again from the rounded ends."""
        start, start_z = self._point, self._z
        words = self._move_to(end, z)
        if words["x"] is None:  # Both ends round to one point, which as an arc would be a full circle.
            if words["z"]:
                self._blocks.add("line", **words, f=self._words.feed(move.feed))
            return
        # This centre suits the rounded ends, so that the radii at both ends agree to the last digit.
        centre = self._rounded((start + self._point) / 2 + 0.5j * (self._point - start) / math.tan(move.sweep / 2))
        degrees = round(math.degrees(cmath.phase((self._point - centre) / (start - centre))), 4)
        if words["z"] and self._post.polar_helix:  # Such a helix ends at the rounded angle, not at a point.
            self._point = centre + (start - centre) * cmath.rect(1, math.radians(degrees))
        lengths = {
            "i": (centre - start).real,
            "j": (centre - start).imag,
            "cx": centre.real,
            "cy": centre.imag,
            "dz": self._z - start_z,
        }
        self._blocks.add(
            "helix" if words["z"] and "helix" in self._post.blocks else "arc",
            **words,
            **{key: self._words.number(value) for key, value in lengths.items()},
            angle=number(degrees, 4),
            ccw=move.sweep > 0,
            f=self._words.feed(move.feed),
        )

    def spline(self, move: SplineCut) -> None:
        """Write a cubic spline. The template gets it both as poles and knots, and as polynomial spans."""
        curve = move.curve.moved(self._words.scale)
        poles = [self._point, *map(self._rounded, curve.poles[1:].tolist())]
        # Each span is start + a₁u + a₂u² + a₃u³ on 0 ≤ u ≤ 1; the controller finds a₁ from the span's end.
        widths, jet = np.diff(curve.knots), curve.jet(curve.knots[:-1], 3)
        spans = zip(curve(curve.knots[1:]), jet.terms[2] * widths**2, jet.terms[3] * widths**3, strict=True)
        self._point, self._planned = poles[-1], complex(curve.poles[-1])
        self._blocks.add(
            "spline",
            poles=tuple((self._words.number(pole.real), self._words.number(pole.imag)) for pole in poles),
            knots=tuple(number(_KNOT_RANGE * knot, 3) for knot in curve.knot_vector),
            spans=tuple(
                tuple(
                    (self._words.number(part(end)), number(part(a2), 6), number(part(a3), 6))
                    for part in (np.real, np.imag)
                )
                for end, a2, a3 in spans
            ),
            f=self._words.feed(move.feed),
        )

    def drill(self, move: Drill) -> None:
        """Drill a hole with the controller's own cycle if the post has one, or else move by move."""
        start_height = self._z / self._words.scale
        has_pecks = move.top - move.bottom > move.peck * (1 + 1e-9)
        if "drill" in self._post.blocks and not move.feeds_out:
            lengths = {"top": move.top, "bottom": move.bottom, "peck": move.peck}
            words = {key: self._words.number(length * self._words.scale) for key, length in lengths.items()}
            x, y = self._words.number(self._point.real), self._words.number(self._point.imag)
            self._words.forget_feed()
            self._blocks.add("drill", **words, x=x, y=y, pecks=has_pecks, f=self._words.feed(move.feed))
            return
        for z, feed in pecks(move, start_height):
            if feed:
                self._line(self._planned, z * self._words.scale, feed)
            else:
                self.rapid(Rapid(z=z))

    def touch(self, move: Touch) -> None:
        """Write a probing move."""
        self._planned = move.to * self._words.scale
        self._blocks.add("touch", **self._move_to(self._planned, None), f=self._words.feed(move.feed))

    def polar(self, move: Polar) -> None:
        """Start a lathe's polar interpolation with the tool at `move.at`, or end it if that is None."""
        if move.at is None:
            self._blocks.add("polar", on=False, x=None, y=None, f=None)
            return
        self._planned, self._is_retracted = move.at * self._words.scale, False
        self._move_to(self._planned, move.z * self._words.scale)
        self._words.forget_feed()
        feed = self._words.feed(self._program.settings.machine.rapid_feed)
        self._words.forget_feed()  # A post need not write this feed, so the next move states its own.
        x, y = self._words.number(self._point.real), self._words.number(self._point.imag)
        self._blocks.add("polar", on=True, x=x, y=y, f=feed)
