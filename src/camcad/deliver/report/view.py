"""The report's page."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from camcad.deliver.brief import Limit
from camcad.deliver.deliverable import Deliverable, File
from camcad.deliver.report.setups import setup_of
from camcad.deliver.report.shapes import filled, outline, points_on
from camcad.deliver.subjects import Plan
from camcad.errors import DesignError
from camcad.export.report import Described, Listed, Plot, Scene, Shape, View
from camcad.export.stl import mesh_of
from camcad.export.svg import path_data
from camcad.figures import Figure, grids, sections, text
from camcad.geometry.chain import Chain
from camcad.shop.tools import LOAD_LIMIT

_BINS = 240
_COARSE = 600  # the radius of a barrel over the error of its picture


def rehearsed(whole: Deliverable) -> Deliverable:
    """For a page with no other files: a refusal that shows only while they are made becomes the fault."""
    try:
        _ = Plan.first(whole).arcs
        for process in (process for part in whole.parts for process in part.processes):
            if failures := process.rehearsal.failures(process.tolerance):
                raise DesignError(f"the {process.doing} program fails verification: {failures[0]}")
    except DesignError as error:
        return replace(whole, fault=whole.fault or error)
    return whole


def view_of(whole: Deliverable, *, charts: bool = True) -> View:
    if whole.fault:
        view = View(whole.name, "refused", f"Refused: {whole.fault}")
    elif whole.files:
        verdict = "Verified: each file was read back, and lies within its tolerance."
        view = View(whole.name, "good", verdict)
    else:
        verdict = "The design passes its checks. No CAD file or program was written with this page."
        view = View(whole.name, "pending", verdict)
    arcs: list[Chain] = []
    with suppress(DesignError):  # which is then the fault
        arcs = Plan.first(whole).arcs.chains
    view.scene = design_scene(whole, arcs)
    with np.errstate(all="ignore"):  # a refused cam may have no contact at some angles
        view.plots = whole.animate(view.scene, whole.fault) if whole.animate else []
        limits = _add_briefs(view, whole)
    view.limits = [(each.cells, each.is_kept) for each in (*limits, *_file_limits(whole))]
    if not whole.fault and (broken := [cells[0] for cells, is_kept in view.limits if is_kept is False]):
        view.status, view.verdict = "doubtful", f"{view.verdict} Not within its limit: {'; '.join(broken).lower()}."
    measured = {file.process: file.measurement for file in whole.files}
    view.setups = [
        setup_of(whole.gauge, part, process, measured.get(process) or process.rehearsal)
        for part in whole.parts
        for process in (() if whole.fault else part.processes)
        if process.label == process.name
    ]
    view.panels = {title: plots for title, plots in whole.panels.items() if plots}
    view.grids = list(grids(whole.summary()))
    view.warnings = list(whole.warnings)
    view.tables = [(title, rows) for title, rows in sections(whole.summary()) if title]
    view.files = [_file(whole, file) for file in whole.files]
    view.charts = {title: draw() for title, draw in whole.charts.items() if charts}
    return view


def _add_briefs(view: View, whole: Deliverable) -> list[Limit]:
    """Returns their limits."""
    briefs, limits = whole.briefs(), list[Limit]()
    for role, brief in briefs.items():
        motion = brief.motion or brief.positions
        motion = () if any(each.motion == motion for each in view.parts) else motion
        view.parts.append(Described(role.capitalize().replace("_", " "), [*brief.rows, *brief.sizes], motion))
        limits += [x._replace(name=f"{view.parts[-1].title}: {x.name.lower()}") if role else x for x in brief.limits]
        view.plots = [plot._replace(limits=brief.lines.get(plot.name, plot.limits)) for plot in view.plots]
    return limits


def _file_limits(whole: Deliverable) -> Iterator[Limit]:
    """Of the file that comes nearest to its tolerance, and of the hardest cut."""
    if files := [file for file in whole.files if file.measurement.deviation is not None]:
        worst = max(files, key=lambda file: (file.measurement.deviation or 0) / file.tolerance)
        yield Limit(
            "Deviation of the files",
            whole.gauge(worst.measurement.deviation),
            whole.gauge(worst.tolerance).value,
            source=f"for {worst.name}, which comes nearest",
        )
    if loads := [file.measurement.facts["peak_load"] for file in whole.files if "peak_load" in file.measurement.facts]:
        yield Limit("Load on the cutter", Figure(max(loads), "×"), LOAD_LIMIT, source="of what the job asks")


def design_scene(whole: Deliverable, arcs: list[Any]) -> Scene:
    """`arcs` are the first part's, or the mechanism's, as an arc spline."""
    scene = Scene()
    styles = [shape.style for part in whole.parts[:1] for shape in filled(part.body)] + ["curve"] * len(arcs)
    scene.exact = [
        Shape(style, path_data(chain.pieces), chain.layer) for chain, style in zip(arcs, styles, strict=False)
    ]
    for part in whole.parts[1:]:
        scene.below += filled(part.body, "solid second", part.shift)
    scene.extent = [
        x.contour.points(0.1) + part.shift for part in whole.parts for x in part.body.drawn if not x.is_hole
    ]
    for body in (part.body for part in whole.parts if part.body.caution):
        scene.caution, scene.mesh = body.caution, mesh_of(body.faces, body.faces.tracks[0].outer / _COARSE)
        scene.extent += points_on(body.plan[0].pieces)
    scene.extent += [points for chain in whole.curves for points in points_on(chain.pieces)]
    if whole.fault:
        scene.above += [outline(contour, "sketch") for contour in whole.sketch]
        scene.extent += [contour.points(0.1) for contour in whole.sketch]
        scene.marks += [] if whole.fault._point is None else [whole.fault._point]
    return scene


def _file(whole: Deliverable, file: File) -> Listed:
    record, profile = file.record(whole.gauge), file.measurement.profile
    listed = Listed(file.name, file.use, "exact" if file.exact else text(record["deviation"]), None)
    if not profile or file.exact:
        return listed
    points, values = (np.concatenate(column) for column in zip(*profile, strict=True))
    is_round = any(part.body.drawn and part.body.drawn[0].room(np.zeros(1, complex))[0] < -1e-6 for part in whole.parts)
    share = np.angle(points) / (2 * np.pi) % 1 if is_round else np.linspace(0, 1, len(values))
    peaks = np.full(_BINS, -1.0)
    np.maximum.at(peaks, (share * _BINS).astype(int).clip(0, _BINS - 1), whole.gauge(values).value)
    known = np.flatnonzero(peaks >= 0)
    peaks = np.interp(np.arange(_BINS), known, peaks[known])
    ends = ("0°", "360°") if is_round else ("start", "end")
    return listed._replace(plot=Plot(file.name, peaks, ends, (record["tolerance"].value,)))
