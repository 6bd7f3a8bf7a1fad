"""Finds the follower that runs on a part, in a design that need not be a cam."""

from typing import Any

from camcad.cams.design import CamDesign
from camcad.cams.placed import FollowerTrack
from camcad.designs.design import Design
from camcad.errors import JobError


def follower_track(design: Design[Any], role: str) -> FollowerTrack | None:
    """Return the follower and flank of the part with this `role`, or None if no follower runs on it."""
    return design._track(role) if isinstance(design, CamDesign) else None


def require_follower_track(design: Design[Any], role: str) -> FollowerTrack:
    """Return the follower and flank of the part with this `role`, or raise a JobError that says why it has none."""
    if not isinstance(design, CamDesign):
        raise JobError("only a [cam] with a [cam.follower] has a follower to run. Use `camcad check` on this job.")
    if track := design._track(role):
        return track
    raise JobError(design._no_track_message(role))
