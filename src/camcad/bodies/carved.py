"""The CarvedCam: a round plate whose rim a turret's rollers have carved, as in a globoidal cam or a barrel indexer."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from camcad.bodies.body import Faces
from camcad.bodies.carved_views import CarvedViews
from camcad.bodies.carving import SIDES, CarvedGroove, Carving
from camcad.bodies.clearances import LEAST_LAND
from camcad.bodies.plate import Plate
from camcad.bodies.views import Unrolled
from camcad.errors import DesignError, JobError
from camcad.geometry.chain import Chain
from camcad.geometry.contour import Contour
from camcad.geometry.curve import Curve, Formula
from camcad.geometry.jet import Flags, Jet, Points, Reals
from camcad.geometry.primitives import Line, sides_of_box
from camcad.geometry.search import intervals
from camcad.units import at_most, length_text

_OVERSIZE = 1.0  # In mm. The blank that writers carve is this much larger in radius, so that no faces touch.
_SHORTEST = 1e-3  # In radians of cam angle. No piece of an unrolled edge is shorter.


@dataclass(frozen=True, eq=False)
class CarvedCam:
    """The body of a cam in space: a round `blank` of the rim's outer radius, less the `carving`."""

    blank: Plate
    carving: Carving
    plan_is_true = False
    plane_outline = None
    drawn = ()

    def __post_init__(self) -> None:
        """Refuse a rib that is cut through, a foil at an end, and a feature in the way of the rollers."""
        rim, rib = self.carving.rim, self.carving.rib_width
        if rib is not None and rib < LEAST_LAND:
            raise DesignError(
                f"the rollers cut through the rib between them by {length_text(max(-rib, 0.0), digits=2)}. "
                "Use smaller rollers, rollers that lie further apart, or a gentler motion."
            )
        for _, heights in self.carving.dwell_edges():
            if np.abs(heights[:, None] - [0, rim.length]).min() < LEAST_LAND:
                raise DesignError(
                    "in a dwell, an edge of a groove lies in the cam's end face, which would leave a foil. "
                    f"Make the thickness at least {length_text(8 * LEAST_LAND)} greater or smaller."
                )
        if self._has_loose_ring:
            raise DesignError("a groove parts a ring from the cam's end. Use a greater thickness, or a smaller one.")
        for feature in self.blank.features[1:]:
            if feature.contour.max_radius > rim.core - LEAST_LAND:
                verb = "breaks through" if feature.is_hole else "stands out beyond"
                raise DesignError(
                    f"{feature.name} {verb} the floor of the grooves. Keep it within a diameter of "
                    f"{at_most(2 * (rim.core - 2 * LEAST_LAND))}, or make the cam larger."
                )

    @property
    def _has_loose_ring(self) -> bool:
        """Whether a closed groove breaks out of an end face all the way round, and leaves material beyond itself."""
        carving, rim = self.carving, self.carving.rim
        for groove in (groove for groove in carving.grooves if groove.is_closed):
            for side in SIDES:
                depths = np.array([[0.0], [rim.depth]])
                flank = carving.flank(groove, side, carving.cam_angles(groove, 360), depths)
                top_is_inside, foot_is_inside = side * flank.lateral < rim.end(depths)
                if top_is_inside.any() and not foot_is_inside.any():
                    return True
        return False

    @property
    def end_wall(self) -> float | None:
        """The thinnest wall that a dwell leaves between a groove and the end face behind it.

        It is 0 where the flank's top lies on the cam, but its foot breaks out through that face.
        """
        length = self.carving.rim.length
        flanks = ((side, heights) for side, heights in self.carving.dwell_edges() if 0 < heights[0] < length)
        walls = (length - heights.max() if side > 0 else heights.min() for side, heights in flanks)
        return min((max(float(wall), 0.0) for wall in walls), default=None)

    # The Body protocol

    @cached_property
    def faces(self) -> Faces:
        oversize = replace(self.blank, outline=Contour.circle(self.carving.rim.outer + _OVERSIZE))
        return oversize.faces._replace(carving=self.carving)

    @property
    def volume(self) -> float:
        return self.blank.volume - self.carving.volume

    @property
    def thinnest_wall(self) -> float | None:
        walls = [self.carving.rim.core - hole.contour.max_radius for hole in self.blank.features if hole.is_hole]
        return min(filter(None, [*walls, self.blank.thinnest_wall]), default=None)

    @cached_property
    def plan(self) -> tuple[Chain, ...]:
        """The top edges of the grooves, seen from outside: x is the distance round the waist from +x, and y is z."""
        rim = self.carving.rim
        frame = Chain("UNROLLED_BARREL", sides_of_box(complex(math.tau * rim.waist, rim.length)))
        return frame, *(
            edge for groove in self.carving.grooves for side in SIDES for edge in self._unrolled_edges(groove, side)
        )

    def _unrolled_edges(self, groove: CarvedGroove, side: float) -> Iterator[Chain]:
        """Yield the parts of a flank's top edge that lie within the frame. Each has a piece for each smooth span."""
        carving, rim = self.carving, self.carving.rim
        grid = carving.cam_angles(groove, 720)
        joints = np.unique(np.concatenate([stage.edges for stage in carving.stages(groove)]).round(9))
        if groove.is_closed:  # Go on past both ends, so that the edge is parted only at the frame.
            grid, joints = (
                np.unique(np.r_[each - math.tau, each, each + math.tau].round(9)) for each in (grid, joints)
            )

        def unrolled(turn: int, cam_angles: Reals) -> Points:
            flank = carving.flank(groove, side, cam_angles, 0.0)
            return np.asarray(rim.waist * (flank.direction + turn * math.tau) + 1j * rim.point(0.0, flank.lateral).imag)

        def is_in_frame(turn: int, cam_angles: Reals) -> Flags:
            points = unrolled(turn, cam_angles)
            is_in_turn = (points.real > 0) & (points.real < math.tau * rim.waist)
            return np.asarray(is_in_turn & (points.imag > 0) & (points.imag < rim.length))

        for turn in [1] if groove.is_closed else sorted({lane.turn for lane in carving.lanes}):
            for start, end in intervals(partial(is_in_frame, turn), grid, rounds=4):
                if end - start > _SHORTEST:
                    ends = [start, *joints[(joints > start + _SHORTEST) & (joints < end - _SHORTEST)].tolist(), end]
                    pieces = tuple(_edge_through(partial(unrolled, turn), *span) for span in pairwise(ends))
                    yield Chain("UNROLLED_TRACK", pieces, closed=False)

    @property
    def caution(self) -> str:
        diameter = length_text(2 * self.carving.rim.waist)
        return f"DRAWING AID, NOT A CUTTING PATH: the top edges of the grooves, unrolled at diameter {diameter}"

    @property
    def views(self) -> CarvedViews:
        return CarvedViews(**vars(self.blank.views), carving=self.carving, surface=Unrolled(self.plan, self.caution))

    def require_plan(self, *, may_be_aid: bool) -> None:
        if not may_be_aid:
            raise JobError("this cam has no plane contour. Use step or stl; or dxf or svg for its unrolled grooves.")

    def distance(self, points: Points, z: Reals) -> Reals:
        depth_in_cut, core = self.carving.depth_in_cut(points, z), self.carving.rim.core - LEAST_LAND / 2
        beyond_ends = np.maximum(-z, z - self.blank.thickness).clip(0)
        # Outside the core, the blank has no features, and all that is left of its surface is the two end faces.
        to_blank, is_in_core = np.minimum(np.abs(z), np.abs(z - self.blank.thickness)), np.abs(points) < core
        if is_in_core.any():
            to_blank[is_in_core] = self.blank.distance(points[is_in_core], z[is_in_core])
        # The nearest surface is either what is left of the blank's, or that of the cut within the blank.
        return np.asarray(np.minimum(np.hypot(to_blank, depth_in_cut.clip(0)), np.hypot(depth_in_cut, beyond_ends)))


def _edge_through(points: Callable[[Reals], Points], start: float, end: float) -> Curve:
    """Return a quintic spline through a smooth curve's points, which lie at most half a degree of cam angle apart.

    A dwell's edge keeps its height, and is a line.
    """
    from scipy.interpolate import make_interp_spline

    nodes = np.linspace(start, end, 6 + math.ceil(2 * math.degrees(end - start)))
    on_edge = points(nodes)
    if np.ptp(on_edge.imag) < 1e-9:
        return Line(complex(on_edge[0]), complex(on_edge[-1]))
    spline = make_interp_spline(nodes, on_edge, 5)

    def edge(t: Reals, order: int) -> Jet:
        return Jet.of([spline(t, derivative) for derivative in range(order + 1)])

    return Formula(edge, start, end)
