"""Measuring plane drawings, whatever file they came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from camcad.bodies.feature import Layer
from camcad.geometry.chain import Chain
from camcad.geometry.contour import GAP
from camcad.geometry.coordinates import xy_rows
from camcad.geometry.curve import Curve
from camcad.units import length_text
from camcad.verify.cad.loops import JOINED
from camcad.verify.measure import CurveSet, Measurement, compare, curve_set, near
from camcad.verify.segments import Segments


@dataclass
class Drawing:
    """What a reader found, in millimetres, by layer."""

    layers: dict[str, list[Curve]] | dict[str, Segments]
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    heights: dict[str, list[float]] = field(default_factory=dict)  # of each curve, in a format that has any
    scale: float = 1.0  # millimetres to the file's unit
    hidden: set[str] = field(default_factory=set)  # the layers that are frozen or off
    aids: set[Curve] = field(default_factory=set)  # dashed curves, such as centre lines
    fault_layers: dict[str, str] = field(default_factory=dict)  # of the faults that one entity has
    caution: str = ""  # the words that mark it as a drawing aid

    def steps(self, layers: Sequence[str]) -> list[str]:
        """The fault, if curves of these layers meet in plan but not in space."""
        heights = np.repeat([z for layer in layers for z in self.heights.get(layer, ())], 2)
        if not len(heights) or np.ptp(heights) <= GAP:
            return []
        from scipy.spatial import KDTree

        curves = [curve for layer in layers if isinstance(own := self.layers[layer], list) for curve in own]
        ends = np.concatenate([curve(np.array([curve.start, curve.end])) for curve in curves])
        rows = xy_rows(ends)
        in_plan, in_space = (KDTree(each).query(each, 2) for each in (rows, np.c_[rows, heights]))
        broken = np.flatnonzero((in_plan[0][:, 1] <= JOINED) & (in_space[0][:, 1] > in_plan[0][:, 1] + GAP))
        if not len(broken):
            return []
        low, high = map(length_text, np.sort(heights[in_plan[1][broken[0]]]))
        return [f"its curves step from z = {low} to z = {high} {near(ends[broken[0]])}, so they lie in no one plane."]


def measure_drawing(drawing: Drawing, chains: Sequence[Chain], *, gap: float) -> Measurement:
    """Layer by layer if the file has the layers of `chains`; otherwise all its curves against all of theirs."""
    result = Measurement(faults=list(drawing.faults), warnings=list(drawing.warnings))
    wanted = list(dict.fromkeys(chain.layer for chain in chains))
    if not drawing.layers:
        result.faults.append("it holds no curves.")
        return result
    groups = [(list(drawing.layers), wanted)]
    if all(layer in drawing.layers for layer in wanted):
        groups = [([layer], [layer]) for layer in wanted]
        if stray := [layer for layer in drawing.layers if layer not in wanted and layer in tuple(Layer)]:
            result.faults.append(f"it has curves on {', '.join(stray)}, a feature that the part does not have.")
        if others := [layer for layer in drawing.layers if layer not in (*wanted, *stray)]:
            result.warnings.append(
                f"The layers {', '.join(map(repr, others))} are not the part's, and were not measured."
            )
    for found, true in groups:
        result.faults += drawing.steps(found)
        mine = [chain for chain in chains if chain.layer in true]
        compare(
            _joined([drawing.layers[layer] for layer in found]),
            curve_set(tuple(piece for chain in mine for piece in chain.pieces)),
            result,
            place=f", on the layer {true[0]}" * (len(groups) > 1),
            gap=gap if all(chain.closed for chain in mine) else None,
        )
    return result


def _joined(parts: Sequence[list[Curve] | Segments]) -> CurveSet:
    curves = [curve for part in parts if not isinstance(part, Segments) for curve in part]
    return CurveSet(curves or Segments.joined([part for part in parts if isinstance(part, Segments)]))
