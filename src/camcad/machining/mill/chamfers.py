"""Chamfering the top edges of the walls."""

from camcad.bodies.feature import Feature, Layer
from camcad.errors import DesignError
from camcad.geometry.contour import Contour
from camcad.machining.mill.cutter import Cutter
from camcad.machining.mill.milling import Milling
from camcad.machining.mill.passes import fit_pass
from camcad.machining.mill.targets import Target
from camcad.machining.setup.tools import Tool

_TIP_DEPTH = 0.5  # The tool's tip cuts badly, so it runs this many mm below the chamfer.


def chamfer_paths(milling: Milling, target: Target, tool: Tool) -> list[tuple[Feature, Contour]] | None:
    """Return each wall of the target with the path of the chamfer mill's centre, or None if the tool does not fit."""
    wall, boss = target.walls[0], milling.plate.on(Layer.BOSS)
    offset = _TIP_DEPTH / tool.point_slope  # The centre runs this far from the wall.
    if wall.top < milling.plate.thickness:  # A hole under a counterbore gets no chamfer.
        return []
    is_wall_too_low = wall.top - max(wall.bottom, 0.0) <= tool.chamfer * tool.point_slope + _TIP_DEPTH
    if is_wall_too_low or offset + tool.chamfer > tool.radius:
        return None
    try:
        paths = _paths_at(target, offset)
    except DesignError:
        return None
    if boss and wall.top < boss[0].top:
        height = boss[-1].top - wall.top + tool.chamfer * tool.point_slope + _TIP_DEPTH
        nearest = min(abs(path.points(0.01) + shift).min() for _, path in paths for shift in target.copies)
        if nearest - boss[0].contour.max_radius < min(tool.radius, height / tool.point_slope) + 0.1:
            return None
    return paths


def _paths_at(target: Target, offset: float) -> list[tuple[Feature, Contour]]:
    """Return each wall with the path at this offset from its top edge.

    Where it can, the path follows what the finishing cutter made, which differs from the wall in corners.
    """
    inwards = target.finisher.radius - offset if target.finisher else 0.0
    if inwards <= 0 or not target.wall_paths:
        return [(wall, wall.section(wall.top).offset(wall.outward_sign * offset)) for wall in target.walls]
    taper = -target.walls[0].slope * target.walls[0].top
    paths = []
    for wall_path in target.wall_paths:
        shift = -wall_path.wall.outward_sign * (inwards + taper)
        paths.append((wall_path.wall, Contour(tuple(piece.offset(shift) for piece in wall_path.path.fanned))))
    return paths


def chamfer(cutter: Cutter, milling: Milling, paths: list[tuple[Feature, Contour]]) -> None:
    """Cut a chamfer along each path. The tool goes straight down on the path, and cuts there as a countersink does."""
    tool = cutter.tool
    for wall, path in paths:
        ring = fit_pass(path.pieces, tolerance=cutter.tolerance, forwards=cutter.settings.runs_forwards(wall))
        top = wall.top - milling.depth
        cutter.go_down(ring[0].first, top - _TIP_DEPTH, has_margin=False)
        z = top - _TIP_DEPTH - tool.chamfer * tool.point_slope
        cutter.feed_z(z, tool.plunge_feed)
        for segment in ring:
            cutter.cut(segment, z, tool.feed)
