"""The camshaft: disc cams on one shaft, each at its phase, with their timing and the torque of all."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field, model_validator

from camcad.bodies.plate import Plate
from camcad.cams.columns import Column, ColumnTable, steps_asked
from camcad.cams.disc.cam import Cam
from camcad.cams.disc.results import ConjugateResults, DiscResults
from camcad.cams.judging import pivot_check
from camcad.cams.keys.cam import CsvKeys
from camcad.cams.keys.parts import CamshaftKeys
from camcad.cams.motions.axis import TURN
from camcad.cams.motions.cycle import rate
from camcad.cams.rigid_loads import NEWTON_METRE
from camcad.cams.turning_view import TurningView
from camcad.checks import Check, about_part
from camcad.deliver.datasheet import Datasheet
from camcad.deliver.deliverable import Deliverable
from camcad.deliver.moving import MovingView
from camcad.deliver.workpiece import Workpiece
from camcad.designs.arguments import checked
from camcad.designs.design import Design
from camcad.errors import DesignError, error_context, key_error
from camcad.export.report import Plot, Scene
from camcad.figures import DEGREES, LENGTH, TORQUE
from camcad.geometry.jet import Reals
from camcad.geometry.search import maximum, minimum
from camcad.keys.fields import Angle, Offset
from camcad.keys.table import Object, Table
from camcad.results import Degrees, Layout, Millimetres, NewtonMetres, Result
from camcad.units import Units, at_least

MOST_CAMS = 32


class ShaftCam(Table):
    """One entry of `cams`. `job` names the file that the cam came from, if any."""

    cam: Annotated[Any, Object(Cam, "a disc Cam, such as camcad.load_design gives for a job")]
    z: Offset
    phase: Angle = 0.0
    job: str = ""

    @model_validator(mode="before")
    @classmethod
    def _cam_as_job(cls, data: Any) -> Any:
        """In a job file the key `job` gives the cam, so it may here too."""
        if isinstance(data, dict) and "job" in data and "cam" not in data:
            return {("cam" if name == "job" else name): value for name, value in data.items()}
        return data


class StationResults(Result):
    part: str
    job: str
    phase: Degrees
    z: Millimetres


class TorqueResults(Result):
    """The summed torque of the cams that have loads. An impact leaves it without a bound."""

    max_torque: NewtonMetres | None
    min_torque: NewtonMetres | None
    mean_torque: NewtonMetres | None


class ShaftResults(Result):
    cams: Annotated[tuple[StationResults, ...], Layout.ROWS]
    torque: Annotated[TorqueResults | None, Layout.INLINE] = None


class CamshaftResults(Result):
    """The results of a camshaft.

    `cams` holds each part's own results by its role: "cam1", "cam1_conjugate" and so on.
    """

    camshaft: ShaftResults
    cams: Annotated[Mapping[str, DiscResults | ConjugateResults], Layout.INLINE]


class _Member(NamedTuple):
    role: str
    entry: ShaftCam
    cam: Cam  # at the shaft's speed, and turned to its phase

    def role_of(self, own: str) -> str:
        """Return the role on the shaft of one of this cam's parts."""
        return f"{self.role}_{own}" if own else self.role


class _Station(NamedTuple):
    """One plate on the shaft."""

    member: _Member
    own_role: str
    part: Workpiece
    plate: Plate


@dataclass(frozen=True, eq=False)
class _Timing(MovingView):
    """The followers of some cams as the shaft turns. Its plots are the timing chart."""

    members: Sequence[_Member]

    @property
    def has_torque(self) -> bool:
        return any(member.cam._rigid for member in self.members)

    def torque(self, angles: Reals) -> Reals:
        """Return the summed torque in N·mm at these angles of the shaft."""
        trains = [(x.cam._rigid.train, x.entry.phase) for x in self.members if x.cam._rigid]
        total: Reals = np.sum([train.cycle.sample(train.torque, angles - phase) for train, phase in trains], axis=0)
        return total

    def columns(self, angles: Reals, units: Units) -> Iterator[Column]:
        for member in self.members:
            output = member.cam._placed.output
            positions = output.demanded.sample(rate(0), angles - member.entry.phase)
            yield Column(f"{member.role} position", output.scale.quantity(positions, units))
        if self.has_torque:
            yield Column("summed torque", TORQUE.of(self.torque(angles) / NEWTON_METRE, units))

    def animate(self, scene: Scene, units: Units, fault: DesignError | None) -> list[Plot]:
        scene.input_name, scene.inputs = "Shaft angle", np.arange(361.0)
        scene.turn = self.members[0].cam._placed.kinematics.sense
        for member in self.members:
            view = member.cam._view
            assert isinstance(view, TurningView)
            view.add_followers_at(scene, scene.inputs - member.entry.phase)
        return [column.plot()._replace(is_wide=True) for column in self.columns(scene.inputs, units)]


class Camshaft(Design[CamshaftResults]):
    """Disc cams on one shaft. Their bores and holes stay on the shaft's line, whatever their phase.

    `cams` lists a mapping for each: the `cam`; the `z` of its lower face, in mm; and its `phase`, the degrees by which
    its motion comes later. Their parts have the roles "cam1", "cam2" and so on. For `csv` and `tolerance` see Design.
    `thickness` and `construction` have no effect, since each cam has its own.

    >>> import camcad
    >>> motion = camcad.Motion().move(to=10, span=120).move(to=0, span=120).dwell("rest")
    >>> cam = camcad.Cam(motion, camcad.RollerFollower(radius=8), base_radius=30, thickness=12)
    >>> shaft = camcad.Camshaft([{"cam": cam, "z": 0}, {"cam": cam, "z": 20, "phase": 90}])
    >>> list(shaft.parts), shaft.ok
    (['cam1', 'cam2'], True)
    """

    _key_table = CamshaftKeys

    @checked
    def __init__(self, cams: Annotated[list[ShaftCam], Field(min_length=2, max_length=MOST_CAMS)], **keys: Any) -> None:
        super().__init__(**keys)
        self._steps = steps_asked(self._keys.as_kind(CsvKeys).csv, TURN)
        arguments = [entry.cam._cam for entry in cams]
        for name, values in (
            ("cam.rotation", {each.rotation for each in arguments}),
            ("cam.rpm", {f"{each.rpm:g}" for each in arguments if each.rpm}),
        ):
            if len(values) > 1:
                raise key_error(
                    "camshaft", f"its jobs differ in {name} ({' and '.join(sorted(values))}). Make them agree."
                )
        rpm = next((each.rpm for each in arguments if each.rpm), None)
        self._members: list[_Member] = []
        for number, entry in enumerate(cams, 1):
            at_speed = entry.cam.replace(rpm=rpm) if rpm and not entry.cam._cam.rpm else entry.cam
            self._members.append(_Member(f"cam{number}", entry, at_speed._at_phase(entry.phase)))

    @cached_property
    def _stations(self) -> list[_Station]:
        """The plates from the first cam on. A conjugate stands on its first cam. A gear's mate is on another shaft."""
        stations: list[_Station] = []
        for number, member in enumerate(self._members, 1):
            with error_context(f"camshaft.cams[{number}]"), error_context(Path(member.entry.job).name):
                _ = member.cam.results
            z = member.entry.z
            for own in member.cam._workpieces:
                if track := member.cam._track(own.role):
                    part = replace(own, role=member.role_of(own.role), z=z, is_assembled=bool(stations))
                    stations.append(_Station(member, own.role, part, track.plate))
                    z += track.plate.top
        spans = sorted((x.part.z + x.plate.bottom, x.part.z + x.plate.top, x.part.role) for x in stations)
        for (_, top, below), (bottom, _, above) in pairwise(spans):
            if bottom < top - 1e-9:
                apart = at_least(top - bottom)
                raise DesignError(f"camshaft: {below} and {above} overlap along Z. Move them {apart} apart.")
        return stations

    @property
    def _workpieces(self) -> tuple[Workpiece, ...]:
        return tuple(station.part for station in self._stations)

    @property
    def _tolerance(self) -> float:
        return min(self._keys.tolerance, *(member.cam._tolerance for member in self._members))

    def _files(self) -> Iterator[Path]:
        for member in self._members:
            yield from member.cam._files()

    def _work_out(self) -> CamshaftResults:
        rows = tuple(
            StationResults(part=x.part.role, job=x.member.entry.job, phase=x.member.entry.phase, z=x.part.z)
            for x in self._stations
        )
        cams: dict[str, Any] = {station.part.role: station.part.results for station in self._stations}
        return CamshaftResults(camshaft=ShaftResults(cams=rows, torque=self._torque()), cams=cams)

    def _torque(self) -> TorqueResults | None:
        timing = _Timing(self._members)
        if not timing.has_torque:
            return None
        if any(member.cam._rigid and member.cam._rigid.train.has_impact for member in self._members):
            return TorqueResults(max_torque=None, min_torque=None, mean_torque=None)
        turn = np.linspace(0, 360, 3601)
        most, least = (find(timing.torque, turn, rounds=3).value for find in (maximum, minimum))
        mean = float(timing.torque(turn[:-1] + 0.05).mean())
        most, least, mean = (round(each, 6) / NEWTON_METRE for each in (most, least, mean))
        return TorqueResults(max_torque=most, min_torque=least, mean_torque=mean)

    def _checks(self) -> Iterator[Check]:
        for member in self._members:
            yield from (replace(check, part=member.role_of(check.part)) for check in member.cam.checks)
        # A pivot's shaft runs along the camshaft, past every other cam. The one that comes nearest is listed, and any
        # that sweeps over it.
        for member in self._members:
            if (pivot := member.cam._pivot) is not None:
                others = [station for station in self._stations if station.member is not member]
                found = [pivot_check(pivot, x.plate.outline, x.part.role, member.role) for x in others]
                nearest = min(found, key=lambda check: check.value or 0.0)
                yield from (check for check in found if check is nearest or check.status == "fail")

    def _warnings(self) -> Iterator[str]:
        for member in self._members:
            yield from (about_part(member.role, warning) for warning in member.cam._warnings())
        bare = [member.role for member in self._members if not member.cam._rigid]
        if 0 < len(bare) < len(self._members):
            yield f"The summed torque leaves out {', '.join(bare)}, with no [cam.loads]."
        bores = [station.plate.bore for station in self._stations if station.plate.bore]
        if any(np.abs(bores[0].distance(bore.points(0.01))).max() > 0.1 for bore in bores[1:]):
            yield "The cams' bores or keyways differ, so they may not fit one shaft. Check each [bore]."

    def _station(self, role: str) -> _Station:
        return next(station for station in self._stations if station.part.role == role)

    def _datasheet(self, role: str, units: Units) -> Datasheet:
        member, own_role, part, _ = self._station(role)
        place = f"At z = {LENGTH.text(part.z, units)}, phase {DEGREES.text(member.entry.phase, units)}"
        return member.cam._datasheet(own_role, units).adding(
            rows=[("On the shaft", f"{place}. Angles are the shaft's")]
        )

    @property
    def _view(self) -> MovingView:
        try:
            _ = self._stations
        except DesignError:
            return MovingView()
        return _Timing(self._members)

    def _table(self, units: Units) -> ColumnTable:
        scale = self._members[0].cam._placed.output.scale
        timing = _Timing(self._members)
        return ColumnTable(source=timing, scale=scale, units=units, asked_steps=self._steps, drives_an_axis=False)

    def _part_deliverable(self, workpiece: Workpiece, name: str, units: Units) -> Deliverable:
        alone = super()._part_deliverable(workpiece, name, units)
        return replace(alone, view=_Timing([self._station(workpiece.role).member]))

    def _sizes(self) -> str:
        return f"{len(self._members)} cams"
