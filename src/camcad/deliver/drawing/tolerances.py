"""Draws a sheet's datums, its tolerance frames, its roughness and its call-out, after ISO 1101, 5459 and 1302."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from camcad.bodies.gauging import Anchors
from camcad.bodies.views import Views
from camcad.deliver.datasheet import Datasheet
from camcad.deliver.drawing.placing import are_free, box, boxes_about, drawn_lines, meets, text_boxes
from camcad.export.drawing.sheet import DimensionLine, Label, Sheet, Stroke, arrow, text_width
from camcad.figures import LENGTH, ROUGHNESS, bare_text
from camcad.geometry.coordinates import xy_rows
from camcad.geometry.jet import Points

_ROW = 6.0  # The height in mm of a frame, and of each row of a call-out.
_TEXT = 2.8  # The height of its text.
_CROSSING_COST = 25.0  # A leader may be this many millimetres longer, if that saves it from crossing a line.


@dataclass
class _CallOut:
    """Rows of symbols and text that hang on one leader. They stack upwards, from their lower left corner at 0."""

    strokes: list[Stroke] = field(default_factory=list)
    heads: list[Points] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    size: complex = 0j
    first_width: float = 0.0  # That of the lowest row, at which the leader ends.
    leader_height: float = 0.0  # A leader meets a frame half-way up, and runs on under anything else.
    is_all_round: bool = False

    def _new_row(self, width: float, height: float = _ROW) -> complex:
        corner = 1j * self.size.imag
        self.first_width = self.first_width or width
        self.size = complex(max(self.size.real, width), self.size.imag + height)
        return corner

    def add_text(self, text: str) -> None:
        corner = self._new_row(text_width(text, _TEXT) + 2)
        self.labels.append(Label(text, corner + 1 + 1.6j, _TEXT))

    def add_frame(self, cells: Sequence[str]) -> complex:
        """Add a tolerance frame, with an empty first cell for the symbol. Return the middle of that cell."""
        widths = [_ROW, *(max(text_width(cell, _TEXT) + 3, _ROW) for cell in cells)]
        if not self.size:
            self.leader_height = _ROW / 2
        corner = left = self._new_row(sum(widths))
        for cell, width in zip(["", *cells], widths, strict=True):
            self.strokes.append(box(left, left + complex(width, _ROW)))
            if cell:
                self.labels.append(Label.centred(cell, left + complex(width, _ROW) / 2, _TEXT))
            left += width
        return corner + _ROW * (0.5 + 0.5j)

    def add_profile(self, cells: Sequence[str]) -> None:
        """Add the frame of the profile of a surface, whose symbol is a closed half circle."""
        half_circle = 2.1 * np.exp(1j * np.linspace(0, math.pi, 13))
        self.strokes.append(Stroke(self.add_frame(cells) - 1j + np.append(half_circle, half_circle[0])))

    def add_runout(self, cells: Sequence[str]) -> None:
        """Add the frame of a circular runout, whose symbol is a slanting arrow."""
        middle, slant = self.add_frame(cells), (2 + 3j) / abs(2 + 3j)
        self.strokes.append(Stroke(middle + slant * np.array([-2.4, 0])))
        self.heads.append(arrow(middle + 2.4 * slant, slant))

    def add_roughness(self, text: str) -> None:
        """Add the symbol of a face from which material is removed, standing on a line."""
        width = text_width(text, _TEXT) + 10.5
        corner = self._new_row(width, 8.5)
        self.strokes += [
            Stroke(corner + np.array([5 + 3.5j, 1 + 3.5j, 3, 7.4 + 7.6j, width + 7.6j])),
            Stroke(corner + np.array([0, width])),
        ]
        self.labels.append(Label(text, corner + 9 + 3.6j, _TEXT))


@dataclass(frozen=True, eq=False)
class ToleranceMarks:
    """Adds what the job's [drawing] asks for to the views. `area` holds two corners of the paper that it may use."""

    sheet: Sheet
    views: Views
    datasheet: Datasheet
    section_origin: complex
    area: tuple[complex, complex]
    _taken: list[Any] = field(default_factory=list)  # A shapely box round each call-out, which no leader may cross.

    def add(self, dimensions: Mapping[str, DimensionLine]) -> None:
        """Add the datums and the call-outs. `dimensions` are those of the features' sizes, by the features' names."""
        keys, datums = self.datasheet.drawing, self.views.datums
        if shows_datums(self.views, self.datasheet):
            for letter, datum in zip("AB", datums, strict=False):
                self._add_datum(letter, dimensions.get(datum.feature), datum.anchors)
        # Two journals make one common axis. The two edges of a bar are two datums in turn.
        letters = list("AB"[: len(datums)])
        references = ["–".join(letters)] if self.views.has_axis and letters else letters
        for face in self.views.runout_anchors() if keys.runout else ():
            call_out = _CallOut()
            call_out.add_runout([self._number(keys.runout), *references])
            if face.name == "dwell":
                call_out.add_text("on this dwell")
            self._place(call_out, face)
        self._add_flank_call_out(references)  # It comes last, since it has the most places to point at.

    def _number(self, length: float | None) -> str:
        return bare_text(LENGTH.of(length, self.sheet.units))

    def _add_flank_call_out(self, references: Sequence[str]) -> None:
        """Point at the working flank with its profile tolerance, its roughness and its standard's call-out."""
        keys, flank, call_out = self.datasheet.drawing, self.views.flank_anchors(), _CallOut()
        if keys.profile_tolerance:
            call_out.add_profile([self._number(keys.profile_tolerance), *references])
            call_out.is_all_round = self.views.has_axis
        if keys.roughness:
            units = self.sheet.units  # By ISO 1302 a bare number is in micrometres, so microinches are spelt out.
            roughness = f"{keys.roughness:g}" if units == "mm" else ROUGHNESS.text(keys.roughness, units)
            call_out.add_roughness(f"Ra {roughness}")
        if call_out.size and flank.name:
            call_out.add_text(flank.name)
        designation = self.datasheet.designation
        if designation and self.views.flanks and self.views.flanks[0].layer == designation.layer:
            call_out.add_text(designation.text)
        elif designation:  # It is the bore of a cam.
            bore = _CallOut()
            bore.add_text(designation.text)
            self._place(bore, self.views.wall_anchors(designation.layer))
        if call_out.size:
            self._place(call_out, flank)

    def _on_paper(self, anchors: Anchors) -> Points:
        origin = self.section_origin if anchors.is_in_section else self.sheet.origin
        return origin + self.sheet.scale * anchors.points

    def _add_datum(self, letter: str, dimension: DimensionLine | None, anchors: Anchors) -> None:
        """Mark a datum in line with its dimension, which makes it the axis; or without one, on its face."""
        if dimension:
            feet, directions = np.array(dimension.ends[::-1]), dimension.direction * np.array([1, -1])
        else:
            feet, directions = self._on_paper(anchors), anchors.normals
        stems = np.arange(6.0, 80)
        middles = (feet + directions * (stems[:, None] + _ROW / 2)).ravel()
        best = int(are_free(self.sheet, middles, _ROW * (1 + 1j)).argmax())
        foot, direction, middle = feet[best % len(feet)], directions[best % len(feet)], complex(middles[best])
        self.sheet.heads.append(foot + direction * np.array([1.6j, -1.6j, 2.8, 1.6j]))
        self.sheet.strokes += [
            Stroke(np.array([foot, middle - direction * _ROW / 2])),
            box(middle - _ROW * (0.5 + 0.5j), middle + _ROW * (0.5 + 0.5j)),
        ]
        self.sheet.labels.append(Label.centred(letter, middle, _TEXT))

    def _place(self, call_out: _CallOut, face: Anchors) -> None:
        """Put a call-out where it meets nothing, with the shortest leader that crosses no text and few lines."""
        sheet, (low, high) = self.sheet, self.area
        xs = np.arange(low.real + 5, high.real - call_out.size.real - 5, 3)
        ys = np.arange(low.imag, high.imag - call_out.size.imag, 3)
        corners = (xs[:, None] + 1j * ys).ravel()
        corners = corners[are_free(sheet, corners + call_out.size / 2, call_out.size + 8)]
        # The leader leaves the lowest row at its left or its right end, and bends after 4 mm.
        corner, side, tip = self._best_leader(corners, call_out, face)
        left = corner + 1j * call_out.leader_height
        right = left + call_out.first_width
        far_end, start = (left, right) if side > 0 else (right, left)
        bend = start + 4 * side
        underline = [] if call_out.leader_height else [far_end]
        sheet.strokes += [Stroke(corner + stroke.points) for stroke in call_out.strokes]
        sheet.strokes.append(Stroke(np.array([*underline, start, bend, tip])))
        if call_out.is_all_round:
            sheet.strokes.append(Stroke(bend + 1.3 * np.exp(1j * np.linspace(0, math.tau, 17))))
        sheet.heads += [*(corner + head for head in call_out.heads), arrow(tip, (tip - bend) / abs(tip - bend))]
        sheet.labels += [label._replace(at=corner + label.at) for label in call_out.labels]
        self._taken.extend(boxes_about(np.array([corner + call_out.size / 2]), call_out.size))

    def _best_leader(self, corners: Points, call_out: _CallOut, face: Anchors) -> tuple[complex, int, complex]:
        """Return the call-out's corner, the side on which the leader leaves it (1 is right), and the leader's tip."""
        import shapely

        sides = np.array([-1, 1])
        bends = corners[:, None] + np.array([-4, call_out.first_width + 4]) + 1j * call_out.leader_height
        tips = self._on_paper(face)
        reach = bends[:, :, None] - tips  # The axes are the corner, the side and the tip.
        length = np.abs(reach)
        # A leader should meet its face squarely from the air, and not turn back over its own call-out.
        squareness = (reach / face.normals).real / length.clip(1e-9)
        is_poor = (squareness < 0.6) | (length < 7) | (reach.real * sides[:, None] > 0)
        cost = (length + 15 * (1 - squareness) + 1e3 * is_poor).ravel()
        by_cost = np.argsort(cost, kind="stable")
        tried = np.append(by_cost[:1000], by_cost[1000:40000:40])  # The cheapest, and a sample of those further off.
        corner, side, tip = np.unravel_index(tried, reach.shape)
        ends = tips[tip] + reach[corner, side, tip] / length[corner, side, tip].clip(1e-9)  # They stop 1 mm short.
        leaders = shapely.linestrings(np.stack([xy_rows(bends[corner, side]), xy_rows(ends)], axis=1))
        crossed = np.bincount(
            shapely.STRtree(leaders).query(drawn_lines(self.sheet), "intersects")[1], minlength=len(tried)
        )
        meets_text = meets(leaders, [*shapely.buffer(text_boxes(self.sheet), 1.0), *self._taken])
        best = int(np.argmin(cost[tried] + _CROSSING_COST * crossed + 1e4 * meets_text))
        return complex(corners[corner[best]]), int(sides[side[best]]), complex(tips[tip[best]])


def shows_datums(views: Views, datasheet: Datasheet) -> bool:
    """Tell whether the sheet marks its datums, which take the letters A and B."""
    return bool(datasheet.drawing.profile_tolerance or datasheet.drawing.runout or views.journals)


def has_call_outs(datasheet: Datasheet) -> bool:
    """Tell whether the sheet needs room for call-outs."""
    keys = datasheet.drawing
    return bool(keys.profile_tolerance or keys.runout or keys.roughness or datasheet.designation)
