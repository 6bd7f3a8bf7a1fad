"""Gives a placed cam its rational curves, and keeps a size that was found within its limits."""

from dataclasses import replace

from camcad.cams import faults
from camcad.cams.placed import PlacedCam
from camcad.cams.rational import made_rational
from camcad.cams.sizing import Companions

_GROWTHS = (0.0, 0.002, 0.008, 0.03, 0.1, 0.3, 1.0)  # In mm, by which a size that is "auto" may grow.


def with_rational_curves(placed: PlacedCam, companions: Companions) -> PlacedCam:
    """Return the cam with the motion that its rational curves give. A measured contour gives way to them too.

    A size that is "auto" only just keeps its limits, and the rational curve may pass them by a little. The size then
    grows until that curve and its `companions` keep them.
    """
    limits, size, stated = placed.limits, placed.placing.size, placed.kinematics
    faults.check_follower(stated, limits)
    for growth in _GROWTHS:
        sized = stated.resized(size.value + growth) if size and growth else stated
        kinematics = made_rational(sized, limits)
        if not size:
            break
        cams = [(kinematics, limits), *((cam, limits.of_conjugate()) for cam in companions(sized))]
        if all(min(own.margins(cam, 3).values()) >= 0 for cam, own in cams):
            break
    output = placed.output
    return replace(
        placed,
        output=output if output.has_transmission else replace(output, demanded=kinematics.cycle),
        placing=placed.placing._replace(geometry=sized.mount, size=size and size._replace(value=size.value + growth)),
        kinematics=kinematics,
    )
