"""Lays out the left-hand side of a sheet: the plan, the section, and all that belongs to them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from camcad.bodies.section import SectionLine, ViewSize
from camcad.bodies.views import Unrolled, Views
from camcad.deliver.datasheet import Datasheet
from camcad.deliver.drawing.dimensions import SPACING, DimensionStack, clear_dimension_texts
from camcad.deliver.drawing.marks import add_marks
from camcad.deliver.drawing.placing import place_label
from camcad.deliver.drawing.points import add_point_tables, strip_height
from camcad.deliver.drawing.tables import Rows, add_tables
from camcad.deliver.drawing.title_block import MARGIN, TABLES_LEFT, add_title_block
from camcad.deliver.drawing.tolerances import ToleranceMarks, has_call_outs, shows_datums
from camcad.export.drawing.sheet import PAPER, Label, Sheet, Stroke
from camcad.export.shapes import points_on
from camcad.geometry.jet import Points
from camcad.geometry.regions import rings
from camcad.units import MILLIMETRES, Units

_SCALES = (50, 20, 10, 5, 2, 1, 1 / 2, 1 / 5, 1 / 10, 1 / 20, 1 / 50, 1 / 100, 1 / 200, 1 / 500)  # From ISO 5455.
# Sizes on the paper, in millimetres.
_MARKS_MARGIN = 18.0  # The space round the plan for the zero mark, the arrow and the section's letters.
_CALL_OUT_ROOM = 40.0  # The width that is kept free for call-outs, on the left of the views.
_UNROLLED_SIZE = complex(170, 28)  # The greatest width and height of a barrel's unrolled view.


class SheetLayout(NamedTuple):
    """A sheet, and where its section lies.

    All that is beyond the height `divider` on the paper is the section's: above it if `section_side` is 1, and below
    it if that is −1.
    """

    sheet: Sheet
    line: SectionLine
    section_origin: complex
    divider: float
    section_side: int


class _View(NamedTuple):
    """A view's lower left and upper right corners in the part's millimetres, and its sizes."""

    corners: Points
    sizes: list[ViewSize]


class _Places(NamedTuple):
    """The origins of the two views on the paper, the height between them, and whether they fit there."""

    plan: complex
    section: complex
    divider: float
    fits: bool


def _bounds(lines: Sequence[Points]) -> Points:
    """Return the lower left and upper right corners of the box round the lines."""
    points = np.concatenate(lines)
    return np.array([complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())])


def lay_out(
    title: str, views: Views, datasheet: Datasheet, checks: Sequence[Rows], units: Units, tolerance: float
) -> SheetLayout:
    """Lay out a part's whole sheet, at the largest standard scale at which its views fit.

    `checks` are the versions of the table of checks that `check_rows` gives.
    """
    import shapely

    chains, unrolled, point_tables = views.from_above, views.unrolled, views.point_tables(MILLIMETRES[units])
    regions = [rings(each) for each in shapely.get_parts(views.section(tolerance)) if each.area > 1e-9]
    plan = _View(_bounds([points for chain in chains for points in points_on(chain.pieces)]), list(views.plan_sizes()))
    section = _View(_bounds([ring for region in regions for ring in region]), list(views.section_sizes()))
    unrolled_bottom = MARGIN + strip_height(point_tables)
    area = (
        complex(2 * MARGIN, unrolled_bottom + (_UNROLLED_SIZE.imag + 18 if unrolled else 0)),
        complex(TABLES_LEFT - 2, PAPER.imag - MARGIN - 2),
    )
    side = 1 if datasheet.drawing.projection == "first" else -1
    for scale in _SCALES:
        stacks = [DimensionStack(view.sizes, datasheet.fits, units, scale) for view in (plan, section)]
        places = _place_views(plan, section, stacks, area, side, _CALL_OUT_ROOM if has_call_outs(datasheet) else 0.0)
        if places.fits:
            break
    origin, divider = places.plan, places.divider
    section_origin = complex(origin.real, places.section.imag) if views.has_axis else places.section
    plan_corners, section_corners = origin + scale * plan.corners, section_origin + scale * section.corners

    sheet = Sheet(datasheet.drawing.title or title, units, scale, origin, chains, views.hidden_layers)
    sheet.strokes += [Stroke(origin + scale * line, "FRAME") for line in views.edges_above(tolerance)]
    # Each view has its horizontal dimensions on the side away from the other view.
    dimensions = [
        *stacks[0].lines(origin, _beyond(plan_corners, _MARKS_MARGIN, -side), -side),
        *stacks[1].lines(section_origin, _beyond(section_corners, SPACING, side), side),
    ]
    sheet.dimensions = [line for _, line in dimensions]
    _add_section(sheet, views, datasheet, section_origin, regions)
    if views.has_axis:
        sheet.strokes.append(Stroke(section_origin.real + 1j * (section_corners.imag + np.array([-3, 3])), "CENTRE"))
    add_title_block(sheet, datasheet)
    add_point_tables(sheet, point_tables)
    letter = "C" if shows_datums(views, datasheet) else "A"
    add_marks(sheet, views, datasheet, plan_corners, letter)
    place_label(sheet, f"{letter}–{letter}", complex(section_corners.real.mean(), divider + 5 * side), 4)
    if unrolled:
        _add_unrolled(sheet, unrolled, datasheet.sense, complex(plan_corners.real.mean(), unrolled_bottom + 14))
    clear_dimension_texts(sheet)
    ToleranceMarks(sheet, views, datasheet, section_origin, area).add({name: line for name, line in dimensions if name})
    clear_dimension_texts(sheet)
    add_tables(sheet, datasheet, checks, has_axis=views.has_axis)
    return SheetLayout(sheet, views.line, section_origin, divider, side)


def _place_views(
    plan: _View,
    section: _View,
    stacks: list[DimensionStack],
    area: tuple[complex, complex],
    side: int,
    left_room: float,
) -> _Places:
    """Put the section on this `side` of the plan, and both in the middle of what the `area` leaves them."""
    (low, high), scale = area, stacks[0].scale
    left = low.real + _MARKS_MARGIN + 8 + left_room
    right = high.real - _MARKS_MARGIN - 6 - max(stack.depth(1j) for stack in stacks)
    plan_size, section_size = (scale * complex(view.corners[1] - view.corners[0]) for view in (plan, section))
    # The heights that the two take from the divider between them, with their margins and their dimensions.
    plan_height = plan_size.imag + 2 * _MARKS_MARGIN + stacks[0].depth(1)
    section_height = 12 + section_size.imag + stacks[1].depth(1) + 8
    spare = high.imag - low.imag - plan_height - section_height
    divider = high.imag - spare / 2 - (section_height if side > 0 else plan_height)
    middle = complex((left + right) / 2, divider)
    return _Places(
        plan=middle - 1j * side * (_MARKS_MARGIN + plan_size.imag / 2) - scale * complex(plan.corners.mean()),
        section=middle + 1j * side * (12 + section_size.imag / 2) - scale * complex(section.corners.mean()),
        divider=divider,
        fits=spare >= 0 and max(plan_size.real, section_size.real) <= right - left,
    )


def _beyond(corners: Points, gap: float, up: int) -> complex:
    """Return the point that lies `gap` to the right of a view, and as far above it (`up` is 1) or below it (−1)."""
    edge = corners[1].imag if up > 0 else corners[0].imag
    return complex(corners[1].real + gap, edge + up * gap)


def _add_section(
    sheet: Sheet, views: Views, datasheet: Datasheet, origin: complex, regions: list[list[Points]]
) -> None:
    """Draw the section. A solid shaft is shown uncut, as is the custom, and so is not hatched."""
    on_paper = [[origin + sheet.scale * ring for ring in region] for region in regions]
    sheet.strokes += [Stroke(ring, "SECTION") for region in on_paper for ring in region]
    if views.is_solid and (datasheet.is_shaft or len(views.features) > 1):
        edges = views.step_edges()
    else:
        sheet.hatched, edges = on_paper, views.edges_behind()
    sheet.strokes += [Stroke(origin + sheet.scale * line, "FRAME") for line in edges]


def _add_unrolled(sheet: Sheet, unrolled: Unrolled, sense: float, bottom_middle: complex) -> None:
    """Draw a barrel's unrolled surface, with the middle of its lower edge at `bottom_middle`."""
    lines = [np.concatenate(points_on(chain.pieces)) for chain in unrolled.chains]
    low, high = _bounds(lines[:1]).tolist()
    scale = min(_UNROLLED_SIZE.real / (high - low).real, _UNROLLED_SIZE.imag / (high - low).imag)
    sheet.strokes += [
        Stroke(bottom_middle + scale * (line - high.real / 2), "FRAME" if at else "THIN")
        for at, line in enumerate(lines)
    ]
    # Each tick is labelled with the cam angle at which that place passes +x.
    for share in np.linspace(0, 1, 5).tolist():
        place = bottom_middle + scale * high.real * (share - 0.5)
        sheet.strokes.append(Stroke(place - np.array([0, 1.5j])))
        cam_angle = 360 * (share if sense < 0 else 1 - share)
        sheet.labels.append(Label.centred(f"{cam_angle:.0f}°", place - 3.5j, 2.2))
    sheet.labels.append(Label.centred(f"{unrolled.caption}, from outside, with cam angles", bottom_middle - 8j, 2.2))
