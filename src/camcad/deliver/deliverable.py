"""The Deliverable: all that files are made from."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from camcad.bodies.body import Body
from camcad.errors import DesignError, JobError
from camcad.figures import Quantity, UnitSystem, head
from camcad.geometry.chain import Chain
from camcad.geometry.contour import Contour
from camcad.geometry.jet import Reals
from camcad.units import Units

if TYPE_CHECKING:
    from camcad.deliver.datasheet import Datasheet
    from camcad.deliver.processes import Process
    from camcad.export.report import Plot, Scene
    from camcad.verify.measure import Measurement

ROLES = "hub|conjugate|mate|cam[0-9]+(?:_conjugate)?"  # a pattern


@dataclass(frozen=True, eq=False)
class Workpiece:
    """One part. `role` goes into its files' names; the first part has none, except on a camshaft."""

    role: str
    body: Body
    shift: complex = 0  # of its axis, as the report shows it
    is_assembled: bool = False  # with the first part, in a STEP assembly
    z: float = 0.0  # by which it is raised there
    processes: tuple[Process, ...] = ()
    rational: Callable[[], Body] | None = None  # what the NURBS stage starts from, if not the body itself

    @property
    def suffix(self) -> str:
        return f".{self.role}" if self.role else ""


class MotionTable(NamedTuple):
    """Quantities by the cam's angle in degrees, the position first. `scale` makes a position millimetres."""

    columns: Callable[[Reals], Mapping[str, Quantity]]
    steps: int
    scale: float
    polynomials: Callable[[], Mapping[str, Quantity]] | None = None  # the position's segments, if they are wanted
    is_timing: bool = False  # of several cams, so that no drive could follow it
    master: tuple[str, Quantity] = (
        "cam angle",
        Quantity(360, "°"),
    )  # the first column's name, and its value after a turn


class Notes(NamedTuple):
    """What a generator has to say. In `figures`, every number that has a unit is a Quantity."""

    figures: Mapping[str, Any]
    warnings: Sequence[str] = ()


class File(NamedTuple):
    """One that was written, read back and measured."""

    name: str
    format: str
    use: str
    exact: bool
    tolerance: float
    measurement: Measurement
    process: Process | None = None  # of a program

    def record(self, gauge: UnitSystem) -> dict[str, Any]:
        """Its entry in the summary."""
        found = self.measurement.figures(self.tolerance, gauge)
        return {"path": self.name, "format": self.format, "exact": self.exact, **found}


@dataclass(frozen=True, eq=False)
class Deliverable:
    """One that is refused has a `fault`, and holds what was made before it."""

    name: str
    units: Units
    tolerance: float
    parts: tuple[Workpiece, ...] = ()
    curves: tuple[Chain, ...] = ()  # drawn where there is no part
    construction: tuple[Chain, ...] = ()  # drawn beside the first part, or the curves
    motion: MotionTable | None = None
    figures: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    inputs: tuple[Path, ...] = ()  # files that must not be overwritten
    files: tuple[File, ...] = ()
    fault: DesignError | None = None
    briefs: Callable[[], Mapping[str, Datasheet]] = dict  # by role
    # For the report alone:
    sketch: tuple[Contour, ...] = ()  # shown if it is refused
    animate: Callable[[Scene, DesignError | None], list[Plot]] | None = None  # adds what moves to the scene
    panels: Mapping[str, Sequence[Plot]] = field(default_factory=dict)  # further plots, by title
    charts: Mapping[str, Callable[[], str]] = field(default_factory=dict)  # SVG text by title

    @property
    def gauge(self) -> UnitSystem:
        return UnitSystem(self.units)

    def noting(self, notes: Notes, role: str = "") -> Deliverable:
        """With these figures and warnings too. The figures of a part with a `role` stand under it."""
        figures = _merged(self.figures.get(role, {}) if role else self.figures, notes.figures)
        if role:
            figures = {**self.figures, role: figures} if figures else dict(self.figures)
        return replace(self, figures=figures, warnings=(*self.warnings, *notes.warnings))

    def part(self, role: str) -> Workpiece:
        for part in self.parts:
            if part.role == role or not role:
                return part
        if not self.parts:
            raise JobError(
                "a mechanism or an [ecam] has no part. Use a job with an outline, or a mechanism's DXF file."
            )
        raise JobError(
            f"it has no part {role!r}. Its other parts are: "
            f"{', '.join(each.role for each in self.parts if each.role) or 'none'}."
        )

    def role_of(self, file: Path | None) -> str:
        """The part that a file's name points to."""
        return next((part.role for part in self.parts[1:] if file and f"{part.suffix}." in file.name.lower()), "")

    @property
    def assembly(self) -> tuple[Workpiece, ...]:
        """Empty if there is none."""
        others = tuple(part for part in self.parts if part.is_assembled)
        return others and (self.parts[0], *others)

    def summary(self, *, with_files: bool = False) -> dict[str, Any]:
        """With Figures in it; `figures.plain` makes it JSON."""
        first = {name: self.figures[name] for name in ("outline",) if name in self.figures}
        files = {"files": [file.record(self.gauge) for file in self.files]} if with_files else {}
        return {**head(self.units, self.name), **first, **self.figures, **files, "warnings": list(self.warnings)}


def _merged(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """In a table that both have, the new figures come first."""
    both = {name: _merged(new[name], old[name]) for name in new if isinstance(old.get(name), dict)}
    return {**old, **new, **both}
