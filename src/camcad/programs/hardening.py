"""What the operator needs to know of a part that is hardened between its cuts: the notes of its programs' headers."""

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from camcad.bodies.body import Body
from camcad.bodies.feature import Feature
from camcad.bodies.keyway import keyway_in
from camcad.bodies.plate import Plate
from camcad.figures import DEGREES
from camcad.machining.moves import Note
from camcad.materials.material import Material
from camcad.programs.process import Process
from camcad.units import length_text

# Lobes, holes and the two faces of a plate can look alike, so only a mark tells for certain how the part lay.
MAKE_MARK = "Before unclamping, mark the top of the part on the side to which the X axis of the drawing points"
USE_MARK = "Check by the mark. It is on the top of the part, on the side to which the X axis of the drawing points"


def as_soft(process: Process, material: Material | None, stock: Mapping[str, float], *more: str) -> Process:
    """Return the process with notes that it comes before hardening. `stock` is what it leaves on each named wall."""
    walls = ", ".join(f"{length_text(amount)} on {wall}" for wall, amount in stock.items()) or "no stock"
    notes = [Note("Stage", f"before hardening. It leaves {walls}, to be finished afterwards")]
    if material and material.treatment.is_hard:
        text = ", ".join(filter(None, (material.description, material.hardness.text if material.hardness else "")))
        if material.case_depth:
            text += f". The case must be {material.case_depth} deep when finished, so add the stock to that"
        notes.append(Note("Hardening", text))
    notes += [Note(None, text) for text in more]
    return replace(process, stage="before hardening", route_notes=(*notes, *process.route_notes))


def as_hard(processes: Sequence[Process], soft: Body, blank: Plate, *more: str) -> list[Process]:
    """Return the processes with notes on how to set the hardened part up again.

    `soft` is the part as they find it, and `blank` the plate that has its bore, its steps and its holes.
    """
    notes = [
        Note("Stage", "after hardening. It only finishes. Check first that the part has not warped beyond its stock"),
        Note("Find the zero", _zero_text(blank)),
        Note("Find the angle", next(_angle_texts(soft, blank))),
        *(Note(None, text) for text in more),
    ]
    return [replace(each, stage="after hardening", route_notes=(*notes, *each.route_notes)) for each in processes]


def _zero_text(plate: Plate) -> str:
    """Say on which faces of the soft part the axis, or a bar's corner, is found."""
    if not plate.has_axis:
        stock = -plate.outline.least(lambda frame: frame.point.real).value
        place = f"{length_text(stock)} inside them" if stock > 1e-6 else "on them"
        return f"touch the left end and the lower edge. X0 and Y0 lie {place}"
    datums = [datum.feature for datum in plate.views.datums]
    walls = [each for each in plate.features if each.name in datums] or [plate.features[0]]
    if all(map(_diameter, walls)):
        sizes = (f"{wall.name}, now of diameter {length_text(_diameter(wall), digits=5)}" for wall in walls)
        return f"indicate {', and '.join(sizes)}"
    wall = walls[0]
    return (
        f"set the angle, and then touch {wall.name}. It now spans X {_span_text(wall, 1)} and Y {_span_text(wall, 1j)}"
    )


def _diameter(wall: Feature) -> float:
    """Return the diameter of a wall that is round about the axis but for any keyway. Any other wall has 0."""
    keyed = keyway_in(wall.contour) if wall.is_hole else None
    if keyed:
        return 2 * keyed.radius
    return 2 * wall.circle.radius if wall.circle and abs(wall.circle.centre) < 1e-9 else 0.0


def _span_text(wall: Feature, direction: complex) -> str:
    """Say from where to where a wall reaches in this direction."""
    least = wall.contour.least(lambda frame: (frame.point / direction).real).value
    greatest = wall.contour.greatest(lambda frame: (frame.point / direction).real).value
    return f"{length_text(least, digits=5)} to {length_text(greatest, digits=5)}"


def _angle_texts(soft: Body, plate: Plate) -> Iterator[str]:
    """Yield ways to find the part's angle about its axis, the best first."""

    def degrees(direction: complex) -> str:
        return DEGREES.text(math.degrees(cmath.phase(direction)) % 360, "mm").replace("°", " degrees")

    if not plate.has_axis:
        yield "indicate the lower edge parallel to X"
    if keyed := keyway_in(plate.bore):
        yield f"centre the keyway at {degrees(keyed.direction)} from the X axis of the drawing"
    for pattern in sorted(plate.holes, key=lambda pattern: (pattern.count > 1, not pattern.fit, -abs(pattern.at))):
        if abs(pattern.at) > pattern.diameter / 2 and pattern.count == 1:
            place = f"X {length_text(pattern.at.real)}, Y {length_text(pattern.at.imag)}"
            yield f"put the hole of diameter {length_text(pattern.diameter)} at {place}"
    # A flank shows its angle best where it climbs steeply on both sides of a point. At a step it has two radii.
    for table in soft.views.point_tables(1.0):
        measure, words = ("Z", "height") if "Z" in table.columns else ("R", "radius")
        values, angles = table.columns[measure], table.columns["Angle"]
        before, after = values - np.roll(values, 1), np.roll(values, -1) - values
        steepness = np.minimum(np.abs(before), np.abs(after)) * (before * after > 0)
        row = int(np.argmax(steepness if steepness.any() else np.abs(before + after)))
        trend = "rising" if values[(row + 1) % len(values)] > values[row - 1] else "falling"
        at_radius = f" on radius {length_text(table.columns['R'][row])}" if measure == "Z" else ""
        yield (
            f"turn the part until {table.caption}, at {angles[row]:g} degrees from the X axis of the "
            f"drawing{at_radius}, "
            f"has the {words} {length_text(values[row], digits=5)}, {trend} counter-clockwise"
        )
    yield "the part is round, so any angle will do"
