"""The job of a camshaft."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from camcad.cams.keys.camshaft import CamName, ToolPathTable
from camcad.cams.keys.parts import CamshaftKeys
from camcad.errors import JobError, error_context
from camcad.job.schema.base import Job, OtherJobs
from camcad.job.schema.cams import DiscCamJob
from camcad.keys.fields import Angle, Offset
from camcad.keys.table import REQUIRED, NamedFile, Table, key

if TYPE_CHECKING:
    from camcad.cams.camshaft.shaft import Camshaft


class MemberTable(Table):
    """A cam on the shaft. The phase turns its contour, while its bore and holes stay in line with the shaft."""

    job: str = key("Path of the job file that describes this disc cam.", REQUIRED)
    name: CamName | None = key(
        "Name of this cam, which its files, its drawing and the assembly carry. Default: cam1, cam2 and so on."
    )
    phase: Angle = key("Angle of the shaft's turn by which this cam's motion is delayed.", 0.0)
    z: Offset = key("Position of this cam's lower face along the shaft.", REQUIRED)

    def named_files(self) -> Iterator[NamedFile]:
        yield NamedFile("job", self.path(self.job))


class CamshaftTable(Table):
    """Several cams on one shaft."""

    cams: list[MemberTable] = key(
        "The cams on the shaft, each with its job file and its place.", REQUIRED, min_length=2, max_length=32
    )
    tool_point: ToolPathTable | None = key("A tool point that two of the cams drive in X and Y, and its obstacles.")


class CamshaftJob(CamshaftKeys, Job):
    """A job that puts the cams of other job files on one shaft."""

    table, title = "camshaft", "a camshaft"
    camshaft: CamshaftTable = key("A camshaft: the cams of several job files on one shaft.", REQUIRED)

    def design(self, others: OtherJobs) -> "Camshaft":
        """Open each cam's job, and make the camshaft. They must all be disc cams, in this job's units."""
        from camcad.cams.camshaft.shaft import Camshaft

        cams, units = [], set()
        for number, member in enumerate(self.camshaft.cams, 1):
            with error_context(f"camshaft.cams[{number}]"), others.open(member.path(member.job)) as job:
                if not isinstance(job, DiscCamJob):
                    raise JobError("it has no [cam] of the type disc. Name a disc cam's job.")
                cams.append(member.given() | {"cam": job.design(others)})
                units.add(job.units)
        if len(units) > 1:
            raise JobError("camshaft: its jobs differ in units (inch and mm). Make them agree.")
        if units != {self.units}:
            raise JobError(
                f'camshaft: its cams are in other units than this job. Put units = "{units.pop()}" at its top.'
            )
        return Camshaft(cams, tool_point=self.camshaft.tool_point, **self.top_keys)
