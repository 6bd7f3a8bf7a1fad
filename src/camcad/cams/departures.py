"""Where a follower leaves the motion that was asked for: on the corner of a trimmed cam, or after a drop."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from camcad.cams.contours import cam_contour
from camcad.cams.drops import landing
from camcad.cams.follow import follow
from camcad.cams.kinematics import CamKinematics
from camcad.cams.motions.cycle import rate
from camcad.cams.results import DropResults, UndercutResults
from camcad.cams.undercut import undercuts
from camcad.geometry.contour import Contour
from camcad.units import angle_text

_MOST_NAMED = 6  # drops in one warning


def disc_undercuts(kinematics: CamKinematics, turn: complex) -> tuple[UndercutResults, ...]:
    """Run the follower over each corner of a trimmed disc. `turn` takes a corner into the drawing."""
    contour, found = cam_contour(kinematics, trim=True), []
    for undercut in undercuts(kinematics):
        first, last = undercut.crossing
        angles = first + np.linspace(0, (last - first) % 360, 1441)
        actual = follow(contour, kinematics.mount, kinematics.sense, np.radians(angles), 0).position[0]
        error = float(np.abs(actual - kinematics.cycle.sample(rate(0), angles)).max())
        found.append(undercut_results(kinematics, first, last, undercut.point * turn, error))
    return tuple(found)


def undercut_results(
    kinematics: CamKinematics, first: float, last: float, corner: complex, error: float
) -> UndercutResults:
    """Record a corner that the follower rides on from the `first` phase to the `last`, in degrees."""
    scale = kinematics.scale
    return UndercutResults(
        _scale=scale, from_=scale.axis.place(first), to=scale.axis.place(last), corner=corner, position_error=error
    )


def undercut_warnings(found: Sequence[UndercutResults] | None) -> Iterator[str]:
    for each in found or ():
        axis, error = each._scale.axis, each._scale.dimension().in_message(each.position_error)
        since, until = (axis.place_text(math.radians(axis.phase(place))) for place in (each.from_, each.to))
        yield (
            f"The cam is trimmed: from {since} to {until} the follower rides on a corner, up to {error} off the motion "
            "asked for. Figures and tables give the motion asked for."
        )


def drop_results(kinematics: CamKinematics, contour: Contour) -> tuple[DropResults, ...]:
    return tuple(
        DropResults(
            _scale=kinematics.scale,
            at=math.degrees(drop.segment.start),
            height=abs(drop.before - drop.after),
            lands_at=math.degrees(landing(kinematics, contour, drop)),
        )
        for drop in kinematics.cycle.drops
    )


def drop_warning(kinematics: CamKinematics, found: Sequence[DropResults]) -> str:
    drops = kinematics.cycle.drops[:_MOST_NAMED]
    steps = ", ".join(f"{angle_text(drop.segment.start)} ({drop.segment.drop})" for drop in drops)
    warning = f"The follower falls off a step at {steps}, so the cam must turn slowly, and never backwards."
    if late := [angle_text(math.radians(each.lands_at)) for each in found[:_MOST_NAMED] if each.lands_at != each.at]:
        warning += f" It is on its motion again from {', '.join(late)}; tables give the motion asked for."
    return warning
