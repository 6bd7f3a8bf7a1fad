"""Writes CSV tables. They hold numbers and camcad's own labels, and never a user's text."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from camcad.figures import Quantity
from camcad.geometry.chain import Chain
from camcad.geometry.contour import GAP, chord_nodes
from camcad.geometry.jet import Points
from camcad.units import MILLIMETRES, Units

_ASCII = str.maketrans({"°": "deg", "²": "^2", "³": "^3", "·": " "})


def quantities_text(columns: Mapping[str, Quantity]) -> str:
    """Return a table of quantities. Each title has its unit in ASCII, which every spreadsheet reads alike."""
    return _table_text({f"{name} [{each.unit.translate(_ASCII)}]": each.value for name, each in columns.items()})


def _table_text(columns: Mapping[str, Any]) -> str:
    """Return columns as CSV text, with up to nine decimals and no exponents. An unbounded value is left empty."""

    def cell(value: Any) -> str:
        if isinstance(value, str):
            return value
        return f"{round(value, 9) + 0.0:.9f}".rstrip("0").rstrip(".") if abs(value) < 1e12 else ""

    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    return "\n".join([",".join(columns), *(",".join(map(cell, row)) for row in rows), ""])


def points_text(chains: Iterable[Chain], units: Units, *, tolerance: float) -> str:
    """Return a table of polylines that follow the chains within the tolerance.

    The column `curve` numbers the polylines. A closed one repeats its first point.
    """
    layers: list[str] = []
    lines: list[Points] = []
    for chain in chains:
        for index, piece in enumerate(chain.pieces):
            points = piece(chord_nodes(piece, tolerance))
            if index > 0 and abs(points[0] - lines[-1][-1]) <= GAP:
                lines[-1] = np.append(lines[-1], points[1:])
            else:
                layers.append(chain.layer)
                lines.append(points)
    counts, points = [len(line) for line in lines], np.concatenate(lines) / MILLIMETRES[units]
    return _table_text(
        {
            "layer": np.repeat(layers, counts),
            "curve": np.repeat(np.arange(1, len(lines) + 1), counts),
            f"x [{units}]": points.real,
            f"y [{units}]": points.imag,
        }
    )
