"""What the milling of plates and of barrel cams share: a process whose tools may each have a file."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from camcad.machining.files import split_by_tool
from camcad.machining.moves import Program
from camcad.programs.common import Common
from camcad.programs.process import Process


@dataclass(frozen=True, eq=False, kw_only=True)
class MillingProcess(Process):
    """A process with tools, which may be written as one file for each."""

    name = "mill"
    activity = "milling"
    by_tool: Sequence[Program] = ()  # The program of each file, once the process has been split by tool.

    @abstractmethod
    def _plan_whole(self) -> Program:
        """Plan one program for all the tools."""

    def _plan(self) -> Sequence[Program]:
        return self.by_tool or [self._plan_whole()]

    def in_files_by_tool(self, common: Common) -> Self:
        """Plan the process, and return it with a new file at each change of tool."""
        programs = split_by_tool(self._plan_whole())
        tools = [program.operations[-1].tool for program in programs]
        labels = [f"{self.files[0].label}-{place}-T{tool.number}" for place, tool in enumerate(tools, 1) if tool]
        return replace(self, by_tool=programs, files=common.files(labels) if len(programs) > 1 else self.files)
