"""The hodograph method for a pivoted roller (Bäsel, section 3.6.5): where the cam's axis may lie.

With the pivot at the origin, every contact normal passes through the axis and is parallel to the line from the axis
to the hodograph point arm·(1 − sense·ψ′)·exp(iψ). So each cam angle confines the axis to a wedge at that point, on
one side of the arm or the other. What all the wedges of one side share is a convex region.
"""

import cmath
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from camcad.arguments import require_finite, typed
from camcad.cams.contours import Rotation, sense_of
from camcad.cams.followers import PivotedRollerFollower
from camcad.cams.motions.motion import Motion, cycle_of
from camcad.cams.mounts import DEGREE
from camcad.errors import JobError
from camcad.geometry.coordinates import points_of, xy_rows
from camcad.geometry.jet import Points, Reals
from camcad.geometry.search import split

_REACH = 8  # a region that has no bound is cut off this many arms from the pivot


@dataclass(frozen=True, eq=False)
class AxisRegion:
    """Points are relative to the pivot. In an F-cam, the follower rises by turning the way the cam does."""

    kind: Literal["P", "F"]
    boundary: Points  # the corners of a convex polygon
    axis: complex  # of the smallest cam
    max_radius: float  # of that cam's contour
    follower: PivotedRollerFollower  # placed for a cam whose axis is the origin


@typed
def hodograph(
    motion: Motion,
    *,
    arm: float,
    arm_angle: float,
    radius: float,
    transmission_angle: float,
    rotation: Rotation = "ccw",
) -> list[AxisRegion]:
    """The regions in which the axis of a cam with a pivoted roller may lie: two, one or none.

    - `motion`: the arm's swing, in degrees.
    - `arm`, `radius`: the arm's length and the roller's radius, in mm.
    - `arm_angle`: from +x at position 0, in degrees.
    - `transmission_angle`: the least allowed, in degrees below 90. Its supplement is the greatest.
    - `rotation`: of the cam, "ccw" or "cw".

    >>> import camcad
    >>> swing = camcad.Motion().move(to=20, span=180).move(to=0, span=180)
    >>> regions = camcad.hodograph(swing, arm=50, arm_angle=120, radius=8, transmission_angle=50)
    >>> [(region.kind, round(region.max_radius, 1)) for region in regions]
    [('P', 16.2), ('F', 16.2)]
    """
    import shapely

    if not 0 < transmission_angle < 90 or not 0 < arm < math.inf:
        raise JobError("the hodograph needs an arm of positive length, and a transmission angle between 0° and 90°.")
    require_finite(arm_angle=arm_angle, radius=radius)
    cycle, sense, least = cycle_of(motion), sense_of(rotation), math.radians(transmission_angle)
    grids = [(segment, segment.grid()) for segment in cycle.segments]
    jets = [segment.jet(split(grid, np.full(len(grid) - 1, 8)), 1).terms for segment, grid in grids]
    swing, rate = np.concatenate(jets, axis=1) * DEGREE
    along = np.exp(1j * (swing + math.radians(arm_angle)))
    tips = np.tile(arm * (1 - sense * rate) * along, 2)
    regions = []
    for outward in (-sense, sense):
        normals = np.concatenate([1j * outward * along * cmath.rect(1, side * least) for side in (1, -1)])
        corners = _intersection(normals, (tips / normals).real, _REACH * arm)
        if corners is None:
            continue
        farthest = cmath.rect(arm, math.radians(arm_angle + cycle.travel[outward > 0]))
        polygon = shapely.multipoints(xy_rows(corners)).convex_hull
        axis = complex(*shapely.shortest_line(polygon, shapely.Point(farthest.real, farthest.imag)).coords[0])
        follower = PivotedRollerFollower(pivot=-axis, arm=arm, radius=radius, arm_angle=arm_angle)
        boundary = points_of(polygon)
        regions.append(
            AxisRegion("F" if outward == sense else "P", boundary, axis, abs(farthest - axis) - radius, follower)
        )
    return regions


def _intersection(normals: Points, limits: Reals, reach: float) -> Points | None:
    """The corners of the points z within `reach` for which Re(z / normal) ≤ limit; None if there are none."""
    from scipy.optimize import linprog
    from scipy.spatial import HalfspaceIntersection

    normals, limits = np.append(normals, [1, 1j, -1, -1j]), np.append(limits, np.full(4, reach))
    rows = xy_rows(normals)
    centre = linprog([0, 0, -1], np.c_[rows, np.ones(len(rows))], limits, bounds=(None, None)).x
    if centre is None or centre[2] < 1e-6 * reach:
        return None
    corners: Points = HalfspaceIntersection(np.c_[rows, -limits], centre[:2]).intersections @ np.array([1, 1j])
    return corners
