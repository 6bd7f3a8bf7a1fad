"""The path of a tool point that two cams drive in X and Y, and its clearance from obstacles."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np

from camcad.cams.camshaft.members import Member
from camcad.cams.keys.camshaft import ObstacleTable, ToolPathTable
from camcad.cams.motions.cycle import rate
from camcad.checks import Check, lower_check
from camcad.errors import key_error, nearest_hint
from camcad.export.report import Figure, Scene, Shape, polyline
from camcad.export.shapes import UNIT_CIRCLE, outline
from camcad.figures import DEGREES, LENGTH
from camcad.geometry.contour import Contour
from camcad.geometry.coordinates import xy_rows
from camcad.geometry.jet import Points, Reals
from camcad.geometry.primitives import Line
from camcad.geometry.search import minimum
from camcad.results import Degrees, Layout, Millimetres, PlanPoint, Result
from camcad.units import Units, length_text

_SAMPLES = 18001  # The clearance is sampled this often over an obstacle's range, before its least value is refined.


class ClearanceResults(Result):
    """The least clearance from one obstacle, and the shaft angle and the place of the tool point there."""

    obstacle: str
    clearance: Millimetres
    at: Degrees
    point: PlanPoint


class ToolPathResults(Result):
    """The corners of the box that the tool point moves in, and its clearances."""

    lowest: PlanPoint
    highest: PlanPoint
    min_clearance: Millimetres | None = None
    clearances: Annotated[tuple[ClearanceResults, ...] | None, Layout.ROWS] = None


class _Obstacle(NamedTuple):
    """An obstacle, which is there for `span` degrees from the shaft angle `start`."""

    name: str
    contour: Contour
    start: float
    span: float


def _obstacle(number: int, keys: ObstacleTable) -> _Obstacle:
    """Make the obstacle that an entry describes, or refuse corners that enclose nothing."""
    import shapely

    name, start = keys.name or f"obstacle {number}", keys.start or 0.0
    span = ((keys.to or 0.0) - start) % 360 or 360.0
    if not keys.corners:
        return _Obstacle(name, Contour.circle((keys.diameter or 0) / 2, keys.centre or 0j), start, span)
    corners = list(dict.fromkeys(keys.corners))
    if len(corners) == 2:
        first, last = corners
        corners = [first, complex(last.real, first.imag), last, complex(first.real, last.imag)]
    polygon = shapely.Polygon(xy_rows(np.array(corners)) if len(corners) > 2 else None)
    if not polygon.is_valid or polygon.area < 1e-6:
        raise key_error(
            f"camshaft.tool_point.obstacles[{number}]",
            "its sides cross each other, or enclose nothing. List its corners in order round it.",
        )
    if not polygon.exterior.is_ccw:
        corners.reverse()
    sides = (Line(first, last) for first, last in zip(corners, [*corners[1:], corners[0]], strict=True))
    return _Obstacle(name, Contour(tuple(sides)), start, span)


@dataclass(frozen=True, eq=False)
class ToolPointPath:
    """The path of the tool point, by the stated motions of the cams for `x` and for `y`."""

    keys: ToolPathTable
    x: Member
    y: Member
    obstacles: Sequence[_Obstacle]

    @classmethod
    def of(cls, keys: ToolPathTable, members: Sequence[Member]) -> "ToolPointPath":
        """Find the two cams by their names, and refuse one whose motion is no travel along a line."""
        by_name = {member.role: member for member in members}
        for axis, name in keys.given("x", "y").items():
            place = f"camshaft.tool_point.{axis}"
            if name not in by_name:
                raise key_error(place, f"there is no cam {name!r}.{nearest_hint(name, list(by_name))}")
            cam = by_name[name].cam
            if cam._placed.output.scale.is_angular:
                raise key_error(place, f"the motion of {name} is a swing. Give it a [cam.linkage] that drives a slide.")
            if cam._cam_args.has_drop or cam._placed.output.demanded.drops or cam._trim:
                raise key_error(place, f"{name} does not keep to its stated motion. Remove its drop or its trim.")
            if cam._cam_args.loads and cam._cam_args.loads.lash:
                raise key_error(place, f"the tool falls short of the motion of {name} by its lash. Remove loads.lash.")
        obstacles = [_obstacle(number, entry) for number, entry in enumerate(keys.obstacles, 1)]
        return cls(keys, by_name[keys.x], by_name[keys.y], obstacles)

    def points(self, angles: Reals) -> Points:
        """Return the tool point at these shaft angles in degrees."""
        x, y = (
            each.cam._placed.output.demanded.sample(rate(0), angles - each.entry.phase) for each in (self.x, self.y)
        )
        points: Points = (self.keys.at or 0j) + self.keys.x_ratio * x + 1j * self.keys.y_ratio * y
        return points

    def _clearance(self, obstacle: _Obstacle) -> ClearanceResults:
        angles = np.linspace(obstacle.start, obstacle.start + obstacle.span, _SAMPLES)
        least, at = minimum(lambda angles: obstacle.contour.distance(self.points(angles)), angles, rounds=3)
        point = complex(self.points(np.array([at]))[0])
        return ClearanceResults(obstacle=obstacle.name, clearance=least - self.keys.radius, at=at % 360, point=point)

    @cached_property
    def results(self) -> ToolPathResults:
        """The path's extent, and its least clearance from each obstacle. That is negative where the tool is inside."""
        x, y = (
            sorted(ratio * end for end in member.cam._placed.output.demanded.position_range)
            for ratio, member in ((self.keys.x_ratio, self.x), (self.keys.y_ratio, self.y))
        )
        clearances, origin = tuple(map(self._clearance, self.obstacles)), self.keys.at or 0j
        return ToolPathResults(
            lowest=origin + complex(x[0], y[0]),
            highest=origin + complex(x[1], y[1]),
            min_clearance=min((each.clearance for each in clearances), default=None),
            clearances=clearances or None,
        )

    def checks(self) -> Iterator[Check]:
        """Check the clearance from each obstacle."""
        for each in self.results.clearances or ():
            state = f"passes {length_text(each.clearance)} from" if each.clearance >= 0 else "runs into"
            advice = (
                f"At {DEGREES.text(each.at, 'mm')} of the shaft, the tool {state} {each.obstacle}. "
                "Change a phase or a span, so that the two motions overlap less."
            )
            name = f"Clearance from {each.obstacle}"
            yield lower_check(name, each.clearance, self.keys.min_clearance, LENGTH, advice=advice)

    def figure(self, units: Units) -> Figure:
        """Draw the path with its shaft angles, the obstacles, and the tool where it comes nearest to each."""
        path = self.points(np.linspace(0, 360, 1441))
        scene = Scene(extent=[path], above=[Shape("finish", polyline(path))])
        for obstacle, nearest in zip(self.obstacles, self.results.clearances or (), strict=True):
            scene.below.append(outline(obstacle.contour, "solid" if obstacle.span == 360 else "stock"))
            corners = obstacle.contour.points(0.1)
            tool = nearest.point + self.keys.radius * UNIT_CIRCLE
            scene.extent += [corners, tool]
            scene.labels.append((complex(corners.mean()), obstacle.name))
            scene.above.append(Shape("pitch", polyline(tool, closed=True)))
            if nearest.clearance < self.keys.min_clearance:
                scene.marks.append(nearest.point)
        # A mark that would crowd an earlier one, as in a dwell, is left out.
        marked, room = list[complex](), np.abs(path - path.mean()).max() / 6
        for angle, point in zip(range(0, 360, 15), path[::60].tolist(), strict=False):
            if all(abs(point - other) > room for other in marked):
                marked.append(point)
                scene.labels.append((point, f"{angle}°"))
        scene.above.append(Shape("dots", "".join(f"{polyline(np.array([point]))}h0" for point in marked)))
        size = self.results.highest - self.results.lowest
        caption = (
            f"{self.x.role} moves it {LENGTH.text(size.real, units)} in X, and {self.y.role} "
            f"{LENGTH.text(size.imag, units)} in Y. The angles are the shaft's."
        )
        return Figure("Path of the tool point", scene, caption)
