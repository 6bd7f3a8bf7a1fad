"""What a dimensioned drawing shows of a body: the view from above, one section, and the sizes in each."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from camcad.bodies.feature import Feature, Layer
from camcad.bodies.gauging import Anchors, Datum, PointTable, anchors_on, polar_table
from camcad.bodies.keyway import KEYWAY, KeyedBore, keyway_in
from camcad.bodies.section import SectionLine, ViewSize
from camcad.geometry.chain import Chain
from camcad.geometry.contour import Contour
from camcad.geometry.coordinates import xy_rows
from camcad.geometry.jet import Points
from camcad.geometry.primitives import Arc
from camcad.geometry.regions import lines_in, region


class Unrolled(NamedTuple):
    """A cylinder's surface laid flat. The first chain is its frame."""

    chains: tuple[Chain, ...]
    caption: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Views:
    """The views of a body that is made of upright features. A body with other faces extends them.

    `features` starts with the outline. `drawn` holds the same features as they are seen from above.
    """

    features: tuple[Feature, ...]
    drawn: tuple[Feature, ...]
    holes: tuple[Arc, ...]  # Each of these gets a centre mark.
    line: SectionLine
    has_axis: bool
    journals: tuple[Feature, ...] = ()
    fitted_steps: tuple[Feature, ...] = ()  # The round steps that have a fit.

    def _on(self, *layers: Layer) -> list[Feature]:
        return [feature for feature in self.features if feature.layer in layers]

    @property
    def _keyway(self) -> KeyedBore | None:
        bores = self._on(Layer.BORE)
        return keyway_in(bores[0].contour) if bores else None

    @property
    def from_above(self) -> tuple[Chain, ...]:
        """The contour of each feature at z = 0."""
        return tuple(
            Chain(feature.layer.value, feature.contour.pieces, is_through=feature.bottom <= 0 < feature.top)
            for feature in self.drawn
        )

    @property
    def hidden_layers(self) -> set[str]:
        """The layers that material hides from above. A tapered bore's contour is that of its wide, lower end."""
        tapered_bores = [bore.layer for bore in self._on(Layer.BORE) if bore.slope]
        return {Layer.SHANK, *tapered_bores}

    @property
    def unrolled(self) -> Unrolled | None:
        """A further view, for faces that neither the plan nor the section shows."""
        return None

    def edges_above(self, tolerance: float) -> list[Points]:
        """Return what is seen from above besides the contours: a taper's narrow end, and a shank that stands out."""
        import shapely

        edges = [closed_points(feature.section(feature.top), tolerance) for feature in self.features if feature.slope]
        widest = 0.0  # Of the steps above the one at hand, which hide it.
        for shank in self._on(Layer.SHANK):
            if shank.contour.max_radius <= widest:
                continue
            widest = shank.contour.max_radius
            rim = shapely.LineString(xy_rows(closed_points(shank.contour, tolerance)))
            edges += lines_in(rim.difference(region(self.features[0].contour)))
        return edges

    def section(self, tolerance: float) -> Any:
        """Return the material in the section plane, as a shapely region."""
        import shapely

        return shapely.set_precision(self._material(tolerance), 1e-8).simplify(0)

    def _material(self, tolerance: float) -> Any:
        """Return the section as a region, by adding each solid feature and taking away each hole."""
        import shapely

        material = shapely.Polygon()
        # A shank comes first, so that the bore is taken out of it.
        for feature in sorted(self.features, key=lambda feature: feature.layer != Layer.SHANK):
            region_cut = shapely.union_all(
                [shapely.Polygon(xy_rows(strip)) for strip in self._strips(feature, tolerance)]
            )
            material = material.difference(region_cut) if feature.is_hole else material.union(region_cut)
        return material

    def _strips(self, feature: Feature, tolerance: float) -> list[Points]:
        """Return the polygons in which the plane cuts a feature. A tapered wall is slightly bent in most sections."""
        if feature.slope:
            count = 3 + math.ceil(abs(feature.slope) * (feature.top - feature.bottom) / tolerance**0.5 / 8)
            heights = np.linspace(feature.bottom, feature.top, count)
            crossings = [self.line.crossings(feature.section(z)) for z in heights]
        else:
            heights = np.array([feature.bottom, feature.top])
            crossings = [self.line.crossings(feature.contour)]
        sides = np.array(crossings) + 1j * heights[:, None]
        # `sides` has a row for each height and a column for each crossing. A strip goes up one column and down the
        # next.
        return [np.append(sides[:, at], sides[::-1, at + 1]) for at in range(0, sides.shape[1] - 1, 2)]

    def edges_behind(self) -> list[Points]:
        """Return the edges that are seen beyond the section plane: rims of holes and grooves, and a bore's corners."""
        holes = [feature for feature in self.drawn if feature.is_hole and feature.layer != Layer.GROOVE]
        rims = [rim for hole in holes for z in (hole.bottom, hole.top) for rim in self._rims(hole, z)]
        corners = [
            corner.real + 1j * np.array([bore.bottom, bore.top])
            for bore in self._on(Layer.BORE)
            for corner in (each.point for each in bore.contour.corners)
            if corner.imag > 0 and _is_in_sight(bore.contour, corner)
        ]
        groove_rims = self._groove_crossings().reshape(-1, 2) + 1j * self.features[0].top
        return [*rims, *corners, *groove_rims]

    @property
    def is_solid(self) -> bool:
        """Whether it has no bore, hole or groove."""
        return not any(feature.is_hole for feature in self.features)

    def step_edges(self) -> list[Points]:
        """Return the edges between the steps, which are seen where a solid body is drawn uncut."""
        return [rim for step in self.features for z in (step.bottom, step.top) for rim in self._rims(step, z)]

    @property
    def flanks(self) -> list[Feature]:
        """The working walls: a groove's, or else the outline, or else the bore. A plain round wall is none."""
        shaped = [wall for wall in self._on(Layer.OUTLINE) if not _is_round(wall)]
        shaped += [wall for wall in self._on(Layer.BORE) if not (_is_round(wall) or self._keyway)]
        return self._on(Layer.GROOVE) or shaped[:1]

    def flank_anchors(self) -> Anchors:
        """Return where a leader may point at the working flank; or on a round part, at its outline."""
        wall = self.flanks[-1] if self.flanks else self.features[0]
        name = "both flanks" if len(self.flanks) > 1 else ""
        return anchors_on(name, wall.contour.pieces, wall.outward_sign)

    def wall_anchors(self, layer: Layer) -> Anchors:
        """Return where a leader may point at the first wall on this layer."""
        wall = self._on(layer)[0]
        return anchors_on(wall.name, wall.contour.pieces, wall.outward_sign)

    def point_tables(self, unit: float) -> list[PointTable]:
        """Return a table of points for each working flank. `unit` is the size in mm of the drawing's unit."""
        flanks = self.flanks
        captions = ["the outer flank", "the inner flank"] if len(flanks) > 1 else [flank.name for flank in flanks]
        count = 24 if len(flanks) > 1 else 36
        return [
            polar_table(f"{caption} at its wide end" if flank.slope else caption, flank.contour.pieces, count)
            for caption, flank in zip(captions, flanks, strict=True)
        ]

    @property
    def gauging_height(self) -> float:
        """The height z at which the tabled points hold, unless a table gives its own."""
        wall = (self.flanks or self.features)[0]
        return wall.bottom if wall.slope else (wall.bottom + wall.top) / 2

    @property
    def datums(self) -> list[Datum]:
        """The one or two features that give the datum axis.

        They are the journals, or else the bore, the steps that have a fit, the shank, or a round outline.
        """
        choices = (
            self.journals,
            [bore for bore in self._on(Layer.BORE) if bore not in self.flanks],
            self.fitted_steps,
            sorted(self._on(Layer.SHANK), key=lambda step: step.bottom - step.top)[:1],
            [outline for outline in self._on(Layer.OUTLINE) if _is_round(outline)],
        )
        chosen = next((list(choice) for choice in choices if choice), [])
        return [Datum(wall.name, self._side_anchors(wall)) for wall in dict.fromkeys([*chosen[:1], *chosen[-1:]])]

    def _side_anchors(self, wall: Feature) -> Anchors:
        """Return places on both sides of a wall in the section."""
        import shapely

        material = self.section(0.05)
        # A track or a hole may have cut the wall away. If it has at all of a few heights, more are tried.
        for count in (3, 40):
            heights = np.linspace(wall.bottom, wall.top, count + 2)[1:-1]
            points = np.concatenate([self.line.crossings(wall.section(z))[[0, -1]] + 1j * z for z in heights])
            normals = np.tile([-wall.outward_sign + 0j, wall.outward_sign], count)
            is_there = shapely.contains_xy(material, xy_rows(points - 0.05 * normals))
            if is_there.any():
                return Anchors(wall.name, points[is_there], normals[is_there], is_in_section=True)
        return Anchors(wall.name, points, normals, is_in_section=True)

    def runout_anchors(self) -> list[Anchors]:
        """Return the faces that a runout applies to: a base circle, and the round faces that are not the one datum.

        Of the steps, only journals and those with a fit count. A part with none of these has its top face.
        """
        datums = [datum.feature for datum in self.datums]
        walls = [*filter(_is_round, self._on(Layer.OUTLINE, Layer.BORE)), *self.journals, *self.fitted_steps]
        faces = [self._side_anchors(wall) for wall in dict.fromkeys(walls) if [wall.name] != datums]
        for flank in self.flanks[-1:]:
            dwells = [piece for piece in flank.contour.pieces if isinstance(piece, Arc) and abs(piece.centre) < 1e-6]
            if dwells and not flank.contour.corners:
                base = max(dwells, key=lambda arc: -flank.outward_sign * arc.radius)
                name, points, normals, _ = anchors_on("dwell", [base], flank.outward_sign)
                middle = slice(len(points) // 4, -len(points) // 4)  # At its ends, a leader would seem to miss it.
                faces.insert(0, Anchors(name, points[middle], normals[middle]))
        if faces:
            return faces
        outline = self.features[0]
        ends = 0.95 * self.line.crossings(outline.section(outline.top))[[0, -1]] + 1j * outline.top
        return [Anchors("face", ends, np.full(2, 1j), is_in_section=True)]

    def _rims(self, hole: Feature, z: float) -> list[Points]:
        """Return the lines that span a hole's openings in the section, at the height `z`."""
        return [pair + 1j * z for pair in self.line.crossings(hole.section(z)).reshape(-1, 2)]

    def _groove_crossings(self) -> Any:
        """Return the places along the section's line at which it crosses a groove's flanks, in rising order."""
        return np.sort(np.concatenate([[], *(self.line.crossings(flank.contour) for flank in self._on(Layer.GROOVE))]))

    def plan_sizes(self) -> Iterator[ViewSize]:
        """Yield the overall sizes, and those of a keyway that lies along x or y."""
        outline = self.features[0]
        if outline.circle:
            yield ViewSize(*_extremes(outline.contour, 1), 1, "Ø", Layer.OUTLINE, outline.name)
        else:
            yield ViewSize(*_extremes(outline.contour, 1), 1, "", Layer.OUTLINE)
            yield ViewSize(*_extremes(outline.contour, 1j), 1j, "", Layer.OUTLINE)
        if self._keyway is None:
            return
        floor, radius = self._keyway
        across = (floor.last - floor.first) / floor.length
        direction: complex = 1j
        if abs(across.real) < 1e-9:
            yield ViewSize(floor.first, floor.last, 1j, "", Layer.BORE, KEYWAY)
        elif abs(across.imag) < 1e-9:  # The section does not show this keyway's depth.
            direction = 1
            yield ViewSize(floor.first, floor.last, 1, "", Layer.BORE, KEYWAY)
            yield ViewSize(complex(0, -math.copysign(radius, floor.first.imag)), floor.first, 1j)
        yield ViewSize(
            -direction * radius, direction * radius, direction, "Ø", Layer.BORE, self._on(Layer.BORE)[0].name
        )

    def section_sizes(self) -> Iterator[ViewSize]:
        """Yield the sizes of the bore and the round steps, the depth of a groove, and the thickness."""
        for feature in self._on(Layer.BORE, Layer.BOSS, Layer.SHANK):
            yield from self._width(feature)
            if not feature.is_hole:
                yield self._height(feature)
        for groove in self._on(Layer.GROOVE)[:1]:
            flank = self._groove_crossings()[-1]
            yield ViewSize(flank + 1j * groove.bottom, flank + 1j * groove.top, 1j)
        yield from self._overall_sizes()

    def _overall_sizes(self) -> Iterator[ViewSize]:
        yield self._height(self.features[0])

    def _width(self, feature: Feature) -> Iterator[ViewSize]:
        """Yield a feature's width, unless the section cuts only a chord of it or the plan has that size already."""
        contour = feature.section(feature.bottom)
        ends = self.line.crossings(contour)[[0, -1]] + 1j * feature.bottom
        is_full_width = np.abs(np.real(_extremes(contour, 1)) - ends.real).max() < 1e-6
        is_in_plan = feature.layer == Layer.BORE and self._keyway and abs(ends.real.sum()) < 1e-6
        if is_full_width and not is_in_plan:
            room = feature.top - feature.bottom if self.is_solid else 0.0
            name = "" if feature.layer == Layer.BORE and self._keyway else feature.name  # That is not its diameter.
            yield ViewSize(ends[0], ends[1], 1, "Ø" if feature.circle else "", feature.layer, name, room)

    def _height(self, feature: Feature) -> ViewSize:
        bottom, top = (self.line.crossings(feature.section(z))[-1] + 1j * z for z in (feature.bottom, feature.top))
        return ViewSize(bottom, top, 1j)


def _is_round(wall: Feature) -> bool:
    """Tell whether a wall is a circle about the axis."""
    return bool(wall.circle and abs(wall.circle.centre) < 1e-9)


def closed_points(contour: Contour, tolerance: float) -> Points:
    """Return points of a contour that end where they start."""
    points = contour.points(tolerance)
    return np.append(points, points[0])


def _extremes(contour: Contour, direction: complex) -> tuple[complex, complex]:
    """Return a contour's first and last point along a direction."""
    first = contour.least(lambda frame: (frame.point / direction).real)
    last = contour.greatest(lambda frame: (frame.point / direction).real)
    return first.point, last.point


def _is_in_sight(bore: Contour, corner: complex) -> bool:
    """Tell whether only air lies between the x axis and a corner of a bore."""
    return bool(bore.distance(corner.real + 1j * corner.imag * np.linspace(0, 0.99, 12)).max() < -1e-6)
