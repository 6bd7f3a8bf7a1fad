"""The notes for a milling program's header. They come from the same layout and operations as its moves."""

from collections.abc import Iterator, Sequence

from camcad.bodies.feature import Layer
from camcad.machining.mill.layout import MillingLayout
from camcad.machining.mill.milling import Milling
from camcad.machining.mill.warnings import left_out
from camcad.machining.moves import Compensate, Note, Operation, Precision, lowest_z
from camcad.machining.setup.machine import RotaryAxis
from camcad.machining.setup.tools import END_MILL, Tool
from camcad.machining.winding import direction_note
from camcad.units import length_text


def setup_notes(layout: MillingLayout, operations: Sequence[Operation], precision: Precision) -> tuple[Note, ...]:
    """Return the header's notes: the zero, the tools, the blank and its holding, and what the program leaves."""
    milling, settings = layout.milling, layout.milling.settings
    is_compensated = settings.compensation == "control"
    z_zero = "Z0 on the top face of the boss" if milling.plate.above else "Z0 on the top face"
    if settings.axis:
        notes = list(_lathe_notes(settings.axis, z_zero, precision))
    else:
        xy_zero = "on the axis" if milling.plate.has_axis else "at the lower left corner of the part"
        notes = [Note("Zero", f"X0 Y0 {xy_zero}, {z_zero}")]
    for tool in dict.fromkeys(operation.tool for operation in operations if operation.tool):
        with_tool = [operation for operation in operations if operation.tool is tool]
        notes.append(Note("Tool", _tool_text(tool, -min(map(lowest_z, with_tool))), tool))
        if any(isinstance(move, Compensate) for operation in with_tool for move in operation.moves):
            notes.append(Note(None, _tool_table_text(tool, precision), tool))
    if is_compensated and 0 < precision.least_inside_feed < 1:
        least = f"{100 * precision.least_inside_feed:g} per cent"
        text = f"The control must reduce the feed on inside arcs, down to {least}. On a Haas that is Setting 44"
        notes.append(Note(None, text))
    notes += [Note("Blank", _blank_text(milling)), *_holding_notes(layout)]
    below = -min(map(lowest_z, operations)) - milling.depth
    if below > 1e-9:
        text = f"tools go {length_text(below)} deeper than its underside. Keep that space clear"
        notes.append(Note("Below the part", text))
    if is_compensated:
        notes.append(Note(None, "Finishing passes program the wall, with cutter radius compensation"))
    else:
        notes.append(Note(None, "The tool centre is programmed"))
    notes += [
        Note(None, f"Stock of {length_text(stock)} per side is left on the {layer.lower()} for finishing")
        for layer, stock in settings.leave.items()
    ]
    if milling.plate.outline_taper and Layer.OUTLINE in settings.cut:
        notes.append(Note("Taper", f"cut by levels, which leave steps of up to {length_text(settings.scallop)}"))
    notes += [Note("Corrected", text) for text in settings.corrections]
    slot = milling.plate.slot
    if slot and Layer.GROOVE in settings.cut:
        beyond = -slot.whole.least(lambda frame: frame.point.real).value
        text = f"the cut runs on {length_text(beyond)} past each end of the part. Keep that space clear"
        notes.append(Note("Groove", text))
    if skipped := left_out(milling):
        notes.append(Note("Left out", ", ".join(skipped)))
    return tuple(notes)


def _lathe_notes(axis: RotaryAxis, z_zero: str, precision: Precision) -> Iterator[Note]:
    """Yield the notes on a lathe's zero and axes. `z_zero` says where Z0 lies."""
    at_zero = f"At {axis.letter}0 the X axis of the drawing points to the tool"
    yield Note("Zero", f"X0 with the tool on the axis, {z_zero}. {at_zero}")
    yield Note("X", "programmed as a diameter" if axis.x_diameter else "programmed as a radius")
    yield direction_note(axis, "tool")
    if not precision.is_polar:
        yield Note(None, "Engage the C axis first. S and M3 must run the driven tool, not the main spindle")


def _tool_text(tool: Tool, depth: float) -> str:
    kind = tool.kind.name.replace("-", " ")
    if tool.kind is END_MILL:
        kind = "centre-cutting flat end mill"
    elif tool.point_slope:
        kind = f"{tool.point_angle:g} degree {kind}"
    words = (f"T{tool.number}", kind, f"diameter {length_text(tool.diameter)}", f"to {length_text(depth)} below Z0")
    return ", ".join(filter(None, (*words, tool.remark)))


def _tool_table_text(tool: Tool, precision: Precision) -> str:
    """Return the instruction on what the control's tool table must hold for a compensated tool."""
    place = f"offset D{tool.radius_offset}" if tool.radius_offset else f"tool {tool.number}"
    if precision.tool_size in ("radius", "diameter"):
        size = tool.radius if precision.tool_size == "radius" else tool.diameter
        return f"Set the {precision.tool_size} of {place} to {length_text(size)}"
    return f"Set {place} to {length_text(tool.diameter)} or {length_text(tool.radius)}, its {precision.tool_size}"


def _blank_text(milling: Milling) -> str:
    settings, text = milling.settings, milling.stock.description
    if settings.finishing_stock:
        walls = " and the ".join(layer.lower() for layer in settings.cut)
        text = f"the part, with at most {length_text(settings.finishing_stock)} per side on the {walls}"
    elif Layer.BORE in settings.cut:
        text += f", pre-bored to {length_text(settings.pre_bore)}" if settings.pre_bore else ", solid"
    if milling.plate.above and Layer.BOSS not in settings.cut:
        text += ", with its boss already finished"
    return f"{text}, {length_text(milling.depth)} {'above the shank' if milling.plate.below else 'thick'}"


def _holding_notes(layout: MillingLayout) -> Iterator[Note]:
    """Yield the notes on how the part is held, on its tabs, and on where each clamp may stand."""
    milling, tabs = layout.milling, layout.tabs
    cuts_outline = Layer.OUTLINE in milling.settings.cut
    if milling.plate.below:
        yield Note("Hold", "by the shank, with the jaws below its shoulder")
    elif milling.settings.axis:
        jaws = f", with the jaws below Z {length_text(-milling.depth)}" if cuts_outline else ""
        yield Note("Hold", f"in the chuck{jaws}")
    elif cuts_outline and milling.is_framed:
        tied = ", tied to the part by tabs" if tabs else ""
        yield Note("Hold", f"by the stock round the part, which stays as a frame{tied}")
    elif milling.settings.finishing_stock:
        crossing = f"The cutter crosses the part at Z {length_text(milling.travel_z)}, so keep bolts and clamps lower"
        yield Note("Hold", f"the part itself, clear of the walls that are cut. {crossing}")
    elif tabs:
        rim = f"by the lowest {length_text(milling.depth + tabs.top)} of the rim of the blank"
        yield Note("Hold", f"{rim}. That layer stays as a frame, tied to the part by tabs")
    elif cuts_outline:
        yield Note("Hold", "the part itself while the outline is cut. All stock round it is removed")
    if tabs:
        yield Note("Tabs", tabs.description)
    if cuts_outline and (tabs or milling.is_framed) and not milling.has_closed_frame:
        yield Note(None, "The slot breaks through the frame in this stock. Clamp each piece of the frame")
    if cuts_outline and milling.settings.bolt_down:
        yield Note(None, "The program stops before the outline is cut. Bolt the part down at that stop")
    for clamp in milling.settings.clamps:
        place = f"X {length_text(clamp.at.real)}, Y {length_text(clamp.at.imag)}"
        size = f"within diameter {length_text(clamp.diameter)}, no higher than Z {length_text(clamp.height)}"
        yield Note("Clamp", f"at {place}, {size}")
