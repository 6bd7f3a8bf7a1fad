"""The views of a carved cam: those of its blank, less its throat and its grooves."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from camcad.bodies.carving import SIDES, Carving, Lane
from camcad.bodies.feature import Feature
from camcad.bodies.gauging import Anchors, PointTable
from camcad.bodies.section import ViewSize
from camcad.bodies.views import Unrolled, Views
from camcad.geometry.coordinates import xy_rows
from camcad.geometry.jet import Points, Reals
from camcad.geometry.search import nodes_within_limit

_TABLE_ROWS = 24  # The most points in the table of one flank.


@dataclass(frozen=True, eq=False, kw_only=True)
class CarvedViews(Views):
    """The views of a globoidal cam or a barrel indexer, which add the unrolled grooves to the plan and the section."""

    carving: Carving
    surface: Unrolled

    @property
    def unrolled(self) -> Unrolled:
        return self.surface

    @property
    def is_solid(self) -> bool:
        return False

    @property
    def flanks(self) -> list[Feature]:
        return []

    def _flank_points(self, side: float, directions: Reals, depth: float) -> tuple[Reals, Points]:
        """Return the directions and the meridian's points at which the flanks of one side lie well within the cam."""
        carving, rim = self.carving, self.carving.rim
        laterals = np.array([carving.lateral(lane, side, directions, depth) for lane in carving.lanes])
        is_inside = np.abs(laterals) < 0.95 * rim.end(depth)
        return np.broadcast_to(directions, laterals.shape)[is_inside], rim.point(depth, laterals[is_inside])

    def flank_anchors(self) -> Anchors:
        points, normals = [], []
        for side in SIDES:
            directions, meridian = self._flank_points(side, np.array([0, math.pi]), 0.15 * self.carving.rim.depth)
            points.append(meridian.real * np.cos(directions) + 1j * meridian.imag)
            normals.append((np.cos(directions) - 0.6j * side) / abs(1 + 0.6j))  # The leader comes in by the groove.
        return Anchors("all flanks", np.concatenate(points), np.concatenate(normals), is_in_section=True)

    def point_tables(self, unit: float) -> list[PointTable]:
        """Tabulate the lower and the upper flanks at half their depth, from the bottom up, in round steps of angle."""
        tables = []
        for caption, side in zip(("the grooves' lower flanks", "the grooves' upper flanks"), SIDES, strict=True):
            for step in (15, 20, 30, 45, 60, 90, 180):
                directions = np.radians(np.arange(0, 360, step))
                directions, points = self._flank_points(side, directions, self.carving.rim.depth / 2)
                if len(points) <= _TABLE_ROWS:
                    break
            columns = {"Angle": np.degrees(directions).round(), "R": points.real, "Z": points.imag}
            tables.append(PointTable(caption, {title: column[:_TABLE_ROWS] for title, column in columns.items()}))
        return tables

    def _material(self, tolerance: float) -> Any:
        import shapely

        rim, material = self.carving.rim, super()._material(tolerance)
        surface = self._lateral_line(0.0, -rim.far, rim.far, tolerance)
        beyond = max(surface.real.max(), rim.outer) + 1 + 1j * surface.imag[[-1, 0]]
        for direction in (0.0, math.pi):
            cuts = [
                np.append(surface, beyond),
                *(self._groove(lane, direction, tolerance) for lane in self.carving.lanes),
            ]
            for cut in cuts:
                polygon = shapely.Polygon(xy_rows(math.cos(direction) * cut.real + 1j * cut.imag))
                material = material.difference(shapely.make_valid(polygon).buffer(0))
        return material

    def _lateral_line(self, depth: float, first: float, last: float, tolerance: float) -> Points:
        """Return points of the meridian at one depth, from one lateral place to another."""
        rim = self.carving.rim
        count = math.ceil(abs(last - first) / rim.lateral_step(depth, tolerance / 2))
        return rim.point(depth, np.linspace(first, last, max(count, 1) + 1))

    def _groove(self, lane: Lane, direction: float, tolerance: float) -> Points:
        """Return the polygon in which a meridian cuts a lane. It starts a little above the rim."""
        carving, rim = self.carving, self.carving.rim

        def flank(side: float) -> tuple[Reals, Reals]:
            def excess(low: Reals, high: Reals) -> Reals:
                """Return how far the flank strays from each chord, over half the tolerance."""
                depths = np.array([low, (low + high) / 2, high])
                first, middle, last = rim.point(depths, carving.lateral(lane, side, np.array(direction), depths))
                return np.asarray(np.abs(((middle - first) / np.sign(last - first)).imag) / (tolerance / 2))

            depths = nodes_within_limit(excess, np.linspace(-2 * tolerance, rim.depth, 9))
            return depths, carving.lateral(lane, side, np.array(direction), depths)

        (down, lower), (up, upper) = map(flank, SIDES)
        floor = self._lateral_line(rim.depth, lower[-1], upper[-1], tolerance)
        top = self._lateral_line(-2 * tolerance, upper[0], lower[0], tolerance)
        return np.concatenate([rim.point(down, lower), floor[1:-1], rim.point(up, upper)[::-1], top[1:-1]])

    def _overall_sizes(self) -> Iterator[ViewSize]:
        """Yield the least diameter of the floor, that of a throat's waist, and the length."""
        rim = self.carving.rim
        for radius in (rim.core, rim.waist):
            if radius < rim.outer - 1e-9:
                yield ViewSize(complex(-radius, rim.length / 2), complex(radius, rim.length / 2), 1, "Ø")
        yield ViewSize(complex(rim.core), complex(rim.core, rim.length), 1j)
