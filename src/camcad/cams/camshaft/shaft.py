"""The camshaft: several disc cams on one shaft, each at its own phase, with their timing and summed torque."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from camcad.bodies.plate import Plate
from camcad.cams.camshaft.members import Member, ShaftCam
from camcad.cams.camshaft.timing import TimingView
from camcad.cams.camshaft.tool_path import ToolPathResults, ToolPointPath
from camcad.cams.columns import ColumnTable, csv_step_count
from camcad.cams.disc.cam import Cam
from camcad.cams.disc.results import ConjugateResults, DiscResults
from camcad.cams.drive import DriveResults, drive_results
from camcad.cams.geometry_checks import pivot_check
from camcad.cams.keys.cam import CsvKeys
from camcad.cams.keys.camshaft import ToolPathTable
from camcad.cams.keys.parts import CamshaftKeys
from camcad.cams.motions.axis import TURN
from camcad.cams.rigid_loads import NEWTON_METRE
from camcad.checks import Check, about_part
from camcad.deliver.datasheet import Datasheet
from camcad.deliver.deliverable import Deliverable
from camcad.deliver.drawing_keys import NO_DRAWING_KEYS, DrawingTable
from camcad.deliver.moving import MovingView
from camcad.deliver.workpiece import Workpiece
from camcad.designs.arguments import checked
from camcad.designs.design import Design
from camcad.errors import DesignError, error_context, key_error
from camcad.figures import DEGREES, LENGTH
from camcad.geometry.search import maximum, minimum
from camcad.results import Degrees, Layout, Millimetres, NewtonMetres, Result
from camcad.solids.design import check_drawing_keys
from camcad.units import Units, at_least

MOST_CAMS = 32


class StationResults(Result):
    """The place of one plate on the shaft. `part` is its role, and `z` the height of its lower face."""

    part: str
    job: str
    phase: Degrees
    z: Millimetres


class ShaftTorqueResults(Result):
    """The summed torque of the cams that have loads. The values are None if an impact leaves it unbounded."""

    max_torque: NewtonMetres | None
    min_torque: NewtonMetres | None
    mean_torque: NewtonMetres | None
    drive: Annotated[DriveResults | None, Layout.INLINE] = None


class ShaftResults(Result):
    """The results of the shaft as a whole: where its plates stand, and their summed torque."""

    cams: Annotated[tuple[StationResults, ...], Layout.ROWS]
    torque: Annotated[ShaftTorqueResults | None, Layout.INLINE] = None
    tool_point: ToolPathResults | None = None


class CamshaftResults(Result):
    """The results of a camshaft.

    `cams` holds each part's own results by its role: its name, or else "cam1", "cam1_conjugate" and so on.
    """

    camshaft: ShaftResults
    cams: Annotated[Mapping[str, DiscResults | ConjugateResults], Layout.INLINE]


class _Station(NamedTuple):
    """A plate on the shaft. A cam with a conjugate has two. `own_role` is the plate's role within its own cam."""

    member: Member
    own_role: str
    part: Workpiece
    plate: Plate


class Camshaft(Design[CamshaftResults]):
    """Several disc cams on one shaft. A cam's phase turns its contour, but not its bore or its holes.

    `cams` lists a mapping for each cam, with these keys:
    - `cam`: the disc `Cam`.
    - `z`: the height of its lower face, in mm.
    - `phase`: the angle by which its motion comes later, in degrees. The default is 0.
    - `name`: the role of its part, which its files and its drawing carry. The default is "cam1", "cam2" and so on.

    `tool_point` is a mapping with the keys of [camshaft.tool_point]. `material` and `drawing` hold for each cam, as far
    as it has none of its own. For `csv` and `tolerance` see Design. `thickness` and `construction` have no effect.

    >>> import camcad
    >>> motion = camcad.Motion().move(to=10, span=120).move(to=0, span=120).dwell("rest")
    >>> cam = camcad.Cam(motion, camcad.RollerFollower(radius=8), base_radius=30, thickness=12)
    >>> shaft = camcad.Camshaft([{"cam": cam, "z": 0}, {"cam": cam, "z": 20, "phase": 90}])
    >>> list(shaft.parts), shaft.ok
    (['cam1', 'cam2'], True)
    """

    _key_table = CamshaftKeys

    @checked
    def __init__(
        self,
        cams: Annotated[list[ShaftCam], Field(min_length=2, max_length=MOST_CAMS)],
        *,
        tool_point: ToolPathTable | None = None,
        **keys: Any,
    ) -> None:
        """Require the cams to agree in rotation and speed, and turn each to its phase."""
        super().__init__(**keys)
        self._steps = csv_step_count(self._keys.as_kind(CsvKeys).csv, TURN)
        arguments = [entry.cam._cam_args for entry in cams]
        for name, values in (
            ("cam.rotation", {args.rotation for args in arguments}),
            ("cam.rpm", {f"{args.rpm:g}" for args in arguments if args.rpm}),
        ):
            if len(values) > 1:
                raise key_error(
                    "camshaft", f"its jobs differ in {name} ({' and '.join(sorted(values))}). Make them agree."
                )
        self._rpm = next((args.rpm for args in arguments if args.rpm), None)
        self._shaft_keys = self._keys.as_kind(CamshaftKeys)
        self._members: list[Member] = []
        for number, entry in enumerate(cams, 1):
            role = entry.name or f"cam{number}"
            if any(member.role.casefold() == role.casefold() for member in self._members):
                raise key_error("camshaft", f"two of its cams are called {role!r}. Give each its own name.")
            with error_context(f"camshaft.cams[{number}]"):
                self._members.append(Member(role, entry, self._on_this_shaft(entry.cam)._at_phase(entry.phase)))
        self._path = ToolPointPath.of(tool_point, self._members) if tool_point else None

    def _on_this_shaft(self, cam: Cam) -> Cam:
        """Return a cam with the speed of the others and the shaft's material, where it has none of its own."""
        shared = {"rpm": self._rpm, "material": self._shaft_keys.material}
        changes = {name: value for name, value in shared.items() if value and name not in cam._arguments}
        return cam.replace(**changes) if changes else cam

    @cached_property
    def _stations(self) -> list[_Station]:
        """The plates on the shaft, from the first cam on. Plates that overlap along Z are refused.

        A conjugate stands above its first cam. A gear's mate is left out, since it is on another shaft.
        """
        stations: list[_Station] = []
        for number, member in enumerate(self._members, 1):
            with error_context(f"camshaft.cams[{number}]"), error_context(Path(member.entry.job).name):
                _ = member.cam.results  # Work the cam out here, so that its errors name its entry and its file.
            for workpiece in member.cam._workpieces:
                if track := member.cam._track(workpiece.role):
                    z = member.entry.z + workpiece.z
                    part = replace(workpiece, role=member.role_of(workpiece.role), z=z, is_assembled=bool(stations))
                    stations.append(_Station(member, workpiece.role, part, track.plate))
        spans = sorted(
            (station.part.z + station.plate.bottom, station.part.z + station.plate.top, station.part.role)
            for station in stations
        )
        for (_, top, below), (bottom, _, above) in pairwise(spans):
            if bottom < top - 1e-9:
                overlap = at_least(top - bottom)
                raise DesignError(f"camshaft: {below} and {above} overlap along Z. Move them {overlap} apart.")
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
            StationResults(part=part.role, job=member.entry.job, phase=member.entry.phase, z=part.z)
            for member, _, part, _ in self._stations
        )
        cams: dict[str, Any] = {station.part.role: station.part.results for station in self._stations}
        if self._shaft_keys.drawing:
            check_drawing_keys(self._shaft_keys.drawing, self._workpieces, self._tolerance)
        shaft = ShaftResults(cams=rows, torque=self._torque(), tool_point=self._path.results if self._path else None)
        return CamshaftResults(camshaft=shaft, cams=cams)

    def _torque(self) -> ShaftTorqueResults | None:
        """Find the extremes and the mean of the summed torque. Return None if no cam has loads."""
        timing = TimingView(self._members)
        if not timing.has_torque:
            return None
        if any(member.cam._rigid and member.cam._rigid.train.has_impact for member in self._members):
            return ShaftTorqueResults(max_torque=None, min_torque=None, mean_torque=None)
        angles = np.linspace(0, 360, 3601)
        most = maximum(timing.torque, angles, rounds=3).value
        least = minimum(timing.torque, angles, rounds=3).value
        torques = timing.torque(angles[:-1] + 0.05)  # The means are by the midpoint rule, on steps of 0.1°.
        figures = (most, least, float(torques.mean()), float(np.sqrt(np.mean(torques**2))))
        most, least, mean, rms = (round(torque, 6) / NEWTON_METRE for torque in figures)
        drive = drive_results(rms=rms, mean=mean, peak=max(most, -least), rpm=self._rpm or 0.0)
        return ShaftTorqueResults(max_torque=most, min_torque=least, mean_torque=mean, drive=drive)

    def _checks(self) -> Iterator[Check]:
        """Yield each cam's own checks, and the clearances of the followers' pivots and of the tool point."""
        for member in self._members:
            yield from (replace(check, part=member.role_of(check.part)) for check in member.cam._checks())
        # A pivot's shaft runs along the camshaft, past every other cam. The one that comes nearest is listed, and any
        # that sweeps over it.
        for member in self._members:
            pivot = member.cam._pivot
            if pivot is not None:
                others = [station for station in self._stations if station.member is not member]
                clearances = [pivot_check(pivot, other.plate.outline, other.part.role, member.role) for other in others]
                nearest = min(clearances, key=lambda check: check.value or 0.0)
                yield from (check for check in clearances if check is nearest or check.status == "fail")
        if self._path:
            yield from self._path.checks()

    def _read_as(self) -> Iterator[str]:
        for member in self._members:
            yield from (about_part(member.role, line) for line in member.cam._read_as())

    def _warnings(self) -> Iterator[str]:
        for member in self._members:
            yield from (about_part(member.role, warning) for warning in member.cam._warnings())
        without_loads = [member.role for member in self._members if not member.cam._rigid]
        if 0 < len(without_loads) < len(self._members):
            yield f"The summed torque leaves out {', '.join(without_loads)}, with no [cam.loads]."
        bores = [station.plate.bore for station in self._stations if station.plate.bore]
        # Two bores differ if any point of one lies more than 0.1 mm from the other.
        if any(np.abs(bores[0].distance(bore.points(0.01))).max() > 0.1 for bore in bores[1:]):
            yield "The cams' bores or keyways differ, so they may not fit one shaft. Check each [bore]."

    def _station(self, role: str) -> _Station:
        return next(station for station in self._stations if station.part.role == role)

    def _datasheet(self, role: str, units: Units) -> Datasheet:
        member, own_role, part, _ = self._station(role)
        place = f"At z = {LENGTH.text(part.z, units)}, phase {DEGREES.text(member.entry.phase, units)}"
        datasheet = member.cam._datasheet(own_role, units)
        drawing = self._drawing_keys(member, role, datasheet.drawing)
        return datasheet._replace(drawing=drawing).extended_with(
            rows=[("On the shaft", f"{place}. Angles are the shaft's")]
        )

    def _drawing_keys(self, member: Member, role: str, own: DrawingTable) -> DrawingTable:
        """Return a cam's `own` drawing keys over the shaft's, with its name in the title and a number of its own.

        One job may give several cams. Each is turned on its bore, and so is another part.
        """
        shaft = self._shaft_keys.drawing or NO_DRAWING_KEYS
        stated = [other.cam._plate_keys.drawing for other in self._members]
        changes = {"title": f"{own.title}, {member.role}"} if own.title else {}
        if shaft.numbers and role in shaft.numbers:
            changes["number"] = shaft.numbers[role]
        elif own.number and stated.count(member.cam._plate_keys.drawing) > 1:
            changes["number"] = f"{own.number}-{member.role}"
        return own.over(shaft.for_part(role)).model_copy(update=changes)

    @property
    def _view(self) -> MovingView:
        try:
            _ = self._stations
        except DesignError:  # A camshaft that is refused shows no motion.
            return MovingView()
        return TimingView(self._members, self._path)

    def _table(self, units: Units) -> ColumnTable:
        scale = self._members[0].cam._placed.output.scale
        timing = TimingView(self._members, self._path)
        return ColumnTable(source=timing, scale=scale, units=units, requested_steps=self._steps, drives_an_axis=False)

    def _part_deliverable(self, workpiece: Workpiece, name: str, units: Units) -> Deliverable:
        alone = super()._part_deliverable(workpiece, name, units)
        return replace(alone, view=TimingView([self._station(workpiece.role).member]))

    def _sizes(self) -> str:
        return f"{len(self._members)} cams"
