"""Writes the report, which is one self-contained HTML page. It takes plain shapes, curves and rows of text."""

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal, NamedTuple
from urllib.parse import quote

import numpy as np

from camcad.export.axes import horizontal_axis, ticks, vertical_range
from camcad.export.svg import COLOURS
from camcad.files import templates
from camcad.geometry.jet import Points, Reals

Rows = list[tuple[str, str]]  # Each row is a label and its value.
_PLOT_WIDTH, _PLOT_HEIGHT = 1000, 100  # The SVG box of a plot. report.html and report.js use the same numbers.


class Shape(NamedTuple):
    """An SVG path in a scene."""

    style: str  # The name of a class in report.css.
    path: str  # The path's `d` attribute.
    layer: str = ""
    points: Points | None = None  # The path's points, if a notebook's picture shows it too.


class FollowerMesh(NamedTuple):
    """The follower of a cam in space as a mesh, with its pose at each of the scene's inputs.

    At input k, the y + iz of each vertex is multiplied by `turns[k]`, and then `shifts[k]` is added. With `across` at
    0, that is done to x + iz instead.
    """

    triangles: Reals  # The shape is (n, 3, 3): triangle, corner, and x, y, z in millimetres.
    turns: Points
    shifts: Points
    sense: float  # +1 if the barrel turns counter-clockwise, and −1 if clockwise.
    across: int = 1  # The index of the coordinate that moves with z.


@dataclass
class Scene:
    """A picture in millimetres, which a slider may animate by stepping through the `inputs`, such as cam angles.

    The shapes rotate about the origin. Each bar and each wheel has one row of positions for each input.
    """

    extent: list[Points] = field(default_factory=list)  # The points that must be in view.
    exact: list[Shape] = field(default_factory=list)  # The shapes that are drawn within the job's tolerance.
    below: list[Shape] = field(default_factory=list)  # Drawn under the exact shapes.
    above: list[Shape] = field(default_factory=list)  # Drawn over the exact shapes.
    marks: list[complex] = field(default_factory=list)  # The places of faults.
    labels: list[tuple[complex, str]] = field(default_factory=list)  # Texts, each beside its point.
    input_name: str = ""
    inputs: Reals = field(default_factory=lambda: np.empty(0))
    input_unit: str = "°"
    start_index: int = 0  # The index of the input that is shown at the start.
    rotation_per_input: float = 0.0  # The shapes rotate by this many degrees per unit of input.
    orbit: Points | None = None  # At each input, they are then shifted by this.
    bars: list[Points] = field(default_factory=list)  # Moving polylines, such as links.
    wheels: list[tuple[Points, float]] = field(default_factory=list)  # Moving circles, as their centres and radius.
    pivots: list[complex] = field(default_factory=list)
    caution: str = ""
    follower: FollowerMesh | None = None
    mesh: Reals | None = None  # The triangles of the barrel that the follower runs on.


class Plot(NamedTuple):
    """A graph of one quantity."""

    title: str
    values: Reals  # At even steps along the horizontal axis.
    ends: tuple[str, str]  # The labels at the two ends of the horizontal axis.
    limits: tuple[float, ...] = ()  # Each is drawn as a dashed line.
    dots: Points | None = None  # Each is its place along the axis, from 0 to 1, plus i times its value.
    is_wide: bool = False  # A wide plot takes a whole row, so that it lines up with others.
    marks: tuple[float, ...] = ()  # In a timing chart, the angles in degrees at which segments meet.


class Figure(NamedTuple):
    """A still picture with a title and a caption."""

    title: str
    scene: Scene
    caption: str


class SetupSheet(NamedTuple):
    """The set-up sheet of one program, with a picture of its toolpaths."""

    title: str
    scene: Scene
    rows: Rows
    legend: Rows  # Each row is a line style and its meaning.
    plots: list[Plot]
    operations: Sequence[Sequence[str]] = ()  # A table whose first row holds the titles.


class FileRow(NamedTuple):
    """A row of the report's table of files."""

    name: str
    use: str
    deviation: str
    plot: Plot | None


class PartDescription(NamedTuple):
    """The description of one part. `motion` is a table whose first row holds the titles."""

    title: str
    rows: Sequence[tuple[str, str]]
    motion: Sequence[Sequence[str]]


@dataclass
class View:
    """Everything that the report's page shows."""

    name: str
    status: Literal["good", "doubtful", "pending", "refused"]
    verdict: str
    warnings: list[str] = field(default_factory=list)
    scene: Scene = field(default_factory=Scene)
    plots: list[Plot] = field(default_factory=list)  # Each has one value for each of the scene's inputs.
    timing: list[Plot] = field(default_factory=list)  # The plots of a timing chart, over one turn.
    figures: list[Figure] = field(default_factory=list)
    panels: dict[str, Sequence[Plot]] = field(default_factory=dict)  # Further plots, by their section's title.
    grids: list[tuple[str, list[str], list[list[str]]]] = field(default_factory=list)  # Title, header and rows.
    tables: list[tuple[str, Rows]] = field(default_factory=list)
    setups: list[SetupSheet] = field(default_factory=list)
    parts: list[PartDescription] = field(default_factory=list)
    checks: list[tuple[list[str], str]] = field(default_factory=list)  # Each is its cells and its status.
    file_checks: list[tuple[list[str], str]] = field(default_factory=list)
    files: list[FileRow] = field(default_factory=list)
    charts: dict[str, str] = field(default_factory=dict)  # The SVG text of each chart, by its title.


def polyline(points: Points, *, closed: bool = False) -> str:
    """Return the SVG path data of a line through the finite points. SVG's y axis points down."""
    points = np.round(points[np.isfinite(points)], 3)
    if not len(points):
        return ""
    path = "M" + " ".join(f"{point.real:.7g} {-point.imag:.7g}" for point in points.tolist())
    return path + "Z" if closed else path


def _view_box(scene: Scene) -> dict[str, Any]:
    """Return a scene's SVG viewBox as "view", with a margin of 5 %, and a radius for its small marks as "dot"."""
    extent = scene.extent or [np.zeros(1, complex)]
    points = np.concatenate([each.ravel() for each in extent]).conj()
    points = points[np.isfinite(points)]
    size = max(np.ptp(points.real), np.ptp(points.imag), 1e-3)
    left, top = points.real.min() - size / 20, points.imag.min() - size / 20
    width, height = np.ptp(points.real) + size / 10, np.ptp(points.imag) + size / 10
    return {"view": f"{left:.6g} {top:.6g} {width:.6g} {height:.6g}", "dot": float(f"{size / 110:.3g}")}


def _short_number(value: float) -> str:
    """Format a value for a plot, with three or four significant digits. Thousands are given without an exponent."""
    if 1e3 <= abs(value) < 1e6:
        return f"{value:.0f}"
    digits = 3 if abs(value) < 0.1 else 4
    return f"{value:.{digits}g}"


def _plot_paths(plot: Plot) -> dict[str, Any]:
    """Return what the template draws of a plot: its SVG paths, and each tick as its place and its label."""
    values = np.nan_to_num(np.asarray(plot.values, float), posinf=1e15, neginf=-1e15)
    dots = np.empty(0, complex) if plot.dots is None else plot.dots
    low, high = vertical_range(values, plot.limits, dots)
    scale = _PLOT_HEIGHT / (high - low)
    points = np.linspace(0, _PLOT_WIDTH, len(values)) - 1j * ((high - values.clip(low, high)) * scale).round(1)
    dot_points = np.unique((_PLOT_WIDTH * dots.real + 1j * (high - dots.imag) * scale).round())
    return {
        "path": polyline(points.round(1)),
        "dots": "".join(f"M{point.real:g} {point.imag:g}h0" for point in dot_points),
        "y_ticks": [(round((high - value) * scale, 1), f"{value:.9g}") for value in ticks(low, high, 4)],
        "x_ticks": _horizontal_ticks(plot.ends),
        "limits": "".join(f"M0 {round((high - limit) * scale, 1)}H{_PLOT_WIDTH}" for limit in plot.limits),
    }


def _horizontal_ticks(ends: tuple[str, str]) -> list[tuple[float, str]]:
    """Return the ticks between a plot's two ends, which keep their own labels. There are none without a scale."""
    axis = horizontal_axis(ends)
    if not axis:
        return []
    first, last, unit = axis
    shares = {value: (value - first) / (last - first) for value in ticks(min(first, last), max(first, last), 5, unit)}
    sign = unit if unit == "°" else ""
    margin = 0.06 + 0.02 * max(map(len, ends))  # It leaves room for the ends' labels.
    return [
        (round(_PLOT_WIDTH * share, 1), f"{value:.9g}{sign}" if margin < share < 1 - margin else "")
        for value, share in shares.items()
        if 0.01 < share < 0.99
    ]


def _spaced(angles: Iterable[float]) -> list[float]:
    """Return those of some rising angles, in degrees, that have room for a label on a timing chart."""
    kept: list[float] = []
    for angle in angles:
        if not kept or angle - kept[-1] >= 12:
            kept.append(angle)
    return kept


def _barrel_model(cam: Reals, follower: FollowerMesh) -> dict[str, Any]:
    """Return what model.js needs: the two meshes, the follower's poses, and a sphere that holds them all."""

    def indexed_mesh(triangles: Reals) -> dict[str, Any]:
        points, corners = np.unique(triangles.reshape(-1, 3).round(2) + 0.0, axis=0, return_inverse=True)
        return {"points": points.tolist(), "triangles": corners.reshape(-1, 3).tolist()}

    # Every 20th pose is enough to find the space that the follower sweeps.
    vertices = follower.triangles.reshape(-1, 3)
    moved = (vertices[:, follower.across] + 1j * vertices[:, 2]) * follower.turns[::20, None] + follower.shifts[
        ::20, None
    ]
    swept = np.tile(vertices, (len(moved), 1, 1))
    swept[..., follower.across], swept[..., 2] = moved.real, moved.imag
    all_vertices = np.concatenate([cam.reshape(-1, 3), swept.reshape(-1, 3)])
    middle = (all_vertices.min(axis=0) + all_vertices.max(axis=0)) / 2
    poses = np.c_[follower.turns.real, follower.turns.imag, follower.shifts.real, follower.shifts.imag]
    return {
        "cam": indexed_mesh(cam),
        "follower": indexed_mesh(follower.triangles),
        "poses": poses.round(4).tolist(),
        "sense": follower.sense,
        "across": follower.across,
        "middle": middle.round(2).tolist(),
        "size": round(float(np.linalg.norm(all_vertices - middle, axis=1).max()), 2),
    }


def animation_data(scene: Scene) -> dict[str, Any]:
    """Return what stage.js and model.js need to show a scene at each of its inputs."""

    def svg_rows(points: Points) -> Any:
        return np.nan_to_num(np.stack([points.real, -points.imag], axis=-1)).reshape(len(points), -1).round(3).tolist()

    return {
        "inputs": scene.inputs.round(2).tolist(),
        "unit": scene.input_unit,
        "model": _barrel_model(scene.mesh, scene.follower) if scene.follower and scene.mesh is not None else None,
        "turn": scene.rotation_per_input,
        "orbit": None if scene.orbit is None else svg_rows(scene.orbit),
        "bars": [svg_rows(bar) for bar in scene.bars],
        "wheels": [svg_rows(centres) for centres, _ in scene.wheels],
    }


@cache
def _environment() -> Any:
    """Return the Jinja environment of the page's templates, with the functions and filters that they call."""
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    environment = Environment(
        loader=FileSystemLoader(templates("report")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        spaced=_spaced,
        box=_view_box,
        plotted=_plot_paths,
        polyline=polyline,
        colours=[COLOURS[index] for index in (1, 3, 4, 5, 0)],
    )
    environment.filters["address"] = lambda name: quote(name, safe="")
    environment.filters["data_address"] = lambda svg: (
        "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
    )
    return environment


def scene_svg(scene: Scene, label: str) -> str:
    """Return a scene's drawing as the report has it. Its styles are those of report.css."""
    return str(_environment().get_template("scene.html").module.drawing(scene, label))


def report_html(view: View, *, version: int | None = None) -> str:
    """Return the report's page. A live preview gives a `version`, and the page then asks its server for the next."""
    readings = [
        [_short_number(value) for value in np.round(plot.values, 9) + 0.0] for plot in (*view.timing, *view.plots)
    ]
    frames = animation_data(view.scene) | {"readings": readings}
    return str(_environment().get_template("report.html").render(view=view, frames=frames, version=version))
