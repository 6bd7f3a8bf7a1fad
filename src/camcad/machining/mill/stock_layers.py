"""The stock beside one target, as layers that are each the same from top to floor."""

from dataclasses import dataclass, field
from typing import Any

from camcad.geometry.regions import grown, region
from camcad.machining.mill.distance_field import DistanceField
from camcad.machining.mill.passes import Pass, sample_pass
from camcad.machining.mill.targets import Target

Bounds = tuple[float, float, float, float]


@dataclass(eq=False)
class StockLayer:
    """The stock between two heights. It records what each cutter removed, so that the next one finds what is left."""

    top: float
    floor: float
    blank: Any  # The stock before any cut, as a shapely region.
    bounds: Bounds
    pilot: float = 0.0  # The blank has a hole of this radius.
    is_slotted: bool = False  # Only a slot is cut along the outline.
    has_tabs: bool = False
    # Roughing leaves this many times the allowance. It is more below a cleared layer, to miss the ridges on its wall.
    allowance_factor: float = 1.0
    limit: Any = None  # Once a slot is cut, the centres of cutters stay within this region.
    _removed: list[tuple[Pass, float]] = field(default_factory=list)
    _field: DistanceField | None = None

    def stock(self, radius: float) -> DistanceField:
        """Return the stock that is left, as a distance field for a cutter of this radius."""
        if self._field is None or self._field.radius != radius:
            self._field = DistanceField(self.blank, self.bounds, radius)
            for path, cut_radius in self._removed:
                self._field.remove(sample_pass(path, cut_radius)[0], cut_radius)
        return self._field

    def record_removed(self, paths: list[Pass], radius: float) -> None:
        """Record passes of a cutter of this radius that have been removed from the distance field already."""
        self._removed += [(path, radius) for path in paths]

    def remove(self, path: Pass, radius: float) -> None:
        """Remove what a cutter of this radius cuts along the pass."""
        self.stock(radius).remove(sample_pass(path, radius)[0], radius)
        self.record_removed([path], radius)


def preformed_layer(target: Target, stock: float, radius: float) -> StockLayer:
    """Return the stock beside walls that are pre-formed, each with this much on it, for a cutter of this radius."""
    import shapely

    around = grown(region(target.walls[0].contour), 4 * radius + stock).envelope
    material = [
        around.difference(grown(region(wall.contour), -stock)) if wall.is_hole else grown(region(wall.contour), stock)
        for wall in target.walls
    ]
    return StockLayer(target.top, target.floor, shapely.union_all(material), around.bounds)
