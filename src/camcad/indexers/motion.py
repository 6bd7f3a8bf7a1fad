"""The motion of a turret: an index and a dwell, or any motion that closes."""

import math
from dataclasses import dataclass
from functools import cached_property

from camcad.bodies.turret import Swing, SwingStage
from camcad.cams.motions.axis import MotionScale
from camcad.cams.motions.cycle import Cycle
from camcad.cams.motions.motion import Motion, cycle_of, has_moves, moves_of
from camcad.cams.motions.program import MotionProgram, StatedMove
from camcad.errors import DesignError, JobError, key_error
from camcad.indexers.keys import IndexKeys, LawTable

SCALE = MotionScale(is_angular=True)


@dataclass(frozen=True, eq=False)
class TurretMotion:
    """The turret's position in degrees. A ready curve has no `program`. One that advances has an `index`."""

    cycle: Cycle
    program: MotionProgram | None
    index: IndexKeys | None = None

    @classmethod
    def of_index(cls, keys: IndexKeys) -> "TurretMotion":
        """Make an index that starts at the cam angle 0, and the dwell that follows it."""
        law = keys.law or LawTable.model_construct(name="modified-sine")
        moves = [law.move(360 / keys.stops, keys.index_period)]
        if keys.index_period < 360:
            moves.append(StatedMove(law="dwell", to=None, span="rest"))
        program = MotionProgram(moves=moves, must_close=False, key="indexer")
        try:
            return cls(program.cycle, program, keys)
        except JobError as error:
            raise key_error("law", str(error).removeprefix("indexer[1]: ")) from None

    @classmethod
    def of_swing(cls, motion: Motion, rpm: float | None) -> "TurretMotion":
        """Make a motion that returns to its start in each turn."""
        if not has_moves(motion):
            return cls(cycle_of(motion), None)
        program = MotionProgram(moves=moves_of(motion), rpm=rpm)
        return cls(program.cycle, program)

    @property
    def advance(self) -> float:
        """The angle in degrees by which the turret gets further in each turn of the cam."""
        return 360 / self.index.stops if self.index else 0.0

    @cached_property
    def swing(self) -> Swing:
        """The same motion in radians. One with a jump in position or velocity is refused."""
        for jump in self.cycle.jumps:
            if jump.order < 2:
                raise DesignError(
                    f"the turret's {('position', 'velocity')[jump.order]} jumps at "
                    f"{self.cycle.axis.place_text(jump.segment.start)}, where no flank could guide a roller both ways. "
                    "Use a law that starts and ends at rest.",
                    angle=jump.segment.start,
                )
        segments = (segment.scaled(math.radians(1)) for segment in self.cycle.segments)
        stages = tuple(SwingStage(each.jet, each.start, each.end, each.is_dwell, each.knots) for each in segments)
        return Swing(stages, math.radians(self.advance))
