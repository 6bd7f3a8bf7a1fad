"""The job of an electronic cam."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from camcad.cams.keys.drive import DriveKeys
from camcad.cams.keys.motion import MotionKey, Repeat
from camcad.cams.keys.parts import ElectronicKeys
from camcad.figures import DEGREES
from camcad.job.schema.base import Job, OtherJobs, table_in
from camcad.keys.fields import Context
from camcad.keys.table import REQUIRED, Table, key

if TYPE_CHECKING:
    from camcad.cams.electronic import ElectronicCam


class _MotionKeys(Table):
    """The keys of an electronic cam's motion."""

    motion: MotionKey = key("The slave axis's motion, as a list of segments.", REQUIRED)
    repeat: Repeat = key(
        "Number of times that the motion's segments run in one turn of the master. Their spans add up to 360 / repeat.",
        1,
    )
    angular: bool = key("Whether the slave axis is rotary, so that its positions are degrees.", False)


class EcamTable(DriveKeys, _MotionKeys):
    """An electronic cam gives tables for a servo, and no part. A motion that does not close advances each turn."""


class ElectronicCamJob(ElectronicKeys, Job):
    table, title = "ecam", "an electronic cam"
    ecam: EcamTable = key("An electronic cam: a motion table for a servo axis.", REQUIRED)

    @classmethod
    def context_for(cls, data: Mapping[str, Any], usual: Context) -> Context:
        return usual._replace(position=DEGREES) if table_in(data, "ecam").get("angular") else usual

    def design(self, others: OtherJobs) -> "ElectronicCam":
        from camcad.cams.electronic import ElectronicCam

        return ElectronicCam(**self.own_keys, **self.top_keys)
