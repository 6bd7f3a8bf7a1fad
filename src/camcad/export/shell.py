"""A body after the NURBS stage: plain data, which a CAD kernel in another process can turn into a solid."""

import math
from itertools import pairwise
from typing import NamedTuple

from camcad.bodies.body import Body, Loop, Ring, Wall
from camcad.export.tracks import Skin, skin_of
from camcad.geometry.curve import Curve
from camcad.geometry.primitives import Arc
from camcad.splines.convert import Converted, to_edges
from camcad.splines.nurbs import Edge

Wire = tuple[tuple[Edge, bool], ...]  # each edge, and whether it runs backwards


class Side(NamedTuple):
    """A wall. Only a tapered one has `top_edges`."""

    bottom: float
    top: float
    edges: tuple[Edge, ...]
    top_edges: tuple[Edge, ...] | None


class Cap(NamedTuple):
    """A flat, inside its first wire and outside the others."""

    z: float
    wires: tuple[Wire, ...]


class Shell(NamedTuple):
    sides: tuple[Side, ...]
    caps: tuple[Cap, ...]  # those that face down first
    skin: Skin
    exact: bool


def shell_of(body: Body, *, tolerance: float) -> Shell:
    """Each piece is converted once, so that a side and its caps share their edges."""
    sides, converted = [], dict[tuple[Curve, float], Converted]()
    for wall in body.faces.walls:
        feature = wall.feature
        low, high = _tapered(wall, tolerance) if feature.slope else [_converted(wall.pieces, tolerance)] * 2
        for z, each in ((feature.bottom, low), (feature.top, high)):
            converted |= {(piece, z): edges for piece, edges in zip(wall.pieces, each, strict=True)}
        bottom, top = (tuple(edge for each in end for edge in each.edges) for end in (low, high))
        sides.append(Side(feature.bottom, feature.top, bottom, top if feature.slope else None))
    for ring in (rim for sleeve in body.faces.sleeves for rim in sleeve if isinstance(rim, Ring)):
        converted |= {(arc, ring.z): Converted(tuple(arc.split(math.pi)), True) for arc in ring.arcs}

    def wire(loop: Loop, z: float) -> Wire:
        return tuple((edge, back) for piece, back in loop for edge in converted[piece, z].edges[:: -1 if back else 1])

    caps = tuple(Cap(flat.z, tuple(wire(loop, flat.z) for loop in flat.loops)) for flat in body.faces.flats)
    skin = skin_of(body.faces, tolerance=tolerance)
    return Shell(tuple(sides), caps, skin, not skin.surfaces and all(each.exact for each in converted.values()))


def _tapered(wall: Wall, tolerance: float) -> list[list[Converted]]:
    """The bottom and the top, edge for edge."""
    shifts = [wall.feature.slope * z for z in (wall.feature.bottom, wall.feature.top)]
    ends = [_converted(tuple(piece.offset(shift) for piece in wall.pieces), tolerance) for shift in shifts]
    if all(low.exact and high.exact and len(low.edges) == len(high.edges) for low, high in zip(*ends, strict=True)):
        return ends
    # Fits run by arc length, so the rulings between two are twisted, unless the edges are short.
    return [
        [
            to_edges([part.offset(shift) for part in _short_parts(piece)], tolerance=tolerance / 2, max_degree=0)
            for piece in wall.pieces
        ]
        for shift in shifts
    ]


def _short_parts(piece: Curve) -> list[Curve]:
    return [piece.trimmed(start, end) for start, end in pairwise(piece.grid(48, least=2).tolist())]


def _converted(pieces: tuple[Curve, ...], tolerance: float) -> list[Converted]:
    """At least two edges, and no arc beyond a half circle: importers stumble over the seam of a closed face."""
    done = [
        to_edges(piece.split(math.pi) if isinstance(piece, Arc) else [piece], tolerance=tolerance) for piece in pieces
    ]
    if len(done) > 1 or len(done[0].edges) > 1:
        return done
    whole, middle = pieces[0], (pieces[0].start + pieces[0].end) / 2
    return [to_edges([whole.trimmed(whole.start, middle), whole.trimmed(middle, whole.end)], tolerance=tolerance)]
