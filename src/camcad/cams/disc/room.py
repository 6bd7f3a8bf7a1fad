"""The room that a disc cam of any size leaves for its bore, its boss and its holes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from camcad.cams.contours import cam_contour, flank
from camcad.cams.kinematics import CamKinematics
from camcad.cams.motions.cycle import Cycle
from camcad.cams.positive import conjugate_contour
from camcad.cams.sizing import HOLDING_WALL, Companions, FeatureWall, Limits
from camcad.geometry.contour import Contour
from camcad.geometry.jet import Points
from camcad.solids.keys import AxisKeys

_SAMPLING = 0.002  # mm, by which the chords between a feature's points may miss it


@dataclass(frozen=True, eq=False)
class DiscRoom:
    """Finds the thinnest wall round a disc cam's features, at any size.

    `features` holds the name of each, and points of its wall in the follower's own frame.
    """

    features: Sequence[tuple[str, Points]]
    cycle: Cycle
    limits: Limits
    companions: Companions

    @classmethod
    def of(
        cls, keys: AxisKeys, bore: Contour | None, cycle: Cycle, limits: Limits, turn: complex, companions: Companions
    ) -> "DiscRoom | None":
        """Gather what the flank must hold. `turn` leads from the follower's frame to the drawing."""
        walls = {
            "bore": [bore] if bore else [],
            "boss": [Contour.circle(step.diameter / 2) for step in keys.steps_above],
            "holes": [
                Contour.circle((each.counterbore or each).diameter / 2, centre)
                for each in keys.patterns
                for centre in each.centres
            ],
        }
        features = [(name, each.points(_SAMPLING) / turn) for name, contours in walls.items() for each in contours]
        return cls(features, cycle, limits, companions) if features else None

    def __call__(self, sized: CamKinematics) -> FeatureWall:
        kinematics, limits = replace(sized, cycle=self.cycle), self.limits
        quiet = replace(limits, size_key="")  # so that a refusal does not search for a size to advise
        first = flank(kinematics, limits.groove, quiet, "") if limits.groove else cam_contour(kinematics, limits=quiet)
        rooms = [self._beside(first, name, points) for name, points in self.features]
        for second in (conjugate_contour(each, quiet) for each in self.companions(kinematics)):
            rooms += [self._beside(second, name, points) for name, points in self.features if name != "boss"]
        return min(rooms)

    def _beside(self, inner_flank: Contour, name: str, points: Points) -> FeatureWall:
        distances = inner_flank.distance(points)
        wall = -float(distances.max())
        if name == "holes" and self.limits.groove:  # a hole may lie on either side of a groove
            wall = max(wall, float(distances.min()) - 2 * self.limits.groove)
        if name == "boss" and wall >= 0:  # a boss may reach right to the flank, and needs no wall
            wall += HOLDING_WALL
        return FeatureWall(wall, name)
