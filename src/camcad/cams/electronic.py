"""The electronic cam: a motion and its tables, with no part."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any

import numpy as np

from camcad.cams.columns import ColumnTable, csv_step_count
from camcad.cams.datasheet import segment_table
from camcad.cams.driven import DrivenMotion, TorqueResults, Torques
from camcad.cams.faults import motion_warnings
from camcad.cams.keys.cam import CsvKeys
from camcad.cams.keys.drive import DriveKeys
from camcad.cams.keys.motion import MotionKey, Repeat
from camcad.cams.keys.parts import ElectronicKeys
from camcad.cams.motions.axis import TURN, MotionScale
from camcad.cams.motions.motion import cycle_of, has_moves, moves_of
from camcad.cams.motions.overshoots import program_overshoots
from camcad.cams.motions.program import MotionProgram
from camcad.cams.peaks import motion_results, segment_results
from camcad.cams.results import MotionResults, Position, SegmentResults
from camcad.checks import Check
from camcad.deliver.datasheet import Datasheet
from camcad.deliver.moving import MovingView
from camcad.designs.arguments import checked
from camcad.designs.design import Design
from camcad.errors import key_error
from camcad.export.report import Plot
from camcad.results import Layout, Result, values_of
from camcad.units import Units


class EcamResults(MotionResults):
    """The results of an electronic cam. `advance` is how far the motion gets in each turn."""

    _leading = ("advance",)
    advance: Position
    segments: Annotated[tuple[SegmentResults, ...] | None, Layout.ROWS] = None
    loads: TorqueResults | None = None


class ElectronicResults(Result):
    ecam: EcamResults


class _MotionView(DrivenMotion, MovingView):
    """The report's view of an electronic cam: plots of its motion, with nothing to animate."""

    def panels(self, units: Units) -> Mapping[str, Sequence[Plot]]:
        return {"Motion": [column.plot() for column in self.columns(np.arange(361.0), units)]}


class _Arguments(ElectronicKeys, DriveKeys):
    """The arguments of an ElectronicCam, besides those of its motion."""


class ElectronicCam(Design[ElectronicResults]):
    """A motion for a servo drive, with its tables but no part.

    - `motion`: a `Motion` over one turn of the master. It need not close, and then advances with each turn.
    - `repeat`: how many times the moves run in a turn.
    - `rpm`: the master's speed, in revolutions per minute. With it, the results also give the peaks per second.
    - `angular`: whether the positions are degrees, and not mm.
    - `inertia` in kg·m², and `friction` in N·m: the load on an angular motion. With `rpm`, they give the torques and
      the power of a cam indexer that makes it, by which a bought one is sized.
    - `max_output_torque` and `max_input_torque` in N·m, and `max_drive_power` in W: the limits of those.
    - `csv`, `tolerance`: see Design. `thickness` and `construction` have no effect.

    >>> import camcad
    >>> index = camcad.ElectronicCam(camcad.Motion().move(to=90, span=120).dwell("rest"), angular=True)
    >>> index.results.ecam.advance
    90.0
    """

    _key_table = _Arguments

    @checked
    def __init__(self, motion: MotionKey, *, repeat: Repeat = 1, angular: bool = False, **keys: Any) -> None:
        """Build the motion's cycle, from its moves or from a ready curve."""
        super().__init__(**keys)
        drive = self._keys.as_kind(DriveKeys)
        if drive.has_load and not angular:
            name = "friction" if drive.inertia is None else "inertia"
            raise key_error(name, "an inertia and a friction torque need a motion that turns. Set angular = true.")
        self._rpm = rpm = drive.rpm
        self._scale = MotionScale(angular)
        self._csv = self._keys.as_kind(CsvKeys).csv
        self._steps = csv_step_count(self._csv, TURN)
        self._program = None
        if has_moves(motion):
            self._program = MotionProgram(
                moves=moves_of(motion), repeat=repeat, rpm=rpm, must_close=False, key="ecam.motion"
            )
        elif repeat > 1:
            raise key_error("repeat", "only a motion that is made of moves can be repeated. Remove it.")
        self._cycle = self._program.cycle if self._program else cycle_of(motion)
        self._advance = self._program.advance if self._program else 0.0
        self._torques = Torques(self._cycle, drive) if drive.has_load else None

    def _work_out(self) -> ElectronicResults:
        segments = segment_results(self._program, self._cycle, self._scale) if self._program else None
        peaks = motion_results(self._cycle, self._scale, self._rpm)
        loads = self._torques.results if self._torques else None
        return ElectronicResults(
            ecam=EcamResults(**values_of(peaks), advance=self._advance, segments=segments, loads=loads)
        )

    def _checks(self) -> Iterator[Check]:
        if self._torques:
            yield from self._torques.checks()

    def _warnings(self) -> Iterator[str]:
        yield from motion_warnings(self._cycle, self._scale)
        if self._program:
            yield from program_overshoots(self._program, self._scale)
        if drops := self._cycle.drops:
            yield f"The position jumps at {drops[0].segment.drop}, which no drive can follow."

    def _datasheet(self, role: str, units: Units) -> Datasheet:
        ecam, position = self.results.ecam, self._scale.dimension()
        rows = [
            ("Type", "Electronic cam"),
            ("Stroke", position.text(ecam.stroke, units)),
            ("Advance", position.text(ecam.advance, units)),
        ]
        return Datasheet(rows, segment_table(self._program, self._cycle, self._scale, units) if self._program else ())

    @property
    def _view(self) -> _MotionView:
        return _MotionView(self._cycle, self._scale, self._advance, self._torques)

    def _table(self, units: Units) -> ColumnTable:
        has_polynomials = not (self._csv and self._csv.polynomials is False)
        return ColumnTable(
            source=self._view,
            scale=self._scale,
            units=units,
            requested_steps=self._steps,
            cycle=self._cycle if has_polynomials else None,
            tolerance=self._tolerance,
        )

    def _sizes(self) -> str:
        return f"advance {self._scale.dimension().text(self._advance, 'mm')}"
