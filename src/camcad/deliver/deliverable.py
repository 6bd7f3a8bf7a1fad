"""The Deliverable: a design under a name and in a system of units, as files are made from it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from camcad.checks import Check, about_part
from camcad.deliver.datasheet import Datasheet
from camcad.deliver.moving import MotionTable, MovingView
from camcad.deliver.summary import FileEntry, Summary
from camcad.deliver.workpiece import Workpiece, workpiece_named
from camcad.errors import DesignError, error_context
from camcad.geometry.chain import Chain
from camcad.geometry.contour import Contour
from camcad.results import Result
from camcad.units import Units

if TYPE_CHECKING:
    from camcad.verify.measure import Measurement


class NoResults(Result):
    """Stands for the results of a design that was refused, or of a drawing alone."""


class VerifiedFile(NamedTuple):
    """A file that was written, read back and measured."""

    name: str
    format: str
    use: str  # What the file is for, as the report says it.
    exact: bool  # Nothing in it was fitted.
    tolerance: float
    measurement: Measurement

    def entry(self, units: Units) -> FileEntry:
        """Return the file's entry in the summary."""
        measurement = self.measurement
        figures = measurement.figures(self.tolerance, units)
        times = measurement.cycle_time, measurement.machine_time
        return FileEntry(self.name, self.format, self.exact, measurement.deviation, self.tolerance, *times, figures)


class Refusal(NamedTuple):
    """The error that says why a design or one of its programs cannot be made, with the contours to draw beside it."""

    error: DesignError
    contours: tuple[Contour, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Deliverable:
    """All that a design's files are made from. It never changes: each step of a build returns a new one.

    `name` starts each file's name, and `units` are those of the files. `tolerance` and all geometry are in millimetres.
    """

    name: str
    units: Units
    tolerance: float
    parts: tuple[Workpiece, ...] = ()
    curves: tuple[Chain, ...] = ()  # Drawn if there is no part.
    construction: tuple[Chain, ...] = ()  # Drawn with the first part, or with the curves.
    results: Result = field(default_factory=NoResults)
    checks: tuple[Check, ...] = ()
    warnings: tuple[str, ...] = ()
    read_as: tuple[str, ...] = ()  # A line for each measured file, which says how it was read.
    datasheets: Mapping[str, Datasheet] = field(default_factory=dict)  # The keys are the parts' roles.
    view: MovingView = field(default_factory=MovingView)
    table: MotionTable | None = None
    inputs: tuple[Path, ...] = ()  # The files that the design reads, which must not be overwritten.
    files: tuple[VerifiedFile, ...] = ()  # The files that have been written so far.
    refusal: Refusal | None = None

    def with_warnings(self, warnings: Iterable[str]) -> Deliverable:
        return replace(self, warnings=(*self.warnings, *warnings))

    def with_processes(self) -> Deliverable:
        """Return a copy with the programs of every part set up. A set-up that cannot work raises."""
        parts: list[Workpiece] = []
        warnings: list[str] = []
        for part in self.parts:
            earlier_processes = [process for each in parts for process in each.processes]
            with error_context(part.role):
                set_up = part.route.set_up(self.name, part.role, self.units, earlier_processes)
            parts.append(replace(part, processes=tuple(set_up.processes)))
            warnings += [about_part(part.role, warning) for warning in set_up.warnings]
        corrections = (line for part in parts for process in part.processes for line in process.read_as)
        read_as = tuple(dict.fromkeys([*self.read_as, *corrections]))
        return replace(self, parts=tuple(parts), read_as=read_as).with_warnings(warnings)

    def refused(self, error: DesignError) -> Deliverable:
        """Return a copy that is refused with this error. An earlier refusal is kept."""
        return replace(self, refusal=self.refusal or Refusal(error))

    @property
    def asks_for_programs(self) -> bool:
        return any(part.route.programs for part in self.parts)

    def part(self, role: str) -> Workpiece:
        return workpiece_named(self.parts, role)

    def role_of(self, file: Path | None) -> str:
        """Return the role that a file's name holds, such as "hub" for shaft.hub.dxf. It is "" for the first part."""
        if file is None:
            return ""
        return next((part.role for part in self.parts[1:] if f"{part.suffix.lower()}." in file.name.lower()), "")

    @property
    def assembly(self) -> tuple[Workpiece, ...]:
        """The parts of the STEP assembly, if there is one."""
        others = tuple(part for part in self.parts if part.is_assembled)
        return (self.parts[0], *others) if others else ()

    @property
    def summary(self) -> Summary:
        files = tuple(file.entry(self.units) for file in self.files)
        return Summary(self.name, self.units, self.results, self.checks, self.warnings, files, self.read_as)
