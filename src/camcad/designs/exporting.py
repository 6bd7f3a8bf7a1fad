"""Writes the files of a design or a part from Python, and checks the name and the units that they are given."""

import re
from collections.abc import Callable, Iterable
from typing import Annotated, Any

from pydantic import AfterValidator

from camcad.deliver.deliverable import Deliverable
from camcad.deliver.workpiece import SECOND_STEMS
from camcad.files import PathName, as_path
from camcad.keys.fields import DEVICES, Choice
from camcad.keys.reading import Reader
from camcad.units import Units, message_units

_RESERVED_SUFFIXES = f"{SECOND_STEMS}|mill|grind|nurbs|arcs|motion|ecam"
_METRIC_ALIASES = dict.fromkeys(("millimetres", "millimeters", "millimetre", "millimeter", "metric"), "mm")


def _check_file_name(name: str) -> str:
    """Return a build's name, or refuse it.

    It starts every file's name, so it must not lead out of the output folder, or clash with another job's files.
    """
    if not name.strip() or name[0] in ". " or len(name.encode(errors="replace")) > 150 or not name.isprintable():
        raise ValueError(
            f"cannot be {name[:60]!r}. Use up to 150 printable characters, with no dot or space at the start."
        )
    if separator := re.search(r"[/\\:]", name):
        raise ValueError(
            f"cannot hold {separator[0]!r}, since it names files in the output folder. Choose the folder with -o."
        )
    if re.search(rf"\.({_RESERVED_SUFFIXES})$|^({DEVICES})$", name, re.IGNORECASE):
        raise ValueError(f"cannot be {name!r}, which would be taken for another file. Choose another name.")
    return name


FileName = Annotated[str, AfterValidator(_check_file_name)]
UnitsName = Annotated[Units, Choice(aliases={"in": "inch", "inches": "inch", **_METRIC_ALIASES})]


def units_named(value: Any) -> Units:
    """Read the name of a system of units, as people type it."""
    units: Units = Reader("the call").read(UnitsName, value, "units")
    return units


def export_files(
    prepare: Callable[[str, Units], Deliverable],
    out: PathName,
    name: str,
    formats: str | Iterable[str] | None,
    units: str,
    strict: bool,
) -> dict[str, Any]:
    """Check the arguments of an `export` call, run the build, and return its summary.

    `prepare` returns the Deliverable for a name and a system of units.
    """
    from camcad.deliver.building import build
    from camcad.deliver.earlier import note_stale_outputs
    from camcad.deliver.formats import format_names

    folder, unit_system = as_path(out=out), units_named(units)
    with note_stale_outputs(folder, lambda: str(name)) as written, message_units(unit_system):
        deliverable = prepare(Reader("the call").read(FileName, name, "name"), unit_system)
        summary = build(deliverable, folder, format_names(formats) or (), strict=strict, written=written).summary
        return summary.as_json()
