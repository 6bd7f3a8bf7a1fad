"""A part as a file from anywhere has it: the one way in which `verify`, `simulate` and copying find it."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from camcad.deliver.kernel import started
from camcad.errors import JobError, error_context, nearest_hint
from camcad.geometry.chain import Chain
from camcad.geometry.contour import Contour
from camcad.units import Units
from camcad.verify.cad.drawing import Drawing
from camcad.verify.cad.dxf import read_dxf
from camcad.verify.cad.finding import (
    UNITS,
    Found,
    Move,
    best_move,
    curves_of,
    find_part,
    flank_of,
    missing,
    only,
    visible,
)
from camcad.verify.cad.solid import Section, Solid
from camcad.verify.cad.step import read_step


class ImportOptions(NamedTuple):
    """What the user says of a file."""

    layers: Sequence[str] | None = None
    units: str | None = None
    align: bool = False

    @classmethod
    def of(cls, layer: str | Sequence[str] | None, units: str | None, align: bool) -> "ImportOptions":
        """A layer's name holds no comma, so commas part several."""
        names = layer if isinstance(layer, Iterable) and not isinstance(layer, str) else [layer] if layer else ()
        return cls([each.strip() for name in names for each in str(name).split(",")] or None, units, align)

    @property
    def scale(self) -> float | None:
        name = {"in": "inch", "inches": "inch"}.get(word := str(self.units).strip().lower(), word)
        if self.units is not None and name not in UNITS:
            raise JobError(f"there is no unit {word[:20]!r}.{nearest_hint(word, UNITS)}")
        return UNITS.get(name)


@dataclass(frozen=True, eq=False)
class ImportedPart:
    """A drawing or some solids, and the part that is looked for: its `outline`, among all its `chains`."""

    drawing: Drawing | None
    solids: list[Solid]
    outline: Contour
    chains: Sequence[Chain]
    notes: tuple[str, ...] = ()

    @property
    def _layers(self) -> list[str]:
        return list(dict.fromkeys(chain.layer for chain in self.chains))

    @cached_property
    def found(self) -> Found:
        if self.drawing:
            return find_part(curves_of(self.drawing, self._layers), self.drawing.aids, self.outline, self.chains)
        return flank[0] if (flank := self._flank) else Found([], None)

    @cached_property
    def _flank(self) -> tuple[Found, Section] | None:
        return flank_of(self.solids, self.outline, self.chains)

    @property
    def height(self) -> float | None:
        """Of the section through a solid's flank."""
        return (self._flank[1].bottom + self._flank[1].top) / 2 if self._flank else None

    @property
    def part(self) -> Drawing:
        """Of a drawing. All that is on the part's own layers counts; otherwise only what was found to be the part."""
        assert self.drawing
        drawing, warnings = self.drawing, [*self.drawing.warnings, *self.notes]
        if not drawing.layers or set(self._layers) <= drawing.layers.keys():
            return replace(drawing, warnings=warnings)
        return replace(only(drawing, self.found.curves), warnings=warnings + self.found.warnings)

    @cached_property
    def _move(self) -> Move | None:
        """None unless the shape is nearly the part's."""
        if not self.found.outline:
            return None
        move, misfit = best_move(self.found, self.outline, self.chains)
        return move if misfit < 0.02 * self.outline.max_radius else None

    def _described(self, least: float) -> str:
        unit = self.drawing.scale if self.drawing else 0.0
        return "; and ".join(self._move.described(self.outline.max_radius, least, unit)) if self._move else ""

    def diagnosis(self, error: float) -> list[str]:
        """Why a file may be this far off."""
        how, move = self._described(error / 3), self._move or Move()
        found = [f"it is {how}. --align measures after the best fit."] * bool(how)
        if self.drawing and self.found.curves:
            lacking = missing(move.curves(self.found.curves), self.chains, self.outline.max_radius)
            if lacking and len(lacking) < len(self._layers):
                found.append(
                    f"it is missing a contour: nothing lies where the part has its {' or '.join(lacking).lower()}."
                )
        return found

    def moved(self, move: Move) -> "ImportedPart":
        solids = [solid.moved(move, move.curves, move.scale) for solid in self.solids]
        if not (drawing := self.drawing):
            return replace(self, solids=solids)
        layers = {name: move.curves(curves_of(drawing, [name])) for name in drawing.layers}
        pairs = zip(curves_of(drawing), (curve for own in layers.values() for curve in own), strict=True)
        aids = {new for old, new in pairs if old in drawing.aids}
        return replace(self, drawing=replace(drawing, layers=layers, aids=aids))

    def aligned(self) -> "ImportedPart":
        if not self._move:
            raise JobError(
                "it has no closed contour of the part's shape to align. Leave --align out, or name the layer."
            )
        how = self._described(1e-4)
        return replace(
            self.moved(self._move), notes=(f"It was measured after the best fit, since it is {how}.",) * bool(how)
        )


def opened_drawing(file: Path, units: Units, options: ImportOptions, own: Sequence[str]) -> Drawing:
    drawing = read_dxf(file, units, options.scale)
    with error_context(file.name):
        return visible(drawing, options.layers, own)


def import_part(
    file: Path,
    kind: str,
    outline: Contour,
    chains: Sequence[Chain],
    units: Units,
    options: ImportOptions,
    kernel: Executor | None,
) -> ImportedPart:
    if kind == "dxf":
        drawing = opened_drawing(file, units, options, [chain.layer for chain in chains])
        imported = ImportedPart(drawing, [], outline, chains)
    elif options.layers or options.units:
        raise JobError("a STEP file has no layers, and states its own unit. Leave --layer and --units out.")
    else:
        imported = ImportedPart(None, started(kernel, partial(read_step, file, sections=True))(), outline, chains)
    with error_context(file.name):
        return imported.aligned() if options.align else imported
