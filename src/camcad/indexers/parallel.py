"""The parallel indexer: two discs on one shaft, which drive a turret with staggered rollers."""

import cmath
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from camcad.bodies.plate import HolePattern, Plate
from camcad.bodies.turret import Turret
from camcad.deliver.datasheet import Datasheet, Row
from camcad.deliver.workpiece import Workpiece
from camcad.designs.arguments import checked
from camcad.designs.part_results import measure_part
from camcad.errors import CamcadError, DesignError, error_context
from camcad.figures import LENGTH
from camcad.geometry.contour import Contour
from camcad.indexers.design import TurretCam
from camcad.indexers.discs import Disc
from camcad.indexers.hold import Hold
from camcad.indexers.keys import MOST_ROLLERS, DiscPartKeys, IndexKeys, ParallelKeys
from camcad.indexers.motion import TurretMotion
from camcad.indexers.results import TurretCamResults
from camcad.indexers.views import ParallelView
from camcad.programs.keys.programs import PlatePrograms
from camcad.programs.routes import PlateRoute
from camcad.solids.design import part_results
from camcad.units import MILLIMETRES, Units, angle_text, at_least, at_most, length_text, units_of_messages


class _Arguments(DiscPartKeys, ParallelKeys):
    """All the arguments of a ParallelIndexer."""


class ParallelIndexer(TurretCam):
    """Two discs that index a turret on a parallel shaft. Lengths are mm, and angles degrees.

    The discs turn counter-clockwise about the origin, and the turret clockwise about a point on +x. The index starts
    at the cam angle 0. The parts are the first disc, the "conjugate" one, and the "turret", a plate between the two.

    - `stops`: the stops in one turn of the turret. `index_period`: the cam's angle during one index.
    - `law`: the name of a motion law, or a mapping with its `name` and its parameters. The default is modified sine.
    - `centre_distance`: that between the two shafts.
    - `turret`: a mapping with the number of `rollers`, their `pitch_radius`, and if wanted a `shaft_diameter`.
    - `roller`: a mapping with its `radius`; and if wanted its `pin_diameter`, `rating`, `static_rating` and `material`.
    - `clearance`: the play between a roller and each flank. `gap`: that between the turret's plate and each disc.
    - `max_pressure_angle`: the limit for the roller that holds best.
    - `rpm`, `inertia` in kg·m², and `friction` in N·m: these give the loads.
    - `max_output_torque` and `max_input_torque` in N·m, and `max_drive_power` in W: the limits of the drive.
    - `thickness`, `bore`, `holes`, `boss`, `shank`, `mill`, `hardening`, `grind`, `probe`, `tolerance`, `construction`,
      `csv`, `material`, `drawing`: see Design. Only the first disc has the boss and the shank.

    >>> import camcad
    >>> turret = {"rollers": 8, "pitch_radius": 40}
    >>> indexer = camcad.ParallelIndexer(
    ...     stops=4, index_period=180, centre_distance=100, turret=turret, roller={"radius": 10}
    ... )
    >>> round(indexer.results.indexer.max_pressure_angle, 2), list(indexer.parts)
    (55.3, ['', 'conjugate', 'turret'])
    """

    _title = "Parallel indexer"
    _key_table = _Arguments
    _usual_pressure_angle = 60.0
    _hold_remedy = "Try another pitch_radius, index_period or number of rollers"

    @checked
    def __init__(self, **keys: Any) -> None:
        self._own = _Arguments.model_construct(**keys)
        super().__init__(TurretMotion.of_index(self._own.as_kind(IndexKeys)), self._own.roller, keys)

    @property
    def _starts(self) -> tuple[float, ...]:
        """The angle of each roller at the cam angle 0. Those of an even index meet the first disc."""
        count = self._own.turret.rollers
        return tuple((index - 0.5) * math.tau / count for index in range(count))

    @cached_property
    def _discs(self) -> list[Disc]:
        """The two discs. Rollers that would meet the cam's axis, or each other, are refused."""
        own, turret = self._own, self._own.turret
        if own.centre_distance <= turret.pitch_radius + self._half_width:
            least = at_least(1.5 * (turret.pitch_radius + self._half_width))
            raise DesignError(f"the rollers reach the cam's axis. Use a centre_distance of {least} or more.")
        room = turret.pitch_radius * math.sin(math.tau / turret.rollers)
        if own.roller.radius >= room:
            raise DesignError(
                f"the rollers on each side of the turret touch. Use a roller.radius below {at_most(room)}."
            )
        passed = self._starts[: turret.rollers // own.stops]
        sizes = {"distance": own.centre_distance, "pitch_radius": turret.pitch_radius, "half_width": self._half_width}
        return [Disc(swing=self._motion.swing, starts=passed[first::2], **sizes) for first in (0, 1)]

    @cached_property
    def _contacts(self) -> Hold:
        return Hold(
            swing=self._motion.swing,
            turret=Turret.parallel(self._own.centre_distance, self._own.turret.pitch_radius),
            half_width=self._half_width,
            runs=[run for disc in self._discs for run in disc.runs],
            engagement=lambda line: (np.zeros(line.base.shape[1]), np.full(line.base.shape[1], self._thickness)),
        )

    @cached_property
    def _outlines(self) -> list[Contour]:
        """The outlines of the discs. If they are refused, the message names a change that is known to help."""
        _ = self._discs  # These refusals have remedies of their own.
        try:
            return self._sound_outlines()
        except DesignError as error:
            if change := self._helpful_change():
                error.args = (f"{error} The discs can be made with {change}.",)
            raise

    def _helpful_change(self) -> str | None:
        """Try nearby designs. Name the first that holds well, or else the one that holds best; None if none does."""
        found: list[tuple[float, str]] = []
        for words, changes in self._nearby_designs():
            with suppress(CamcadError):
                trial = self.replace(**changes)
                trial._plate(trial._sound_outlines()[0])
                trial._turret_plate()
                angle = math.degrees(trial._hold.pressure_angle.value)
                found.append((angle, f"{words}, which gives a pressure angle of {angle:.3g}°"))
                if angle <= self._usual_pressure_angle:
                    break
        return min(found)[1] if found else None

    def _nearby_designs(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """Yield changes to one or two keys, each in words and as arguments. Those that keep the motion come first."""
        own, turret = self._own, self._own.turret
        unit = MILLIMETRES[units_of_messages()]

        def with_turret(**changes: Any) -> dict[str, Any]:
            return {"turret": turret.model_copy(update=changes)}

        radii = [at_most(share * own.centre_distance) for share in (0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55)]
        radii.sort(key=lambda text: abs(float(text) * unit - turret.pitch_radius))
        for text in radii:
            yield f"pitch_radius = {text}", with_turret(pitch_radius=float(text) * unit)
        for text in (at_least(turret.pitch_radius / share) for share in (0.4, 0.3, 0.2)):
            yield f"centre_distance = {text}", {"centre_distance": float(text) * unit}
        for text in (at_most(share * own.roller.radius) for share in (0.7, 1.4)):
            yield f"roller.radius = {text}", {"roller": own.roller.model_copy(update={"radius": float(text) * unit})}
        fewest = max(2 * own.stops, 4)
        for count in (count for count in (fewest, 2 * fewest) if turret.rollers != count <= MOST_ROLLERS):
            for text in (at_most(share * own.centre_distance) for share in (0.4, 0.3)):
                changes = with_turret(rollers=count, pitch_radius=float(text) * unit)
                yield f"rollers = {count} and pitch_radius = {text}", changes
        for period in sorted((90, 120, 180, 240, 300, 330), key=lambda period: abs(period - own.index_period)):
            yield f"index_period = {period}", {"index_period": period}
        for period, share in ((180, 0.4), (270, 0.3), (330, 0.25)):
            text = at_most(share * own.centre_distance)
            changes = with_turret(pitch_radius=float(text) * unit) | {"index_period": period}
            yield f"index_period = {period} and pitch_radius = {text}", changes

    def _sound_outlines(self) -> list[Contour]:
        """Return the outlines. A loose turret, an undercut and a disc that strikes the shaft are refused."""
        _ = self._hold  # Looseness is the graver fault, and is named first.
        for role, disc in zip(("", "conjugate"), self._discs, strict=True):
            for first, last, corner in disc.undercuts():
                with error_context(role):
                    raise DesignError(
                        f"the disc is undercut from {_angle_text(first)} to {_angle_text(last)} of the cam's turn: the "
                        "roller cuts away its own flank there, though the turret is held. Use a smaller roller, a "
                        "longer index_period or a smaller pitch_radius.",
                        point=corner,
                        angle=(first + last) / 2 % math.tau,
                    )
        outlines = [disc.outline for disc in self._discs]
        reach, shaft = max(outline.max_radius for outline in outlines), self._own.turret.shaft_diameter or 0.0
        spare = self._own.centre_distance - reach
        if spare <= shaft / 2:
            thinner = f"a shaft_diameter below {at_most(2 * spare)}, or " if spare > 0 else ""
            raise DesignError(
                f"the discs reach {length_text(reach)} from their axis, and so strike the turret's shaft. "
                f"Use {thinner}a turret of another size."
            )
        return outlines

    @cached_property
    def _first_plate(self) -> Plate:
        return self._plate(self._outlines[0])

    def _second_parts(self) -> Iterator[Workpiece]:
        """Yield the second disc and the turret. From the bottom up, the assembly has a disc, the turret and a disc."""
        z = max(2 * (self._thickness + self._own.gap), self._first_plate.top)
        yield replace(self._partner("conjugate", self._outlines[1]), z=z, is_assembled=True)
        with error_context("turret"):
            plate = self._turret_plate()
        yield Workpiece(
            role="turret",
            body=plate,
            results=measure_part(plate, material=self._material),
            route=PlateRoute(keys=PlatePrograms.model_construct(), plate=plate),  # The job's programs are the discs'.
            material=self._material,
            is_assembled=True,
            z=z / 2,
            offset=self._own.centre_distance,
        )

    def _turret_plate(self) -> Plate:
        """Make the turret's plate about its own axis, with a pattern of pin holes for the rollers of each disc."""
        turret, roller = self._own.turret, self._own.roller
        pin, shaft = roller.pin_diameter or roller.radius, turret.shaft_diameter
        if pin >= 2 * roller.radius:
            raise DesignError(
                f"a pin must be thinner than its roller. Use a pin_diameter below {at_most(2 * roller.radius)}."
            )
        if shaft and shaft / 2 >= turret.pitch_radius - roller.radius:
            most = at_most(2 * (turret.pitch_radius - roller.radius))
            raise DesignError(f"the rollers touch the turret's shaft. Use a shaft_diameter below {most}.")
        between = 2 * turret.pitch_radius * math.sin(math.pi / turret.rollers)
        if pin >= between:
            raise DesignError(f"the holes for the pins meet. Use a pin_diameter below {at_most(between)}.")
        firsts = (-cmath.rect(turret.pitch_radius, -start) for start in self._starts[:2])
        holes = tuple(HolePattern(pin, first, turret.rollers // 2) for first in firsts)
        outline = Contour.circle(turret.pitch_radius + roller.radius)
        return Plate(outline, self._thickness, Contour.circle(shaft / 2) if shaft else None, holes=holes)

    def _work_out(self) -> TurretCamResults:
        results = super()._work_out()
        conjugate, turret = map(part_results, self._further_parts)
        return replace(results, conjugate=conjugate, turret=turret)

    def _warnings(self) -> Iterator[str]:
        yield from super()._warnings()
        room = self._own.centre_distance - self._own.turret.pitch_radius - self._own.roller.radius
        for number, pattern in enumerate(self._first_plate.holes, 1):
            if max(map(abs, pattern.centres)) + pattern.diameter / 2 > room:
                yield (
                    f"A dowel or a screw from disc to disc through holes[{number}] would strike the turret's plate. "
                    f"Keep such holes within {length_text(room)} of the cam's axis."
                )

    def _own_results(self) -> dict[str, Any]:
        beside_discs = self._own.centre_distance - max(outline.max_radius for outline in self._outlines)
        return {"max_shaft_diameter": 2 * min(beside_discs, self._own.turret.pitch_radius - self._own.roller.radius)}

    def _size_rows(self, units: Units) -> Iterator[Row]:
        turret, roller = self._own.turret, LENGTH.text(2 * self._own.roller.radius, units)
        yield (
            "Turret",
            f"{turret.rollers} rollers Ø{roller} on Ø{LENGTH.text(2 * turret.pitch_radius, units)}, staggered",
        )

    def _description(self, role: str, units: Units) -> Datasheet:
        if role != "turret":
            place = "The upper disc" if role else "The lower disc"
            return super()._description(role, units).extended_with(rows=[("Part", f"{place}, at cam angle 0")])
        rollers = "Those of the first pattern of holes hang below it, and those of the second stand on it"
        rows = [("Type", "Turret of a parallel indexer, at cam angle 0"), *self._size_rows(units), ("Rollers", rollers)]
        return Datasheet(rows, sense=-1.0)

    def _sketch_makers(self) -> Iterable[Callable[[], Contour | None]]:
        return [lambda: self._discs[0].outline, lambda: self._discs[1].outline, *super()._sketch_makers()]

    @property
    def _view(self) -> ParallelView:
        return ParallelView(
            motion=self._motion,
            starts=self._starts,
            roller_radius=self._own.roller.radius,
            source=self._columns,
            distance=self._own.centre_distance,
            pitch_radius=self._own.turret.pitch_radius,
        )


def _angle_text(cam_angle: float) -> str:
    return angle_text(cam_angle % math.tau)
