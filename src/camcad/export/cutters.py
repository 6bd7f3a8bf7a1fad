"""Converts a carving to the solids that a CAD kernel cuts from a blank: a sleeve, and one cutter for each groove."""

import math
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from camcad.bodies.carving import CarvedGroove, Carving
from camcad.bodies.turret import SwingStage
from camcad.geometry.jet import Reals
from camcad.splines.surface import Surface, fit_surface

_FIT_AIM = 1e-5  # In mm. Boolean operations need the faces of a cutter to meet closely.
_OVERRUN = 0.5  # In mm. A cutter starts at most this far above the rim.


class TurnedFace(NamedTuple):
    """The face that a line or an arc sweeps as it turns about z. `points` are its start, its middle and its end."""

    points: Reals
    sweep: float


class GrooveSolid(NamedTuple):
    """The faces of one closed solid. They are fitted where the roller moves, and exact in its dwells."""

    surfaces: tuple[Surface, ...]
    turned: tuple[TurnedFace, ...]


class Cutters(NamedTuple):
    """All that is cut from the blank. `rim` holds three points of the sleeve's inner profile, as radius + i·z."""

    rim: tuple[complex, ...]
    grooves: tuple[GrooveSolid, ...]


def cutters_of(carving: Carving, *, tolerance: float) -> Cutters:
    """Return the cutters of a carving, with surfaces that lie well within the tolerance."""
    rim = carving.rim
    reach = (rim.end(0.0) + rim.far) / 2
    profile = rim.point(0.0, np.array([-reach, 0, reach]))
    # The cutters of neighbouring grooves must not meet above a thin rib.
    top = -min(_OVERRUN, (carving.rib_width or math.inf) / 4)
    return Cutters(
        tuple(profile.tolist()), tuple(_cutter(carving, groove, top, tolerance) for groove in carving.grooves)
    )


def _cutter(carving: Carving, groove: CarvedGroove, top: float, tolerance: float) -> GrooveSolid:
    """Return a groove as a closed solid, from the depth `top` to the floor."""
    fit = partial(fit_surface, aim=min(_FIT_AIM, tolerance / 8), tolerance=tolerance / 4)
    points, depths = partial(carving.points, groove), (top, carving.rim.depth)
    # The four walls round the groove are functions of the cam angle and of one more parameter, with its range.
    walls = [(partial(_on_flank, points, across), depths) for across in (0.0, 1.0)]
    walls += [(partial(points, depth=depth), (0.0, 1.0)) for depth in depths]
    surfaces, turned = [], []
    for stage in (part for whole in carving.stages(groove) for part in _halves(whole)):
        for wall, span in walls:
            if stage.is_dwell:
                turned.append(TurnedFace(wall(np.array([stage.start]), np.linspace(*span, 3)), stage.start - stage.end))
            else:
                surfaces.append(fit(wall, stage.edges, span))
    if not groove.is_closed:
        surfaces += [
            fit(partial(points, np.array(end)), np.array([0.0, 1.0]), depths) for end in (groove.first, groove.last)
        ]
    return GrooveSolid(tuple(surfaces), tuple(turned))


def _on_flank(points: partial[Reals], across: float, cam_angles: Reals, depths: Reals) -> Reals:
    return points(cam_angles, across, depths)


def _halves(stage: SwingStage) -> list[SwingStage]:
    """Split a stage of much more than a half turn in two, so that no face comes round to meet itself."""
    ends = np.linspace(stage.start, stage.end, 3 if stage.end - stage.start > 1.5 * math.pi else 2)
    return [stage._replace(start=start, end=end) for start, end in pairwise(ends.tolist())]
