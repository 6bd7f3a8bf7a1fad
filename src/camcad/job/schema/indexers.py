"""The jobs of indexers, and of a globoidal cam that swings its turret."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

from camcad.figures import DEGREES
from camcad.indexers import keys
from camcad.job.schema.base import Job, OtherJobs, PartJob, type_choice
from camcad.keys.fields import Context
from camcad.keys.table import REQUIRED, Table, key

if TYPE_CHECKING:
    from camcad.indexers.barrel import BarrelIndexer
    from camcad.indexers.globoidal import GloboidalCam
    from camcad.indexers.parallel import ParallelIndexer

_PARALLEL, _BARREL, _GLOBOIDAL = ("parallel",), ("barrel", "cylindrical"), ("globoidal", "globoid", "roller gear")
_TYPE = "The kind of indexer."
_INDEXER = "An indexer: a cam that turns a turret of rollers by one stop in each of its own turns."


class _Parallel(Table):
    family = "IndexerTable"
    type: Annotated[str, type_choice(*_PARALLEL)] = key(_TYPE, "parallel")


class _Barrel(Table):
    family = "IndexerTable"
    type: Annotated[str, type_choice(*_BARREL)] = key(_TYPE, REQUIRED)


class _Globoidal(Table):
    family = "IndexerTable"
    type: Annotated[str, type_choice(*_GLOBOIDAL)] = key(_TYPE, REQUIRED)


class ParallelIndexerTable(keys.ParallelKeys, _Parallel):
    """An indexer. The cam turns counter-clockwise, and the index starts at the cam angle 0."""


class BarrelIndexerTable(keys.BarrelIndexKeys, _Barrel):
    """A barrel indexer."""


class GloboidalIndexerTable(keys.GloboidalIndexKeys, _Globoidal):
    """A globoidal indexer."""


class GloboidalCamTable(keys.OscillatingKeys):
    """A globoidal cam that swings its turret to and fro."""

    family = "CamTable"
    type: Annotated[str, type_choice(*_GLOBOIDAL)] = key("The kind of cam.", REQUIRED)


class ParallelIndexerJob(keys.DiscPartKeys, PartJob):
    table, types, title = "indexer", _PARALLEL, "a parallel indexer"
    indexer: ParallelIndexerTable = key(_INDEXER, REQUIRED)

    def design(self, others: OtherJobs) -> "ParallelIndexer":
        from camcad.indexers.parallel import ParallelIndexer

        return ParallelIndexer(**self.own_keys, **self.top_keys)


class BarrelIndexerJob(keys.BarrelPartKeys, Job):
    table, types, title = "indexer", _BARREL, "a barrel indexer"
    indexer: BarrelIndexerTable = key(_INDEXER, REQUIRED)

    def design(self, others: OtherJobs) -> "BarrelIndexer":
        from camcad.indexers.barrel import BarrelIndexer

        return BarrelIndexer(**self.own_keys, **self.top_keys)


class _GloboidalJob(keys.GloboidalPartKeys, Job):
    def design(self, others: OtherJobs) -> "GloboidalCam":
        from camcad.indexers.globoidal import GloboidalCam

        return GloboidalCam(**self.own_keys, **self.top_keys)


class GloboidalIndexerJob(_GloboidalJob):
    table, types, title = "indexer", _GLOBOIDAL, "a globoidal indexer"
    indexer: GloboidalIndexerTable = key(_INDEXER, REQUIRED)


class GloboidalCamJob(_GloboidalJob):
    table, types, title = "cam", _GLOBOIDAL, "a globoidal cam"
    cam: GloboidalCamTable = key("A globoidal cam, with its turret and its motion.", REQUIRED)

    @classmethod
    def context_for(cls, data: Mapping[str, Any], usual: Context) -> Context:
        return usual._replace(position=DEGREES)
