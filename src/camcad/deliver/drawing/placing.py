"""Finds places on a sheet where text and symbols meet nothing else. Sizes are paper millimetres."""

from typing import Any

import numpy as np

from camcad.export.drawing.sheet import Label, Sheet, Stroke, Style
from camcad.export.shapes import points_on
from camcad.geometry.coordinates import xy_rows
from camcad.geometry.jet import Flags, Points

# The offsets from its wanted place at which a label is tried, on a 1 mm grid, nearest first.
_LABEL_OFFSETS = np.array(sorted((complex(x, y) for x in range(-24, 25) for y in range(-24, 25)), key=abs))


def box(low: complex, high: complex, style: Style = "THIN") -> Stroke:
    return Stroke(np.array([low, complex(high.real, low.imag), high, complex(low.real, high.imag), low]), style)


def text_boxes(sheet: Sheet) -> list[Any]:
    """Return the box round each text on the sheet, as shapely polygons."""
    import shapely

    labels = [*sheet.labels, *(dimension.label for dimension in sheet.dimensions)]
    return [shapely.box(*label.bounds) for label in labels]


def drawn_lines(sheet: Sheet) -> list[Any]:
    """Return all that is drawn but text, as shapely shapes. The plan and the hatched regions count as filled."""
    import shapely

    lines = [
        *(stroke.points for stroke in sheet.strokes),
        *sheet.heads,
        *(line for dimension in sheet.dimensions for line in dimension.lines),
    ]
    contours = [sheet.origin + sheet.scale * np.concatenate(points_on(chain.pieces)) for chain in sheet.chains]
    filled = [*contours, *(region[0] for region in sheet.hatched)]
    return [
        *(shapely.LineString(xy_rows(line)) for line in lines),
        *(shapely.Polygon(xy_rows(each)) for each in filled),
    ]


def meets(shapes: Any, obstacles: list[Any]) -> Flags:
    """Tell, for each of an array of shapely shapes, whether it meets any of the obstacles."""
    import shapely

    return np.isin(np.arange(len(shapes)), shapely.STRtree(shapes).query(obstacles, "intersects")[1])


def boxes_about(middles: Points, size: complex, margin: float = 1.0) -> Any:
    """Return a shapely box of this `size`, with a margin, about each of the middles."""
    import shapely

    half = size / 2 + margin * (1 + 1j)
    return shapely.box(*xy_rows(middles - half).T, *xy_rows(middles + half).T)


def are_free(sheet: Sheet, middles: Points, size: complex) -> Flags:
    """Tell, for each of the middles, whether a box of this size about it meets nothing on the sheet."""
    return ~meets(boxes_about(middles, size), [*drawn_lines(sheet), *text_boxes(sheet)])


def place_label(sheet: Sheet, text: str, near: complex, height: float = 3.0) -> None:
    """Add a label as close to `near` as it can be while it meets no other text or line, and lies outside the part."""
    places = near + _LABEL_OFFSETS
    is_free = are_free(sheet, places, Label(text, 0, height).size)
    sheet.labels.append(Label.centred(text, complex(places[is_free.argmax()]), height))
