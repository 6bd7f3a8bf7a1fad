"""The report's moving views of a cam with a turret."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from camcad.bodies.carving import Carving
from camcad.cams.columns import Column
from camcad.cams.motions.cycle import rate
from camcad.cams.views import add_roller
from camcad.deliver.moving import MovingView
from camcad.errors import DesignError
from camcad.export.report import FollowerMesh, Plot, Scene
from camcad.export.shapes import UNIT_CIRCLE, rod
from camcad.geometry.jet import Reals
from camcad.indexers.motion import TurretMotion
from camcad.units import Units


@dataclass(frozen=True, eq=False, kw_only=True)
class TurretView(MovingView):
    """The plots of a turret's motion. `starts` are its rollers' angles at the cam angle 0, in radians."""

    motion: TurretMotion
    starts: tuple[float, ...]
    roller_radius: float
    source: Callable[[Reals, Units], Iterable[Column]]

    def columns(self, angles: Reals, units: Units) -> Iterable[Column]:
        return self.source(angles, units)

    def _add_turret(self, scene: Scene, turned: Reals) -> None:
        """Add the turret, which has `turned` by these angles in radians at the scene's inputs."""

    def animate(self, scene: Scene, units: Units, fault: DesignError | None) -> list[Plot]:
        angles = np.arange(361.0)
        scene.input_name, scene.inputs = "Cam angle", angles
        if fault and fault._angle is not None:
            scene.start_index = round(math.degrees(fault._angle)) % 360
        positions = self.motion.cycle.sample(rate(0), angles) + self.motion.advance * (angles // 360)
        self._add_turret(scene, np.radians(positions))
        return [column.plot() for column in self.columns(angles, units)]


@dataclass(frozen=True, eq=False, kw_only=True)
class ParallelView(TurretView):
    """Both discs, and beside them the turret. Its spokes lead to the rollers of the first disc."""

    distance: float
    pitch_radius: float

    def _add_turret(self, scene: Scene, turned: Reals) -> None:
        scene.rotation_per_input = 1.0
        swept = max((float(np.abs(points).max()) for points in scene.extent[:1]), default=self.distance)
        scene.extent.append(swept * UNIT_CIRCLE)
        scene.pivots += [0j, complex(self.distance)]
        for index, start in enumerate(self.starts):
            centres = self.distance - self.pitch_radius * np.exp(-1j * (start + turned))
            add_roller(scene, centres, self.roller_radius)
            if index % 2 == 0:
                scene.bars.append(np.stack([np.full(len(centres), self.distance + 0j), centres], axis=1))


@dataclass(frozen=True, eq=False, kw_only=True)
class SpatialView(TurretView):
    """The rollers on the unrolled rim, and the turret in space. `reach` holds the places of a roller's two ends."""

    carving: Carving
    reach: tuple[float, float]

    def _add_turret(self, scene: Scene, turned: Reals) -> None:
        rim, turret = self.carving.rim, self.carving.turret
        farthest = max(
            abs(self.carving.swing.state(np.array(groove.last), groove.start).angle) for groove in self.carving.grooves
        )
        for start in self.starts:
            angles = math.remainder(start + turned.mean(), math.tau) - turned.mean() + turned
            if np.abs(angles).min() < farthest or not self.motion.index:
                base, direction = turret.roller(angles.clip(-math.pi / 2, math.pi / 2))
                x, y, z = base + rim.along_roller(0.0) * direction
                round_rim = np.radians(360 - scene.inputs) + np.arctan2(y, x)
                add_roller(scene, rim.waist * round_rim + 1j * z, self.roller_radius)
        scene.follower = self._model(turned)

    def _model(self, turned: Reals) -> FollowerMesh:
        """Build the turret from cylinders: its rollers, a pin and a spoke for each, and its shaft."""
        turret, radius, (root, tip) = self.carving.turret, self.roller_radius, self.reach
        behind = root + math.copysign(0.6 * radius, root - tip)
        bases, directions = (each.T for each in turret.roller(np.array(self.starts)))
        hub = turret.centre + (behind * directions[0]) @ turret.axis * turret.axis
        parts = [rod(hub - 1.2 * radius * turret.axis, hub + 1.2 * radius * turret.axis, radius)]
        for base, direction in zip(bases, directions, strict=True):
            parts.append(rod(base + root * direction, base + tip * direction, radius))
            parts.append(rod(base + root * direction, base + behind * direction, 0.4 * radius))
            parts.append(rod(hub, base + behind * direction, 0.4 * radius))
        # The turret turns in the plane of z and of the coordinate that its axis lacks.
        across = int(np.abs(turret.axis[:2]).argmin())
        pivot, turns = complex(turret.centre[across], turret.centre[2]), np.exp(-1j * self.carving.lead * turned)
        return FollowerMesh(np.concatenate(parts), turns, pivot * (1 - turns), 1.0, across)
