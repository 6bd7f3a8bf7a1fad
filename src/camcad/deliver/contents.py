"""The kinds of content that a file can hold, such as a plan view, a solid or a program.

Each class's `of` lists its contents in a Deliverable, one for each file. It raises if the Deliverable has such content
that cannot be shown, or lacks content that was plainly wanted. `measure` compares what was read back from the file with
what the file should hold.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Self

import numpy as np

from camcad.bodies.body import Body
from camcad.deliver.deliverable import Deliverable
from camcad.deliver.moving import MotionTable
from camcad.deliver.workpiece import Workpiece
from camcad.errors import JobError
from camcad.figures import Quantity
from camcad.geometry.chain import Chain
from camcad.geometry.contour import GAP
from camcad.geometry.jet import Reals
from camcad.splines.convert import ConvertedChains, arc_chains
from camcad.units import Units
from camcad.verify.cad.drawing import Drawing, measure_drawing
from camcad.verify.cad.solid import Solid, measure_solids
from camcad.verify.cad.tables import measure_motion, measure_polynomials
from camcad.verify.measure import Measurement

if TYPE_CHECKING:
    from camcad.programs.process import AxisTable, Process
    from camcad.programs.routes import Route


@dataclass(frozen=True, eq=False)
class FileContent:
    """The base class for the content of one file, before a format writes it."""

    deliverable: Deliverable
    stem: str  # The text between the Deliverable's name and the format's suffix, such as ".hub".

    @property
    def title(self) -> str:
        return self.deliverable.name + self.stem

    def file_name(self, suffix: str) -> str:
        return self.title + suffix

    @property
    def units(self) -> Units:
        return self.deliverable.units

    @property
    def tolerance(self) -> float:
        return self.deliverable.tolerance

    @property
    def remedy(self) -> str:
        """The advice for a file that fails verification."""
        return "Use a wider tolerance, or leave this format out"


@lru_cache(maxsize=4)
def _fit_arcs(chains: tuple[Chain, ...], tolerance: float) -> ConvertedChains:
    """Fit arcs and lines to the chains. The result is cached, since several formats hold the same arc spline."""
    return arc_chains(chains, tolerance=tolerance)


@dataclass(frozen=True, eq=False)
class PlanView(FileContent):
    """A part seen along its axis, or a mechanism's curves."""

    part: Workpiece | None

    @classmethod
    def first(cls, deliverable: Deliverable) -> Self:
        """Return the plan of the first part, or of the curves if there is no part."""
        return cls(deliverable, "", next(iter(deliverable.parts), None))

    @classmethod
    def of(cls, deliverable: Deliverable) -> list[Self]:
        """Return the plan of each part. A part whose plan is only a drawing aid, such as a barrel cam, raises."""
        for part in deliverable.parts:
            part.body.require_plan(may_be_aid=False)
        return cls.of_allowing_aids(deliverable)

    @classmethod
    def of_allowing_aids(cls, deliverable: Deliverable) -> list[Self]:
        """Return the plans as `of` does, for a format that can mark one as a drawing aid and not a cutting path."""
        for part in deliverable.parts:
            part.body.require_plan(may_be_aid=True)
        if not (deliverable.parts or deliverable.curves):
            raise JobError("this job has nothing to write as a drawing. Leave that format out.")
        return [cls(deliverable, part.suffix, part) for part in deliverable.parts] or [cls.first(deliverable)]

    def _chains_of(self, body: Body | None) -> tuple[Chain, ...]:
        """Return the body's plan, or else the design's curves. A file without a stem gets the construction too."""
        chains = body.plan if body else self.deliverable.curves
        construction = () if self.stem else self.deliverable.construction
        return (*chains, *construction)

    @property
    def chains(self) -> tuple[Chain, ...]:
        return self._chains_of(self.part.body if self.part else None)

    @property
    def caution(self) -> str:
        """The warning to print on a plan that is only a drawing aid. It is empty for a true plan."""
        return self.part.body.caution if self.part else ""

    @property
    def nurbs_chains(self) -> tuple[Chain, ...]:
        """The chains that NURBS formats are made from: those of the part's rational fit, if it has one."""
        return self._chains_of(self.part.nurbs_body if self.part else None)

    @property
    def arcs(self) -> ConvertedChains:
        """The chains as arcs and lines, within the tolerance."""
        return _fit_arcs(self.chains, self.tolerance)

    def measure(self, drawing: Drawing) -> Measurement:
        result = measure_drawing(drawing, self.chains, gap=2 * GAP) if self.chains else Measurement()
        if drawing.caution != self.caution:
            result.faults.append("it is not marked as a drawing aid.")
        return result


class CuttingPlan(PlanView):
    """A plan for software that cuts every contour right through the part. Other contours earn a warning."""

    def measure(self, drawing: Drawing) -> Measurement:
        result = super().measure(drawing)
        blind_layers = dict.fromkeys(chain.layer for chain in self.chains if not chain.is_through)
        if self.part and blind_layers:
            result.warnings.append(
                f"Some contours on {', '.join(blind_layers)} do not go through the part. "
                "A cutting table or OpenSCAD would cut them right through, so leave them out in that software."
            )
        return result


@dataclass(frozen=True, eq=False)
class SolidModel(FileContent):
    """The solids of one file: a part, or an assembly."""

    parts: Sequence[Workpiece]

    @classmethod
    def of(cls, deliverable: Deliverable) -> list[Self]:
        if not deliverable.parts:
            raise JobError("this job has nothing to write as a solid. Leave that format out.")
        return [cls(deliverable, part.suffix, [part]) for part in deliverable.parts]

    @classmethod
    def with_assembly(cls, deliverable: Deliverable) -> list[Self]:
        """Return a model of each part, followed by one of the assembly if there is one."""
        models = cls.of(deliverable)
        if deliverable.assembly:
            models.append(cls(deliverable, ".assembly", deliverable.assembly))
        return models

    @property
    def heights(self) -> list[float]:
        """The height by which each part is raised in the assembly. A part on its own stands at z = 0."""
        is_assembly = len(self.parts) > 1
        return [part.z if is_assembly else 0.0 for part in self.parts]

    @property
    def offsets(self) -> list[complex]:
        """The place of each part's axis in the assembly. A part on its own has none."""
        return [part.offset for part in self.parts] if len(self.parts) > 1 else []

    def measure(self, solids: list[Solid]) -> Measurement:
        return measure_solids(solids, [part.body for part in self.parts], self.tolerance, self.heights, self.offsets)


@dataclass(frozen=True, eq=False)
class NcProgram(FileContent):
    """An NC file of a part's process. `index` is its place among the process's files."""

    process: Process
    index: int

    @classmethod
    def of(cls, deliverable: Deliverable) -> list[Self]:
        programs = [
            cls(deliverable, part.suffix, process, index)
            for part in deliverable.parts
            for process in part.processes
            for index in range(len(process.files))
        ]
        if not programs:
            raise JobError(
                "there is no program to write. Add a [mill] or [grind] table to a job with an outline, "
                "or leave gcode out of the formats."
            )
        return programs

    def file_name(self, suffix: str) -> str:
        file = self.process.files[self.index]
        stem = file.program_name or f"{self.title}.{file.label}"
        return f"{stem}.{self.process.post.extension}"

    def text(self) -> str:
        return self.process.text(self.title, self.index)

    @property
    def tolerance(self) -> float:
        return self.process.tolerance

    @property
    def remedy(self) -> str:
        return self.process.remedy

    def measure(self, text: str) -> Measurement:
        return self.process.measure_written(text, self.title, self.index)


@dataclass(frozen=True, eq=False)
class _PositionsCsv(FileContent):
    """A table of the positions of a machine's axes. The table itself measures its columns as they are read back."""

    @cached_property
    def _table(self) -> AxisTable:
        return self._make_table()

    @abstractmethod
    def _make_table(self) -> AxisTable:
        """Work out the rows."""

    @property
    def columns(self) -> Mapping[str, Quantity]:
        return self._table.columns

    def measure(self, columns: list[Reals]) -> Measurement:
        return self._table.measure(columns)


@dataclass(frozen=True, eq=False)
class AxisCsv(_PositionsCsv):
    """A process's table of its axes, such as a grinder's X and C over one revolution.

    The table of a part's second grinding program has the name of its wall in its stem.
    """

    process: Process

    @classmethod
    def of(cls, deliverable: Deliverable) -> list[Self]:
        return [
            cls(deliverable, ".".join([part.suffix, *process.files[0].label.split("-")[1:]]), process)
            for part in deliverable.parts
            for process in part.processes
            if process.has_axis_table
        ]

    @property
    def tolerance(self) -> float:
        return self.process.tolerance

    def _make_table(self) -> AxisTable:
        return self.process.axis_table()


@dataclass(frozen=True, eq=False)
class PoseCsv(_PositionsCsv):
    """The cutter's poses for a part that needs more axes than any post has."""

    route: Route

    @classmethod
    def of(cls, deliverable: Deliverable) -> list[Self]:
        return [cls(deliverable, part.suffix, part.route) for part in deliverable.parts if part.route.has_poses]

    def _make_table(self) -> AxisTable:
        return self.route.pose_table(self.units, self.tolerance)


@dataclass(frozen=True, eq=False)
class MotionCsv(FileContent):
    """All the columns of a design's motion table."""

    table: MotionTable

    @classmethod
    def of(cls, deliverable: Deliverable) -> list[Self]:
        return [cls(deliverable, "", deliverable.table)] if deliverable.table else []

    @property
    def tolerance(self) -> float:
        return max(self.deliverable.tolerance, 1e-6)

    def _columns_at(self, angles: Reals) -> Mapping[str, Quantity]:
        return self.table.columns(angles)

    @property
    def columns(self) -> Mapping[str, Quantity]:
        """The columns by title. The first is the master, such as the cam angle, at even steps over one cycle."""
        master_name, cycle_end = self.table.master
        rows = self.table.steps + 1
        master = Quantity(np.linspace(0, cycle_end.value, rows), cycle_end.unit)
        return {master_name: master, **self._columns_at(np.linspace(0, 360, rows))}

    def measure(self, columns: list[Reals]) -> Measurement:
        return measure_motion(
            columns, self._columns_at, self.table.steps, self.table.position_size, self.table.master[1]
        )


class PositionCsv(MotionCsv):
    """The position column of a motion table alone, for a servo drive."""

    @classmethod
    def of(cls, deliverable: Deliverable) -> list[Self]:
        return [each for each in super().of(deliverable) if each.table.drives_an_axis]

    def _columns_at(self, angles: Reals) -> Mapping[str, Quantity]:
        title, position = next(iter(self.table.columns(angles).items()))
        return {title: position}


class PolynomialCsv(MotionCsv):
    """The position of a motion table as polynomial segments, for a servo drive."""

    @classmethod
    def of(cls, deliverable: Deliverable) -> list[Self]:
        return [each for each in super().of(deliverable) if each.table.has_polynomials]

    @property
    def columns(self) -> Mapping[str, Quantity]:
        return self.table.polynomials()

    def measure(self, columns: list[Reals]) -> Measurement:
        return measure_polynomials(columns, self.table.columns, self.table.position_size)
