"""The `StockModel`: what the driver asks of each process, and what it gets back."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from camcad.geometry.jet import Flags, Indices, Reals
from camcad.machining.setup.machine import ProgramSettings
from camcad.machining.setup.tools import DRILL, Tool
from camcad.verify.gcode.controller import Controller
from camcad.verify.machining.moves import Moves
from camcad.verify.measure import Length, Measurement


class Origin(Enum):
    """The source of a program. camcad's own programs are held to the job more strictly."""

    BUILT = auto()  # camcad has just written it.
    SIGNED = auto()  # The program has camcad's header, and may have been edited.
    EXTERNAL = auto()  # Another system wrote it.


class Severity(Enum):
    """The weight of a finding. A fault fails the program, and a warning does not."""

    FAULT = auto()
    STRICT = auto()  # A fault in camcad's own programs, and a warning in those of other systems.
    WARNING = auto()


class Finding(NamedTuple):
    """A problem on one line of a program. The `text` is a clause, with no capital and no full stop."""

    line: int
    text: str
    severity: Severity = Severity.FAULT


def finding_at_first(lines: Indices, text: str, severity: Severity = Severity.FAULT) -> list[Finding]:
    """Return one finding, at the first of these lines, that also counts the others. Return none for no lines."""
    lines = np.unique(lines)
    more = f", and {len(lines) - 1} more like it" if len(lines) > 1 else ""
    return [Finding(int(line), text + more, severity) for line in lines[:1]]


@dataclass(frozen=True, kw_only=True)
class JobTool:
    """The job's data for a cutter, a wheel or a probe, in the terms that the hazards need."""

    name: str
    number: int | None  # None if programs do not call it.
    radius: float = 0.0
    spindle: float | None  # The speed in rpm; 0 if it must stand still, and None if the operator starts it.
    feed_name: str = "feed"  # The word for its feed in messages.
    feed_margin: float = 1.1  # The most that it may be fed, as a multiple of the job's feed.
    is_brittle: bool = False  # Any speed or feed above the job's is a fault.
    flute_length: float = math.inf
    peck: float = math.inf  # The deepest that it may drill without a pause.
    must_peck: bool = False  # The job itself gives that depth.
    radius_offset: int | None = None  # The D register that holds its radius.

    @classmethod
    def of(cls, tool: Tool) -> JobTool:
        is_drill = tool.kind is DRILL
        return cls(
            name=f"T{tool.number}",
            number=tool.number,
            radius=tool.radius,
            spindle=tool.spindle,
            feed_margin=1.1 if tool.kind.is_axial else 2.02,  # A thin cut makes a thin chip, so it may be quicker.
            flute_length=tool.flute_length or math.inf,
            peck=(tool.peck or tool.diameter) if is_drill else math.inf,
            must_peck=tool.peck is not None,
            radius_offset=tool.radius_offset or tool.number,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Contacts:
    """The stretches of a program in which the tool meets the stock or the part, with one array entry for each.

    A figure that has no meaning for the process is 0.
    """

    line: Indices
    tool: Indices  # The index into the model's tools.
    feed: Reals  # The feed, as a multiple of the job's.
    contact_height: Reals | float = 0.0  # How far above its tip the tool meets the stock.
    depth: Reals | float = 0.0  # The depth that a drill takes without a pause.
    load: Reals | float = 0.0  # Width × depth × feed, as a multiple of what the job asks for.
    is_plunge: Flags | bool = False  # An end mill goes straight down into solid stock.

    @classmethod
    def none(cls) -> Contacts:
        return cls(line=np.empty(0, int), tool=np.empty(0, int), feed=np.empty(0))


class Gouge(NamedTuple):
    """A program's deepest cut into the part. Its depth is negative if the program stays clear."""

    depth: float
    line: int
    is_rapid: bool
    place: str

    def record(self, run: ProgramRun, result: Measurement) -> list[int]:
        """Record the gouge in the result. Return its line in a list if a rapid move gouges beyond the tolerance."""
        is_gouge = self.depth > run.model.settings.tolerance
        action = "cuts into the part" if is_gouge else "cuts deepest"
        result.record(self.depth, f"on {run.line_name(self.line)}, which {action} with the tool {self.place}")
        result.lengths["gouge"] = Length(max(self.depth, 0.0))
        return [self.line] if self.is_rapid and is_gouge else []


class RotarySpeeds(NamedTuple):
    """The speed that each move asks of the rotary axis, and that move's line."""

    line: Indices
    rpm: Reals


@dataclass(frozen=True, eq=False, kw_only=True)
class Cutting:
    """The outcome of running a program on a stock model, from which the hazards are judged."""

    contacts: Contacts = field(default_factory=Contacts.none)  # The feed moves only.
    crashes: Iterable[int] = ()  # The lines of rapid moves that meet the stock, the part or its shank.
    rotary: RotarySpeeds | None = None
    findings: Sequence[Finding] = ()  # Problems that only this process can have, such as with clamps.


@dataclass(frozen=True, eq=False)
class ProgramRun:
    """A program as the controller has read it. The lines of several files count on from one to the next."""

    controller: Controller
    model: StockModel
    origin: Origin
    file_starts: Sequence[int]  # The number of lines before each file.
    calls_tools_as_given: bool  # No post of the user's own decides on the tool's number or its speed.

    @cached_property
    def moves(self) -> Moves:
        return Moves.of(self.controller.steps)

    @cached_property
    def is_working(self) -> Flags:
        return self.model.is_working(self.moves)

    def tool_indices(self, numbers: Reals) -> Indices:
        """Return each tool number's index into the model's tools. A number that the job lacks gets the main tool."""
        indices = np.full(len(numbers), self.model.main_tool)
        for index, tool in enumerate(self.model.tools):
            indices[numbers == tool.number] = index
        return indices

    def line_name(self, line: int) -> str:
        """Name a line as its own file counts it."""
        file = max(int(np.searchsorted(self.file_starts, line)) - 1, 0)
        return f"line {line - self.file_starts[file]}" + (f" of file {file + 1}" if len(self.file_starts) > 1 else "")


class StockModel(ABC):
    """The blank of one process. It works out what must be removed from nothing but the part and the stock."""

    obstacle: ClassVar[str] = "through stock"  # The words that complete the message "a rapid move runs".
    probes: ClassVar[bool] = False  # Whether the programs may make probing moves.

    def __init__(self, settings: ProgramSettings, tools: Sequence[JobTool], top: float, clear_z: float) -> None:
        """Take `top`, the Z of the stock's top, and `clear_z`, at which the job has a tool clear of everything."""
        self.settings, self.tools, self.top, self.clear_z = settings, tools, top, clear_z

    @property
    def main_tool(self) -> int:
        """The index of the tool that a program is taken to use, if it calls none of the job's."""
        return 0

    @abstractmethod
    def suits(self, controller: Controller) -> bool:
        """Tell whether a program makes the kind of moves that this process has."""

    def is_working(self, moves: Moves) -> Flags:
        """Tell which moves take the tool to where the stock may be."""
        return moves.lowest_z < self.top

    @abstractmethod
    def cut(self, run: ProgramRun, result: Measurement) -> Cutting:
        """Run the program on the stock. Record in `result` how far what is left departs from the part."""


def feeds_rotary_axis(controller: Controller) -> bool:
    """Tell whether a program feeds the rotary axis."""
    return any(step.feed and abs(step.c[1] - step.c[0]) > 0 for step in controller.steps)
