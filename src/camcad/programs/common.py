"""What the set-ups of all kinds of program share: the post, the machine, and the names of the files."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal, NamedTuple, TypeVar

from camcad.bodies.feature import Layer
from camcad.bodies.plate import FittedSize, Plate
from camcad.errors import JobError, error_context
from camcad.export.post import Post, load_post
from camcad.machining.setup.machine import Machine, RotaryAxis
from camcad.materials.families import HARDENED_STEEL
from camcad.materials.material import Material
from camcad.programs.controls import require_work_offset
from camcad.programs.cutting_data import Tooling
from camcad.programs.keys.common import Posted
from camcad.programs.keys.mill import MillingKeys
from camcad.programs.places import HARD_MILL
from camcad.programs.process import Process, ProgramFile
from camcad.units import Units

Settings = TypeVar("Settings")
# The default tolerances in mm, by the job's units. Inch programs have four decimals, too coarse for a tighter one.
_TOLERANCES = {"mm": 0.002, "inch": 0.0002 * 25.4}
_NAME_REMEDY = "Use a short one of letters, digits and underscores, that starts with two letters."
MILL_LABELS = {"mill": "mill", HARD_MILL: "hard"}  # The label in the file's name, for each milling table.
_LAST_PROGRAM_NUMBER = 7999  # The highest number that the key program_number allows.
_WALLS = (Layer.BOSS, Layer.HOLES, Layer.BORE, Layer.GROOVE, Layer.OUTLINE)


class ProgramContext(NamedTuple):
    """The place of a program in its build: the build's name and units, the part's role, and the earlier programs."""

    name: str
    role: str  # The part's name within its design, such as "hub". Empty for the first part.
    name_ending: str  # Added to the program_name, to tell it from those of other parts.
    units: Units
    earlier: Sequence[Process]
    material: Material | None = None
    correction_key: str = "correction"  # The key that names the files of the points probed on this part.

    def after(self, processes: Sequence[Process]) -> "ProgramContext":
        """Return the context for a program that follows these processes too."""
        return self._replace(earlier=[*self.earlier, *processes])


@dataclass(frozen=True)
class Common:
    """A job's table for one program, such as [mill], with its post and its machine loaded."""

    place: str  # The name of the job's table, such as "mill".
    table: Posted
    context: ProgramContext
    post: Post
    machine_keys: Mapping[str, Any]  # The keys that the job gives for the machine.

    @property
    def values(self) -> dict[str, Any]:
        """The values for the program's settings. The table overrides the machine, which overrides the defaults."""
        defaults = {"tolerance": _TOLERANCES[self.context.units]}
        return {**defaults, **self.machine_keys, **self.table.given(), "machine": self.machine}

    @property
    def machine(self) -> Machine:
        """The machine, with the table's own rapid_feed if it gives one."""
        return _machine_of(self.table, self.machine_keys)

    def rotary_axis(
        self,
        name: Literal["A", "C"],
        direction: Literal["ccw", "cw"],
        mode: Literal["unwrapped", "wrapped", "incremental"],
    ) -> RotaryAxis:
        """Return the program's rotary axis. Refuse a wrapped one that the post or the machine cannot have."""
        letter = self.machine_keys.get("rotary_letter", name)
        axis = settings_of(RotaryAxis, self.values, name=name, letter=letter, direction=direction, mode=mode)
        if mode == "wrapped":
            self.post.require("wrapped", f"a wrapped {name} axis", f'Set {axis.mode_key} = "incremental"')
            if axis.is_linear:
                raise JobError(f"{self.place}: a linear Y does not wrap. Remove {axis.mode_key} or the rotary_letter.")
        return axis

    def files(self, labels: Sequence[str], after: Sequence[Process] = ()) -> tuple[ProgramFile, ...]:
        """Give each file a number and a name that no other program of the build has.

        A label with a number in it, such as "grind-2", adds that number to the job's program_name.
        """
        others = [file for process in (*self.context.earlier, *after) for file in process.files]
        first, taken = self.table.program_number, {file.number for file in others}
        in_order = (*range(first, _LAST_PROGRAM_NUMBER + 1), *range(1, first))
        numbers = (number for number in in_order if number not in taken)
        files = []
        for label, number in zip(labels, numbers, strict=False):
            name = self.table.program_name
            if name:
                name += self.context.name_ending
                if "-" in label:
                    name += "_" + "_".join(word for word in label.split("-")[1:] if not word.startswith("T"))
                if name.casefold() in {(file.program_name or "").casefold() for file in others}:
                    raise JobError(f"two programs are named {name!r}. Give each its own program_name.")
                if not re.fullmatch(self.post.names, name):
                    raise JobError(f"{self.post.title} does not take the program_name {name!r}. {_NAME_REMEDY}")
            files.append(ProgramFile(label, number, name))
        return tuple(files)


def common_of(place: str, table: Posted, context: ProgramContext) -> Common:
    """Load the post and the machine of the table that is called `place`."""
    post = load_post(table.post, table.context.folder)
    with error_context(f"{place}.machine"):
        common = Common(place, table, context, post, table.machine.values() if table.machine else {})
    require_work_offset(common.machine, post, place)
    return common


def _machine_of(table: Posted, machine_keys: Mapping[str, Any]) -> Machine:
    values = {**machine_keys, **table.given("rapid_feed")}
    if values.get("rotary_limit") == "none":
        values["rotary_limit"] = math.inf
    return settings_of(Machine, values)


def tooling_of(place: str, table: MillingKeys, material: Material | None, fits: Sequence[FittedSize] = ()) -> Tooling:
    """Return the tools of the milling table called `place`. A program that only finishes cuts the part when hard."""
    with error_context(f"{place}.machine"):
        machine = _machine_of(table, table.machine.values() if table.machine else {})
    data = material.cutting_data(is_finished=table.is_finishing_only) if material else None
    name = material.name if material else ""
    if place == HARD_MILL or data is HARDENED_STEEL:
        data, name = HARDENED_STEEL, "hardened steel"
    return Tooling(place=place, table=table, machine=machine, data=data, material=name, fits=fits)


def settings_of(kind: type[Settings], values: Mapping[str, Any], **more: Any) -> Settings:
    """Make a class of settings from those of the values for which it has fields, and from `more`."""
    names = {field.name for field in fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in values.items() if name in names} | more)


def file_name_warnings(name: str, processes: Sequence[Process]) -> Iterator[str]:
    """Warn of each program whose control would not take the usual name of its file."""
    for process in processes:
        file = process.files[0]
        is_usual = not (file.program_name or process.is_alternative)
        if is_usual and not re.fullmatch(process.post.names, f"{name}.{file.label}"):
            yield (
                f"{process.post.title} does not take the name of the {process.activity} program's file. "
                f"Set {process.place or process.name}.program_name."
            )


def layers_of(plate: Plate, table: str, cut: list[Any] | None, key: str = "cut") -> tuple[Layer, ...]:
    """Return the layers that a program cuts: those that its `cut` key names, or else all that the plate has."""
    present = tuple(dict.fromkeys(wall.layer for wall in plate.on(*_WALLS)))
    if cut is not None and not (cut and {name.upper() for name in cut} <= set(present)):
        raise JobError(f"{table}.{key} must name one or more of what the part has: {', '.join(present).lower()}.")
    if len(plate.above) > 1:  # A boss of several steps is turned.
        if "boss" in (cut or ()):
            raise JobError(f"{table}.{key} names a boss of several steps, which is turned. Leave it out.")
        present = tuple(layer for layer in present if layer != Layer.BOSS)
    return present if cut is None else tuple(Layer(name.upper()) for name in cut)
