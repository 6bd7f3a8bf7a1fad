"""The step of a drop cam. The flank keeps the motion right up to its tip, and the follower falls from there."""

import cmath
import math

import numpy as np

from camcad.cams.follow import follow
from camcad.cams.kinematics import CamKinematics, bridged
from camcad.cams.motions.cycle import Jump, rate
from camcad.errors import DesignError
from camcad.geometry.contour import Contour
from camcad.geometry.curve import Curve
from camcad.geometry.jet import Flags, Points, Reals
from camcad.geometry.locate import Locator
from camcad.geometry.primitives import segment as line_or_arc
from camcad.geometry.search import intervals, roots
from camcad.units import length_text

_ROLLER_SHARE = 0.9  # of its radius: a foot that it cannot touch


def stepped(kinematics: CamKinematics, foot_radius: float | None) -> Contour:
    """A knife edge's step follows its travel. A roller's runs straight from the tip to where the next flank starts."""
    pitch, depth = Contour(kinematics.pitch_pieces), kinematics.mount.radius
    flanks, pieces = list(kinematics.segment_pieces), list(pitch.pieces)
    if depth:
        fanned = pitch.fanned
        steps = [index for index, piece in enumerate(fanned) if _among(piece, pieces) and not _among(piece, flanks)]
        lost = {(index + beside) % len(fanned) for index in steps for beside in (-1, 0, 1)}
        flanks = [piece.offset(-depth) for index, piece in enumerate(fanned) if index not in lost]
        pieces = list(bridged(flanks))
    for step in [piece for piece in pieces if not _among(piece, flanks)]:
        _round_foot(pieces, step, int(kinematics.sense), foot_radius, _ROLLER_SHARE * depth)
    contour = Contour(tuple(pieces))
    if contour.crosses_itself:
        raise DesignError("a drop is too shallow for the slopes beside it. Put a dwell before it, or use a knife edge.")
    return contour


def _among(piece: Curve, pieces: list[Curve]) -> bool:
    return any(piece is each for each in pieces)


def _round_foot(pieces: list[Curve], step: Curve, sense: int, asked: float | None, most: float) -> None:
    """In place. Unless a radius is asked for, it is halved until it fits."""
    index = next(index for index, piece in enumerate(pieces) if piece is step)
    floor = (index - sense) % len(pieces)
    radius = min(most, step.length / 2) if asked is None else asked
    while radius > 1e-3:
        if rounded := _fillet(pieces[floor], step, radius, sense):
            pieces[floor], pieces[index] = (rounded[0], rounded[2])[::sense]
            pieces.insert(index + (sense < 0), rounded[1])
            return
        if asked:
            raise DesignError(f"a step_radius of {length_text(asked)} has no room at a drop. Use a smaller one.")
        radius /= 2


def _fillet(floor: Curve, step: Curve, radius: float, sense: int) -> tuple[Curve, Curve, Curve] | None:
    """Of the hollow corner between them, in the contour's order: the step comes last if `sense` is positive."""
    first, second = (floor, step)[::sense]
    locator, centres = Locator((step,), closed=False), floor.offset(radius)
    found = roots(lambda t: np.abs(locator.nearest(centres(t)).signed) - radius, centres.grid())
    if not len(found):
        return None
    t = float(found[-1 if sense > 0 else 0])
    centre: Points = centres(np.array([t]))
    u = float(locator.nearest(centre).at[0])
    if not step.start + 1e-6 < u < step.end - 1e-6:
        return None
    t, u = (t, u)[::sense]
    start, end = complex(first(t)), complex(second(u))
    sweep = -(-cmath.phase((end - centre[0]) / (start - centre[0])) % math.tau)
    return first.trimmed(first.start, t), line_or_arc(start, end, sweep), second.trimmed(u, second.end)


def landing(kinematics: CamKinematics, contour: Contour, drop: Jump) -> float:
    """The cam angle from which the follower is on its motion again, if the cam turns slowly."""

    def is_off(angles: Reals) -> Flags:
        actual = follow(contour, kinematics.mount, kinematics.sense, angles, 0).position[0]
        off: Flags = np.abs(actual - kinematics.cycle.sample(rate(0), np.degrees(angles))) > 1e-6
        return off

    grid = drop.segment.start + np.linspace(1e-5, math.pi, 361)
    found = intervals(is_off, grid, rounds=3)
    return (found[0][1] if found and found[0][0] == grid[0] else drop.segment.start) % math.tau
