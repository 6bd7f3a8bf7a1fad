"""Adds the marks on a plan: centre lines, the zero mark, the follower and the direction of rotation."""

import cmath
import math

import numpy as np

from camcad.bodies.views import Views
from camcad.deliver.datasheet import Datasheet
from camcad.deliver.drawing.placing import place_label
from camcad.export.drawing.sheet import Sheet, Stroke, arrow
from camcad.export.shapes import points_on
from camcad.geometry.coordinates import xy_rows
from camcad.geometry.jet import Points
from camcad.geometry.regions import lines_in

_FOLLOWER_MARGIN = 11.0  # The follower is broken off this many millimetres outside the plan.


def add_marks(sheet: Sheet, views: Views, datasheet: Datasheet, corners: Points, letter: str) -> None:
    """Add all the marks to the plan. `corners` are its two corners on the paper, and `letter` names the section."""
    import shapely

    window = shapely.box(*xy_rows(corners).ravel()).buffer(_FOLLOWER_MARGIN)
    follower = [shapely.LineString(xy_rows(sheet.origin + sheet.scale * line)) for line in datasheet.follower]
    visible = lines_in([line.intersection(window) for line in follower])
    sheet.strokes += [Stroke(line, "PHANTOM") for line in visible]
    _add_centre_lines(sheet, views, corners, letter)
    _add_zero(sheet, views, datasheet, corners)


def _add_centre_lines(sheet: Sheet, views: Views, corners: Points, letter: str) -> None:
    """Draw the section line with its arrows and letters, the upright centre line, and a cross in each hole."""
    line = views.line
    through = sheet.origin + sheet.scale * line.through
    ends = through + line.direction * (((corners - through) / line.direction).real + np.array([-10, 10]))
    sheet.strokes.append(Stroke(ends, "CENTRE"))
    for end in ends.tolist():
        sheet.strokes.append(Stroke(end + 1j * line.direction * np.array([0, -7])))
        sheet.heads.append(arrow(end, 1j * line.direction))
        place_label(sheet, letter, end - 10j * line.direction, 4)
    if views.has_axis:
        sheet.strokes.append(Stroke(sheet.origin.real + 1j * (corners.imag + np.array([-3, 3])), "CENTRE"))
    for hole in views.holes:
        arm_ends = np.array([-1, 1]) * (sheet.scale * hole.radius + 1.5)
        sheet.strokes += [
            Stroke(sheet.origin + sheet.scale * hole.centre + direction * arm_ends) for direction in (1, 1j)
        ]


def _add_zero(sheet: Sheet, views: Views, datasheet: Datasheet, corners: Points) -> None:
    """Mark 0° and the direction of rotation, or X0 Y0 on a part that has no axis.

    The zero is always on +x, where the keyway's angle and the programs have it.
    """
    if not views.has_axis:
        sheet.heads.append(arrow(sheet.origin, 1j))
        place_label(sheet, "X0 Y0", sheet.origin - 6j)
        return
    pieces = [piece for feature in views.features if not feature.is_hole for piece in feature.contour.pieces]
    outline = sheet.scale * np.concatenate(points_on(pieces))
    tip = sheet.origin + outline.real.max() + 0.5
    sheet.heads.append(tip + np.array([0, 4 + 2j, 4 - 2j, 0]))
    place_label(sheet, "0°", tip + 3 + 5j)
    if datasheet.sense:
        _add_rotation_arrow(sheet, outline, corners, datasheet.sense)


def _add_rotation_arrow(sheet: Sheet, outline: Points, corners: Points, sense: float) -> None:
    """Draw a curved arrow at the upper left of the part. `outline` is in paper millimetres from the part's axis."""
    upper_left = complex(corners[0].real, corners[1].imag) - sheet.origin
    direction = cmath.rect(1, cmath.phase(upper_left))
    # The arrow stands 6 mm clear of the outline that lies within 37° of its direction, and is at most 28 mm long.
    nearby = outline[(outline / direction).real > 0.8 * np.abs(outline)]
    radius = min(float(np.abs(nearby).max(initial=0)), abs(upper_left)) + 6
    half_angle = min(14 / radius, math.pi / 7)
    unit_arc = direction * np.exp(1j * sense * np.linspace(-1, 1, 25) * half_angle)
    sheet.strokes.append(Stroke(sheet.origin + radius * unit_arc))
    sheet.heads.append(arrow(sheet.origin + radius * unit_arc[-1], 1j * sense * unit_arc[-2]))
    place_label(sheet, "Rotation", sheet.origin + (radius + 6) * direction, 2.5)
