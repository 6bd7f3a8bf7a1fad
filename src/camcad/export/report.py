"""The report: one HTML page that needs nothing else. It takes plain shapes, curves and rows of text."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal, NamedTuple
from urllib.parse import quote

import numpy as np

from camcad.export.svg import COLOURS
from camcad.files import templates
from camcad.geometry.jet import Points, Reals

Rows = list[tuple[str, str]]


class Shape(NamedTuple):
    style: str  # a class of report.css
    path: str
    layer: str = ""
    points: Points | None = None  # of the path, where a notebook's picture shows it too


class Follower(NamedTuple):
    """In space, on a barrel. At each input, its y + iz is multiplied by one of the `turns`, and then shifted."""

    triangles: Reals
    turns: Points
    shifts: Points
    sense: float  # of the barrel


@dataclass
class Scene:
    """A drawing in millimetres. The shapes turn about the origin; each bar and wheel has one row for each input."""

    extent: list[Points] = field(default_factory=list)  # what must be in view
    exact: list[Shape] = field(default_factory=list)  # drawn within the job's tolerance
    below: list[Shape] = field(default_factory=list)
    above: list[Shape] = field(default_factory=list)
    marks: list[complex] = field(default_factory=list)  # of faults
    input_name: str = ""
    inputs: Reals = field(default_factory=lambda: np.empty(0))
    input_unit: str = "°"
    first: int = 0  # the input shown at the start
    turn: float = 0.0  # of the shapes, per unit of input
    bars: list[Points] = field(default_factory=list)
    wheels: list[tuple[Points, float]] = field(default_factory=list)
    pivots: list[complex] = field(default_factory=list)
    caution: str = ""
    follower: Follower | None = None
    mesh: Reals | None = None  # of the barrel under it


class Plot(NamedTuple):
    title: str
    values: Reals  # at even steps
    ends: tuple[str, str]  # labels of the horizontal axis
    limits: tuple[float, ...] = ()
    dots: Points | None = None  # each a share of the horizontal axis, plus i times its value
    is_wide: bool = False  # it takes a whole row, so that it lines up with others


class Setup(NamedTuple):
    title: str
    scene: Scene
    rows: Rows
    legend: Rows  # style, and meaning
    plots: list[Plot]
    operations: Sequence[Sequence[str]] = ()  # a table, with its titles first


class Listed(NamedTuple):
    """A file."""

    name: str
    use: str
    deviation: str
    plot: Plot | None


class Described(NamedTuple):
    """A part. Its motion is a table, with the titles first."""

    title: str
    rows: Sequence[tuple[str, str]]
    motion: Sequence[Sequence[str]]


@dataclass
class View:
    name: str
    status: Literal["good", "doubtful", "pending", "refused"]
    verdict: str
    warnings: list[str] = field(default_factory=list)
    scene: Scene = field(default_factory=Scene)
    plots: list[Plot] = field(default_factory=list)  # one value for each of the scene's inputs
    panels: dict[str, Sequence[Plot]] = field(default_factory=dict)  # by title
    grids: list[tuple[str, list[str], list[list[str]]]] = field(default_factory=list)  # title, header and rows
    tables: list[tuple[str, Rows]] = field(default_factory=list)
    setups: list[Setup] = field(default_factory=list)
    parts: list[Described] = field(default_factory=list)
    checks: list[tuple[list[str], str]] = field(default_factory=list)  # the cells of each, and its status
    file_checks: list[tuple[list[str], str]] = field(default_factory=list)
    files: list[Listed] = field(default_factory=list)
    charts: dict[str, str] = field(default_factory=dict)  # SVG text by title


def polyline(points: Points, *, closed: bool = False) -> str:
    points = np.round(points[np.isfinite(points)], 3)
    return (
        "M" + " ".join(f"{point.real:.7g} {-point.imag:.7g}" for point in points.tolist()) + "Z" * closed
        if len(points)
        else ""
    )


def _box(scene: Scene) -> dict[str, Any]:
    points = np.concatenate(
        [
            np.zeros(1, complex) if not scene.extent else scene.extent[0].ravel()[:1],
            *(each.ravel() for each in scene.extent),
        ]
    ).conj()
    points = points[np.isfinite(points)]
    size = max(np.ptp(points.real), np.ptp(points.imag), 1e-3)
    corner = (
        points.real.min() - size / 20,
        points.imag.min() - size / 20,
        np.ptp(points.real) + size / 10,
        np.ptp(points.imag) + size / 10,
    )
    return {"view": " ".join(f"{value:.6g}" for value in corner), "dot": float(f"{size / 110:.3g}")}


def _brief(value: float) -> str:
    return f"{value:.0f}" if 1e3 <= abs(value) < 1e6 else f"{value:.{3 if abs(value) < 0.1 else 4}g}"


def _plotted(plot: Plot) -> dict[str, Any]:
    """In a box of 1000 by 100. A few values without bound must not flatten the rest."""
    values = np.nan_to_num(np.asarray(plot.values, float), posinf=1e15, neginf=-1e15)
    bound = 20 * np.percentile(np.abs(values), 97)
    shown = np.append(
        values[np.abs(values) <= max(bound or np.inf, 2 * max(plot.limits, default=0))],
        [0, *plot.limits] if plot.limits else [],
    )
    dots = np.empty(0, complex) if plot.dots is None else plot.dots
    shown = np.append(shown, dots.imag)
    low, high = float(shown.min()), float(shown.max())
    if high - low <= 1e-9 * max(abs(high), not any(plot.limits)):  # a constant, and its rounding noise
        low, high = low - (abs(low) / 10 or 1), high + (abs(high) / 10 or 1)
    scale = 100 / (high - low)
    points = np.linspace(0, 1000, len(values)) - 1j * ((high - values.clip(low, high)) * scale).round(1)
    return {
        "path": polyline(points.round(1)),
        "dots": "".join(
            f"M{at.real:g} {at.imag:g}h0"
            for at in np.unique((1000 * dots.real + 1j * (high - dots.imag) * scale).round())
        ),
        "low": _brief(low if abs(low) > 1e-9 * abs(high) else 0),
        "high": _brief(high if abs(high) > 1e-9 * abs(low) else 0),
        "zero": round(high * scale, 1) if low <= 0 <= high else None,
        "limits": "".join(f"M0 {round((high - each) * scale, 1)}H1000" for each in plot.limits),
    }


def _model(cam: Reals, follower: Follower) -> dict[str, Any]:
    def indexed(triangles: Reals) -> dict[str, Any]:
        points, corners = np.unique(triangles.reshape(-1, 3).round(2) + 0.0, axis=0, return_inverse=True)
        return {"points": points.tolist(), "triangles": corners.reshape(-1, 3).tolist()}

    x, y, z = follower.triangles.reshape(-1, 3).T
    moved = (y + 1j * z) * follower.turns[::20, None] + follower.shifts[::20, None]
    swept = np.stack(np.broadcast_arrays(x, moved.real, moved.imag), axis=-1)
    every = np.concatenate([cam.reshape(-1, 3), swept.reshape(-1, 3)])
    middle = (every.min(axis=0) + every.max(axis=0)) / 2
    poses = np.c_[follower.turns.real, follower.turns.imag, follower.shifts.real, follower.shifts.imag]
    return {
        "cam": indexed(cam),
        "follower": indexed(follower.triangles),
        "poses": poses.round(4).tolist(),
        "sense": follower.sense,
        "middle": middle.round(2).tolist(),
        "size": round(float(np.linalg.norm(every - middle, axis=1).max()), 2),
    }


def _frames(view: View) -> dict[str, Any]:
    def flat(points: Points) -> Any:
        return np.nan_to_num(np.stack([points.real, -points.imag], axis=-1)).reshape(len(points), -1).round(3).tolist()

    scene = view.scene
    return {
        "inputs": scene.inputs.round(2).tolist(),
        "unit": scene.input_unit,
        "model": _model(scene.mesh, scene.follower) if scene.follower and scene.mesh is not None else None,
        "turn": scene.turn,
        "bars": [flat(bar) for bar in scene.bars],
        "wheels": [flat(centres) for centres, _ in scene.wheels],
        "readings": [[_brief(value) for value in np.round(plot.values, 9) + 0.0] for plot in view.plots],
    }


@cache
def _template() -> Any:
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    environment = Environment(
        loader=FileSystemLoader(templates("report")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        box=_box, plotted=_plotted, polyline=polyline, colours=[COLOURS[index] for index in (1, 3, 4, 5, 0)]
    )
    environment.filters["address"] = lambda name: quote(name, safe="")
    environment.filters["data_address"] = lambda svg: (
        "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
    )
    return environment.get_template("report.html")


def report_html(view: View, *, version: int | None = None) -> str:
    """With a `version`, the page asks its server for the next one."""
    return str(_template().render(view=view, frames=_frames(view), version=version))
