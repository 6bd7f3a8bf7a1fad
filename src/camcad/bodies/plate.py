"""The Plate: an outline with a bore, a groove, holes, a boss and a shank."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from camcad.bodies.body import Faces
from camcad.bodies.clearances import Clearance, nested, of_holes
from camcad.bodies.faces import Ends, faces_of
from camcad.bodies.feature import Feature, Layer
from camcad.bodies.slot import Slot
from camcad.errors import DesignError
from camcad.geometry.chain import Chain
from camcad.geometry.contour import GAP, Contour
from camcad.geometry.jet import Points, Reals
from camcad.units import length_text


@dataclass(frozen=True, eq=False)
class Groove:
    """A channel of constant width in the top face, between two parallel contours."""

    inner: Contour
    outer: Contour
    width: float
    depth: float


class Cylinder(NamedTuple):
    diameter: float
    length: float


@dataclass(frozen=True)
class HolePattern:
    """`count` holes in equal steps round the axis, from `at`. Depths count from the plate's top face."""

    diameter: float
    at: complex
    count: int = 1
    depth: float | None = None  # None goes through
    counterbore: Cylinder | None = None

    @property
    def centres(self) -> list[complex]:
        return [self.at * cmath.rect(1, math.tau * step / self.count) for step in range(self.count)]


@dataclass(frozen=True, eq=False)
class Plate:
    """A body from z = 0 to `thickness`, with the boss above it and the shank below. The bore runs through all three.

    A taper is the loss of diameter per length, such as 1/20, going up. A bar has no axis: its corner is the origin.
    """

    outline: Contour
    thickness: float
    bore: Contour | None = None
    groove: Groove | None = None
    outline_taper: float = 0.0
    bore_taper: float = 0.0
    holes: tuple[HolePattern, ...] = ()
    boss: Cylinder | None = None
    shank: Cylinder | None = None
    is_bar: bool = False
    slot: Slot | None = None  # in a rectangular bar
    caution = ""

    def __post_init__(self) -> None:
        if (channel := self.channel) and not 0 < channel.depth < self.thickness:
            raise DesignError(
                f"a groove {length_text(channel.depth)} deep cuts a plate {length_text(self.thickness)} thick "
                "in two. Use a smaller groove_depth or a greater thickness."
            )
        for feature in self.features:
            _check_taper(feature)
        for clearance in self._clearances:
            clearance.require()

    @property
    def top(self) -> float:
        """The height of the highest face."""
        return self.thickness + (self.boss.length if self.boss else 0.0)

    @property
    def blank(self) -> Plate:
        """As a Barrel has one: the part without its tracks."""
        return self

    @property
    def channel(self) -> Groove | Slot | None:
        return self.groove or self.slot

    @cached_property
    def corner(self) -> complex:
        """The greatest x and y of the outline."""
        x, y = (self.outline.greatest(lambda frame: part(frame.point)).value for part in (np.real, np.imag))  # noqa: B023
        return complex(x, y)

    @property
    def middle(self) -> complex:
        """Where the stock is centred."""
        return self.corner / 2 if self.is_bar else 0j

    @cached_property
    def features(self) -> tuple[Feature, ...]:
        """As they are cut. A slot alone crosses another's contour."""
        return (*self._about_axis, *(step for hole in self.drilled for step in hole))

    def on(self, *layers: Layer) -> list[Feature]:
        return [feature for feature in self.features if feature.layer in layers]

    @cached_property
    def _about_axis(self) -> list[Feature]:
        """From the outside in, but for the shank, which comes last."""
        thickness, bottom = self.thickness, -self.shank.length if self.shank else 0.0
        found = [Feature("the outline", Layer.OUTLINE, self.outline, False, 0.0, thickness, -self.outline_taper / 2)]
        if groove := self.groove:
            found += [
                Feature("the groove", Layer.GROOVE, flank, flank is groove.outer, thickness - groove.depth, thickness)
                for flank in (groove.outer, groove.inner)
            ]
        if slot := self.slot:
            found.append(Feature("the groove", Layer.GROOVE, slot.whole, True, thickness - slot.depth, thickness))
        if self.boss:
            found.append(Feature("the boss", Layer.BOSS, _round(self.boss), False, thickness, self.top))
        if self.bore:
            found.append(Feature("the bore", Layer.BORE, self.bore, True, bottom, self.top, -self.bore_taper / 2))
        if self.shank:
            found.append(Feature("the shank", Layer.SHANK, _round(self.shank), False, bottom, 0.0))
        return found

    @cached_property
    def drilled(self) -> list[list[Feature]]:
        """Each hole, followed by its counterbore if it has one."""
        return [
            hole
            for number, pattern in enumerate(self.holes, 1)
            for hole in _holes(f"holes[{number}]", pattern, self.thickness)
        ]

    @cached_property
    def _clearances(self) -> list[Clearance]:
        by_layer = {feature.layer: feature for feature in self._about_axis}  # of the groove, the inner flank
        outline, bore, boss, shank = map(by_layer.get, (Layer.OUTLINE, Layer.BORE, Layer.BOSS, Layer.SHANK))
        land = by_layer.get(Layer.GROOVE, outline)
        rim = self._about_axis[1] if self.groove else None
        pairs = ((rim, outline), (bore, land), (boss, land), (bore, boss), (bore, shank))
        found = [nested(inner, outer) for inner, outer in pairs if inner and outer]
        if self.shank and self.outline.distance(0) > -GAP:
            raise DesignError("the shank stands on the axis, which lies outside the outline. Move the outline.")
        return found + (list(of_holes(self.drilled, self._about_axis)) if self.holes else [])

    @property
    def thinnest_wall(self) -> float | None:
        """The least thickness of material between two features; None for a plain plate."""
        return min((each.width for each in self._clearances if each.is_wall), default=None)

    def thickened(self, stock: Mapping[Layer, float]) -> Plate:
        """With this much left on the walls about the axis."""
        if not any(stock.values()):
            return self
        groove, boss = self.groove, self.boss
        if groove and (left := stock.get(Layer.GROOVE)):
            groove = Groove(
                groove.inner.offset(left), groove.outer.offset(-left), groove.width - 2 * left, groove.depth
            )
        if self.is_bar:
            raise DesignError("a linear cam is milled to size. Remove mill.leave.")
        return replace(
            self,
            outline=self.outline.offset(stock.get(Layer.OUTLINE, 0)),
            bore=self.bore and self.bore.offset(-stock.get(Layer.BORE, 0)),
            groove=groove,
            boss=boss and boss._replace(diameter=boss.diameter + 2 * stock.get(Layer.BOSS, 0)),
        )

    @cached_property
    def _layers(self) -> tuple[tuple[Feature, ...], Ends]:
        """Features that do not cross."""
        if not self.slot:
            return self.features, {}
        layers, ends = self.slot.layers(self.corner, self.thickness)
        return (*layers, *self.on(Layer.HOLES)), ends

    # The Body protocol

    @cached_property
    def faces(self) -> Faces:
        return faces_of(*self._layers)

    @cached_property
    def volume(self) -> float:
        return sum(feature.volume for feature in self._layers[0])

    @cached_property
    def drawn(self) -> tuple[Feature, ...]:
        slot = self.slot
        return tuple(replace(x, contour=slot.floor) if slot and x.layer == Layer.GROOVE else x for x in self.features)

    @property
    def plan(self) -> tuple[Chain, ...]:
        return tuple(Chain(x.layer.value, x.contour.pieces, is_through=x.bottom <= 0 < x.top) for x in self.drawn)

    @property
    def plan_is_true(self) -> bool:
        return not any(feature.slope for feature in self.features)

    def distance(self, points: Points, z: Reals) -> Reals:
        nearest, change = np.full(len(points), np.inf), dict[float, Reals]()
        for feature in self._layers[0]:
            room, height = feature.room(points), z.clip(feature.bottom, feature.top)
            nearest = np.minimum(nearest, np.hypot(room - feature.air * feature.slope * height, z - height))
            for level, sign in ((feature.bottom, -feature.air), (feature.top, feature.air)):
                change[level] = change.get(level, 0) + sign * (feature.air * room < feature.slope * level)
        for level, winding in change.items():  # a flat lies wherever the section changes
            nearest = np.where(winding != 0, np.minimum(nearest, np.abs(z - level)), nearest)
        return nearest


def _round(cylinder: Cylinder, centre: complex = 0) -> Contour:
    return Contour.circle(cylinder.diameter / 2, centre)


def _holes(name: str, pattern: HolePattern, thickness: float) -> Iterator[list[Feature]]:
    depth, counterbore = pattern.depth or thickness, pattern.counterbore
    if depth > thickness + GAP:
        raise DesignError(
            f"{name} is {length_text(depth)} deep in a plate {length_text(thickness)} thick. "
            "Leave `depth` out for a hole that goes through."
        )
    if counterbore and not (counterbore.diameter > pattern.diameter + GAP and counterbore.length < depth - GAP):
        raise DesignError(
            f"the counterbore of {name} leaves no shoulder. Make it wider than {length_text(pattern.diameter)}, "
            f"and less than {length_text(depth)} deep."
        )
    bottom = 0.0 if depth > thickness - GAP else thickness - depth
    shoulder = thickness - counterbore.length if counterbore else thickness
    for centre in pattern.centres:
        hole = [Feature(name, Layer.HOLES, Contour.circle(pattern.diameter / 2, centre), True, bottom, shoulder)]
        if counterbore:
            wider = _round(counterbore, centre)
            hole.append(Feature(f"the counterbore of {name}", Layer.HOLES, wider, True, shoulder, thickness))
        yield hole


def _check_taper(feature: Feature) -> None:
    if not feature.slope:
        return
    kind = feature.layer.lower()
    if feature.contour.corners or not feature.contour.is_convex:
        raise DesignError(f"only a smooth, convex {kind} can be tapered. Remove the taper.")
    radius = feature.contour.min_convex_radius or math.inf
    if -feature.slope * feature.top >= radius:
        raise DesignError(
            f"the tapered {kind} comes to an edge {length_text(radius / -feature.slope)} from its wide end. "
            "Use a gentler taper or a smaller thickness."
        )
