"""The base class of barrel indexers and globoidal cams, whose rollers run in grooves round a rim."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from camcad.bodies.carved import CarvedCam
from camcad.bodies.carving import SIDES, CarvedGroove, Carving
from camcad.bodies.plate import Plate
from camcad.bodies.rims import Rim
from camcad.bodies.turret import ContactLine, Turret
from camcad.checks import Check, lower_check
from camcad.deliver.datasheet import Datasheet, Row
from camcad.designs.design import Sketch
from camcad.errors import DesignError
from camcad.figures import LENGTH
from camcad.geometry.contour import Contour
from camcad.geometry.jet import Flags, Reals
from camcad.geometry.search import intervals
from camcad.indexers.design import TurretCam
from camcad.indexers.hold import Hold, Run
from camcad.indexers.keys import SpatialKeys
from camcad.indexers.motion import TurretMotion
from camcad.indexers.results import GrooveSizes
from camcad.indexers.views import SpatialView, TurretView
from camcad.units import Units, angle_text, at_most, length_text

OVERRUN = 1.0  # In mm. A groove is followed until its roller is this far clear of the cam's end.
_WELL_ENGAGED = 0.5  # The share of its length over which the best holding roller should touch.
_LEAST_RIB = 0.2  # The thinnest rib or end wall that passes, as a share of the grooves' depth.


class SpatialCam(TurretCam):
    """A cam from z = 0 to `thickness`, whose turret has its axis at half that height.

    A subclass gives the rim, the turret and its rollers. The grooves, their checks and the body follow from those.
    """

    _usual_pressure_angle = 45.0
    _thickness_label = "Length"
    _larger: ClassVar[str]  # The remedy that makes the cam larger.

    def __init__(self, motion: TurretMotion, own: SpatialKeys, keys: Mapping[str, Any]) -> None:
        super().__init__(motion, own.roller, keys)
        self._spatial_keys = own
        self._lead = 1 if own.hand == "left" else -1

    @property
    @abstractmethod
    def _rim(self) -> Rim:
        """The rim. Sizes that cannot go together are refused here."""

    @property
    @abstractmethod
    def _turret(self) -> Turret: ...

    @property
    @abstractmethod
    def _starts(self) -> tuple[float, ...]:
        """The angle of each roller at the cam angle 0, from the line of centres, in radians."""

    @property
    @abstractmethod
    def _reach(self) -> tuple[float, float]:
        """The places of a roller's root and of its tip, along its axis."""

    @property
    @abstractmethod
    def _exit_angle(self) -> float:
        """The turret's angle at which a roller is OVERRUN clear of the cam's end."""

    @property
    @abstractmethod
    def _usual_length(self) -> float:
        """The cam's length if no thickness is given."""

    @property
    def _thickness(self) -> float:
        return self._plate_keys.thickness if self._keys.given("thickness") else self._usual_length

    @cached_property
    def _carving(self) -> Carving:
        """The grooves: one for each roller that an index passes, or a closed one for each roller that swings."""
        swing, rim = self._motion.swing, self._rim
        if self._motion.index:
            passed = self._starts[: len(self._starts) // self._motion.index.stops]
            grooves = [
                CarvedGroove(start, *swing.passage(start, self._exit_angle), is_closed=False) for start in passed
            ]
        else:
            grooves = [CarvedGroove(start, 0.0, math.tau, is_closed=True) for start in self._starts]
        carving = Carving(rim, self._turret, swing, self._half_width, tuple(grooves), self._lead)
        for groove in grooves:
            for side in SIDES:
                self._check_flank(carving, groove, side)
        return carving

    def _check_flank(self, carving: Carving, groove: CarvedGroove, side: float) -> None:
        """Refuse a flank that is undercut at any depth, or so steep that it runs backwards round the cam."""
        grid, depths = carving.cam_angles(groove, 360), np.linspace(0, carving.rim.depth, 5)

        def is_undercut(cam_angles: Reals) -> Flags:
            return np.asarray(~(_path_curvature(carving, groove, side, cam_angles) * self._half_width < 1))

        name = "upper" if side > 0 else "lower"
        for first, last in intervals(is_undercut, grid, rounds=2):
            greatest = max(
                np.nanmax(_path_curvature(carving, each, way, carving.cam_angles(each, 720)))
                for each in carving.grooves
                for way in SIDES
            )
            radius = 1 / greatest - self._cam_keys.clearance
            smaller = f"a roller.radius well below {at_most(radius)}, " if radius > 0 else ""
            raise DesignError(
                f"a groove's {name} flank is undercut from {angle_text(first % math.tau)} to "
                f"{angle_text(last % math.tau)} of the cam's turn: the roller cuts away its own flank there. Use "
                f"{smaller}a longer or gentler move, or {self._larger}.",
                angle=(first + last) / 2 % math.tau,
            )
        is_backwards = (np.diff(carving.flank(groove, side, grid, depths[:, None]).direction) >= 0).any(axis=0)
        if is_backwards.any():
            at = grid[is_backwards.argmax()] % math.tau
            raise DesignError(
                f"a groove runs along the cam's axis at {angle_text(at)} of the cam's turn, where it cannot drive the "
                f"turret. Use a longer or gentler move, or {self._larger}.",
                angle=at,
            )

    def _engagement(self, line: ContactLine) -> tuple[Reals, Reals]:
        """Return the part of a roller whose contact lies below the rim and between the ends.

        Each of those three borders cuts the roller where a margin that is nearly linear along it falls to 0.
        """
        rim, (low, high) = self._rim, sorted(self._reach)

        def margins(along: float) -> Reals:
            x, y, z = line(along)
            return np.array([rim.coordinates(np.hypot(x, y) + 1j * z)[0], z, rim.length - z])

        at_low, at_high = margins(low), margins(high)
        slopes = np.where(at_low == at_high, 1e-300, at_high - at_low)
        crossings = low - (high - low) * (at_low.clip(-1e6, 1e6) / slopes).clip(-1, 0)
        first = np.where(at_low < 0, np.where(at_high < 0, high, crossings), low).max(axis=0)
        return first, np.maximum(np.where(at_high < 0, crossings, high).min(axis=0), first)

    @cached_property
    def _contacts(self) -> Hold:
        carving = self._carving
        runs = [Run(groove.start, side, groove.first, groove.last) for groove in carving.grooves for side in SIDES]
        return Hold(
            swing=carving.swing,
            turret=carving.turret,
            half_width=self._half_width,
            runs=runs,
            engagement=self._engagement,
        )

    @cached_property
    def _first_plate(self) -> Plate:
        return self._plate(Contour.circle(self._rim.outer))

    @cached_property
    def _body(self) -> CarvedCam:
        body = CarvedCam(self._first_plate, self._carving)
        _ = self._hold  # This refuses a turret that is loose.
        return body

    def _own_results(self) -> dict[str, Any]:
        rim = self._rim
        sizes = GrooveSizes(
            hand=self._spatial_keys.hand,
            outer_diameter=2 * rim.outer,
            floor_diameter=2 * rim.core,
            groove_depth=rim.depth,
            min_rib_width=self._carving.rib_width,
            min_engaged_length=self._hold.least_length.value,
        )
        return {"grooves": sizes}

    def _checks(self) -> Iterator[Check]:
        """Add the checks of the hold's length, of the thinnest rib and of the wall at each end."""
        yield from super()._checks()
        length, at = self._hold.least_length
        advice = (
            f"At {angle_text(at)} only {length_text(length, digits=2)} of a roller holds the turret one way. "
            "Use a greater thickness."
        )
        least, name = _WELL_ENGAGED * self._spatial_keys.roller.length, "Length of the roller that holds"
        yield lower_check(name, length, least, LENGTH, source="half of it", advice=advice)
        wall_check = partial(
            lower_check, limit=_LEAST_RIB * self._rim.depth, dimension=LENGTH, source="0.2 of the depth"
        )
        if (rib := self._carving.rib_width) is not None:
            advice = f"A rib is only {length_text(rib, digits=2)} wide. Use smaller rollers, or fewer."
            yield wall_check("Thinnest rib", rib, advice=advice)
        if (wall := self._body.end_wall) is not None:
            advice = (
                f"A dwell leaves a wall of only {length_text(wall, digits=2)} at an end of the cam. Use a greater "
                "thickness; or a smaller one, so that the wall is gone."
            )
            yield wall_check("Wall at the cam's end", wall, advice=advice)

    def _roller_text(self, units: Units) -> str:
        roller = self._spatial_keys.roller
        size = f"Ø{LENGTH.text(2 * roller.radius, units)}, {LENGTH.text(roller.length, units)} long"
        return f"{len(self._starts)} of {size}"

    def _size_rows(self, units: Units) -> Iterator[Row]:
        count, width = len(self._carving.grooves), LENGTH.text(2 * self._half_width, units)
        size = f"{width} wide, {LENGTH.text(self._rim.depth, units)} deep"
        yield "Grooves", f"{count}, {self._spatial_keys.hand}-hand, {size}"

    def _description(self, role: str, units: Units) -> Datasheet:
        rib = self._carving.rib_width
        sizes = [] if rib is None else [("Least width of a rib", LENGTH.text(rib, units))]
        return super()._description(role, units).extended_with(sizes=sizes)

    def _sketch(self, units: Units) -> Sketch:
        """Sketch nothing of a refused cam, since no plan shows it."""
        return Sketch()

    @property
    def _view(self) -> TurretView:
        shared: dict[str, Any] = {"motion": self._motion, "roller_radius": self._roller.radius, "source": self._columns}
        with suppress(DesignError):
            return SpatialView(**shared, starts=self._starts, carving=self._carving, reach=self._reach)
        return TurretView(**shared, starts=())


def _path_curvature(carving: Carving, groove: CarvedGroove, side: float, cam_angles: Reals) -> Reals:
    """Return the greatest curvature, at any depth, of the surface that a roller's axis sweeps beside one flank."""
    state = carving.swing.state(cam_angles, groove.start)
    along = carving.flank(groove, side, cam_angles, np.linspace(0, carving.rim.depth, 5)[:, None]).along
    return np.asarray(np.max([carving.turret.contact(state, each, side).curvatures[0] for each in along], axis=0))
