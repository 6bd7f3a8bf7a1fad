"""What moves in a cam's report: followers and linkage. They are added to a scene, and give plots."""

import math
from collections.abc import Sequence

import numpy as np

from camcad.cams import faults
from camcad.cams.barrel import BarrelMount
from camcad.cams.follow import follow
from camcad.cams.kinematics import CamKinematics
from camcad.cams.motions.cycle import SmoothSegment, rate
from camcad.cams.mounts import FaceMount, PointMount, Swinging
from camcad.deliver.report.shapes import RING
from camcad.errors import DesignError
from camcad.export.report import Plot, Scene, Shape, polyline
from camcad.figures import Quantity, text
from camcad.geometry.contour import Contour
from camcad.geometry.jet import Points, Reals
from camcad.job.design.cams.result import CamDesign, Columns
from camcad.job.design.cams.travelling import add_barrel, add_slider


def column_plots(columns: dict[str, Quantity], ends: tuple[str, str] = ("0°", "360°")) -> list[Plot]:
    return [
        Plot(f"{name[0].upper()}{name[1:]} ({each.unit})", each.value, ends, name=name)
        for name, each in columns.items()
    ]


def animate_cam(cam: CamDesign, scene: Scene, fault: DesignError | None) -> list[Plot]:
    angles, whole = np.arange(361.0), cam.travel.place(360)
    scene.input_name, scene.inputs = "Cam angle", angles
    if isinstance(cam.kinematics.mount, BarrelMount):
        add_barrel(scene, cam.kinematics, fault)
    elif cam.travel.run:
        scene.input_name, scene.inputs, scene.input_unit = "x", angles * whole.value / 360, f" {whole.unit}"
        add_slider(scene, cam.kinematics, angles)
        _add_envelope(scene, cam, fault)
    else:
        scene.turn = cam.kinematics.sense
        _add_followers(scene, cam, angles)
        _add_envelope(scene, cam, fault)
    columns = cam.columns(angles)
    radius = columns.pop("radius of curvature")
    return column_plots(
        columns | {"curvature": Quantity(1 / radius.value, f"1/{radius.unit}")},
        (text(cam.travel.place(0)), text(whole)),
    )


def animate_shaft(
    cams: Sequence[tuple[CamDesign, float]], columns: Columns, scene: Scene, _: DesignError | None
) -> list[Plot]:
    """Each cam comes with its phase. The plots are the timing chart."""
    scene.input_name, scene.inputs, scene.turn = "Shaft angle", np.arange(361.0), cams[0][0].kinematics.sense
    for cam, phase in cams:
        _add_followers(scene, cam, scene.inputs - phase)
    return [plot._replace(is_wide=True) for plot in column_plots(columns(scene.inputs))]


def _add_followers(scene: Scene, cam: CamDesign, angles: Reals) -> None:
    """With the linkage, which starts where the first follower ends."""
    anchor, tool = _add_follower(scene, cam.kinematics, angles, cam.heading, cam.stepped), cam.tool
    if cam.conjugate:
        _add_follower(scene, cam.conjugate, angles, cam.facing(is_conjugate=True))
    if tool.transfer:
        if not isinstance(cam.kinematics.mount, Swinging):
            anchor -= float(cam.motion(angles[0]))
        bars, pivots = tool.transfer.drawn(tool.asked.mapped(tool.lead).sample(rate(0), angles), anchor)
        scene.bars += (bars := [cam.heading * each for each in bars])
        scene.extent += bars
        scene.pivots += [cam.heading * each for each in pivots]


def _add_follower(
    scene: Scene, kinematics: CamKinematics, angles: Reals, side: complex, stepped: Contour | None = None
) -> complex:
    """Turned by `side`. Returns its pivot, or the end of its stem at the first angle, before that."""
    foot: Points
    mount, sample = kinematics.mount, kinematics.cycle.sample
    point = sample(lambda stretch, at: kinematics.contact(stretch, at).point, angles)
    normal = sample(lambda stretch, at: kinematics.contact(stretch, at).normal, angles)
    size = float(np.nanmedian(np.abs(point)))
    if isinstance(mount, FaceMount):
        anchor = mount.pivot if isinstance(mount, Swinging) else 0j
        along = ((point - anchor) / normal).imag.clip(-20 * size, 20 * size)
        foot = point - 1j * normal * ((point - anchor) / normal).imag
        face = foot[:, None] + 1j * normal[:, None] * [min(along.min() - size / 8, 0), max(along.max() + size / 8, 0)]
        scene.bars.append(side * face)
    else:
        foot = point + mount.radius * normal
        if stepped and isinstance(mount, PointMount):
            foot = mount.centre(follow(stepped, mount, kinematics.sense, np.radians(angles), 0).position)[0]
        scene.wheels.append((side * foot, mount.radius))
        scene.extent.append(side * (foot[::10, None] + mount.radius * RING[::15]))
    end = (
        np.full(len(foot), mount.pivot)
        if isinstance(mount, Swinging)
        else foot + mount.side * (0.6 * size + mount.depth)
    )
    scene.bars.append(side * np.stack([foot, end], axis=1))
    scene.pivots += [0j, *([side * mount.pivot] if isinstance(mount, Swinging) else [])]
    reach = max([np.abs(each).max() for each in scene.extent[:1]] + [min(np.abs(point).max(), 20 * size)])
    scene.extent += [(reach + mount.radius) * RING, *scene.bars]
    return complex(end[0])


def _add_envelope(scene: Scene, cam: CamDesign, fault: DesignError | None) -> None:
    """The pitch curve; and of a refused cam the envelope as it falls, with its faults."""
    kinematics = cam.kinematics

    def flank(depth: float, degrees: Points) -> Points:
        def point(stretch: SmoothSegment, at: Points) -> Points:
            frame = kinematics.pitch_frame(stretch, at)
            return (frame.point - depth * frame.normal) * cam.heading

        return kinematics.cycle.sample(point, degrees)

    turn, radius = np.linspace(0, 360, 1441), kinematics.mount.depth
    if radius:
        scene.above.append(Shape("pitch", polyline(flank(0, turn[::4]))))
    if fault is None:
        return
    for depth in (radius, -radius) if cam.has_groove else (radius,):
        scene.above.append(Shape("sketch", polyline(flank(depth, turn))))
        scene.above += [
            Shape("fault", polyline(flank(depth, np.degrees(np.linspace(*span, 60)))))
            for span in faults.cusps(kinematics, depth)
        ]
    if (angle := fault._angle) is not None:
        scene.first = round(math.degrees(angle)) % 360
        scene.marks.append(complex(flank(radius, np.degrees([angle]))[0]))
