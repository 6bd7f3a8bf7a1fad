"""A cam through points of its contour, smooth as its follower feels it.

A smooth radius is no smooth motion: on a nearly flat flank, a flat follower magnifies every ripple of it. So the points
are turned into readings of the follower, by the normals of the contour so far, and fitted again.
"""

from contextlib import suppress

import numpy as np

from camcad.cams.contours import cam_contour
from camcad.cams.kinematics import CamKinematics
from camcad.cams.measured.defects import Defects
from camcad.cams.measured.fit import measured
from camcad.cams.measured.readings import Readings
from camcad.cams.measured.tracing import Tracer
from camcad.cams.motions.motion import Motion, cycle_of
from camcad.cams.mounts import FollowerGeometry
from camcad.errors import CamcadError
from camcad.geometry.contour import Contour
from camcad.geometry.jet import Jet, Points


def as_followed(
    points: Points, first: Contour, mount: FollowerGeometry, sense: float, scatter: float, within: float
) -> tuple[Motion, Contour] | None:
    """None unless that cam passes `within` this distance of every point, as the `first` contour does."""
    contour, best, tracer = first, None, Tracer(mount, sense, None, mount.outward)
    with suppress(CamcadError), np.errstate(all="ignore"):
        for _ in range(3):
            near = contour.locator.nearest(points)
            normals = contour.locator.normals(near, points)
            turn, position = (each[0] for each in mount.touch(Jet.constant(points, 0), Jet.constant(normals, 0)))
            if not np.isfinite(turn + position).all():
                break
            contact = mount.contact(Jet.of([position, np.zeros(len(points))]), sense)
            rate = float(np.median(np.abs((contact.travel / contact.normal).real)))  # mm to a unit of position
            readings = Readings(np.degrees(turn * sense) % 360, position, within / rate / 2, is_on_grid=False)
            motion = measured(readings, Defects(scatter / rate, is_noisy=False), within / rate, tracer).motion
            contour = cam_contour(CamKinematics(cycle_of(motion), mount, sense))
            best = (motion, contour) if np.abs(contour.distance(points)).max() <= within else best
    return best
