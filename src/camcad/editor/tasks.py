"""The work that the editor hands to its worker processes. Each task takes a job's text, and returns plain data."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from camcad.checks import about_part, cells, failed, record, verdict
from camcad.deliver.deliverable import Deliverable
from camcad.deliver.report.view import view_of
from camcad.designs.design import Design, lone_part_of
from camcad.editor.remedies import Remedy, remedies_in
from camcad.errors import CamcadError, DesignError, JobError, Problem
from camcad.export.axes import horizontal_axis, vertical_range
from camcad.export.report import Plot, Scene, animation_data, scene_svg
from camcad.export.shapes import filled
from camcad.figures import SECONDS
from camcad.job.editing import with_values
from camcad.job.loading import JobText, open_job
from camcad.job.tasks import delivered_job
from camcad.units import Units

Picture = dict[str, Any]  # What the page's script draws: a part with its follower, and its plots.
_MOST_REMEDIES = 6  # No more are tried for one state of the job.


class CheckRow(NamedTuple):
    """A check in words, with its value in the job's units for comparing variants."""

    title: str
    value: str
    limit: str
    margin: str
    status: str
    number: float | None
    unit: str


@dataclass(frozen=True)
class Analysis:
    """All that the page shows of one state of a job.

    A job is "wrong" if it cannot be read, and "refused" if it cannot be made. Unless the analysis `is_whole`, the
    programs and the remedies are still to be tried.
    """

    status: Literal["good", "doubtful", "refused", "wrong"]
    verdict: str
    problems: tuple[Problem, ...] = ()
    warnings: tuple[str, ...] = ()
    checks: tuple[CheckRow, ...] = ()
    facts: tuple[tuple[str, str], ...] = ()
    picture: Picture = field(default_factory=dict)
    inputs: tuple[Path, ...] = ()
    remedies: tuple[Remedy, ...] = ()
    is_whole: bool = False


def analyse(job: JobText, show: Callable[[Picture], None] = lambda _: None) -> Analysis:
    """Work the design out and draw it, without its programs.

    A single plate can be drawn long before it is judged, so its picture is first passed to `show`.
    """
    try:
        with open_job(job) as source:
            design, picture = None, {}
            with suppress(DesignError):  # The Deliverable will hold this refusal.
                design = source.design()
                picture = _early_picture(design, source.job.units)
            if picture:
                show(picture)
            deliverable = source.deliverable(design, may_be_refused=True)
            return _analysis_of(deliverable, {} if deliverable.refusal else picture)
    except CamcadError as error:
        return _analysis_of_error(error, job)


def _early_picture(design: Design[Any], units: Units) -> Picture:
    """Draw a design that is a single plate. The picture of any other is empty."""
    match lone_part_of(design):
        case (body, view) if body.drawn:
            outlines = [feature.contour.points(0.1) for feature in body.drawn if not feature.is_hole]
            scene = Scene(exact=filled(body), extent=outlines)
            with np.errstate(all="ignore"):
                plots = [*view.timing_chart(units), *view.animate(scene, units, None)]
            return _picture_of(scene, plots) if plots else {}
    return {}


def _picture_of(scene: Scene, plots: Sequence[Plot]) -> Picture:
    return {
        "svg": scene_svg(scene, "The design") if scene.extent else "",
        "frames": animation_data(scene),
        "input": scene.input_name,
        "start": scene.start_index,
        "caution": scene.caution,
        "plots": [_plot_data(plot) for plot in plots],
    }


def _analysis_of_error(error: CamcadError, job: JobText) -> Analysis:
    problems = error.problems if isinstance(error, JobError) else ()
    problems = problems or (Problem("", str(error).removeprefix(f"{job.path.name}: ")),)
    if isinstance(error, DesignError):
        return Analysis("refused", "The design cannot be made.", problems)
    return Analysis(
        "wrong", "The job has an error." if len(problems) == 1 else f"The job has {len(problems)} errors.", problems
    )


def _analysis_of(deliverable: Deliverable, picture: Picture) -> Analysis:
    """Gather the checks and the facts of a design, which may be refused. It is drawn unless it has its `picture`."""
    units, refusal = deliverable.units, deliverable.refusal
    if not picture:
        view = view_of(deliverable, charts=False)
        plots = [*view.timing, *view.plots] or [plot for panel in view.panels.values() for plot in panel]
        if view.scene.exact or view.scene.above or view.scene.marks or not refusal:
            picture = _picture_of(view.scene, plots)
    facts = [(*sheet.rows, *sheet.sizes) for sheet in deliverable.datasheets.values()]
    rows = []
    for check in deliverable.checks:
        (_, value, limit, margin, _), entry = cells(check, units), record(check, units)
        rows.append(
            CheckRow(
                about_part(check.part, check.name), value, limit, margin, check.status, entry["value"], entry["unit"]
            )
        )
    analysis = Analysis(
        "doubtful" if failed(deliverable.checks) else "good",
        verdict(deliverable.checks),
        warnings=deliverable.warnings,
        checks=tuple(rows),
        facts=facts[0] if facts else (),
        picture=picture,
        inputs=deliverable.inputs,
        is_whole=not (refusal or deliverable.asks_for_programs or deliverable.warnings),
    )
    if refusal:
        return replace(
            analysis,
            status="refused",
            verdict="The design cannot be made.",
            problems=(Problem("", str(refusal.error)),),
        )
    return analysis


def _plot_data(plot: Plot) -> dict[str, Any]:
    """Return a plot as the page's script takes it. Its values are at even steps from `first` to `last`."""
    values = np.nan_to_num(np.asarray(plot.values, float), posinf=1e15, neginf=-1e15)
    low, high = vertical_range(values, plot.limits, np.empty(0, complex))
    first, last, unit = horizontal_axis(plot.ends) or (0.0, 100.0, "%")
    digits = 5 - int(np.floor(np.log10(high - low)))
    shown = (values.round(digits) + 0.0).tolist()
    return {
        "title": plot.title,
        "values": shown,
        "limits": plot.limits,
        "low": low,
        "high": high,
        "first": first,
        "last": last,
        "unit": unit,
    }


def complete(job: JobText, analysis: Analysis) -> Analysis:
    """Set up the programs of a job that was analysed, and keep the remedies of its messages that prove to work."""
    if not analysis.problems:
        try:
            with open_job(job) as source:
                analysis = replace(analysis, warnings=source.deliverable().with_processes().warnings)
        except CamcadError as error:
            fault = _analysis_of_error(error, job)
            analysis = replace(
                analysis, status=fault.status, verdict="A program cannot be made.", problems=fault.problems
            )
    return replace(analysis, remedies=tuple(_working_remedies(job, analysis)), is_whole=True)


def _working_remedies(job: JobText, analysis: Analysis) -> Iterator[Remedy]:
    """Yield each remedy with which the job has fewer errors; or for a warning, no errors and fewer warnings."""
    messages = analysis.problems or [Problem("", warning) for warning in analysis.warnings]
    with suppress(JobError):
        proposed = dict.fromkeys(remedy for message in messages for remedy in remedies_in(message, job.data()))
        before = _faults(job)
        for remedy in list(proposed)[:_MOST_REMEDIES]:
            with suppress(JobError):
                if _faults(job._replace(text=with_values(job.text, {remedy.place: remedy.value}))) < before:
                    yield remedy


def _faults(job: JobText) -> tuple[int, int]:
    """Return how far a job is from being right: the stage at which it stops, and its messages there. Less is better."""
    stage = 2
    try:
        with open_job(job) as source:
            deliverable = source.deliverable()
            stage = 1
            return 0, len(deliverable.with_processes().warnings)
    except JobError as error:
        return 3 if stage == 2 else stage, len(error.problems)
    except DesignError:
        return stage, 1


class BuiltFile(NamedTuple):
    name: str
    use: str
    deviation: str
    machine_time: str


class Toolpaths(NamedTuple):
    """The picture of one program. Each row of the `legend` is a line's style and its meaning."""

    title: str
    svg: str
    legend: list[tuple[str, str]]


class Built(NamedTuple):
    """The outcome of a build into the `folder`."""

    folder: Path
    verdict: str
    files: list[BuiltFile]
    toolpaths: list[Toolpaths]
    warnings: tuple[str, ...]


def build(job: JobText, folder: Path) -> Built:
    """Build a job as `camcad build` does, and draw its toolpaths."""
    deliverable = delivered_job(job, folder, None)
    view = view_of(deliverable, charts=False)
    times = (file.measurement.machine_time for file in deliverable.files)
    files = [
        BuiltFile(row.name, row.use, row.deviation, SECONDS.text(time, "mm") if time else "")
        for row, time in zip(view.files, times, strict=True)
    ]
    toolpaths = [Toolpaths(sheet.title, scene_svg(sheet.scene, sheet.title), sheet.legend) for sheet in view.setups]
    return Built(folder, view.verdict, files, toolpaths, deliverable.warnings)


def starter_picture(path: Path) -> str:
    """Return the small SVG picture of a starter, or "" if it needs a file of the user's."""
    with suppress(CamcadError), open_job(path) as source:
        return source.design()._repr_svg_()
    return ""
