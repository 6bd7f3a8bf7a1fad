"""The PolygonJoint: a polygon shaft, with or without its hub."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from camcad.bodies.feature import Layer
from camcad.bodies.plate import Cylinder, Plate
from camcad.checks import Check
from camcad.deliver.datasheet import Datasheet
from camcad.deliver.workpiece import Workpiece
from camcad.designs.arguments import checked
from camcad.designs.part_results import PartResults, measure_part
from camcad.errors import DesignError, error_context, key_error
from camcad.figures import LENGTH
from camcad.geometry.contour import Contour
from camcad.keys.fields import Length, Offset
from camcad.keys.reading import Reader
from camcad.keys.table import Rules, enforce
from camcad.materials.material import Material
from camcad.profiles.fitted import FittedProfile
from camcad.profiles.keys import BoreTable, FitName, PolygonTable, ProfileType, StandardSize, Taper
from camcad.profiles.results import ProfileResults
from camcad.profiles.round import circle_profile
from camcad.programs.routes import PlateRoute
from camcad.results import values_of
from camcad.shafts.fit import FitResults, ShaftFit
from camcad.shafts.keys import HubTable, JointKeys
from camcad.solids.design import SolidDesign, SolidResults, part_results
from camcad.solids.standard_size import smallest_standard_size
from camcad.solids.strength import PolygonConnection
from camcad.units import Units, at_most


class JointResults(SolidResults):
    """The results of a polygon shaft, with its fit and its hub if it has one."""

    _leading = ("polygon", "fit", "strength")
    polygon: ProfileResults
    fit: FitResults | None = None
    hub: PartResults | None = None


class PolygonJoint(SolidDesign[JointResults]):
    """A shaft with a polygon profile, which has the middle of a flank on +x. Lengths are mm.

    - `type`: PnG, PnC or Hn, such as "P3G".
    - `size`: a standard size from the P3G or P4C series, such as 32 or "35x30"; or "auto", the smallest that passes
      the checks of `strength`.
    - `diameter`, `eccentricity`: the profile's dimensions, in place of a standard size. A PnC takes `outer_diameter`
      and `inner_diameter` for its diameter.
    - `fit`, `outer_fit`: ISO 286 fits of the flanks and of a PnC's circle, such as "g6".
    - `allowance`: the material left on the profile, along its normal.
    - `taper`: the loss of diameter per length, such as "1:20".
    - `hub`: a mapping with the keys of [hub]. It adds the matching hub as a second part.
    - `relief`: a mapping with the keys of [relief], for a groove between the polygon and the shank.
    - `thickness`, `bore`, `holes`, `boss`, `shank`, `strength`, `gear`, `mill`, `hardening`, `grind`, `probe`,
      `tolerance`, `nurbs`, `construction`, `material`, `drawing`: see Design.

    >>> import camcad
    >>> joint = camcad.PolygonJoint("P3G", size=32, fit="g6", hub={"outer_diameter": 60}, thickness=30)
    >>> joint.results.fit.kind, round(joint.part("hub").volume)
    ('clearance', 61150)
    """

    _key_table = JointKeys

    @checked
    def __init__(
        self,
        type: ProfileType,
        size: StandardSize | None = None,
        *,
        diameter: Length | None = None,
        outer_diameter: Length | None = None,
        inner_diameter: Length | None = None,
        eccentricity: Length | None = None,
        fit: FitName | None = None,
        outer_fit: FitName | None = None,
        allowance: Offset = 0.0,
        taper: Taper = 0.0,
        **keys: Any,
    ) -> None:
        """Check the arguments by the rules of a job's [polygon] table, and size the shaft and the hub's bore."""
        super().__init__(**keys)
        sizes = {name: value for name, value in self._arguments.items() if name in PolygonTable.model_fields}
        polygon: PolygonTable = Reader("PolygonJoint").read(PolygonTable, sizes, "polygon")
        rules = Rules(keys)
        if type == "round":
            rules.fail('has a [polygon] of type "round". Use [circle] for a round outline.', key="polygon.type")
        if taper:
            rules.refuse("gear", why="with a tapered outline, which has no single pitch curve")
        enforce(rules.problems("", "the job"))
        if size == "auto":
            with error_context("polygon"):
                chosen = smallest_standard_size(polygon.type, lambda size: self.replace(size=size)._connection)
            polygon = polygon.model_copy(update={"size": (chosen,)})
        joint_keys = self._keys.as_kind(JointKeys)
        self._hub_table, self._relief_table = joint_keys.hub, joint_keys.relief
        self._shaft = FittedProfile(polygon.as_kind(BoreTable), False, self._thickness)
        with error_context("polygon"):
            _ = self._shaft.results  # This refuses an impossible profile at once.
        self._fit = ShaftFit(self._shaft, self._hub_bore(self._hub_table)) if self._hub_table else None

    def _hub_bore(self, hub: HubTable) -> FittedProfile:
        """Return the hub's bore: the shaft's polygon, with the hub's own fits and allowance."""
        has_circle = bool(self._shaft.polygon.outer_diameter)
        if hub.outer_fit and not has_circle:
            raise key_error("hub", "only a PnC has an outer_fit. Remove it.")
        fit, outer_fit = hub.fit, hub.outer_fit
        if not fit:
            fit = "H7" if self._shaft.keys.fit else None
        if not outer_fit:
            outer_fit = "H11" if fit and has_circle else None
        keys = self._shaft.keys.model_copy(update={"fit": fit, "outer_fit": outer_fit, "allowance": hub.allowance})
        return FittedProfile(keys, True, hub.thickness or self._thickness)

    @cached_property
    def _profiles(self) -> dict[Layer, FittedProfile]:
        return {Layer.OUTLINE: self._shaft} | self._bore_profile()

    @cached_property
    def _first_plate(self) -> Plate:
        return self._plate(self._shaft.contour, outline_taper=self._shaft.keys.taper, relief=self._relief)

    @property
    def _relief(self) -> Cylinder | None:
        """The relief groove, which lies below the finished profile at its least size."""
        table = self._relief_table
        if not table:
            return None
        above = min(2 * self._shaft.smallest.min_radius, self._plate_keys.steps_below[0].diameter)
        if 4 * table.depth > above:
            raise DesignError(f"the relief takes half the shaft away. Use a depth below {at_most(above / 4)}.")
        diameter = math.floor(round(100 * (above - 2 * table.depth), 6)) / 100  # A size that a lathe can be set to.
        return Cylinder(diameter, table.width)

    @property
    def _hub_material(self) -> Material | None:
        hub = self._hub_table
        return hub.material.material if hub and hub.material else self._material

    @cached_property
    def _hub_plate(self) -> Plate | None:
        """The hub's body, or None if the design has no hub."""
        if not (self._hub_table and self._fit):
            return None
        bore = self._fit.hub
        with error_context("hub"):
            _ = bore.results  # This refuses an impossible bore, under the hub's name.
        return Plate(
            circle_profile(self._hub_table.outer_diameter), bore.length, bore.contour, bore_taper=bore.keys.taper
        )

    def _second_parts(self) -> Iterator[Workpiece]:
        """Yield the hub, if there is one. It stands on the shaft in the assembly."""
        if self._hub_table and self._hub_plate and self._fit:
            plate = self._hub_plate
            yield Workpiece(
                role="hub",
                body=plate,
                results=measure_part(plate, self._fit.hub.results, material=self._hub_material),
                material=self._hub_material,
                route=PlateRoute(
                    keys=self._hub_table,
                    plate=plate,
                    material=self._hub_material,
                    working_wall=Layer.BORE,
                    is_named_alone=True,
                ),
                profiles={Layer.BORE: self._fit.hub},
                rational=self._rational(plate),
                is_assembled=True,
            )

    @cached_property
    def _connection(self) -> PolygonConnection | None:
        if not self._plate_keys.strength:
            return None
        return PolygonConnection(
            table=self._plate_keys.strength,
            polygon=self._shaft.polygon,
            taper=self._shaft.keys.taper,
            shaft=self._first_plate,
            hubs={"hub": self._hub_plate} if self._hub_plate else {},
            is_thickness_given=bool(self._keys.given("thickness") or (self._hub_table and self._hub_table.thickness)),
            shaft_material=self._material,
            hub_material=self._hub_material,
        )

    @cached_property
    def _first_results(self) -> JointResults:
        fit = self._fit.results if self._fit else None
        return JointResults(**values_of(self._solid_results()), polygon=self._shaft.results, fit=fit)

    def _work_out(self) -> JointResults:
        results = super()._work_out()
        return replace(results, hub=part_results(self._workpieces[1])) if self._fit else results

    def _checks(self) -> Iterator[Check]:
        yield from super()._checks()
        if self._fit:
            yield from self._fit.checks()

    def _warnings(self) -> Iterator[str]:
        yield from super()._warnings()
        if self._fit:
            yield from self._fit.warnings()

    def _description(self, role: str, units: Units) -> Datasheet:
        if role and self._hub_table:
            return Datasheet([("Outline", f"Round, Ø{LENGTH.text(self._hub_table.outer_diameter, units)}")])
        return Datasheet(is_shaft=True)

    def _datasheet(self, role: str, units: Units) -> Datasheet:
        datasheet = super()._datasheet(role, units)
        if self._fit and not role:
            return datasheet.extended_with(rows=[("Fit in the hub", self._fit.description(units))])
        return datasheet

    def _sketch_makers(self) -> Iterable[Callable[[], Contour | None]]:
        yield lambda: self._shaft.contour
        yield from super()._sketch_makers()
        hub, fit = self._hub_table, self._fit
        if hub and fit:
            yield lambda: circle_profile(hub.outer_diameter)
            yield lambda: fit.hub.contour

    def _sizes(self) -> str:
        polygon = self._shaft.polygon
        text = f"{polygon.type} Ø{polygon.diameter:.6g} mm, eccentricity {polygon.eccentricity:.4g} mm"
        return f"{text}, with a hub" if self._fit else text
