"""From a program's text to the steps that the machine makes."""

from collections.abc import Iterable, Mapping

from camcad.shop.dialects import DIALECTS
from camcad.units import MILLIMETRES, Units
from camcad.verify.gcode.compensation import compensate
from camcad.verify.gcode.iso import IsoReader
from camcad.verify.gcode.iso_lathe import LatheReader
from camcad.verify.gcode.klartext import KlartextReader
from camcad.verify.gcode.machine import BlockError, Machine
from camcad.verify.measure import Measurement

_MOST_FAULTS = 20


def read_program(
    text: str,
    dialect: str,
    units: Units,
    *,
    tool_radius: float = 0.0,
    radii: Mapping[int, float] | None = None,
    wrapped: bool = False,
    x_diameter: bool = False,
    harmless: Iterable[str] = (),
    c_axis_codes: Iterable[str] = (),
    driven_codes: Iterable[str] = (),
    probes: bool = False,
    rotary: str = "C",
    top: float = 0.0,
) -> Machine:
    """`units` hold until the program states its own. Each block that is not understood becomes a fault.

    Compensation uses the radius that `radii` gives for the tool in the spindle, or else `tool_radius`.
    """
    machine = Machine(DIALECTS[dialect], MILLIMETRES[units], wrapped, x_diameter, frozenset(map(str.upper, harmless)))
    machine.probes, machine.rotary, machine.top = probes, rotary, top
    reader: IsoReader | KlartextReader
    if machine.dialect.is_lathe:
        reader = LatheReader(machine, c_axis_codes, driven_codes)
    else:
        reader = KlartextReader(machine) if dialect == "heidenhain" else IsoReader(machine)
    lines = text.rstrip().split("\n")
    for number, line in enumerate(lines, 1):
        if machine.ended:
            if line.strip() not in ("", "%") and "END PGM" not in line.upper():
                machine.warn(f"The text after the program's end on line {machine.line} was not read.")
            continue
        machine.line = number
        try:
            reader.block(line)
        except BlockError as error:
            machine.faults.append((number, str(error)))
    if not machine.ended:
        machine.faults.append((len(lines), "the program stops without an end code, so it may be cut short"))
    elif machine.side:
        machine.faults.append((machine.line, "the program ends with compensation still on"))
    compensate(machine, tool_radius, radii or {})
    return machine


def findings(machine: Machine, tolerance: float) -> Measurement:
    """The reader's faults and warnings, to which a simulation adds its own."""
    faults = [f"line {line}: {text}." for line, text in sorted(machine.faults)]
    if len(faults) > _MOST_FAULTS:
        faults[_MOST_FAULTS:] = [f"{len(faults) - _MOST_FAULTS} more lines have faults."]
    if machine.blend > tolerance:
        machine.warn("G64 may blend by more than the tolerance, which is not in these figures. Give it a smaller P.")
    return Measurement(faults=faults, warnings=list(machine.warnings))
