"""SVG drawings at 1:1."""

import math
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np

from camcad.geometry.chain import Chain
from camcad.geometry.contour import GAP
from camcad.geometry.primitives import Arc, Segment, runs
from camcad.units import MILLIMETRES, Units

COLOURS = ("#111111", "#c2410c", "#1d4ed8", "#15803d", "#7e22ce", "#a16207")
_MARGIN = 2.0  # mm
_SWEEP = math.radians(15)  # of a part's arcs: OpenSCAD 2021 draws a short one as four chords, whatever its $fn


def path_data(segments: Iterable[Segment], *, scale: float = 1.0, decimals: int = 9) -> str:
    """The `d` of a path. SVG's y axis points down."""

    def number(value: float) -> str:
        return f"{round(value * scale, decimals) + 0.0:.{decimals}f}".rstrip("0").rstrip(".")

    def xy(point: complex) -> str:
        return f"{number(point.real)} {number(-point.imag)}"

    words = []
    for run in runs(segments, GAP):
        words.append(f"M{xy(run[0].first)}")
        # An arc is given by its radius, which fixes it poorly near a half circle.
        for part in (part for each in run for part in each.split(math.pi / 2)):
            if isinstance(part, Arc):
                words.append(f"A{number(part.radius)} {number(part.radius)} 0 0 {int(part.sweep < 0)} {xy(part.last)}")
            else:
                words.append(f"L{xy(part.last)}")
        if abs(run[-1].last - run[0].first) <= GAP:
            words.append("Z")
    return " ".join(words)


def svg_text(title: str, chains: Sequence[Chain], units: Units, caution: str = "") -> str:
    """Chains of lines and arcs, one group to a layer. A part is one even-odd path, with its origin mid-page.

    Importers fill every closed path, so what does not go through the part is drawn as open ones.
    """
    scale, unit = 1 / MILLIMETRES[units], "mm" if units == "mm" else "in"
    points = np.concatenate([piece(np.linspace(0, 1, 33)) for chain in chains for piece in chain.pieces]).conj()
    through: list[Any] = [chain.pieces for chain in chains if chain.is_through]
    is_round = bool(through) and min(-points.real.min(), -points.imag.min(), points.real.max(), points.imag.max()) > 0
    size = np.ptp(points.real) / max(len(caution), 1) * 1.3
    line = complex(points.real.min(), points.imag.min() - size / 2)
    points = np.concatenate([points, [line - 1j * size] * bool(caution), -points[: len(points) * is_round]])
    left, top = (round((float(axis.min()) - _MARGIN) * scale, 3) for axis in (points.real, points.imag))
    width, height = (
        round((float(axis.max()) + _MARGIN) * scale, 3) - x for axis, x in ((points.real, left), (points.imag, top))
    )
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.10g}{unit}" height="{height:.10g}{unit}" '
        f'viewBox="{left} {top} {width:.10g} {height:.10g}" fill="none" '
        f'stroke-width="{max(0.2 * scale, max(width, height) / 1000):.3g}">',
        f"<title>{escape(title)}</title>",
    ]
    if through:
        back = f"[{left / scale:.10g}, {(top - height) / scale:.10g}]"
        lines.append(f"<desc>In OpenSCAD 2021, translate({back}) puts the part's origin at the origin.</desc>")
        data = " ".join(path_data((y for x in each for y in x.split(_SWEEP)), scale=scale) for each in through)
        lines.append(f'<g id="PART" stroke="{COLOURS[0]}"><path fill="#d4d4d8" fill-rule="evenodd" d="{data}"/></g>')
    others = [chain for chain in chains if not chain.is_through]
    for index, layer in enumerate(dict.fromkeys(chain.layer for chain in others), bool(through)):
        pieces: list[Any] = [chain.pieces for chain in others if chain.layer == layer]
        pieces = [half for each in pieces for half in _halves(each)] if through else pieces
        lines.append(f'<g id="{escape(layer)}" stroke="{COLOURS[index % len(COLOURS)]}">')
        lines += [*(f'<path d="{path_data(each, scale=scale)}"/>' for each in pieces), "</g>"]
    if caution:
        place = f'x="{line.real * scale:.6g}" y="{line.imag * scale:.6g}" font-size="{size * scale:.4g}"'
        lines.append(f'<text {place} font-family="sans-serif" fill="#b91c1c">{escape(caution)}</text>')
    return "\n".join([*lines, "</svg>", ""])


def _halves(segments: Sequence[Segment]) -> list[Sequence[Segment]]:
    parts = [part for each in segments for part in each.split(math.pi)]
    return [half for half in (parts[: len(parts) // 2], parts[len(parts) // 2 :]) if half]
