"""Writes a whole program: its header, its operations, and the tool changes between them."""

import math
import re
from collections.abc import Iterator

from camcad.export.blocks import BlockWriter, number, safe_text
from camcad.export.gcode.linear import LinearWriter
from camcad.export.gcode.rotary import RotaryWriter
from camcad.export.gcode.words import NumberWriter
from camcad.export.post import Post
from camcad.machining.moves import (
    AxisMove,
    Compensate,
    Cut,
    Drill,
    InverseTimeMove,
    Move,
    Note,
    Operation,
    Polar,
    Program,
    Rapid,
    Recount,
    SplineCut,
    Stop,
    Touch,
)
from camcad.machining.setup.machine import RotaryAxis
from camcad.machining.setup.tools import Tool
from camcad.units import Units, length_text

_OPERATION_TITLES = {
    "spot": "Spot-drill {}",
    "drill": "Drill {}",
    "ream": "Ream {}",
    "rough": "Rough {}",
    "rest": "Rest-mill {}",
    "finish": "Finish {}",
    "chamfer": "Chamfer {}",
    "run-up": "Run-up",
    "spark-out": "Spark-out",
    "lift-off": "Lift-off",
}


_LARGE_FILE_BYTES = 250_000  # From this size on, the header states the size of the file.
_HEADER_BYTES = 2000  # The allowance for the header in the estimate of that size.


def gcode_text(
    name: str, program: Program, post: Post, units: Units, number: int, program_name: str | None, ending: str
) -> str:
    """Return the text of a program.

    `name` is the part's name, and `number` is the O number. `program_name` is the program's name on the control; by
    default it is made from the part's and the `ending`, such as "mill".
    """
    default_name = re.sub(r"\W", "_", safe_text(name))[:16] + f"_{ending.upper()}"
    writer = _ProgramWriter(program_name or default_name, number, program, post, units)
    blocks = writer.blocks
    line_end = "\r\n" if program.settings.machine.line_ending == "crlf" else "\n"
    # The body is written first, since the header may state the size of the file.
    writer.write_body()
    body = blocks.lines
    blocks.lines = []
    size = _HEADER_BYTES + sum(map(len, body)) + len(body) * len(line_end)
    if post.numbered:
        size += len(body) * (len(str(len(body))) + 1)
    writer.write_header(name, size)
    lines = blocks.lines + body
    if post.numbered:
        lines = [f"{index} {line}" for index, line in enumerate(lines)]
    return line_end.join([*lines, ""])


def machine_notes(program: Program, post: Post) -> Iterator[Note]:
    """Yield what the operator must know of the work offset and the retracts."""
    machine = program.settings.machine
    if machine.work_offset:
        yield Note("Work offset", machine.work_offset)
    if program.process == "grind":
        return
    if isinstance(machine.retract, float):
        yield Note("Retract", f"to Z {length_text(machine.retract)}. Start with the tool clear of the part")
    elif post.rules.is_grbl:
        yield Note(None, "Home the machine first. Retracts go to the top of Z")
    elif program.settings.axis and program.settings.axis.name == "C":
        yield Note(None, "Retracts go to the home of Z. Check that this is not at the chuck")


class _ProgramWriter:
    """Writes one program. It tracks the tool in the spindle, and hands each move to the writer of its axes."""

    def __init__(self, name: str, o_number: int, program: Program, post: Post, units: Units) -> None:
        """Gather the values that every template can use. docs/reference/controllers.md lists them."""
        self._program, self._post = program, post
        settings = program.settings
        self._work_offset = settings.machine.work_offset or "G54"
        words, axis = NumberWriter(post, units), settings.axis or RotaryAxis()
        blank = [words.number(bound * words.scale) for bound in program.blank] if program.blank else None
        spindle = max(round(program.spindle), 1) if program.spindle else program.spindle
        blend = post.precision(units, smoothing=program.smoothing).blend * settings.tolerance * words.scale
        moves = (move for operation in program.operations for move in operation.moves)
        context = {
            "name": name,
            "number": o_number,
            "operation": program.process,
            "inch": units == "inch",
            "tool": 1,
            "blank": blank,
            "splines": any(isinstance(move, SplineCut) for move in moves),
            "spindle": spindle,
            "coolant": settings.coolant,
            # Some controllers read a blending tolerance of zero as none at all.
            "blend": number(max(blend, 1e-6), 6),
            "lathe": program.process == "mill" and settings.axis is not None and axis.name == "C",
            "work_offset": self._work_offset,
            "rotary": axis.letter,
            "c_axis_codes": post.c_axis_codes,
            "driven_codes": post.driven_codes,
            "x_diameter": axis.x_diameter,
            "c_mode": axis.mode,
        }
        self.blocks = BlockWriter(post, context)
        self._words, self._linear = words, LinearWriter(self.blocks, words, post, program)
        self._rotary = RotaryWriter(self.blocks, words, axis)
        self._tool: Tool | None = None  # The tool that is at work; None after a retract.
        self._previous_tool: Tool | None = None  # The tool that was called last, which a retract leaves in the spindle.
        self._put_first_tool_in_context()

    def write_header(self, name: str, size: int) -> None:
        """Write the start of a file of about `size` bytes."""
        program, post, blocks = self._program, self._post, self.blocks
        self._put_first_tool_in_context()
        blocks.add("begin")
        blocks.comment(f"{name}, {program.process.removesuffix('e')}ing program by camcad for {post.title}")
        notes = [Note("Control", post.control), *program.notes, *machine_notes(program, post)]
        if size >= _LARGE_FILE_BYTES:
            megabytes = math.ceil(size / 10_000) / 100
            notes.append(Note("File size", f"{megabytes:g} MB. If the control has less memory, drip-feed it"))
        for note in notes:
            blocks.comment(f"{note.label} - {note.text}" if note.label else note.text)

    def write_body(self) -> None:
        """Write all that follows the header: the modes, the operations and the end."""
        program, blocks = self._program, self.blocks
        if program.process == "grind":
            blocks.add("grind_start")
        else:
            blocks.add_if_defined("mill_modes")
        if program.offset_window:
            self._rotary.set_offset_window(program.offset_window, self._work_offset)
        if program.probe:
            tool, log = program.probe
            self._start_tool("probe_start", {"tool": tool}, log=re.sub(r"[^A-Za-z0-9_.-]", "_", log))
        if program.size_offset:
            blocks.comment("Size offset")
            blocks.add("size_offset", on=True)
        for operation in program.operations:
            self.write_operation(operation)
        self.retract_tool()
        if program.size_offset:
            blocks.add("size_offset", on=False)
        if program.probe:
            blocks.add("probe_end")
            self._retract()
        blocks.add("end")

    def _put_first_tool_in_context(self) -> None:
        """Give the first tool's values to the templates that come before any tool call."""
        tool = next((operation.tool for operation in self._program.operations if operation.tool), None)
        if tool:
            self.blocks.update_context(**_tool_context(tool))

    def write_operation(self, operation: Operation) -> None:
        """Write an operation's tool call, title and moves. If it has splines, the spline mode encloses its cuts."""
        if operation.work == "rewind":
            self.retract_tool()
        if operation.tool and operation.tool is not self._tool:
            self._call_tool(operation.tool)
        if title := _OPERATION_TITLES.get(operation.work):
            self.blocks.comment(title.format(operation.target))
        cut_indices = [index for index, move in enumerate(operation.moves) if isinstance(move, Cut | SplineCut)]
        has_splines = any(isinstance(move, SplineCut) for move in operation.moves)
        for index, move in enumerate(operation.moves):
            if has_splines and index == cut_indices[0]:
                self.blocks.add_if_defined("spline_mode", on=True)
            self.write_move(move)
            if has_splines and index == cut_indices[-1]:
                self.blocks.add_if_defined("spline_mode", on=False)

    def _call_tool(self, tool: Tool) -> None:
        """Call a tool. After a stop the same one is called again, so that the program can be restarted there."""
        self.retract_tool()
        is_change = self._previous_tool not in (None, tool)
        if is_change:
            self.blocks.comment(f"T{tool.number}, {tool.kind.name}, diameter {tool.diameter * self._words.scale:.5g}")
        self._tool = tool
        self._start_tool("tool_change" if is_change else "mill_start", _tool_context(tool))
        self._previous_tool = tool

    def _start_tool(self, block: str, context: dict[str, object], **values: object) -> None:
        """Write the block that calls a tool, and make sure that the tool is retracted before it moves in the plane.

        `context` is for all templates from now on, and `values` are for this block alone. A retract in work coordinates
        is true only with the tool's length offset in force, so it follows the call.
        """
        retracts_to_home = self._program.settings.machine.retract == "home"
        is_first_tool = self._previous_tool is None
        may_retract_before_call = not self._post.retract_needs_tool if retracts_to_home else self._post.rules.is_grbl
        if is_first_tool and may_retract_before_call:
            self._retract()
        self.blocks.update_context(**context)
        self.blocks.add(block, **values)
        if retracts_to_home and is_first_tool and not may_retract_before_call:
            self._retract()
        self._set_smoothing(on=True)
        self._linear.after_tool_call()
        if retracts_to_home:
            self._rotary.after_tool_call()
        else:
            self._retract()

    def _retract(self) -> None:
        """Go up to the job's retract height, or else to the home of Z."""
        height = self._program.settings.machine.retract
        if isinstance(height, float):
            self._linear.retract(height)
        else:
            self.blocks.add("retract")

    def _set_smoothing(self, *, on: bool) -> None:
        """Switch the control's smoothing mode, if the program uses it. A drill never does."""
        if self._program.smoothing and self._tool and not self._tool.kind.is_axial:
            self.blocks.add("smoothing", on=on)

    def retract_tool(self) -> None:
        """End the work of the present tool, if there is one: switch smoothing off, and retract."""
        if self._tool:
            self._set_smoothing(on=False)
            self._retract()
        self._tool = None

    def stop(self, move: Stop) -> None:
        """Retract, and stop the program for the operator. A grinder's modes and wheel are started again afterwards."""
        self.retract_tool()
        self.blocks.comment(move.note)
        self.blocks.add("stop")
        if self._program.process == "grind":
            self.blocks.add("grind_start")
            self._words.forget_feed()

    def write_move(self, move: Move) -> None:
        """Hand a move to the method that writes its kind."""
        match move:
            case Rapid():
                self._linear.rapid(move)
            case Cut():
                self._linear.cut(move)
            case Compensate():
                self._linear.compensate(move)
            case SplineCut():
                self._linear.spline(move)
            case Drill():
                self._linear.drill(move)
            case Stop():
                self.stop(move)
            case Touch():
                self._linear.touch(move)
            case Polar():
                self._linear.polar(move)
            case AxisMove():
                self._rotary.axis_move(move)
            case InverseTimeMove():
                self._rotary.inverse_time_move(move)
            case Recount():
                self._rotary.recount(move)


def _tool_context(tool: Tool) -> dict[str, object]:
    """Return the values of a tool that every template can use."""
    return {"tool": tool.number, "spindle": max(round(tool.spindle), 1), "radius_offset": tool.radius_offset}
