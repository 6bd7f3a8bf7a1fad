"""Warnings about a milling job that can be planned, but may not be what is wanted."""

from collections.abc import Iterator, Sequence

from camcad.bodies.feature import Layer
from camcad.geometry.contour import incircle
from camcad.machining.cutting import tool_warnings
from camcad.machining.mill.chamfers import chamfer_paths
from camcad.machining.mill.milling import Milling
from camcad.machining.mill.targets import Target, spot_for
from camcad.machining.mill.wall_paths import unreached_text
from camcad.machining.setup.stock import RoundStock
from camcad.machining.setup.tools import CHAMFER_MILL, Tool
from camcad.units import at_least, length_text

_THIN_FRAME = 3.0  # A frame narrower than this many mm gets a warning.


def left_out(milling: Milling) -> list[str]:
    """Return the names of the part's features that the program does not cut."""
    plate, cut_walls = milling.plate, set(milling.walls)
    names = [wall.name for wall in plate.features if wall not in cut_walls and wall.layer != Layer.SHANK]
    if plate.below and Layer.BORE in milling.settings.cut:
        names.append("the bore within the shank")
    return list(dict.fromkeys(names))


def milling_warnings(milling: Milling, targets: Sequence[Target]) -> Iterator[str]:
    """Yield all warnings about the job's walls, its holding and its tools."""
    yield from _wall_warnings(milling, targets)
    if Layer.OUTLINE in milling.settings.cut:
        yield from _holding_warnings(milling)
    for tool in milling.settings.tools:
        depths = [depth for target in targets for depth in _depths_cut(milling, target, tool)]
        if depths:
            yield from tool_warnings(tool, max(depths))
        elif tool.kind is not CHAMFER_MILL:
            yield f"T{tool.number} has no work that suits its size, and is not used."
        elif unchamfered := [target.name for target in targets if chamfer_paths(milling, target, tool) is None]:
            yield f"T{tool.number} has no room to chamfer {', '.join(unchamfered)}."


def _depths_cut(milling: Milling, target: Target, tool: Tool) -> Iterator[float]:
    """Yield the depth of each cut that a tool makes on the target, chamfers aside."""
    if tool in target.cutters:
        yield target.top - target.floor
    for hole in filter(None, (*target.axial_cuts, spot_for(milling, target))):
        if hole.tool is tool:
            yield hole.top - hole.tip


def _wall_warnings(milling: Milling, targets: Sequence[Target]) -> Iterator[str]:
    """Yield warnings about corners that are left or relieved, slow helices, drill points, and what is left out."""
    settings = milling.settings
    for wall_path in (wall_path for target in targets for wall_path in target.wall_paths):
        if any(amount > settings.tolerance / 2 for amount, _ in wall_path.unreached):
            yield f"The cutter cannot reach into {wall_path.wall.name}: {unreached_text(wall_path.unreached)}"
        if wall_path.reliefs:
            yield f"{wall_path.wall.name.capitalize()} is milled with a relief in each corner."
    reamed = {target.name for target in targets if target.reaming}
    for target in targets:
        wall, drilling = target.walls[0], target.drilling
        if wall.is_hole and target.roughers and target.layer != Layer.GROOVE:
            radius = target.roughers[0].radius
            if target.pilot.radius < radius and incircle(wall.contour)[1] < 1.15 * radius:
                remedy = "a pre_bore" if target.layer == Layer.BORE else "a drill"
                yield f"The cutter nearly fills {target.name}, so its helix is slow. Use a smaller one, or {remedy}."
        below = -milling.depth - settings.breakthrough - drilling.tip if drilling else 0.0
        if target.reaming and not milling.goes_through(wall):
            yield f"{target.name.capitalize()} is blind, so the reamer's lead leaves it smaller just above its floor."
        elif (drilling or target).name in reamed:
            continue  # The header says how far the drill and the reamer go below the part.
        elif drilling and below > 1e-9:
            yield (
                f"No end mill fits {target.name}, so the point of T{drilling.tool.number} goes {length_text(below)} "
                "below the breakthrough. Leave room under the part."
            )
        elif drilling and not target.finisher and wall.bottom > 0:
            yield f"No end mill fits {target.name}, which keeps the cone of the drill's point above its floor."
    unfitted = [wall.name for wall in milling.plate.on(*settings.cut) if wall not in milling.walls]
    if unfitted:
        yield f"No tool fits {', '.join(dict.fromkeys(unfitted))}, which the program leaves out. Add a drill."
    if milling.plate.below and Layer.BORE in settings.cut:
        yield "The milling program leaves out the bore within the shank."


def _holding_warnings(milling: Milling) -> Iterator[str]:
    """Yield a warning if nothing holds the part once its outline is cut, or if its frame is weak."""
    if milling.settings.finishing_stock:
        plate, settings = milling.plate, milling.settings
        has_grip = plate.below or settings.clamps or settings.bolt_down or settings.axis
        # Between two walls the cutter crosses the part, where bolts that the job does not give would be in its way.
        if not has_grip and (len(settings.cut) > 1 or not (plate.bore or plate.holes)):
            remedy = "clamps or bolt_down" if plate.bore or plate.holes else "clamps on the part, or a [shank]"
            yield f"The outline is finished all round, and the job does not say what holds the part. Give {remedy}."
    elif not milling.plate.has_axis and not milling.is_held:
        yield "The outline is cut all round, so no vice can hold it. Give [[holes]] and bolt_down, or mill.clamps."
    elif not (milling.settings.tabs or milling.is_held):
        yield (
            "The outline is cut through with no tabs, which frees the part. Set mill.tabs; or say how the part itself "
            "is held, by a [shank], a clamp or bolt_down."
        )
    elif milling.settings.tabs or milling.is_framed:
        flaw = _frame_flaw(milling)
        if flaw:
            yield f"{flaw} For a frame {length_text(milling.stiff_frame_width)} wide, use {_stock_for_frame(milling)}."


def _frame_flaw(milling: Milling) -> str | None:
    """Say what is wrong with the frame of stock that the slot leaves, if anything is."""
    left = milling.stock_margin - milling.slot_width
    if not milling.has_closed_frame:
        return "The cutter opens the frame of stock that holds the part."
    if left < _THIN_FRAME:
        return f"The frame of stock that holds the part is only {length_text(left, digits=2)} wide, and may bend."
    return None


def _stock_for_frame(milling: Milling) -> str:
    """Return the advice on the size of stock that leaves a stiff frame."""
    plate, margin = milling.plate, milling.slot_width + milling.stiff_frame_width
    if isinstance(milling.stock, RoundStock):
        return f"stock_diameter ≥ {at_least(2 * (plate.outline.max_radius + margin))}"
    length, width = (at_least(size + 2 * margin) for size in milling.smallest_stock_size)
    return f"a stock_size of at least [{length}, {width}]"
