"""The job of a cycloidal disc."""

from typing import TYPE_CHECKING

from camcad.cycloid.keys import CycloidPartKeys, CycloidTable
from camcad.job.schema.base import OtherJobs, PartJob
from camcad.keys.table import REQUIRED, key

if TYPE_CHECKING:
    from camcad.cycloid.disc import CycloidalDisc


class CycloidJob(CycloidPartKeys, PartJob):
    table, title = "cycloid", "a cycloidal disc"
    cycloid: CycloidTable = key("The disc of a cycloidal reducer, and the ring of pins that it rolls in.", REQUIRED)

    def design(self, others: OtherJobs) -> "CycloidalDisc":
        from camcad.cycloid.disc import CycloidalDisc

        return CycloidalDisc(**self.own_keys, **self.top_keys)
