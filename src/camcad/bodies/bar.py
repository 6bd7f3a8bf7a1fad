"""The Bar: a plate that has no axis, such as a linear cam."""

import math

import numpy as np

from camcad.bodies.feature import Feature, Layer
from camcad.bodies.gauging import Anchors, Datum, PointTable, anchors_on, one_for_each, points_at_steps
from camcad.bodies.plate import Plate
from camcad.bodies.section import SectionLine
from camcad.bodies.views import Views


class BarViews(Views):
    """The views of a bar. Its working flank is its upper edge, or both sides of its slot."""

    @property
    def _wall(self) -> Feature:
        """The slot as it is drawn, or else the outline."""
        return next((feature for feature in self.drawn if feature.layer == Layer.GROOVE), self.features[0])

    @property
    def _length(self) -> float:
        return self.features[0].contour.greatest(lambda frame: frame.point.real).value

    def flank_anchors(self) -> Anchors:
        wall = self._wall
        name, points, normals, _ = anchors_on(
            "both flanks" if wall.is_hole else "", wall.contour.pieces, wall.outward_sign
        )
        faces_up = normals.imag > 0.1
        return Anchors(name, points[faces_up], normals[faces_up])

    def point_tables(self, unit: float) -> list[PointTable]:
        """Tabulate each flank at round steps of x."""
        wall = self._wall
        flanks = {"the upper flank": 1, "the lower flank": -1} if wall.is_hole else {"the flank": 1}
        least_step = self._length / unit / (25 if wall.is_hole else 37)
        decade = 10.0 ** math.floor(math.log10(least_step))
        step = unit * next(each * decade for each in (1, 2, 2.5, 4, 5, 10) if each * decade >= least_step)
        found = points_at_steps(wall.contour.pieces, lambda points: points.real / step)
        found = found[(found.real > step / 2) & (found.real < self._length - 1e-6)]
        tables = []
        for caption, side in flanks.items():
            points = one_for_each(found, (found.real / step).round(), side * found.imag)
            tables.append(PointTable(caption, {"X": points.real, "Y": points.imag}))
        return tables

    @property
    def datums(self) -> list[Datum]:
        """The lower edge, and the left end."""
        left_end = SectionLine(1e-6, 1j).crossings(self.features[0].contour)[-1]
        shares = np.linspace(0.2, 0.8, 7)
        return [
            Datum("", Anchors("the lower edge", self._length * shares + 0j, np.full(7, -1j))),
            Datum("", Anchors("the left end", 1j * left_end * shares, np.full(7, -1 + 0j))),
        ]


class Bar(Plate):
    """A plate whose lower left corner is the origin. Only a bar may have a `slot`."""

    has_axis = False
    views_class = BarViews

    @property
    def middle(self) -> complex:
        left = self.outline.least(lambda frame: frame.point.real).value  # Stock on the outline makes this negative.
        return (self.corner + round(left, 9) * (1 + 1j)) / 2

    @property
    def section_line(self) -> SectionLine:
        """The line of the drawing's section. It runs across the bar, through its first hole or else its middle."""
        return SectionLine(self.holes[0].at.real if self.holes else self.middle.real, 1j)
