"""The job of a camshaft."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from camcad.cams.keys.parts import CamshaftKeys
from camcad.errors import JobError, error_context
from camcad.job.schema.base import Job, OtherJobs
from camcad.job.schema.cams import DiscCamJob
from camcad.keys.fields import Angle, Offset
from camcad.keys.table import NamedFile, Table, key

if TYPE_CHECKING:
    from camcad.cams.camshaft import Camshaft


class MemberTable(Table):
    """One for each cam. Its bore and holes stay on the shaft's line."""

    job: str = key("A job file with a [cam].", ...)
    phase: Angle = key("The cam's motion comes this much later in the shaft's turn.", 0.0)
    z: Offset = key("Height of the plate's lower face, along the shaft.", ...)

    def named_files(self) -> Iterator[NamedFile]:
        yield NamedFile("job", self.path(self.job))


class CamshaftTable(Table):
    """Several cams on one shaft."""

    cams: list[MemberTable] = key("The cams.", ..., min_length=2, max_length=32)


class CamshaftJob(CamshaftKeys, Job):
    table, title = "camshaft", "a camshaft"
    camshaft: CamshaftTable = key("Several cam jobs on one shaft.", ...)

    def design(self, others: OtherJobs) -> "Camshaft":
        from camcad.cams.camshaft import Camshaft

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
        return Camshaft(cams, **self.top_keys)
