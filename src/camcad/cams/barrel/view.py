"""The report's moving view of a barrel cam: the rollers along the unrolled track, and the follower in space."""

import math

import numpy as np

from camcad.cams.barrel.geometry import BarrelMount
from camcad.cams.kinematics import CamKinematics
from camcad.cams.motions.cycle import rate
from camcad.cams.mounts import DEGREE
from camcad.cams.views import CamView, add_roller
from camcad.errors import DesignError
from camcad.export.report import FollowerMesh, Scene, Shape, polyline
from camcad.export.shapes import rod
from camcad.geometry.jet import Jet, Reals
from camcad.units import Units


class BarrelView(CamView):
    """The moving view of a barrel cam."""

    def _add_followers(self, scene: Scene, units: Units, fault: DesignError | None) -> None:
        _add_rollers(scene, self.cam.placed.kinematics, fault)
        scene.follower = _follower_model(self.cam.placed.kinematics, scene.inputs)


def _add_rollers(scene: Scene, kinematics: CamKinematics, fault: DesignError | None) -> None:
    """Add the rollers to the unrolled track, and mark the fault of a refused cam."""
    mount = kinematics.mount
    assert isinstance(mount, BarrelMount)
    outer, positions = mount.diameter / 2, kinematics.cycle.sample(rate(0), scene.inputs)
    turned = np.radians(scene.inputs if kinematics.sense < 0 else 360 - scene.inputs)
    sides = (1, -1) if mount.spacing else (0,)
    for side in sides:
        centres = mount.centre(Jet.constant(positions, 0), side)[0]
        unrolled = outer * (turned + np.arcsin((centres.real / outer).clip(-1, 1))) + 1j * centres.imag
        add_roller(scene, unrolled, mount.radius)
        scene.above.append(Shape("pitch", polyline(unrolled), points=unrolled))
    if fault and fault._angle is not None:
        scene.start_index = round(math.degrees(fault._angle)) % 360
        scene.marks.append(complex(unrolled[scene.start_index]))


def _follower_model(kinematics: CamKinematics, angles: Reals) -> FollowerMesh:
    """Build a solid model of the follower from cylinders, with its movement at each of the cam `angles` in degrees.

    It has the rollers, their pins, and a slide or an arm on its pivot. All are drawn in proportion to the roller.
    """
    mount = kinematics.mount
    assert isinstance(mount, BarrelMount)
    outer, positions = mount.diameter / 2, kinematics.cycle.sample(rate(0), angles)
    sides = (1, -1) if mount.spacing else (0,)
    rollers = [complex(mount.centre(Jet.constant(0.0, 0), side)[0]) for side in sides]
    size = mount.radius
    roller_end_x, arm_x = mount.floor + 0.02 * size, outer + 0.9 * size
    parts = [rod(_at(roller_end_x, centre), _at(outer + 0.2 * size, centre), size) for centre in rollers]
    parts += [rod(_at(outer, centre), _at(arm_x + 0.4 * size, centre), 0.4 * size) for centre in rollers]
    if mount.pivot is None:
        half_slide = 1j * (mount.spacing / 2 + 2.5 * size)
        parts.append(rod(_at(arm_x, mount.rest - half_slide), _at(arm_x, mount.rest + half_slide), 0.45 * size))
        turns, shifts = np.ones(len(positions), complex), 1j * positions
    else:
        parts += [rod(_at(arm_x, mount.pivot), _at(arm_x, centre), 0.4 * size) for centre in rollers]
        parts.append(rod(_at(arm_x - size, mount.pivot), _at(arm_x + size, mount.pivot), 0.7 * size))
        turns = np.exp(1j * DEGREE * positions)
        shifts = mount.pivot * (1 - turns)
    return FollowerMesh(np.concatenate(parts), turns, shifts, kinematics.sense)


def _at(x: float, place: complex) -> Reals:
    """Return the point in space with this x, whose y + iz is `place`."""
    return np.array([x, place.real, place.imag])
