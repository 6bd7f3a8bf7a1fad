"""The Design: the base class through which every kind gives its parts, results, checks and moving view."""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeVar

from camcad.arguments import require_type, typed
from camcad.bodies.body import Body
from camcad.checks import Check, failed, verdict, warning_of
from camcad.deliver.datasheet import Datasheet
from camcad.deliver.deliverable import Deliverable, Refusal
from camcad.deliver.moving import MotionTable, MovingView
from camcad.deliver.workpiece import Workpiece, workpiece_named
from camcad.designs.arguments import expand_signature
from camcad.designs.exporting import export_files
from camcad.designs.part import Part, part_of
from camcad.errors import DesignError, JobError
from camcad.files import PathName
from camcad.geometry.chain import Chain
from camcad.geometry.contour import Contour
from camcad.keys.fields import Length, Tolerance
from camcad.keys.table import Table, files_in, key
from camcad.results import Result
from camcad.units import Units, message_units

Results = TypeVar("Results", bound=Result)


class DesignKeys(Table):
    """The keys at the top of a job that every kind of design takes."""

    thickness: Length = key("Thickness of the part, or length of a barrel cam. Default 10 mm.", 10.0)
    tolerance: Tolerance = key("Largest deviation of the CAD files from the exact shape. Default 0.001 mm.", 0.001)
    construction: bool = key("Add construction curves to drawings: the pitch curve, centrodes and the like.", False)


class Sketch(NamedTuple):
    """The contours, datasheet and checks that can still be shown of a design that is refused."""

    contours: tuple[Contour, ...] = ()
    datasheet: Datasheet | None = None
    checks: tuple[Check, ...] = ()


class Design(ABC, Generic[Results]):
    """The base of everything that can be designed: a cam, a polygon joint, a camshaft, a mechanism.

    Arguments have the names of the job's keys, in millimetres and degrees. Where a job has a table, they take a
    mapping with its keys; followers, links and joints are objects. None leaves an argument at its default. Besides its
    own, each kind takes those of the `keys` at the top of a job that suit it:

    - `thickness` of the plate, 10 mm by default; `holes`, `boss` and `shank`; and `bore`, which may be a Contour too.
    - `material`, a name or a mapping; and `drawing`, with the title block and the tolerances.
    - `strength` of a polygon connection; and `gear`, which adds the mating pitch curve.
    - `mill`, `hardening`, `grind` and `probe`: the programs that `export` writes.
    - `tolerance` of the files, 0.001 mm by default; and `nurbs`, `construction` and `csv`, which shape them.

    Wrong arguments raise a JobError at once. A design that cannot be made raises a DesignError, at the latest when its
    results, its checks or its parts are asked for.

    >>> import camcad
    >>> design = camcad.load_design("samples/p3g-shaft.toml")
    >>> isinstance(design, camcad.Design), design.ok, list(design.parts)
    (True, True, ['', 'hub'])
    """

    _key_table: ClassVar[type[DesignKeys]] = DesignKeys
    _arguments: dict[str, Any]  # All the arguments that were given, as `checked` converted them.

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if hasattr(vars(cls).get("__init__"), "__wrapped__"):
            expand_signature(cls.__init__, cls._key_table)

    def __init__(self, **keys: Any) -> None:
        self._keys = self._key_table.model_construct(**keys)

    # Each kind of design overrides the methods below. Only the first two are required.

    @abstractmethod
    def _work_out(self) -> Results:
        """Compute the design and return its results, or raise the DesignError that refuses it."""

    @abstractmethod
    def _sizes(self) -> str:
        """Give the main sizes in a few words, for `repr`. This must not raise, nor take long."""

    @property
    def _workpieces(self) -> tuple[Workpiece, ...]:
        """The design's parts, with the main one first."""
        return ()

    def _checks(self) -> Iterable[Check]:
        """Give the checks of the design and all its parts."""
        return ()

    def _warnings(self) -> Iterable[str]:
        """Give the warnings other than those of failed checks."""
        return ()

    def _datasheet(self, role: str, units: Units) -> Datasheet:
        """Describe the part with this role, for the report and the drawing."""
        return Datasheet()

    @property
    def _view(self) -> MovingView:
        """The report's animation and plots of the design."""
        return MovingView()

    @property
    def _unjudged_view(self) -> MovingView:
        """The same view, for a design that is taken to be sound. It need not wait for the results."""
        return self._view

    @property
    def _lone_body(self) -> Body | None:
        """The body of the design's only part, or None if it has no part or several."""
        return None

    def _table(self, units: Units) -> MotionTable | None:
        """Return the table of the motion for CSV files, if the design has one."""
        return None

    @property
    def _curves(self) -> tuple[Chain, ...]:
        """The curves that the files of a design without parts hold."""
        return ()

    @property
    def _construction(self) -> tuple[Chain, ...]:
        """The curves that the key `construction` adds to drawings, such as the pitch curve."""
        return ()

    def _sketch(self, units: Units) -> Sketch:
        """Return what can be shown of the design if it is refused."""
        return Sketch()

    @property
    def _tolerance(self) -> float:
        return self._keys.tolerance

    def _files(self) -> Iterator[Path]:
        """Yield the files that the design reads."""
        for name, value in self._arguments.items():
            yield from (file.path for file in files_in(value, name))

    # The public interface follows.

    @cached_property
    def results(self) -> Results:
        """The typed results, in metric units and degrees. Their fields are named as in the summary."""
        try:
            return self._work_out()
        except DesignError as error:
            error.design = self
            raise

    @property
    def checks(self) -> tuple[Check, ...]:
        """Every limit and every advisory range of the design, for all its parts."""
        _ = self.results  # This raises if the design is refused.
        return self._checks_with(self._workpieces)

    def _checks_with(self, parts: Sequence[Workpiece]) -> tuple[Check, ...]:
        """Return the design's own checks, and those of the programs of these parts."""
        return (*self._checks(), *(check for part in parts for check in part.route.checks(part.role)))

    def _read_as(self) -> Iterable[str]:
        """Give a line for each measured file that the design was made from, which says how it was read."""
        return ()

    @property
    def read_as(self) -> str:
        """An account of how the design's measured files were read. It is empty if there are none."""
        return " ".join(self._read_as())

    @property
    def ok(self) -> bool:
        """Whether the design passes, which it does unless a check fails."""
        return not failed(self.checks)

    @property
    def verdict(self) -> str:
        """The outcome of all the checks, in a sentence or two."""
        return verdict(self.checks)

    @property
    def warnings(self) -> tuple[str, ...]:
        """A sentence for each failed check, and for whatever else the designer should know."""
        return self._all_warnings(self.checks, "mm")

    @property
    def parts(self) -> dict[str, Part]:
        """The design's parts, keyed by role. The first has the role "", except on a camshaft."""
        _ = self.results  # This raises if the design is refused.
        return {each.role: part_of(self, each, self._tolerance) for each in self._workpieces}

    def part(self, role: str = "", **changes: Any) -> Part:
        """Return the first part, or the one with a `role` such as "hub", "conjugate", "mate" or "cam2".

        `changes` are made to the design first, as by `replace`: for example `thickness=12`.
        """
        require_type(str, "Give changes by name, as in part(thickness=12).", role=role)
        design = self.replace(**changes) if changes else self
        _ = design.results  # This raises if the design is refused.
        return part_of(design, workpiece_named(design._workpieces, role), design._tolerance)

    def replace(self, **changes: Any) -> Self:
        """Return a design of the same kind, with `changes` to its arguments. None takes an argument away."""
        return type(self)(**self._arguments | changes)

    @typed
    def export(
        self,
        out: PathName = "out",
        *,
        name: str = "design",
        formats: str | Iterable[str] | None = None,
        units: Units = "mm",
        strict: bool = False,
    ) -> dict[str, Any]:
        """Write the files of all parts into the folder `out`, as a build of its job would. Return the summary.

        `name` starts each file's name. `formats` are names such as "dxf,step"; by default the usual ones. `units` are
        those of the files and the summary, "mm" or "inch". With `strict`, a failed check raises a DesignError. On a
        CamcadError, no file is written.
        """
        return export_files(self._deliverable, out, name, formats, units, strict)

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_") and name in inspect.signature(type(self)).parameters:
            raise JobError(f"a design does not change. Make another with replace({name}=...).")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._sizes()}>"

    def _repr_svg_(self) -> str:
        """Draw the picture that a notebook shows. A design that is refused is drawn with its fault."""
        from camcad.designs.pictures import scene_picture

        return scene_picture(deliverable_of(self, "design", "mm", may_be_refused=True))

    # The methods below gather what files are made from.

    def _all_warnings(self, checks: Sequence[Check], units: Units) -> tuple[str, ...]:
        return (*(warning_of(check, units) for check in failed(checks)), *self._warnings())

    def _deliverable(self, name: str, units: Units, machined: Workpiece | None = None) -> Deliverable:
        """Work the design out, and gather all that its files are made from.

        If only one part is `machined`, its programs are checked in place of the design's.
        """
        with message_units(units):
            checks = self._checks_with([machined]) if machined else self.checks
            roles = [each.role for each in self._workpieces] or [""]
            return Deliverable(
                name=name,
                units=units,
                tolerance=self._tolerance,
                parts=self._workpieces,
                curves=self._curves,
                construction=self._construction if self._keys.construction else (),
                results=self.results,
                checks=checks,
                warnings=self._all_warnings(checks, units),
                read_as=tuple(self._read_as()),
                datasheets={role: self._datasheet(role, units)._replace(role=role) for role in roles},
                view=self._view,
                table=self._table(units),
                inputs=tuple(self._files()),
            )

    def _part_deliverable(self, workpiece: Workpiece, name: str, units: Units) -> Deliverable:
        """Return the Deliverable of one part alone. It keeps the checks of the whole design.

        A part without a role, which is the first, also keeps the motion and the construction curves.
        """
        whole = self._deliverable(name, units, workpiece)
        alone = replace(
            whole,
            parts=(replace(workpiece, role="", shift=0, offset=0, is_assembled=False),),
            results=workpiece.results,
            datasheets={"": whole.datasheets[workpiece.role]},
        )
        return replace(alone, construction=(), view=MovingView(), table=None) if workpiece.role else alone


def lone_part_of(design: Design[Any]) -> tuple[Body, MovingView] | None:
    """Return the body and the view of a design with one part, without working out its results and its checks."""
    body = design._lone_body
    return (body, design._unjudged_view) if body else None


def deliverable_of(design: Design[Any], name: str, units: Units, *, may_be_refused: bool = False) -> Deliverable:
    """Compute a design, and return its Deliverable.

    A design that cannot be made raises. With `may_be_refused`, the Deliverable holds the refusal and a sketch instead.
    """
    try:
        return design._deliverable(name, units)
    except DesignError as error:
        if not may_be_refused:
            raise
        refusal = error
    with message_units(units):
        sketch = design._sketch(units)
    datasheets: Mapping[str, Datasheet] = {"": sketch.datasheet} if sketch.datasheet else {}
    return Deliverable(
        name=name,
        units=units,
        tolerance=design._tolerance,
        checks=sketch.checks,
        datasheets=datasheets,
        view=design._view,
        inputs=tuple(design._files()),
        refusal=Refusal(refusal, sketch.contours),
    )
