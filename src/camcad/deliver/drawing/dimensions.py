"""Stacks the dimensions of a view beside it, and moves their texts clear of lines."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from camcad.bodies.section import ViewSize
from camcad.deliver.datasheet import Fit
from camcad.deliver.drawing.placing import boxes_about, drawn_lines, meets, text_boxes
from camcad.export.drawing.sheet import DimensionLine, Sheet
from camcad.geometry.coordinates import xy_rows
from camcad.units import MILLIMETRES, Units

SPACING = 9.0  # The millimetres of paper from one dimension line to the next.
_TEXT_SHIFTS = np.array(sorted(np.arange(-60.0, 61), key=abs))


@dataclass(frozen=True, eq=False)
class DimensionStack:
    """The dimensions of one view at some scale. Each stands on a level, counted outwards from the view."""

    sizes: Sequence[ViewSize]
    fits: Sequence[Fit]
    units: Units
    scale: float

    def _line(self, size: ViewSize, origin: complex = 0, base: complex = 0) -> DimensionLine:
        decimals = 3 if self.units == "mm" else 4
        number = f"{size.value / MILLIMETRES[self.units]:.{decimals}f}".rstrip("0").rstrip(".")
        first, last = (complex(origin + self.scale * point) for point in (size.first, size.last))
        return DimensionLine(first, last, size.direction, base, number, size.prefix + (self._fit_name(size) or "<>"))

    def _fit_name(self, size: ViewSize) -> str:
        """Return the name of the size's fit, such as "20 H7", if it lies within that; or else nothing."""
        fits = (fit for fit in self.fits if fit.layer == size.layer and fit.feature in ("", size.feature))
        return next((fit.name for fit in fits if fit.lower - 1e-7 <= size.value <= fit.upper + 1e-7), "")

    @cached_property
    def _levels(self) -> list[tuple[ViewSize, int | None]]:
        """Each size with its level, the shortest first. The level is None for one that stands on its own step.

        Sizes that follow each other share a level, as a chain, if their lines and texts do not overlap.
        """
        placed: list[tuple[ViewSize, int | None]] = []
        taken: list[tuple[complex, int, float, float]] = []  # Each is a direction, a level and a range along that.
        for size in sorted(self.sizes, key=lambda size: size.value):
            if size.room:
                placed.append((size, None))
                continue
            low, high = (self._line(size).lines[0] / size.direction).real.tolist()
            overlapped = (
                level
                for direction, level, start, end in taken
                if direction == size.direction and start < high - 1e-6 and end > low + 1e-6
            )
            level = max(overlapped, default=-1) + 1
            taken.append((size.direction, level, low, high))
            placed.append((size, level))
        return placed

    def depth(self, direction: complex) -> float:
        """Return the room that the dimensions along this direction take beside the view: 1 is horizontal."""
        levels = (level for size, level in self._levels if size.direction == direction and level is not None)
        return SPACING * (max(levels, default=-1) + 1)

    def lines(self, origin: complex, base: complex, up: int) -> list[tuple[str, DimensionLine]]:
        """Return each dimension of the view that is drawn at `origin`, with the name of its feature.

        From `base`, vertical dimensions are stacked to the right. Horizontal ones are stacked upwards if `up` is 1,
        and downwards if it is −1.
        """
        lines = []
        for size, level in self._levels:
            if level is None:
                lift = 0.5j * size.room
                raised = size._replace(first=size.first + lift, last=size.last + lift)
                line = self._line(raised, origin, origin + self.scale * raised.first)
            else:
                outwards = 1j * up if size.direction == 1 else 1
                line = self._line(size, origin, base + outwards * SPACING * level)
            lines.append((size.feature, line))
        return lines


def clear_dimension_texts(sheet: Sheet) -> None:
    """Move each dimension's text along its line, to the nearest place where it meets no line and no other text."""
    import shapely

    for index, dimension in enumerate(sheet.dimensions):
        others = replace(sheet, dimensions=[*sheet.dimensions[:index], *sheet.dimensions[index + 1 :]])
        own_lines = replace(sheet, chains=(), strokes=[], heads=[], hatched=[], dimensions=[dimension])
        obstacles = [*drawn_lines(others), *text_boxes(others), *drawn_lines(own_lines)[1:]]
        label = dimension.label
        left, bottom, right, top = label.bounds
        boxes = boxes_about(label.middle + dimension.direction * _TEXT_SHIFTS, complex(right - left, top - bottom), 0.7)
        # The line runs on under a text that has moved, and must not then cross another text.
        under = label.at - 1j * dimension.direction + dimension.direction * _TEXT_SHIFTS
        runs = shapely.linestrings(np.stack([xy_rows(under), xy_rows(np.full_like(under, dimension.ends[0]))], axis=1))
        is_free = ~meets(boxes, obstacles) & ~meets(runs, text_boxes(others))
        shift = float(_TEXT_SHIFTS[is_free.argmax()])
        sheet.dimensions[index] = dimension._replace(text_shift=dimension.text_shift + shift)
