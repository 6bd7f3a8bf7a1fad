"""Converts a body's faces to lines, arcs and NURBS.

The result is plain data, which a CAD kernel in another process can turn into a solid.
"""

import math
from itertools import pairwise
from typing import NamedTuple

from camcad.bodies.body import Body, Loop, Ring, Wall
from camcad.export.cutters import Cutters, cutters_of
from camcad.export.tracks import BarrelFaces, barrel_faces_of
from camcad.geometry.curve import Curve
from camcad.geometry.primitives import Arc
from camcad.splines.convert import ConvertedEdges, to_edges
from camcad.splines.nurbs import Edge

Wire = tuple[tuple[Edge, bool], ...]  # A closed loop of edges, each with whether it runs backwards.


class Side(NamedTuple):
    """A wall between the heights `bottom` and `top`. `edges` are its lower rim. A tapered one has `top_edges` too."""

    bottom: float
    top: float
    edges: tuple[Edge, ...]
    top_edges: tuple[Edge, ...] | None


class Cap(NamedTuple):
    """A level face at the height `z`, inside its first wire and outside the others."""

    z: float
    wires: tuple[Wire, ...]


class Shell(NamedTuple):
    """All the faces of one solid. It is `exact` if no curve or surface had to be fitted."""

    sides: tuple[Side, ...]
    caps: tuple[Cap, ...]  # The caps that face down come first.
    barrel_faces: BarrelFaces
    cutters: Cutters | None  # These are still to be cut from what the faces enclose.
    exact: bool


def shell_of(body: Body, *, tolerance: float) -> Shell:
    """Convert a body to a Shell. Each piece is converted once, so that a side and its caps share their edges."""
    sides = []
    converted: dict[tuple[Curve, float], ConvertedEdges] = {}  # The keys are a piece and its height.
    for wall in body.faces.walls:
        feature = wall.feature
        if feature.slope:
            lower, upper = _convert_tapered(wall, tolerance)
        else:
            lower = upper = _convert_pieces(wall.pieces, tolerance)
        for z, rim in ((feature.bottom, lower), (feature.top, upper)):
            converted |= {(piece, z): edges for piece, edges in zip(wall.pieces, rim, strict=True)}
        bottom_edges, top_edges = (tuple(edge for piece in rim for edge in piece.edges) for rim in (lower, upper))
        sides.append(Side(feature.bottom, feature.top, bottom_edges, top_edges if feature.slope else None))
    for ring in (rim for sleeve in body.faces.cylindrical for rim in sleeve if isinstance(rim, Ring)):
        converted |= {(arc, ring.z): ConvertedEdges(tuple(arc.split(math.pi)), True) for arc in ring.arcs}

    def wire(loop: Loop, z: float) -> Wire:
        oriented_edges = []
        for piece, is_reversed in loop:
            edges = converted[piece, z].edges
            oriented_edges += [(edge, is_reversed) for edge in (reversed(edges) if is_reversed else edges)]
        return tuple(oriented_edges)

    caps = tuple(Cap(flat.z, tuple(wire(loop, flat.z) for loop in flat.loops)) for flat in body.faces.planar)
    barrel_faces = barrel_faces_of(body.faces, tolerance=tolerance)
    cutters = cutters_of(body.faces.carving, tolerance=tolerance) if body.faces.carving else None
    is_exact = not (barrel_faces.surfaces or cutters) and all(piece.exact for piece in converted.values())
    return Shell(tuple(sides), caps, barrel_faces, cutters, is_exact)


def _convert_tapered(wall: Wall, tolerance: float) -> list[list[ConvertedEdges]]:
    """Convert a tapered wall. Return its bottom rim and its top rim, which match edge for edge."""
    shifts = [wall.feature.slope * z for z in (wall.feature.bottom, wall.feature.top)]
    ends = [_convert_pieces(tuple(piece.offset(shift) for piece in wall.pieces), tolerance) for shift in shifts]
    if all(low.exact and high.exact and len(low.edges) == len(high.edges) for low, high in zip(*ends, strict=True)):
        return ends
    # Fitted splines are parametrised by arc length, so the ruled face between two is twisted unless they are short.
    return [
        [
            to_edges([part.offset(shift) for part in _short_parts(piece)], tolerance=tolerance / 2, max_degree=0)
            for piece in wall.pieces
        ]
        for shift in shifts
    ]


def _short_parts(piece: Curve) -> list[Curve]:
    return [piece.trimmed(start, end) for start, end in pairwise(piece.grid(48, least=2).tolist())]


def _convert_pieces(pieces: tuple[Curve, ...], tolerance: float) -> list[ConvertedEdges]:
    """Convert the pieces of a closed contour to at least two edges, with no arc beyond a half circle.

    A single edge would give a closed face, and importers stumble over the seam of such a face.
    """
    converted = [
        to_edges(piece.split(math.pi) if isinstance(piece, Arc) else [piece], tolerance=tolerance) for piece in pieces
    ]
    if len(converted) > 1 or len(converted[0].edges) > 1:
        return converted
    whole, middle = pieces[0], (pieces[0].start + pieces[0].end) / 2
    return [to_edges([whole.trimmed(whole.start, middle), whole.trimmed(middle, whole.end)], tolerance=tolerance)]
