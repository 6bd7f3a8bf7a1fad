"""Which sizes of a part are dimensioned, and between which of its points."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from camcad.bodies.barrel import Barrel
from camcad.bodies.feature import Feature, Layer
from camcad.bodies.plate import Plate
from camcad.deliver.datasheet import Datasheet
from camcad.deliver.drawing.section import Cut, flank_heights
from camcad.geometry.contour import Contour
from camcad.profiles.round import keyway_in


class Size(NamedTuple):
    """Between two points of a view, along `way`."""

    first: complex
    last: complex
    way: complex
    prefix: str = ""
    layer: Layer | None = None  # whose fit it may be

    @property
    def value(self) -> float:
        return abs(((self.last - self.first) / self.way).real)

    def fit_in(self, datasheet: Datasheet) -> str:
        """Such as "20 H7", if it lies within that."""
        fitting = (
            x.name for x in datasheet.fits if x.layer == self.layer and x.lower - 1e-7 <= self.value <= x.upper + 1e-7
        )
        return next(fitting, "")


def span(contour: Contour, way: complex) -> tuple[complex, complex]:
    """Its first and its last point along `way`."""
    return contour.least(lambda x: (x.point / way).real).point, contour.greatest(lambda x: (x.point / way).real).point


def plan_sizes(blank: Plate) -> Iterator[Size]:
    outline = blank.features[0]
    yield Size(*span(outline.contour, 1), 1, "Ø" * bool(outline.circle), Layer.OUTLINE)
    if not outline.circle:
        yield Size(*span(outline.contour, 1j), 1j, "", Layer.OUTLINE)
    if keyed := keyway_in(blank.bore):
        floor, radius = keyed
        across = (floor.last - floor.first) / floor.length
        way = 1j if abs(across.real) < 1e-9 else 1 if abs(across.imag) < 1e-9 else None
        if way:
            yield Size(floor.first, floor.last, way)
        if way == 1:  # the section does not show its depth
            yield Size(complex(0, -math.copysign(radius, floor.first.imag)), floor.first, 1j)
        diameter = (way or 1j) * radius
        yield Size(-diameter, diameter, way or 1j, "Ø", Layer.BORE)


def section_sizes(body: Plate | Barrel, cut: Cut) -> Iterator[Size]:
    blank = body.blank

    def across(feature: Feature, z: float) -> list[Size]:
        """Unless the cut is only a chord of it, or the plan has that diameter."""
        contour = feature.section(z)
        ends = cut.crossings(contour)[[0, -1]] + 1j * z
        is_width = np.abs(np.real(span(contour, 1)) - ends.real).max() < 1e-6
        is_repeated = feature.layer == Layer.BORE and keyway_in(blank.bore) and abs(ends.real.sum()) < 1e-6
        return [Size(ends[0], ends[1], 1, "Ø" * bool(feature.circle), feature.layer)] * bool(
            is_width and not is_repeated
        )

    def along(feature: Feature) -> list[Size]:
        ends = (cut.crossings(feature.section(z))[-1] + 1j * z for z in (feature.bottom, feature.top))
        return [Size(next(ends), next(ends), 1j)]

    for feature in blank.on(Layer.BORE, Layer.BOSS, Layer.SHANK):
        yield from across(feature, feature.bottom)
        yield from along(feature) if not feature.is_hole else []
    outline = blank.features[0]
    if channel := blank.channel:
        flanks = np.sort(np.concatenate([cut.crossings(each.contour) for each in blank.on(Layer.GROOVE)]))
        yield Size(flanks[-1] + 1j * (blank.thickness - channel.depth), flanks[-1] + 1j * blank.thickness, 1j)
    if not isinstance(body, Barrel):
        yield from along(outline)
        return
    if not body.is_tube:
        z = {"groove": sum(x.heights[0] for x in body.tracks) / 2, "rib": 0.0, "face": body.length}[body.kind]
        yield Size(complex(-body.floor, z), complex(body.floor, z), 1, "Ø")
    radii = [body.floor if body.kind == "rib" else body.outer, body.outer if body.kind == "groove" else body.floor]
    top = flank_heights(body.tracks[0], np.array([body.floor]))[0] if body.is_tube else body.length
    yield Size(radii[0] + 0j, complex(radii[1], top), 1j)
