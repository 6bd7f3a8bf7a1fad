"""Finds the wall that a disc cam of any size leaves round its bore, its boss and its holes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from camcad.cams.contours import cam_contour, offset_flank
from camcad.cams.kinematics import CamKinematics
from camcad.cams.motions.cycle import Cycle
from camcad.cams.positive_drives import conjugate_contour
from camcad.cams.sizing import HOLDING_WALL, Companions, Demand, FeatureWall, Limits
from camcad.errors import DesignError
from camcad.geometry.contour import Contour
from camcad.geometry.jet import Points
from camcad.solids.keys import AxisKeys

_SAMPLING = 0.002  # In mm, by which the chords between a feature's points may miss it.


class _Feature(NamedTuple):
    """Something that a cam must hold, with `points` of its wall in the follower's own frame."""

    name: str
    points: Points
    is_on_top: bool = False  # Whether it stands on the first cam alone, and may reach right to the flank.
    may_lie_outside: bool = False  # Whether it may lie outside a groove as well as inside.


@dataclass(frozen=True, eq=False)
class DiscWalls:
    """A disc cam's WallFinder: called with the kinematics at some size, it returns the thinnest wall."""

    features: Sequence[_Feature]
    cycle: Cycle
    limits: Limits
    companions: Companions

    @classmethod
    def of(
        cls,
        keys: AxisKeys,
        bore: Contour | None,
        cycle: Cycle,
        limits: Limits,
        to_drawing: complex,
        companions: Companions,
    ) -> "DiscWalls | None":
        """Gather what the flank must hold, or return None if there is nothing.

        `to_drawing` is the rotation from the follower's own frame to the drawing.
        """

        def points(contour: Contour) -> Points:
            turned: Points = contour.points(_SAMPLING) / to_drawing
            return turned

        features = [_Feature("bore", points(bore))] if bore else []
        for step in keys.steps_above:
            features.append(_Feature("boss", points(Contour.circle(step.diameter / 2)), is_on_top=True))
        for pattern in keys.patterns:
            circles = (Contour.circle((pattern.counterbore or pattern).diameter / 2, at) for at in pattern.centres)
            features += [_Feature("holes", points(circle), may_lie_outside=True) for circle in circles]
        return cls(features, cycle, limits, companions) if features else None

    def __call__(self, sized: CamKinematics) -> FeatureWall:
        kinematics, limits = replace(sized, cycle=self.cycle), self.limits
        quiet = replace(limits, size_key="")  # So that a refusal does not search for a size to advise.
        if limits.groove_half_width:
            first = offset_flank(kinematics, limits.groove_half_width, quiet, "")
        else:
            first = cam_contour(kinematics, limits=quiet)
        walls = [self._wall(first, feature) for feature in self.features]
        second_limits = replace(limits.of_conjugate(), size_key="")
        for second in (conjugate_contour(companion, second_limits) for companion in self.companions(kinematics)):
            walls += [self._wall(second, feature) for feature in self.features if not feature.is_on_top]
        return min(walls)

    def demand(self, least: float) -> Demand:
        """Return the demand that the bore and the holes have a wall of at least this many millimetres."""
        walls = replace(self, features=[feature for feature in self.features if not feature.is_on_top])

        def margin(sized: CamKinematics) -> tuple[float, str]:
            try:
                return walls(sized).wall - least - _SAMPLING, "hub wall"
            except DesignError:
                return -math.inf, "hub wall"

        return margin

    def _wall(self, inner_flank: Contour, feature: _Feature) -> FeatureWall:
        """Return the thinnest wall between a flank and one feature. It is negative if the feature breaks through."""
        distances = inner_flank.distance(feature.points)
        wall = -float(distances.max())
        if feature.may_lie_outside and self.limits.groove_half_width:
            wall = max(wall, float(distances.min()) - 2 * self.limits.groove_half_width)
        if feature.is_on_top and wall >= 0:  # It needs no wall, so it counts as having one.
            wall += HOLDING_WALL
        return FeatureWall(wall, feature.name)
