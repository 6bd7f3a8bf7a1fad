"""The report's page."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from camcad.deliver.contents import PlanView
from camcad.deliver.datasheet import Limit
from camcad.deliver.deliverable import Deliverable, File
from camcad.deliver.report.setups import setup_of
from camcad.deliver.report.shapes import filled, outline, points_on
from camcad.errors import DesignError
from camcad.export.report import Described, Listed, Plot, Scene, Shape, View
from camcad.export.stl import mesh_of
from camcad.export.svg import path_data
from camcad.figures import Quantity, grids, sections, text
from camcad.geometry.chain import Chain
from camcad.shop.tools import LOAD_LIMIT

_BINS = 240
_COARSE = 600  # the radius of a barrel over the error of its picture


def simulated(deliverable: Deliverable) -> Deliverable:
    """For a page with no other files: a refusal that shows only while they are made becomes the fault."""
    try:
        _ = PlanView.first(deliverable).arcs
        for process in (process for part in deliverable.parts for process in part.processes):
            if failures := process.simulation.failures(process.tolerance):
                raise DesignError(f"the {process.doing} program fails verification: {failures[0]}")
    except DesignError as error:
        return replace(deliverable, fault=deliverable.fault or error)
    return deliverable


def view_of(deliverable: Deliverable, *, charts: bool = True) -> View:
    if deliverable.fault:
        view = View(deliverable.name, "refused", f"Refused: {deliverable.fault}")
    elif deliverable.files:
        verdict = "Verified: each file was read back, and lies within its tolerance."
        view = View(deliverable.name, "good", verdict)
    else:
        verdict = "The design passes its checks. No CAD file or program was written with this page."
        view = View(deliverable.name, "pending", verdict)
    arcs: list[Chain] = []
    with suppress(DesignError):  # which is then the fault
        arcs = PlanView.first(deliverable).arcs.chains
    view.scene = design_scene(deliverable, arcs)
    with np.errstate(all="ignore"):  # a refused cam may have no contact at some angles
        view.plots = deliverable.animate(view.scene, deliverable.fault) if deliverable.animate else []
        limits = _add_briefs(view, deliverable)
    view.limits = [(each.cells, each.is_kept) for each in (*limits, *_file_limits(deliverable))]
    if not deliverable.fault and (broken := [cells[0] for cells, is_kept in view.limits if is_kept is False]):
        view.status, view.verdict = "doubtful", f"{view.verdict} Not within its limit: {'; '.join(broken).lower()}."
    measured = {file.process: file.measurement for file in deliverable.files}
    view.setups = [
        setup_of(deliverable.gauge, part, process, measured.get(process) or process.simulation)
        for part in deliverable.parts
        for process in (() if deliverable.fault else part.processes)
        if process.label == process.name
    ]
    view.panels = {title: plots for title, plots in deliverable.panels.items() if plots}
    view.grids = list(grids(deliverable.summary()))
    view.warnings = list(deliverable.warnings)
    view.tables = [(title, rows) for title, rows in sections(deliverable.summary()) if title]
    view.files = [_file(deliverable, file) for file in deliverable.files]
    view.charts = {title: draw() for title, draw in deliverable.charts.items() if charts}
    return view


def _add_briefs(view: View, deliverable: Deliverable) -> list[Limit]:
    """Returns their limits."""
    briefs, limits = deliverable.briefs(), list[Limit]()
    for role, datasheet in briefs.items():
        motion = datasheet.motion or datasheet.positions
        motion = () if any(each.motion == motion for each in view.parts) else motion
        view.parts.append(Described(role.capitalize().replace("_", " "), [*datasheet.rows, *datasheet.sizes], motion))
        limits += [
            x._replace(name=f"{view.parts[-1].title}: {x.name.lower()}") if role else x for x in datasheet.limits
        ]
        view.plots = [plot._replace(limits=datasheet.lines.get(plot.name, plot.limits)) for plot in view.plots]
    return limits


def _file_limits(deliverable: Deliverable) -> Iterator[Limit]:
    """Of the file that comes nearest to its tolerance, and of the hardest cut."""
    if files := [file for file in deliverable.files if file.measurement.deviation is not None]:
        worst = max(files, key=lambda file: (file.measurement.deviation or 0) / file.tolerance)
        yield Limit(
            "Deviation of the files",
            deliverable.gauge(worst.measurement.deviation),
            deliverable.gauge(worst.tolerance).value,
            source=f"for {worst.name}, which comes nearest",
        )
    if loads := [
        file.measurement.facts["peak_load"] for file in deliverable.files if "peak_load" in file.measurement.facts
    ]:
        yield Limit("Load on the cutter", Quantity(max(loads), "×"), LOAD_LIMIT, source="of what the job asks")


def design_scene(deliverable: Deliverable, arcs: list[Any]) -> Scene:
    """`arcs` are the first part's, or the mechanism's, as an arc spline."""
    scene = Scene()
    styles = [shape.style for part in deliverable.parts[:1] for shape in filled(part.body)] + ["curve"] * len(arcs)
    scene.exact = [
        Shape(style, path_data(chain.pieces), chain.layer) for chain, style in zip(arcs, styles, strict=False)
    ]
    for part in deliverable.parts[1:]:
        scene.below += filled(part.body, "solid second", part.shift)
    scene.extent = [
        x.contour.points(0.1) + part.shift for part in deliverable.parts for x in part.body.drawn if not x.is_hole
    ]
    for body in (part.body for part in deliverable.parts if part.body.views.unrolled):  # no plan shows it whole
        scene.caution = body.caution
        scene.mesh = mesh_of(body.faces, body.faces.tracks[0].outer / _COARSE)
        scene.extent += points_on(body.plan[0].pieces)
    scene.extent += [points for chain in deliverable.curves for points in points_on(chain.pieces)]
    if deliverable.fault:
        scene.above += [outline(contour, "sketch") for contour in deliverable.sketch]
        scene.extent += [contour.points(0.1) for contour in deliverable.sketch]
        scene.marks += [] if deliverable.fault._point is None else [deliverable.fault._point]
    return scene


def _file(deliverable: Deliverable, file: File) -> Listed:
    record, profile = file.record(deliverable.gauge), file.measurement.profile
    listed = Listed(file.name, file.use, "exact" if file.exact else text(record["deviation"]), None)
    if not profile or file.exact:
        return listed
    points, values = (np.concatenate(column) for column in zip(*profile, strict=True))
    is_round = any(
        part.body.drawn and part.body.drawn[0].room(np.zeros(1, complex))[0] < -1e-6 for part in deliverable.parts
    )
    share = np.angle(points) / (2 * np.pi) % 1 if is_round else np.linspace(0, 1, len(values))
    peaks = np.full(_BINS, -1.0)
    np.maximum.at(peaks, (share * _BINS).astype(int).clip(0, _BINS - 1), deliverable.gauge(values).value)
    known = np.flatnonzero(peaks >= 0)
    peaks = np.interp(np.arange(_BINS), known, peaks[known])
    ends = ("0°", "360°") if is_round else ("start", "end")
    return listed._replace(plot=Plot(file.name, peaks, ends, (record["tolerance"].value,)))
