"""The table of output formats. Each row says what a format holds, how it is written, and how it is read back."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from camcad.deliver.contents import (
    AxisCsv,
    CuttingPlan,
    MotionCsv,
    NcProgram,
    PlanView,
    PolynomialCsv,
    PoseCsv,
    PositionCsv,
    SolidModel,
)
from camcad.deliver.deliverable import Deliverable
from camcad.deliver.drawing.content import DrawingSheet
from camcad.errors import JobError, nearest_hint
from camcad.export import dxf, geomdl_json, shell, step, stl, svg, tables
from camcad.splines.convert import ConvertedChains, spline_chains
from camcad.units import MILLIMETRES, Units
from camcad.verify.cad.drawing import Drawing
from camcad.verify.cad.dxf import read_dxf
from camcad.verify.cad.sheets import read_pdf, read_sheet
from camcad.verify.cad.step import read_step
from camcad.verify.cad.stl import read_stl
from camcad.verify.cad.svg import read_report, read_svg
from camcad.verify.cad.tables import read_columns, read_geomdl, read_points


class Draft(NamedTuple):
    """A file that is ready to be written. `render` returns its text or its bytes."""

    render: Callable[[], str | bytes]
    exact: bool = False  # Nothing in it was fitted.


@dataclass(frozen=True)
class Format:
    """A kind of output file. Several may share a `name`, and are then requested together."""

    name: str
    suffix: str  # Empty if the content names its own file.
    # Lists the contents, one for each file. Raises if the format does not apply.
    contents: Callable[[Deliverable], Sequence[Any]]
    write: Callable[[Any], Draft]  # Takes one of those contents.
    read: Callable[[Path, Units], Any]  # Returns what the content's `measure` takes.
    use: str  # What the file is for, as the report says it.
    comes_with: str = ""  # The name by which it is requested, if that is not its own.
    in_kernel: bool = False  # If true, `render` and `read` may run in the CAD kernel's process, so they must pickle.
    is_written_last: bool = False  # The report lists the other files, so it must follow them.
    is_extra: bool = False  # An extra format is left out unless formats are named.

    @property
    def requested_as(self) -> str:
        return self.comes_with or self.name


def _chains_draft(fitted: ConvertedChains, text: Callable[..., str], units: Units, *caution: str) -> Draft:
    """Return the Draft in which the writer `text` gets the fitted chains, the units and any caution."""
    return Draft(partial(text, fitted.chains, units, *caution), fitted.exact)


def _plain_dxf(plan: PlanView) -> Draft:
    fitted = spline_chains(plan.chains, tolerance=plan.tolerance, max_degree=0, fit_degree=3)
    return _chains_draft(fitted, dxf.dxf_text, plan.units, plan.caution)


def _nurbs_dxf(plan: PlanView) -> Draft:
    fitted = spline_chains(plan.nurbs_chains, tolerance=plan.tolerance, max_degree=dxf.MAX_DEGREE)
    return _chains_draft(fitted, dxf.dxf_text, plan.units)


def _arcs_dxf(plan: PlanView) -> Draft:
    return _chains_draft(plan.arcs, partial(dxf.dxf_text, polylines=True), plan.units)


def _r12_dxf(plan: PlanView) -> Draft:
    return _chains_draft(plan.arcs, partial(dxf.dxf_text, version="R12"), plan.units)


def _read_r12(path: Path, units: Units) -> Drawing:
    """Read an R12 file in the job's units, since it cannot state its own."""
    return read_dxf(path, units, MILLIMETRES[units])


def _sheet_pdf(drawing: DrawingSheet) -> Draft:
    from camcad.export.drawing.pdf import in_chords, pdf_bytes

    return Draft(partial(pdf_bytes, in_chords(drawing.laid_out.sheet, drawing.tolerance)))


def _sheet_dxf(drawing: DrawingSheet) -> Draft:
    from camcad.export.drawing.dxf import sheet_text

    fitted = spline_chains(drawing.laid_out.sheet.chains, tolerance=drawing.tolerance, max_degree=0, fit_degree=3)
    return Draft(partial(sheet_text, drawing.laid_out.sheet, fitted.chains))


def _geomdl(plan: PlanView) -> Draft:
    return _chains_draft(
        spline_chains(plan.nurbs_chains, tolerance=plan.tolerance), geomdl_json.geomdl_text, plan.units
    )


def _svg(plan: PlanView) -> Draft:
    return _chains_draft(plan.arcs, partial(svg.svg_text, plan.deliverable.name), plan.units, plan.caution)


def _points(plan: PlanView) -> Draft:
    return Draft(partial(tables.points_text, plan.chains, plan.units, tolerance=plan.tolerance))


def _table(table: MotionCsv | AxisCsv | PoseCsv) -> Draft:
    return Draft(partial(tables.quantities_text, table.columns))


def _step(solids: SolidModel) -> Draft:
    shells = {
        solids.deliverable.name + part.suffix: shell.shell_of(part.nurbs_body, tolerance=solids.tolerance)
        for part in solids.parts
    }
    exact = all(each.exact for each in shells.values())
    return Draft(partial(step.step_text, solids.title, shells, solids.units, solids.heights, solids.offsets), exact)


def _stl(solids: SolidModel) -> Draft:
    return Draft(partial(stl.stl_bytes, solids.parts[0].body, solids.units, tolerance=solids.tolerance))


def _program(program: NcProgram) -> Draft:
    return Draft(program.text)


def _report(plan: PlanView) -> Draft:
    from camcad.deliver.report.view import view_of
    from camcad.export.report import report_html

    return Draft(partial(report_html, view_of(plan.deliverable)), bool(plan.chains) and plan.arcs.exact)


_CAD_USE = "CAD and CAM. Opened in FreeCAD; not for OpenSCAD."
FORMATS = (
    Format("dxf", ".dxf", PlanView.of_allowing_aids, _plain_dxf, read_dxf, f"Cubic splines, for {_CAD_USE}"),
    Format(
        "dxf-nurbs",
        ".nurbs.dxf",
        PlanView.of,
        _nurbs_dxf,
        read_dxf,
        f"NURBS, for {_CAD_USE} LibreCAD drops its flanks.",
    ),
    Format(
        "dxf-arcs", ".arcs.dxf", PlanView.of, _arcs_dxf, read_dxf, f"Polylines of arcs, for laser, wire, {_CAD_USE}"
    ),
    Format(
        "dxf-r12",
        ".r12.dxf",
        CuttingPlan.of,
        _r12_dxf,
        _read_r12,
        "Separate arcs in the job's units, for cutting tables. Opened in OpenSCAD and FreeCAD.",
        is_extra=True,
    ),
    Format(
        "step",
        ".step",
        SolidModel.with_assembly,
        _step,
        read_step,
        "The solid, for CAD and CAM. Opened in FreeCAD and CadQuery.",
        in_kernel=True,
    ),
    Format("gcode", "", NcProgram.of, _program, lambda path, _: path.read_text("utf-8"), "A program. Prove it in air."),
    Format(
        "drawing",
        ".drawing.pdf",
        DrawingSheet.of,
        _sheet_pdf,
        read_pdf,
        "The drawing, to print on A3.",
        in_kernel=True,
        is_extra=True,
    ),
    Format(
        "drawing",
        ".drawing.dxf",
        DrawingSheet.of,
        _sheet_dxf,
        read_sheet,
        "The drawing, to edit. No cutting path.",
        is_extra=True,
    ),
    Format("nurbs", ".nurbs.json", PlanView.of, _geomdl, read_geomdl, "The curves, for Python. Opened in geomdl."),
    Format(
        "csv",
        ".grind.csv",
        AxisCsv.of,
        _table,
        read_columns,
        "X and C over one turn, for a grinder's own cycle.",
        comes_with="gcode",
    ),
    Format(
        "csv",
        ".motion.csv",
        MotionCsv.of,
        _table,
        read_columns,
        "The motion and all that varies with it, for a spreadsheet.",
    ),
    Format("csv", ".poses.csv", PoseCsv.of, _table, read_columns, "The cutter's poses, for CAM with two rotary axes."),
    Format("csv", ".ecam.csv", PositionCsv.of, _table, read_columns, "Positions alone, for a servo drive."),
    Format("csv", ".ecam-poly.csv", PolynomialCsv.of, _table, read_columns, "Polynomial segments, for a servo drive."),
    Format("csv", ".csv", PlanView.of, _points, read_points, "Points of the contours, for a measuring machine."),
    Format(
        "svg",
        ".svg",
        PlanView.of_allowing_aids,
        _svg,
        read_svg,
        "A template at 1:1. Opened in Chromium, OpenSCAD and FreeCAD.",
    ),
    Format("stl", ".stl", SolidModel.of, _stl, read_stl, "A mesh, for 3D printing. Opened in OpenSCAD and FreeCAD."),
    Format(
        "report",
        ".html",
        lambda deliverable: [PlanView.first(deliverable)],
        _report,
        read_report,
        "",
        is_written_last=True,
    ),
)
NAMES = tuple(dict.fromkeys(each.requested_as for each in FORMATS))
ALL = "all"  # The name that requests every format that applies, with the extra ones.
_ALIASES = {"html": "report", "stp": "step", "nc": "gcode", "g-code": "gcode", "pdf": "drawing", "r12": "dxf-r12"}


def format_names(formats: str | Iterable[str] | None) -> tuple[str, ...] | None:
    """Check the names of formats, given as a list or as text with commas. Return them with aliases resolved."""
    if formats is None:
        return None
    if isinstance(formats, str):
        formats = formats.split(",")
    listed = formats if isinstance(formats, Iterable) else [formats]
    words = [str(word).strip().lower() for word in listed]
    names = tuple(_ALIASES.get(word, word) for word in words if word)
    if not names:
        raise JobError(f"no format is named. Choose from: {', '.join((*NAMES, ALL))}.")
    for name in names:
        if name not in (*NAMES, ALL):
            raise JobError(f"there is no format {name!r}.{nearest_hint(name, (*NAMES, ALL))}")
    return names
