"""Gathers the contents of the report's page from a Deliverable."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from camcad.checks import Check, cells, failed, part_title, upper_check, verdict
from camcad.deliver.contents import PlanView
from camcad.deliver.deliverable import Deliverable, VerifiedFile
from camcad.errors import DesignError
from camcad.export.report import FileRow, PartDescription, Plot, Scene, Shape, View
from camcad.export.shapes import filled, outline, points_on
from camcad.export.stl import mesh_of
from camcad.export.svg import path_data
from camcad.figures import LENGTH, Dimension, grids, sections
from camcad.geometry.chain import Chain
from camcad.machining.setup.tools import LOAD_LIMIT
from camcad.results import quantities

_DEVIATION_BINS = 240  # A plot of a file's deviation shows the peak in each of this many intervals.
_MESH_RESOLUTION = 600  # The mesh of the 3D picture lies within the body's radius divided by this.


def view_of(deliverable: Deliverable, *, charts: bool = True) -> View:
    """Return all that the report shows of a Deliverable. The `charts` are slow to draw, and can be left out."""
    units, view = deliverable.units, _view_with_verdict(deliverable)
    fault = deliverable.refusal.error if deliverable.refusal else None
    arcs: list[Chain] = []
    with suppress(DesignError):  # If the arcs cannot be fitted, that error is already the refusal.
        arcs = PlanView.first(deliverable).arcs.chains
    view.scene = design_scene(deliverable, arcs)
    with np.errstate(all="ignore"):  # A refused cam may have no contact at some angles.
        view.plots = deliverable.view.animate(view.scene, units, fault)
    view.timing, view.figures = deliverable.view.timing_chart(units), deliverable.view.figures(units)
    view.parts = _describe_parts(deliverable)
    view.checks = [(cells(check, units), check.status) for check in deliverable.checks]
    view.file_checks = [(cells(check, units), check.status) for check in _file_checks(deliverable)]
    view.setups = [
        process.sheet(part.body, part.role)
        for part in deliverable.parts
        for process in part.processes
        if not (process.is_alternative or fault)
    ]
    view.panels = {title: plots for title, plots in deliverable.view.panels(units).items() if plots}
    figures = quantities(deliverable.results, units)
    view.grids = list(grids(figures))
    view.tables = [(title, rows) for title, rows in sections(figures) if title]
    if deliverable.read_as:
        view.tables.append(("measured files", [("read as", line) for line in deliverable.read_as]))
    view.warnings = list(deliverable.warnings)
    view.files = [_file_row(deliverable, file) for file in deliverable.files]
    if charts:
        view.charts = {title: deliverable.view.chart(title) for title in deliverable.view.chart_titles}
    return view


def _view_with_verdict(deliverable: Deliverable) -> View:
    """Start a page with its verdict."""
    if deliverable.refusal:
        return View(deliverable.name, "refused", f"Refused: {deliverable.refusal.error}")
    design_verdict = verdict(deliverable.checks)
    if not deliverable.files:
        words = f"{design_verdict} No CAD file or program was written with this page."
        return View(deliverable.name, "doubtful" if failed(deliverable.checks) else "pending", words)
    if failed(deliverable.checks):
        return View(
            deliverable.name,
            "doubtful",
            f"{design_verdict} Its files were read back, and match the design within tolerance.",
        )
    return View(
        deliverable.name, "good", f"Verified: each file was read back, and lies within its tolerance. {design_verdict}"
    )


def _describe_parts(deliverable: Deliverable) -> list[PartDescription]:
    """Describe each part. A motion that several parts position is shown once."""
    descriptions: list[PartDescription] = []
    for role, datasheet in deliverable.datasheets.items():
        motion = datasheet.motion or datasheet.positions
        if any(each.motion == motion for each in descriptions):
            motion = ()
        descriptions.append(PartDescription(part_title(role), [*datasheet.rows, *datasheet.sizes], motion))
    return descriptions


def _file_checks(deliverable: Deliverable) -> Iterator[Check]:
    """Yield the margins of the file that comes nearest to its tolerance, and of the hardest cut.

    A file that broke either limit would have stopped the build.
    """
    files = [file for file in deliverable.files if file.measurement.deviation is not None]
    if files:
        worst = max(files, key=lambda file: (file.measurement.deviation or 0) / file.tolerance)
        source = f"for {worst.name}, which comes nearest to its tolerance"
        yield upper_check("Deviation of the files", worst.measurement.deviation, worst.tolerance, LENGTH, source=source)
    loads = [file.measurement.peak_load for file in deliverable.files if file.measurement.peak_load is not None]
    if loads:
        yield upper_check("Load on the cutter", max(loads), LOAD_LIMIT, Dimension("×"), source="of what the job asks")


def design_scene(deliverable: Deliverable, arcs: list[Any]) -> Scene:
    """Draw the parts as they stand. `arcs` are the first part's contours, or the design's curves, as an arc spline."""
    scene, parts = Scene(), deliverable.parts
    # The first chains are the part's features. Any further ones are plain curves.
    feature_styles = [shape.style for shape in filled(parts[0].body)] if parts else []
    styles = feature_styles + ["curve"] * len(arcs)
    scene.exact = [
        Shape(style, path_data(chain.pieces), chain.layer) for chain, style in zip(arcs, styles, strict=False)
    ]
    for part in (part for part in parts[1:] if not part.offset):
        scene.below += filled(part.body, "solid second", part.shift)
    scene.extent = [
        feature.contour.points(0.1) + part.shift + part.offset
        for part in parts
        for feature in part.body.drawn
        if not feature.is_hole
    ]
    for body in (part.body for part in parts if not part.body.drawn):  # No plan shows a barrel, so it is drawn in 3D.
        size = body.views.features[0].contour.max_radius
        scene.caution, scene.mesh = body.caution, mesh_of(body.faces, size / _MESH_RESOLUTION)
        scene.extent += points_on(body.plan[0].pieces)
    scene.extent += [points for chain in deliverable.curves for points in points_on(chain.pieces)]
    if refusal := deliverable.refusal:
        scene.above += [outline(contour, "sketch") for contour in refusal.contours]
        scene.extent += [contour.points(0.1) for contour in refusal.contours]
        if refusal.error._point is not None:
            scene.marks.append(refusal.error._point)
    return scene


def _file_row(deliverable: Deliverable, file: VerifiedFile) -> FileRow:
    """Return a file's row in the report, with a plot of its deviation round the axis or along its curves."""
    units, profile = deliverable.units, file.measurement.profile
    deviation = "exact" if file.exact else LENGTH.text(file.measurement.deviation, units)
    if not profile or file.exact:
        return FileRow(file.name, file.use, deviation, None)
    points, values = (np.concatenate(column) for column in zip(*profile, strict=True))
    outlines = [feature for part in deliverable.parts for feature in part.body.drawn[:1]]
    surrounds_axis = any(each.signed_distance(np.zeros(1, complex))[0] < -1e-6 for each in outlines)
    position = np.angle(points) / (2 * np.pi) % 1 if surrounds_axis else np.linspace(0, 1, len(values))
    peaks = np.full(_DEVIATION_BINS, -1.0)
    np.maximum.at(
        peaks, (position * _DEVIATION_BINS).astype(int).clip(0, _DEVIATION_BINS - 1), LENGTH.of(values, units).value
    )
    # Bins that got no sample are still at −1, and are interpolated from their neighbours.
    known = np.flatnonzero(peaks >= 0)
    peaks = np.interp(np.arange(_DEVIATION_BINS), known, peaks[known])
    ends = ("0°", "360°") if surrounds_axis else ("start", "end")
    limit = LENGTH.of(file.tolerance, units).value
    return FileRow(file.name, file.use, deviation, Plot(file.name, peaks, ends, (limit,)))
