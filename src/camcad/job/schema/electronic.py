"""The job of an electronic cam."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from camcad.cams.keys.motion import MotionKey, Repeat
from camcad.cams.keys.parts import ElectronicKeys
from camcad.figures import DEGREES
from camcad.job.schema.base import Job, OtherJobs, table_in
from camcad.keys.fields import Context, Speed
from camcad.keys.table import Table, key

if TYPE_CHECKING:
    from camcad.cams.electronic import ElectronicCam


class EcamTable(Table):
    """An electronic cam: tables, and no part. Its motion need not close, and then advances each turn."""

    motion: MotionKey = key("The motion program.", ...)
    repeat: Repeat = key("How often the segments run in a turn. Their spans add up to 360 / repeat.", 1)
    rpm: Speed | None = key("The master's speed. It adds time derivatives.")
    angular: bool = key("Its positions are degrees.", False)


class ElectronicCamJob(ElectronicKeys, Job):
    table, title = "ecam", "an electronic cam"
    ecam: EcamTable = key("An electronic cam.", ...)

    @classmethod
    def context_for(cls, data: Mapping[str, Any], usual: Context) -> Context:
        return usual._replace(position=DEGREES) if table_in(data, "ecam").get("angular") else usual

    def design(self, others: OtherJobs) -> "ElectronicCam":
        from camcad.cams.electronic import ElectronicCam

        return ElectronicCam(**self.own_keys, **self.top_keys)
