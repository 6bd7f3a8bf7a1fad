"""The base class of designs whose first part is a solid. It adds what a job's top-level keys ask for."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, TypeVar

from camcad.bodies.body import Body
from camcad.bodies.feature import Layer
from camcad.bodies.plate import FittedSize, Plate
from camcad.checks import Check
from camcad.deliver.datasheet import Datasheet
from camcad.deliver.drawing_keys import NO_DRAWING_KEYS, DrawingTable
from camcad.deliver.workpiece import Workpiece, workpiece_named
from camcad.designs.design import Design, DesignKeys, Sketch
from camcad.designs.part import require_simple_contours
from camcad.designs.part_datasheet import with_part_rows
from camcad.designs.part_results import PartResults, measure_part
from camcad.errors import DesignError, error_context, key_error
from camcad.figures import LENGTH
from camcad.geometry.contour import Contour
from camcad.profiles.fitted import FittedProfile
from camcad.profiles.keys import BoreTable
from camcad.programs.routes import PlateRoute, Route
from camcad.results import Millimetres, Result, values_of
from camcad.solids.keys import PlateKeys, StrengthTable
from camcad.solids.standard_size import smallest_standard_size
from camcad.solids.strength import PolygonConnection, StrengthResults
from camcad.units import Units, at_most, length_text


class GearResults(Result):
    """The ratio and the centre distance of the first part and its mating gear."""

    ratio: float
    centre_distance: Millimetres


class SolidResults(PartResults):
    """The measures of the first part, and of the `mate` that rolls on it."""

    strength: StrengthResults | None = None
    gear: GearResults | None = None
    mate: PartResults | None = None


Results = TypeVar("Results", bound=SolidResults)


@dataclass(frozen=True, eq=False)
class TrigFit:
    """A plate whose convex working contour is fitted with a trigonometric spline, once a format needs that."""

    plate: Plate
    tolerance: float

    def __post_init__(self) -> None:
        from camcad.splines.trig_fit import require_convex

        require_convex(self.plate.groove.inner if self.plate.groove else self.plate.outline)

    @cached_property
    def body(self) -> Plate:
        """The plate with its outline, or both walls of its groove, replaced by the fit."""
        from camcad.splines.trig_fit import fit_trig

        groove = self.plate.groove
        if groove:
            inner = fit_trig(groove.inner, tolerance=self.tolerance)
            return replace(self.plate, groove=replace(groove, inner=inner, outer=inner.offset(groove.width)))
        return replace(self.plate, outline=fit_trig(self.plate.outline, tolerance=self.tolerance))


class SolidDesign(Design[Results]):
    """A design whose first part is a solid, with an optional bore, holes, mating gear and strength checks.

    A subclass gives `_first_plate`, `_first_results` and `_description`. It may add further parts in `_second_parts`.

    Its `_key_table` may have any of the PlateKeys. Those that it lacks are left at their defaults, and add nothing.
    """

    _key_table: ClassVar[type[DesignKeys]] = PlateKeys
    _thickness_label = "Thickness"

    def __init__(self, **keys: Any) -> None:
        super().__init__(**keys)
        self._plate_keys = self._keys.as_kind(PlateKeys)
        if isinstance(self._plate_keys.bore, Contour):
            require_simple_contours(bore=self._plate_keys.bore)
        self._material = self._plate_keys.stated_material
        bore = self._plate_keys.bore_table
        if bore and bore.size == "auto":
            self._plate_keys = self._plate_keys.model_copy(update={"bore": self._with_standard_size(bore)})

    def _with_standard_size(self, bore: BoreTable) -> BoreTable:
        """Return the bore with the smallest standard size at which this design passes its checks of strength."""

        def sized(size: float) -> BoreTable:
            return bore.model_copy(update={"size": (size,)})

        with error_context("bore"):
            return sized(smallest_standard_size(bore.type, lambda size: self.replace(bore=sized(size))._connection))

    @property
    @abstractmethod
    def _first_plate(self) -> Plate:
        """The first part as a plate. Where the part has features that a plate cannot hold, `_body` adds them."""

    @property
    @abstractmethod
    def _first_results(self) -> Results:
        """The results of the first part, with none of the other parts."""

    @abstractmethod
    def _description(self, role: str, units: Units) -> Datasheet:
        """Describe the first part, or one that the kind has added. The rows that every part has are added later."""

    @property
    def _body(self) -> Body:
        """The whole solid of the first part."""
        return self._first_plate

    def _route(self) -> Route:
        """Return the machining route of the first part."""
        return PlateRoute(keys=self._keys, plate=self._first_plate, material=self._material)

    def _second_parts(self) -> Iterable[Workpiece]:
        """Return the parts that the subclass adds, such as a hub or a conjugate cam."""
        return ()

    def _sketch_makers(self) -> Iterable[Callable[[], Contour | None]]:
        """Give a function for each contour to sketch if the design is refused. Any of them may raise."""
        return [lambda: self._bore]

    # Subclasses build their parts with the members below.

    @property
    def _thickness(self) -> float:
        return self._plate_keys.thickness

    @cached_property
    def _profiles(self) -> dict[Layer, FittedProfile]:
        """The walls of the first part that are given by sizes and fits, by their layer."""
        return self._bore_profile()

    def _bore_profile(self) -> dict[Layer, FittedProfile]:
        """Return the bore's entry for `_profiles`. It is empty unless the bore is given by its sizes."""
        table = self._plate_keys.bore_table
        if not table:
            return {}
        length = self._plate_keys.thickness + sum(step.length for step in self._plate_keys.steps_above)
        bore = FittedProfile(table, True, length)
        with error_context("bore"):
            _ = bore.results, bore.contour  # This refuses an impossible bore, under the name of its key.
        return {Layer.BORE: bore}

    @property
    def _bore(self) -> Contour | None:
        if isinstance(self._plate_keys.bore, Contour):
            return self._plate_keys.bore
        return self._profiles[Layer.BORE].contour if self._plate_keys.bore else None

    @property
    def _bore_fit(self) -> FittedSize | None:
        """The size and the fit of a round bore that is cut to its finished size."""
        table = self._plate_keys.bore_table
        if not (table and table.fit and table.diameter and table.type == "round") or table.allowance:
            return None
        return FittedSize(table.diameter, table.fit, *self._profiles[Layer.BORE].zone)

    def _plate(self, outline: Contour, kind: type[Plate] = Plate, **features: Any) -> Plate:
        """Make a plate with this outline, with all that the keys give it, and with further `features`."""
        keys = self._plate_keys
        given: dict[str, Any] = {
            "bore": self._bore,
            "bore_taper": keys.bore_table.taper if keys.bore_table else 0.0,
            "bore_fit": self._bore_fit,
            "holes": keys.patterns,
            "above": keys.steps_above,
            "below": keys.steps_below,
        }
        return kind(outline, self._thickness, **given | features)

    def _partner(self, role: str, outline: Contour, **changes: Any) -> Workpiece:
        """Make a further part, with the thickness, the bore, the holes and the programs of the first."""
        with error_context(role):
            plate = replace(self._first_plate, outline=outline, groove=None, above=(), below=(), **changes)
        return Workpiece(
            role=role,
            body=plate,
            results=measure_part(plate, material=self._material),
            route=PlateRoute(keys=self._keys, plate=plate, material=self._material, partner=role),
            material=self._material,
            profiles={layer: profile for layer, profile in self._profiles.items() if layer == Layer.BORE},
            rational=self._rational(plate),
        )

    def _rational(self, plate: Plate) -> TrigFit | None:
        """Return the plate's trigonometric fit if the keys ask for one, and otherwise None."""
        return TrigFit(plate, self._tolerance) if self._plate_keys.nurbs == "trig" else None

    @cached_property
    def _connection(self) -> PolygonConnection | None:
        """The polygon connection to check for strength, or None if the keys do not ask for that."""
        if not self._plate_keys.strength:
            return None
        partners = {part.role: part.body for part in self._further_parts if isinstance(part.body, Plate)}
        return self._bore_connection(self._plate_keys.strength, {"": self._first_plate} | partners)

    def _bore_connection(self, table: StrengthTable, hubs: dict[str, Plate]) -> PolygonConnection:
        """Return the connection in the polygon bore of these plates, which are listed by their roles."""
        bore = self._profiles[Layer.BORE]
        return PolygonConnection(
            table=table,
            polygon=bore.polygon,
            taper=bore.keys.taper,
            shaft=None,
            hubs=hubs,
            is_thickness_given=bool(self._keys.given("thickness")),
            shaft_material=self._material,
            hub_material=self._material,
        )

    def _solid_results(self) -> SolidResults:
        """Measure the first part. A subclass adds its own results to these."""
        bore = self._profiles.get(Layer.BORE)
        measures = measure_part(self._first_plate, bore.results if bore else None, self._body, self._material)
        return SolidResults(**values_of(measures), strength=self._connection.results if self._connection else None)

    # The members below gather the parts, and implement the methods of Design.

    @cached_property
    def _mate(self) -> Workpiece | None:
        """The mating gear, or None if the keys do not ask for one."""
        if not self._plate_keys.gear:
            return None
        from camcad.mechanisms.gears import mating_gear

        outline, distance = mating_gear(self._first_plate.outline, self._plate_keys.gear.ratio)
        return replace(self._partner("mate", outline, holes=()), shift=distance)

    @cached_property
    def _further_parts(self) -> tuple[Workpiece, ...]:
        """All parts but the first: those of the subclass, and then the mating gear."""
        parts = tuple(self._second_parts())
        return (*parts, self._mate) if self._mate else parts

    @cached_property
    def _workpieces(self) -> tuple[Workpiece, ...]:
        body, others = self._body, self._further_parts
        first = Workpiece(
            body=body,
            results=self._first_results,
            route=self._route().shared_with(tuple(part.role for part in others)),
            profiles=self._profiles,
            material=self._material,
            rational=self._rational(self._first_plate),
        )
        return (first, *others)

    @property
    def _lone_body(self) -> Body | None:
        body = self._body
        return None if self._further_parts else body

    def _work_out(self) -> Results:
        _ = self._workpieces  # Making every part raises any error that refuses the design.
        if self._plate_keys.drawing:
            check_drawing_keys(self._plate_keys.drawing, self._workpieces, self._tolerance)
        if not (self._mate and self._plate_keys.gear):
            return self._first_results
        gear = GearResults(ratio=self._plate_keys.gear.ratio, centre_distance=self._mate.shift.real)
        return replace(self._first_results, gear=gear, mate=part_results(self._mate))

    def _checks(self) -> Iterator[Check]:
        if self._connection:
            yield from self._connection.checks()

    def _warnings(self) -> Iterator[str]:
        for profile in self._profiles.values():
            yield from profile.warnings()
        if self._connection:
            yield from self._connection.warnings()

    def _datasheet(self, role: str, units: Units) -> Datasheet:
        """Return the datasheet of the part with this `role`: its description, and the rows that every part has."""
        part = workpiece_named(self._workpieces, role)
        gear = self.results.gear if part is self._mate else None
        if gear:
            distance = LENGTH.text(gear.centre_distance, units)
            description = Datasheet(
                [("Outline", f"The mating pitch curve: ratio {gear.ratio:.6g}, centre distance {distance}")]
            )
        else:
            description = self._description(role, units)
        results = part_results(part)
        is_default = not self._keys.given("thickness") and results.part.thickness == self._plate_keys.thickness
        drawing = (self._plate_keys.drawing or NO_DRAWING_KEYS).for_part(part.role)
        return with_part_rows(
            description._replace(drawing=drawing, material=part.material),
            results,
            part.profiles,
            units,
            thickness_label=self._thickness_label,
            is_default_thickness=is_default,
        )

    def _sketch(self, units: Units) -> Sketch:
        """Sketch every contour that can still be made, so that a refused design has a picture."""
        keys = self._plate_keys
        contours: list[Contour | None] = []
        for make in self._sketch_makers():
            with suppress(DesignError):
                contours.append(make())
        contours += [Contour.circle(step.diameter / 2) for step in (*keys.steps_above, *keys.steps_below)]
        for pattern in keys.patterns:
            contours += [Contour.circle(pattern.diameter / 2, centre) for centre in pattern.centres]
        return Sketch(tuple(filter(None, contours)))


def check_drawing_keys(drawing: DrawingTable, parts: Sequence[Workpiece], tolerance: float) -> None:
    """Refuse numbers for parts that the design lacks, and tolerances that cannot be kept.

    A runout needs an axis to be measured from. The files, which hold the `tolerance`, must lie in the profile's zone.
    """
    if drawing.profile_tolerance and drawing.profile_tolerance < 2 * tolerance:
        raise key_error(
            "drawing.profile_tolerance",
            f"the files may stray by the job's tolerance of {length_text(tolerance)}, which is more than half of it. "
            f"Give a `tolerance` well below {at_most(drawing.profile_tolerance / 2)}.",
        )
    roles = [part.role for part in parts if part.role]
    for role in (drawing.numbers or {}).keys() - set(roles):
        raise key_error(
            "drawing.numbers", f"there is no part {role[:40]!r}. The further parts are: {', '.join(roles) or 'none'}."
        )
    if drawing.runout and not all(part.body.views.has_axis and part.body.views.datums for part in parts):
        raise key_error(
            "drawing.runout", "it needs a datum axis. Give the part a [bore] or a [shank], or remove that key."
        )


def part_results(part: Workpiece) -> PartResults:
    """Return a workpiece's results, narrowed to the type that the parts of a solid design have."""
    assert isinstance(part.results, PartResults)
    return part.results
