"""A job file is one of the KINDS. This module tells which, and joins them in one JSON Schema."""

from collections.abc import Mapping
from typing import Any

from camcad.errors import Problem, error_of
from camcad.job.schema import cams, camshaft, cycloid, electronic, indexers, mechanisms, plates
from camcad.job.schema.base import Job, table_in
from camcad.job.schema.union import union_schema
from camcad.keys.fields import Choice

# Of the kinds that share a table, the first is taken where `type` is left out.
KINDS: tuple[type[Job], ...] = (
    cams.DiscCamJob,
    cams.InternalCamJob,
    cams.LinearCamJob,
    cams.BarrelCamJob,
    indexers.GloboidalCamJob,
    indexers.ParallelIndexerJob,
    indexers.BarrelIndexerJob,
    indexers.GloboidalIndexerJob,
    cycloid.CycloidJob,
    plates.PolygonJob,
    plates.ReuleauxJob,
    plates.CircleJob,
    plates.EllipseJob,
    camshaft.CamshaftJob,
    electronic.ElectronicCamJob,
    mechanisms.FourBarJob,
    mechanisms.FiveBarJob,
    mechanisms.DoubleFlatJob,
    mechanisms.MinkowskiJob,
    mechanisms.MechanismJob,
)


def kind_of(data: Mapping[str, Any]) -> type[Job]:
    """Return the kind of a job from its raw TOML, by its main table and that table's `type`."""
    present = [kind for kind in KINDS if kind.table in data]
    # A table that one kind takes beside its own, as a cam takes [mechanism], does not make a second kind.
    side_tables = {name for kind in present for name in kind.model_fields if name != kind.table}
    tables = list(dict.fromkeys(kind.table for kind in present if kind.table not in side_tables))
    if len(tables) != 1:
        listed = ", ".join(f"[{name}]" for name in tables or dict.fromkeys(kind.table for kind in KINDS))
        starter = "" if tables else " `camcad new` writes a starter."
        raise error_of([Problem("", f"the job needs exactly one of {listed}.{starter}")])
    kinds = [kind for kind in present if kind.table == tables[0]]
    type_name = table_in(data, tables[0]).get("type")
    if len(kinds) == 1 or type_name is None:
        return kinds[0]
    aliases = {alias: kind.types[0] for kind in kinds for alias in kind.types[1:]}
    try:
        chosen = Choice(tuple(kind.types[0] for kind in kinds), aliases).read(type_name)
    except ValueError as error:
        raise error_of([Problem(f"{tables[0]}.type", f"{tables[0]}.type {error}")]) from None
    return next(kind for kind in kinds if kind.types[0] == chosen)


def json_schema() -> dict[str, Any]:
    """Return the JSON Schema of job files, for editors."""
    return union_schema(KINDS)
