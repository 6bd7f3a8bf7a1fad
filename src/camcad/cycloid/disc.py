"""The cycloidal disc as a design: the disc with its output holes, and its ring of pins as a second part."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from camcad.bodies.feature import Layer
from camcad.bodies.plate import HolePattern, Plate
from camcad.cycloid.gearing import Gearing
from camcad.cycloid.keys import CycloidPartKeys, CycloidTable, OutputPins
from camcad.deliver.datasheet import Datasheet
from camcad.deliver.moving import MovingView
from camcad.deliver.workpiece import Workpiece
from camcad.designs.arguments import checked
from camcad.designs.part_results import PartResults, measure_part
from camcad.errors import DesignError
from camcad.export.report import Plot, Scene
from camcad.export.shapes import UNIT_CIRCLE
from camcad.figures import DEGREES, LENGTH
from camcad.geometry.contour import Contour
from camcad.programs.keys.programs import PlatePrograms
from camcad.programs.routes import PlateRoute
from camcad.results import Degrees, Millimetres, Result, values_of
from camcad.solids.design import SolidDesign, SolidResults, part_results
from camcad.units import Units, at_least, at_most, length_text

_LEAST_WALL = 0.5  # In mm. A remedy leaves so much round each output hole.


class GearingResults(Result):
    """The reducer's figures. With the ring held, the output turns against the input, `ratio` times more slowly.

    `backlash` is the greatest free turn of the disc with the input held, and `min_backlash` the least. Play in the
    output holes and in the bearing comes on top. `shortening` is eccentricity · pins / the pin circle's radius.
    """

    ratio: int
    lobes: int
    shortening: float
    least_clearance: Millimetres
    backlash: Degrees
    min_backlash: Degrees
    output_hole_diameter: Millimetres | None = None


class CycloidResults(SolidResults):
    """The results of the disc as a solid, of the reducer, and of the `ring`."""

    _leading = ("cycloid",)
    cycloid: GearingResults
    ring: PartResults | None = None


@dataclass(frozen=True, eq=False)
class _ReducerView(MovingView):
    """The disc as it rolls in its pins during one turn of the input, with the output pins in their holes."""

    gearing: Gearing
    output: OutputPins | None

    def animate(self, scene: Scene, units: Units, fault: DesignError | None) -> list[Plot]:
        """Show the disc as it orbits and turns in its ring, for one turn of the input."""
        gearing, angles = self.gearing, np.arange(361.0)
        scene.input_name, scene.inputs, scene.rotation_per_input = "Input angle", angles, -1 / gearing.lobes
        scene.orbit = gearing.eccentricity * np.exp(1j * np.radians(angles))
        scene.extent = [(gearing.circle_radius + gearing.pin_radius) * UNIT_CIRCLE]
        scene.pivots.append(0j)
        circles = [(gearing.pins, gearing.circle_radius, gearing.pin_radius, 0.0)]
        if self.output:
            circles.append(
                (self.output.pins, self.output.circle_diameter / 2, self.output.pin_diameter / 2, -1 / gearing.lobes)
            )
        for count, circle_radius, pin_radius, rate in circles:
            for index in range(count):
                scene.wheels.append(
                    (circle_radius * np.exp(1j * np.radians(360 * index / count + rate * angles)), pin_radius)
                )
        return []


class _Arguments(CycloidPartKeys, CycloidTable):
    """All the arguments of a CycloidalDisc."""


class CycloidalDisc(SolidDesign[CycloidResults]):
    """The disc of a cycloidal reducer, with its "ring" of pins as a second part. Lengths are mm.

    - `pins`: the number of the ring's pins. The disc has one lobe fewer, and that is the ratio.
    - `pin_circle_diameter`, `pin_diameter`: those of the ring. `eccentricity`: that of the input shaft.
    - `equidistant`, `radial`: the modifications. The disc is drawn for pins, and for a pin circle, whose radius is
      larger by so much. Clearance comes from a positive `equidistant` or a negative `radial`.
    - `output`: a mapping with the output flange's `pins`, their `circle_diameter` and their `pin_diameter`.
    - `ring_diameter`: the ring's outer one.
    - `thickness`, `bore`, `holes`, `boss`, `shank`, `mill`, `hardening`, `grind`, `probe`, `tolerance`, `construction`,
      `material`, `drawing`: see Design. Only the disc has the bore, the holes, the boss and the shank, and only the
      disc is ground.

    >>> import camcad
    >>> disc = camcad.CycloidalDisc(pins=12, pin_circle_diameter=90, pin_diameter=8, eccentricity=2.5, equidistant=0.05)
    >>> disc.results.cycloid.ratio, round(60 * disc.results.cycloid.backlash, 1)
    (11, 12.8)
    """

    _key_table = _Arguments

    @checked
    def __init__(self, **keys: Any) -> None:
        super().__init__(**keys)
        self._own = own = self._keys.as_kind(CycloidTable)
        self._gearing = Gearing(
            pins=own.pins,
            circle_radius=own.pin_circle_diameter / 2,
            pin_radius=own.pin_diameter / 2,
            eccentricity=own.eccentricity,
            equidistant=own.equidistant,
            radial=own.radial,
        )

    @property
    def _output_holes(self) -> HolePattern | None:
        output = self._own.output
        if not output:
            return None
        return HolePattern(
            output.pin_diameter + 2 * self._own.eccentricity, complex(output.circle_diameter / 2), output.pins
        )

    @cached_property
    def _first_plate(self) -> Plate:
        _ = self._gearing.least_clearance, self._gearing.backlash  # These refuse a disc that binds, or slips.
        plate, holes = self._plate(self._gearing.disc), self._output_holes
        if not holes:
            return plate
        try:
            return replace(plate, holes=(*plate.holes, holes))
        except DesignError as error:
            fault = str(error).split(". ")[0].replace(f"holes[{len(plate.holes) + 1}]", "an output hole")
            error.args = (
                f"{fault}. Each output hole is wider than its pin by twice the eccentricity, and so has a diameter of "
                f"{length_text(holes.diameter)}. {self._output_remedy(plate, holes)}.",
            )
            raise

    def _output_remedy(self, plate: Plate, holes: HolePattern) -> str:
        """Say on which circles the output holes clear the bore, the boss, the shank, the outline and each other."""
        radius = holes.diameter / 2
        middle = [step.diameter / 2 for step in (*plate.above, *plate.below)]
        least = radius + max([plate.bore.max_radius if plate.bore else -radius, *middle]) + _LEAST_WALL
        if len(holes.centres) > 1:
            least = max(least, (radius + _LEAST_WALL / 2) / math.sin(math.pi / len(holes.centres)))
        most = plate.outline.min_radius - radius - _LEAST_WALL
        if least >= most:
            return "Use thinner or fewer output pins, a smaller bore, or a larger pin_circle_diameter"
        others = ", and keep the other holes clear of them" if plate.holes else ""
        return f"Use an output.circle_diameter from {at_least(2 * least)} to {at_most(2 * most)}{others}"

    @property
    def _ring_programs(self) -> PlatePrograms:
        """The disc's programs without grinding, since the C axis would have to turn back at each pin of the ring.

        Any stock that [mill] leaves for the wheel alone is not left on the ring.
        """
        tables = self._keys.as_kind(PlatePrograms)
        kept = tables.given("mill", "hardening", "probe")
        if tables.grind and tables.mill and not tables.hardening:
            kept["mill"] = tables.mill.model_copy(update={"leave": 0.0})
        return PlatePrograms.model_construct(**kept)

    def _second_parts(self) -> Iterator[Workpiece]:
        """Yield the ring. In the assembly the disc stands at the input angle 0, so the ring's axis lies on −x."""
        least = 2 * self._gearing.relief_reach
        diameter = self._own.ring_diameter or math.ceil(least + 2 * self._own.pin_diameter)
        if diameter <= least:
            raise DesignError(f"the ring has no wall behind its pins. Use a ring_diameter above {at_least(least)}.")
        plate = Plate(Contour.circle(diameter / 2), self._thickness, self._gearing.ring)
        yield Workpiece(
            role="ring",
            body=plate,
            results=measure_part(plate, material=self._material),
            route=PlateRoute(
                keys=self._ring_programs, plate=plate, material=self._material, working_wall=Layer.BORE, partner="ring"
            ),
            material=self._material,
            is_assembled=True,
            offset=-self._own.eccentricity,
        )

    @cached_property
    def _first_results(self) -> CycloidResults:
        gearing, holes, solid = self._gearing, self._output_holes, self._solid_results()
        least, most = map(math.degrees, gearing.backlash)
        figures = GearingResults(
            ratio=gearing.lobes,
            lobes=gearing.lobes,
            shortening=gearing.eccentricity * gearing.pins / gearing.circle_radius,
            least_clearance=gearing.least_clearance,
            backlash=most,
            min_backlash=least,
            output_hole_diameter=holes.diameter if holes else None,
        )
        return CycloidResults(**values_of(solid), cycloid=figures)

    def _work_out(self) -> CycloidResults:
        return replace(super()._work_out(), ring=part_results(self._further_parts[0]))

    def _warnings(self) -> Iterator[str]:
        yield from super()._warnings()
        if self._keys.given("grind"):
            yield (
                "Only the disc is ground, since a wheel cannot follow the ring's pins. "
                "If the ring is hardened, finish them with [hardening.mill]."
            )
        if not self._gearing.least_clearance:
            yield "The disc has no clearance at its pins, so any error in cutting makes it bind. Give an `equidistant`."

    def _description(self, role: str, units: Units) -> Datasheet:
        """Return the data block for the drawing of the disc or of the ring."""
        own, figures = self._own, self.results.cycloid
        pin, circle = (LENGTH.text(each, units) for each in (own.pin_diameter, own.pin_circle_diameter))
        rows = [
            ("Type", "Ring of a cycloidal reducer" if role else f"Cycloidal disc of {figures.lobes} lobes"),
            ("Ratio", f"{figures.ratio} : 1"),
            ("Pins", f"{own.pins} of Ø{pin} on Ø{circle}"),
            ("Eccentricity", LENGTH.text(own.eccentricity, units)),
        ]
        if not role:
            equidistant, radial = (LENGTH.text(each, units) for each in (own.equidistant, own.radial))
            rows += [
                ("Modifications", f"Equidistant {equidistant}, radial {radial}"),
                ("Least clearance", LENGTH.text(figures.least_clearance, units)),
                ("Backlash", DEGREES.text(figures.backlash, units)),
            ]
        return Datasheet(rows)

    def _sketch_makers(self) -> Iterable[Callable[[], Contour | None]]:
        return [lambda: self._gearing.disc, *super()._sketch_makers()]

    @property
    def _view(self) -> _ReducerView:
        return _ReducerView(self._gearing, self._own.output)

    def _sizes(self) -> str:
        return f"{self._gearing.lobes} lobes, pins on Ø{LENGTH.text(self._own.pin_circle_diameter, 'mm')}"
