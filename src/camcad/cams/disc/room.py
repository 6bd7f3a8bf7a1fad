"""The room that a disc cam of any size leaves for its bore, its boss and its holes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from camcad.cams.contours import cam_contour, flank
from camcad.cams.kinematics import CamKinematics
from camcad.cams.motions.cycle import Cycle
from camcad.cams.positive import conjugate_contour
from camcad.cams.sizing import HOLDING_WALL, Companions, Limits, Room
from camcad.geometry.contour import Contour
from camcad.geometry.jet import Points
from camcad.solids.keys import AxisKeys

_SAMPLING = 0.002  # mm, by which the chords between a feature's points may miss it


@dataclass(frozen=True, eq=False)
class DiscRoom:
    """`features` holds points of each feature's wall, in the follower's own frame."""

    features: Mapping[str, Points]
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
                if not limits.groove  # beside a groove they may lie on either side of it
            ],
        }
        features = {
            name: np.concatenate([contour.points(_SAMPLING) for contour in contours]) / turn
            for name, contours in walls.items()
            if contours
        }
        return cls(features, cycle, limits, companions) if features else None

    def __call__(self, sized: CamKinematics) -> Room:
        kinematics, limits = replace(sized, cycle=self.cycle), self.limits
        quiet = replace(limits, size_key="")  # so that a refusal does not search for a size to advise
        first = flank(kinematics, limits.groove, quiet, "") if limits.groove else cam_contour(kinematics, limits=quiet)
        rooms = [Room(-float(first.distance(points).max()), name) for name, points in self.features.items()]
        for second in (conjugate_contour(each, quiet) for each in self.companions(kinematics)):
            rooms += [
                Room(-float(second.distance(x).max()), name) for name, x in self.features.items() if name != "boss"
            ]
        # A boss may reach right to the flank, and needs no wall.
        return min(
            Room(wall + HOLDING_WALL, name) if name == "boss" and wall >= 0 else Room(wall, name)
            for wall, name in rooms
        )
