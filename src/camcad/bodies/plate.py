"""The Plate: a stack of steps along Z, with a bore, a groove and holes."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from camcad.bodies.body import Faces
from camcad.bodies.clearances import Clearance, hole_clearances, nested_clearance
from camcad.bodies.faces import Ends, faces_of
from camcad.bodies.feature import Feature, Layer
from camcad.bodies.keyway import keyway_in
from camcad.bodies.section import SectionLine
from camcad.bodies.slot import Slot
from camcad.bodies.views import Views
from camcad.errors import DesignError
from camcad.geometry.chain import Chain
from camcad.geometry.contour import GAP, Contour
from camcad.geometry.jet import Points, Reals
from camcad.geometry.primitives import Arc
from camcad.units import length_text


@dataclass(frozen=True, eq=False)
class Groove:
    """A channel of constant width in the top face, between two parallel contours."""

    inner: Contour
    outer: Contour
    width: float
    depth: float


class FittedSize(NamedTuple):
    """A `nominal` diameter with its ISO 286 fit, such as "k6", and that fit's deviations in mm."""

    nominal: float
    name: str
    lower: float
    upper: float

    @property
    def middle(self) -> float:
        """The diameter that is cut."""
        return self.nominal + (self.lower + self.upper) / 2


class Cylinder(NamedTuple):
    """The size of a round step or of a counterbore, as it is cut."""

    diameter: float
    length: float
    fit: FittedSize | None = None
    is_journal: bool = False  # Whether it runs in a bearing, and so is a datum.


@dataclass(frozen=True)
class HolePattern:
    """A pattern of `count` holes, evenly spaced round the axis. The first is centred on `at`.

    Depths count from the plate's top face.
    """

    diameter: float
    at: complex
    count: int = 1
    depth: float | None = None  # With None, the holes go through.
    counterbore: Cylinder | None = None
    fit: FittedSize | None = None

    @property
    def centres(self) -> list[complex]:
        return [self.at * cmath.rect(1, math.tau * step / self.count) for step in range(self.count)]


@dataclass(frozen=True, eq=False)
class Plate:
    """A stack of steps. The main step has the `outline`, and runs from z = 0 to `thickness`.

    Round steps stand `above` it, as a boss does, and hang `below` it, as a shank does. Both are listed from the main
    step outwards. The bore runs through all steps. A taper is the loss of diameter per length going up, such as 1/20.
    """

    outline: Contour
    thickness: float
    bore: Contour | None = None
    groove: Groove | None = None
    outline_taper: float = 0.0
    bore_taper: float = 0.0
    holes: tuple[HolePattern, ...] = ()
    above: tuple[Cylinder, ...] = ()
    below: tuple[Cylinder, ...] = ()
    slot: Slot | None = None
    bore_fit: FittedSize | None = None  # That of a round bore.
    relief: Cylinder | None = None  # A groove between the main step and those below, in which tools run out.
    has_axis = True
    views_class = Views
    caution = ""

    def __post_init__(self) -> None:
        """Refuse a groove that is too deep, a taper that cannot be made, and features that break into each other."""
        channel = self.channel
        if channel and not 0 < channel.depth < self.thickness:
            raise DesignError(
                f"a groove {length_text(channel.depth)} deep cuts a plate {length_text(self.thickness)} thick "
                "in two. Use a smaller groove_depth or a greater thickness."
            )
        for feature in self.features:
            _check_taper(feature)
        for clearance in self._clearances:
            clearance.require()

    @cached_property
    def steps(self) -> tuple[Feature, ...]:
        """The solid steps, from the lowest to the highest."""
        main = Feature("the outline", Layer.OUTLINE, self.outline, False, 0.0, self.thickness, -self.outline_taper / 2)
        above = _round_steps(Layer.BOSS, self.above, self.thickness, 1)
        relief = []
        if self.relief:
            relief = [Feature("the relief", Layer.SHANK, _circle(self.relief), False, -self.relief.length, 0.0)]
        below = _round_steps(Layer.SHANK, self.below, relief[0].bottom if relief else 0.0, -1)
        return (*reversed(below), *relief, main, *above)

    @property
    def round_steps(self) -> list[tuple[Cylinder, Feature]]:
        """Each step but the main one, with its feature, from the lowest to the highest."""
        sizes = [*reversed(self.below), *filter(None, [self.relief]), *self.above]
        return list(zip(sizes, [step for step in self.steps if step.layer != Layer.OUTLINE], strict=True))

    @property
    def bottom(self) -> float:
        """The height of the lowest face."""
        return self.steps[0].bottom

    @property
    def top(self) -> float:
        """The height of the highest face."""
        return self.steps[-1].top

    @property
    def max_radius(self) -> float:
        """The greatest radius of any step."""
        return max(step.contour.max_radius for step in self.steps)

    @property
    def diameter_above(self) -> float:
        """The diameter of the widest step above the main one, or 0."""
        return max((step.diameter for step in self.above), default=0.0)

    @property
    def diameter_below(self) -> float:
        """The diameter of the widest step below the main one, or 0."""
        return max((step.diameter for step in self.below), default=0.0)

    @property
    def channel(self) -> Groove | Slot | None:
        """The groove or the slot in the top face, if the plate has either."""
        return self.groove or self.slot

    @cached_property
    def corner(self) -> complex:
        """The greatest x and y of the outline."""
        x = self.outline.greatest(lambda frame: frame.point.real).value
        y = self.outline.greatest(lambda frame: frame.point.imag).value
        return complex(x, y)

    @property
    def middle(self) -> complex:
        """The point on which the stock is centred."""
        return 0j

    @property
    def section_line(self) -> SectionLine:
        """The line of the drawing's section. It passes through the axis and the usual side of a keyway."""
        return SectionLine(0j, 1)

    @cached_property
    def features(self) -> tuple[Feature, ...]:
        """All the features as they are cut, the outline first. Only a slot crosses the contour of another."""
        return (*self._about_axis, *(step for hole in self.drilled for step in hole))

    def on(self, *layers: Layer) -> list[Feature]:
        """Return the features that lie on any of these layers."""
        return [feature for feature in self.features if feature.layer in layers]

    @cached_property
    def _about_axis(self) -> list[Feature]:
        """The features other than holes, from the outside in. The steps below the main one come last."""
        thickness, main_index = self.thickness, [step.layer for step in self.steps].index(Layer.OUTLINE)
        features = [self.steps[main_index]]
        groove, slot = self.groove, self.slot
        if groove:
            floor = thickness - groove.depth
            features += [
                Feature("the groove", Layer.GROOVE, flank, flank is groove.outer, floor, thickness)
                for flank in (groove.outer, groove.inner)
            ]
        if slot:
            features.append(Feature("the groove", Layer.GROOVE, slot.whole, True, thickness - slot.depth, thickness))
        features += self.steps[main_index + 1 :]
        if self.bore:
            features.append(
                Feature("the bore", Layer.BORE, self.bore, True, self.bottom, self.top, -self.bore_taper / 2)
            )
        return features + list(reversed(self.steps[:main_index]))

    @cached_property
    def drilled(self) -> list[list[Feature]]:
        """A list of features for each hole: the hole itself, and then its counterbore if it has one."""
        return [
            hole
            for number, pattern in enumerate(self.holes, 1)
            for hole in _hole_features(f"holes[{number}]", pattern, self.thickness)
        ]

    @cached_property
    def _clearances(self) -> list[Clearance]:
        """The clearance between each feature and the one round it, and those of the holes."""
        outline = self._about_axis[0]
        above, below = self.on(Layer.BOSS), self.on(Layer.SHANK)
        land = outline  # The edge of the top face round the axis. With a groove, that is the inner flank.
        pairs = []  # Each pair is an inner and an outer feature.
        if self.groove:
            outer_flank, land = self.on(Layer.GROOVE)
            pairs.append((outer_flank, outline))
        pairs += [(bore, land) for bore in self.on(Layer.BORE)]
        pairs += zip(above, [land, *above], strict=False)
        pairs += [(bore, step) for bore in self.on(Layer.BORE) for step in (*above, *below)]
        clearances = [nested_clearance(inner, outer) for inner, outer in pairs]
        if below and self.outline.distance(0) > -GAP:
            raise DesignError("the shank stands on the axis, which lies outside the outline. Move the outline.")
        if self.holes:
            clearances += hole_clearances(self.drilled, self._about_axis)
        return clearances

    @property
    def thinnest_wall(self) -> float | None:
        """The least thickness of material between two features; None for a plain plate."""
        return min((clearance.width for clearance in self._clearances if clearance.is_wall), default=None)

    def thickened(self, stock: Mapping[Layer, float], *, spares_keyway: bool = False) -> Plate:
        """Return the plate with stock left on its walls. `stock` gives the amount for each layer; holes get none.

        With `spares_keyway`, a keyed bore has stock on its round wall alone.
        """
        if not any(stock.values()):
            return self
        on_boss, on_flanks = stock.get(Layer.BOSS, 0), stock.get(Layer.GROOVE)
        groove = self.groove
        if groove and on_flanks:
            inner, outer = groove.inner.offset(on_flanks), groove.outer.offset(-on_flanks)
            groove = Groove(inner, outer, groove.width - 2 * on_flanks, groove.depth)
        bore, keyed = self.bore, keyway_in(self.bore)
        if bore and Layer.BORE in stock:
            bore = keyed.narrowed(stock[Layer.BORE]) if keyed and spares_keyway else bore.offset(-stock[Layer.BORE])
        return replace(
            self,
            outline=self.outline.offset(stock.get(Layer.OUTLINE, 0)),
            bore=bore,
            groove=groove,
            slot=self.slot.narrowed(on_flanks) if self.slot and on_flanks else self.slot,
            above=tuple(step._replace(diameter=step.diameter + 2 * on_boss) for step in self.above),
        )

    def without_keyway(self) -> Plate:
        """Return the plate as a wheel or a cutter sees it that finishes only the round wall of a keyed bore."""
        keyed = keyway_in(self.bore)
        return replace(self, bore=Contour.circle(keyed.radius)) if keyed else self

    @cached_property
    def _uncrossed(self) -> tuple[tuple[Feature, ...], Ends]:
        """The same solid as features that do not cross, and the `Ends` that `faces_of` needs for them.

        A slot crosses the outline, so a slotted plate becomes a base with two lands on it.
        """
        if not self.slot:
            return self.features, {}
        layers, ends = self.slot.layers(self.corner, self.thickness)
        return (*layers, *self.on(Layer.HOLES)), ends

    # The Body protocol

    @cached_property
    def faces(self) -> Faces:
        return faces_of(*self._uncrossed)

    @cached_property
    def volume(self) -> float:
        return sum(feature.volume for feature in self._uncrossed[0])

    @cached_property
    def drawn(self) -> tuple[Feature, ...]:
        slot = self.slot
        if not slot:
            return self.features
        # A slot is cut on past the plate's ends, but is drawn only as far as them.
        return tuple(
            replace(feature, contour=slot.floor) if feature.layer == Layer.GROOVE else feature
            for feature in self.features
        )

    @cached_property
    def views(self) -> Views:
        holes = tuple(Arc(centre, pattern.diameter / 2) for pattern in self.holes for centre in pattern.centres)
        return self.views_class(
            features=self.features,
            drawn=self.drawn,
            holes=holes,
            line=self.section_line,
            has_axis=self.has_axis,
            journals=tuple(step for size, step in self.round_steps if size.is_journal),
            fitted_steps=tuple(step for size, step in self.round_steps if size.fit),
        )

    @property
    def plan(self) -> tuple[Chain, ...]:
        return self.views.from_above

    @property
    def plane_outline(self) -> Contour:
        return self.outline

    @property
    def plan_is_true(self) -> bool:
        return not any(feature.slope for feature in self.features)

    def require_plan(self, *, may_be_aid: bool) -> None:
        if not self.plan_is_true:
            raise DesignError("a plane format cannot hold a taper. Use step or stl, or remove the taper.")

    def distance(self, points: Points, z: Reals) -> Reals:
        """Return each point's distance from the nearest wall or planar face."""
        nearest = np.full(len(points), np.inf)
        # For each level and each point in plan: +1 if material lies only below that level, and −1 if only above.
        change: dict[float, Reals] = {}
        for feature in self._uncrossed[0]:
            outward = feature.outward_sign
            in_plan = feature.signed_distance(points)
            height = z.clip(feature.bottom, feature.top)
            nearest = np.minimum(nearest, np.hypot(in_plan - outward * feature.slope * height, z - height))
            for level, sign in ((feature.bottom, -outward), (feature.top, outward)):
                is_inside_contour = outward * in_plan < feature.slope * level
                change[level] = change.get(level, 0) + sign * is_inside_contour
        for level, winding in change.items():  # A planar face lies wherever the section changes.
            nearest = np.where(winding != 0, np.minimum(nearest, np.abs(z - level)), nearest)
        return nearest


def _circle(cylinder: Cylinder, centre: complex = 0) -> Contour:
    return Contour.circle(cylinder.diameter / 2, centre)


def step_name(layer: Layer, number: int, count: int) -> str:
    """Return what messages call one of the `count` steps of a boss or a shank."""
    return f"step {number} of the {layer.lower()}" if count > 1 else f"the {layer.lower()}"


def _round_steps(layer: Layer, steps: Sequence[Cylinder], z: float, direction: int) -> list[Feature]:
    """Stack cylinders from the height `z`: upwards with a `direction` of +1, and downwards with −1."""
    features = []
    for number, step in enumerate(steps, 1):
        end = z + direction * step.length
        name = step_name(layer, number, len(steps))
        features.append(Feature(name, layer, _circle(step), False, min(z, end), max(z, end)))
        z = end
    return features


def _hole_features(name: str, pattern: HolePattern, thickness: float) -> Iterator[list[Feature]]:
    """Yield the features of each hole of a pattern: the hole, and then any counterbore. Refuse impossible depths."""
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
            wider = _circle(counterbore, centre)
            hole.append(Feature(f"the counterbore of {name}", Layer.HOLES, wider, True, shoulder, thickness))
        yield hole


def _check_taper(feature: Feature) -> None:
    """Refuse a taper on a contour that is not smooth and convex, or one so steep that it comes to an edge."""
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
