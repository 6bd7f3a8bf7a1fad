"""Writes STL meshes, which are watertight and lie within the tolerance of the body."""

from typing import Any

import numpy as np

from camcad.bodies.body import Body, Faces, Loop, Ring, Wall
from camcad.errors import DesignError
from camcad.export.carving_mesh import RimMesh, rim_mesh
from camcad.export.strips import flipped
from camcad.export.track_mesh import track_triangles
from camcad.geometry.contour import GAP, chord_nodes
from camcad.geometry.coordinates import points_of, xy_rows
from camcad.geometry.curve import Curve
from camcad.geometry.jet import Points, Reals
from camcad.geometry.primitives import Line
from camcad.units import MILLIMETRES, Units

_ROUNDING_SHARE = 0.03  # Rounding may take this share of the tolerance. `chord_nodes` leaves 0.05 unused.
_SINGLE_PRECISION = 2.0**-23  # The relative spacing of 32-bit floats.


def stl_bytes(body: Body, units: Units, *, tolerance: float) -> bytes:
    """Return a body's STL file. It is binary, or ASCII where single precision would use up the tolerance."""
    triangles = mesh_of(body.faces, tolerance)
    single_is_enough = np.abs(triangles).max() * _SINGLE_PRECISION < _ROUNDING_SHARE * tolerance
    triangles = triangles / MILLIMETRES[units]
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    rows = np.concatenate([normals, triangles.reshape(-1, 9)], axis=1)
    if single_is_enough:
        records = np.zeros(len(rows), [("numbers", "<f4", 12), ("attribute", "<u2")])
        records["numbers"] = rows
        header = f"camcad, units: {units}".encode().ljust(80)
        return header + len(rows).to_bytes(4, "little") + records.tobytes()
    xyz = "{:.12e} {:.12e} {:.12e}\n"
    facet = f"facet normal {xyz}outer loop\n" + f"vertex {xyz}" * 3 + "endloop\nendfacet\n"
    return ("solid camcad\n" + "".join(facet.format(*row) for row in rows.tolist()) + "endsolid camcad\n").encode()


def mesh_of(faces: Faces, tolerance: float) -> Reals:
    """Return a body's surface as triangles that face outwards, with the shape (n, 3 corners, xyz) in millimetres.

    Where two walls come nearer than the tolerance their chords may cross. All chords are then made shorter.
    """
    rings = [rim for sleeve in faces.cylindrical for rim in sleeve if isinstance(rim, Ring)]
    for share in (1, 1 / 4, 1 / 16, 1 / 64):
        vertices = {key: row for wall in faces.walls for key, row in _wall_vertices(wall, share * tolerance).items()}
        vertices |= {(arc, ring.z): arc(chord_nodes(arc, share * tolerance)) for ring in rings for arc in ring.arcs}
        _weld(vertices)
        regions = [[_loop_polygon(loop, flat.z, vertices) for loop in flat.loops] for flat in faces.planar]
        if all(map(_is_free_of_crossings, regions)):
            break
    else:
        raise DesignError("two walls come too close for a mesh. Leave out the stl format, or move them apart.")
    # A carving takes the place of the blank's first wall, and gives the outer borders of the two end faces.
    rim = rim_mesh(faces.carving, tolerance) if faces.carving else RimMesh(np.empty((0, 3, 3)), {})
    replaced = faces.walls[0].pieces if faces.carving else ()
    parts = [rim.triangles]
    for flat, loops in zip(faces.planar, regions, strict=True):
        is_carved = flat.loops[0][0].piece in replaced
        triangles = _cap_triangles(
            _carved_region(rim.borders[flat.z], loops[1:]) if is_carved else _region(loops), flat.z
        )
        parts.append(triangles if flat.faces_up else flipped(triangles))
    for feature, pieces in (wall for wall in faces.walls if wall.pieces != replaced):
        bottom, top = (
            _at_height(np.concatenate([vertices[piece, z][:-1] for piece in pieces]), z)
            for z in (feature.bottom, feature.top)
        )
        next_bottom, next_top = np.roll(bottom, -1, axis=0), np.roll(top, -1, axis=0)
        for corners in ((bottom, next_bottom, next_top), (bottom, next_top, top)):
            triangles = np.stack(corners, axis=1)
            parts.append(triangles if feature.outward_sign > 0 else flipped(triangles))
    return np.concatenate(parts + track_triangles(faces, vertices, tolerance))


def _loop_polygon(loop: Loop, z: float, vertices: dict[tuple[Curve, float], Points]) -> Reals:
    """Return the vertices round a loop at the height `z`, as rows of x and y. The first is not repeated."""
    runs = []
    for piece, is_reversed in loop:
        points = vertices[piece, z]
        if is_reversed:
            points = np.flip(points)
        runs.append(points[:-1])
    return xy_rows(np.concatenate(runs))


def _is_free_of_crossings(rings: list[Reals]) -> bool:
    """Tell whether no two sides cross. A ring may touch itself at a vertex, where a shank touches the outline."""
    import shapely

    region = shapely.Polygon(rings[0], rings[1:])
    return bool(region.is_valid or np.isin(points_of(shapely.make_valid(region)), points_of(region)).all())


def _wall_vertices(wall: Wall, tolerance: float) -> dict[tuple[Curve, float], Points]:
    """Return the vertices of each piece of a wall, ends included, keyed by the piece and its bottom or top height.

    A taper narrows upwards, so the curve parameters that are fine enough at the bottom serve the top too.
    """
    feature = wall.feature

    def at(piece: Curve, z: float) -> Curve:
        return piece.offset(feature.slope * z) if feature.slope * z else piece

    nodes = [chord_nodes(at(piece, feature.bottom), tolerance) for piece in wall.pieces]
    # Two short curves may enclose a face, as where a shank barely crosses the outline. Single chords would not.
    nodes = [
        np.linspace(each[0], each[1], 3) if len(each) == 2 and not isinstance(piece, Line) else each
        for piece, each in zip(wall.pieces, nodes, strict=True)
    ]
    # A contour that is all curves gets at least six chords, however small it is.
    if sum(len(each) - 1 for each in nodes) < 6 and not any(isinstance(piece, Line) for piece in wall.pieces):
        nodes = [np.linspace(each[0], each[-1], 7) for each in nodes]
    return {
        (piece, z): at(piece, z)(t)
        for piece, t in zip(wall.pieces, nodes, strict=True)
        for z in (feature.bottom, feature.top)
    }


def _weld(vertices: dict[tuple[Curve, float], Points]) -> None:
    """Make ends that meet bit-for-bit equal, in place. Each takes the start of the first piece that starts there."""
    for level in {z for _, z in vertices}:
        rows = [row for (_, z), row in vertices.items() if z == level]
        starts = np.array([row[0] for row in rows])
        for row in rows:
            meets = np.abs(row[[0, -1], None] - starts) <= 2 * GAP
            row[[0, -1]] = starts[meets.argmax(axis=1)]


def _at_height(points: Points, z: float) -> Reals:
    """Return plane points as rows of x, y and z."""
    return np.stack([points.real, points.imag, np.full(points.shape, z)], axis=-1)


def _region(rings: list[Reals]) -> Any:
    """Return the shapely region that lies inside the first ring and outside the others."""
    import shapely

    region = shapely.Polygon(rings[0], rings[1:])
    return region if region.is_valid else shapely.make_valid(region)


def _carved_region(borders: Reals, rings: list[Reals]) -> Any:
    """Return the shapely region of an end face, from the loose sides of its border and the rings within it."""
    import shapely

    return shapely.build_area(
        shapely.multilinestrings([*shapely.linestrings(borders), *map(shapely.linearrings, rings)])
    )


def _cap_triangles(region: Any, z: float) -> Reals:
    """Return triangles that face up and fill a shapely region, by constrained Delaunay meshing."""
    import shapely

    mesh = shapely.constrained_delaunay_triangles(region)
    corners = points_of(mesh).reshape(-1, 4)[:, :3]
    upward = ((corners[:, 1] - corners[:, 0]).conj() * (corners[:, 2] - corners[:, 0])).imag > 0
    return _at_height(np.where(upward[:, None], corners, corners[:, ::-1]), z)
