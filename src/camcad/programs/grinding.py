"""The set-up for grinding a plate's outline or bore, with one wheel or with a range of them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from camcad.bodies.feature import Feature, Layer
from camcad.bodies.keyway import keyway_in
from camcad.bodies.plate import Plate
from camcad.errors import DesignError, JobError
from camcad.geometry.contour import Contour
from camcad.machining.grind.plunge import fit_tolerance
from camcad.machining.grind.plunge_places import has_shoulder
from camcad.machining.grind.wheel import require_grindable, require_z_clearance
from camcad.machining.moves import Note
from camcad.machining.setup.grinding import GrindingSetup, GrindSettings, Shank, Stage, Station
from camcad.machining.setup.machine import Machine
from camcad.programs.common import Common, ProgramContext, common_of, settings_of
from camcad.programs.controls import axis_warnings
from camcad.programs.correction import WallCorrection, correct_walls
from camcad.programs.grind import Grind
from camcad.programs.keys.grind import GrindTable
from camcad.units import at_least, length_text

_MOST_PROGRAMS = 50  # A wheel_range may take this many programs.
_ENOUGH_SPEED = 0.9  # There is a warning if the control reaches less than this share of the job's work speed.


def set_up_grinding(
    plate: Plate, table: GrindTable, layer: Layer, context: ProgramContext, label: str = "grind"
) -> tuple[list[Grind], list[str]]:
    """Check the set-up for grinding the wall on `layer`. Return the processes, one for each wheel, and the warnings.

    Of a keyed bore, the round wall is ground. `label` stands in the names of the files.
    """
    has_keyway, plate = layer == Layer.BORE and keyway_in(plate.bore), plate.without_keyway()
    correction = correct_walls(plate, plate, (layer,), table, "grind", context)
    common = common_of("grind", table, context)
    setup = _grinding_setup(correction, table, layer, common)
    require_grindable(setup)
    require_z_clearance(setup)
    processes = [
        Grind(
            post=common.post,
            units=context.units,
            files=common.files([label]),
            setup=setup,
            read_as=correction.read_as,
            route_notes=(Note("Keyway", "it is not ground. The wheel crosses it in each turn"),) if has_keyway else (),
        )
    ]
    fit_tolerance(setup.settings, processes[0].precision)
    if table.wheel_range:
        processes += _wheel_set(processes[0], min(table.wheel_range), max(table.wheel_range), common)
    return processes, [*correction.warnings, *_warnings(processes[0], plate)]


def _grinding_setup(correction: WallCorrection, table: GrindTable, layer: Layer, common: Common) -> GrindingSetup:
    """Turn the table's keys into a set-up. Refuse an implausible correction, and what the post cannot write."""
    if correction.largest_shift > table.stock / 2:
        raise DesignError(
            f"grind.correction: an error of {length_text(correction.largest_shift, digits=3)} is implausible "
            f"beside a stock of {length_text(table.stock)}. Check the points, or use more than twice that stock."
        )
    common.post.require("grind", "a grinding program, which needs a C axis and inverse-time feed", "Remove [grind]")
    if table.size_offset:
        common.post.require_block("size_offset", "Remove `size_offset`")
    machine, c_acceleration = _machine(table, common)
    # The blank follows the uncorrected wall, so it may stand that much further off the corrected one.
    stock = table.stock + correction.largest_shift
    settings = settings_of(
        GrindSettings,
        common.values,
        machine=machine,
        axis=common.rotary_axis("C", table.c_direction, table.c_mode),
        wheel_diameter=None if table.wheel_diameter == "flat" else table.wheel_diameter,
        stock=stock,
        stages=_stages(table, stock),
        stops=tuple(table.stops or ()),
        corrections=correction.notes,
        max_c_acceleration=c_acceleration,
        safe_z=_safe_z(table, machine, correction.plate.thickness),
    )
    wall = correction.plate.on(layer)[0]
    stations = tuple(_stations(correction.plate, table, wall))
    is_shaft = bool(table.lobes or table.journals)
    return GrindingSetup(stations, settings, _shank(correction.plate, stations), is_shaft)


def _machine(table: GrindTable, common: Common) -> tuple[Machine, float | None]:
    """Return the machine, and the acceleration of C that the program must keep, if the job gives one."""
    machine, job_limit = common.machine, table.max_c_acceleration
    if table.spindle and table.spindle > machine.max_spindle:
        raise DesignError(
            f"grind.spindle is {table.spindle:g} rpm, above the machine's max_spindle. "
            f"Use spindle ≤ {machine.max_spindle:g}."
        )
    if "rotary_acceleration" in common.machine_keys:
        return machine, min(machine.rotary_acceleration, job_limit or machine.rotary_acceleration)
    # A job that allows C more than is typical knows that its machine has it.
    return replace(machine, rotary_acceleration=max(machine.rotary_acceleration, job_limit or 0)), job_limit


def _safe_z(table: GrindTable, machine: Machine, width: float) -> float | None:
    """Return where the wheel is clear along Z. Where the job does not place the wheel in Z, nothing moves that axis."""
    if table.safe_z is not None or (table.z is None and not table.lobes):
        return table.safe_z
    retract = None if machine.retract in (None, "home") else float(machine.retract or 0)
    if table.z is not None and (retract is None or abs(retract - table.z) <= width):
        raise JobError(
            f"grind has a z, so it needs a Z at which the wheel is clear of the face, more than {length_text(width)} "
            "from there. Give safe_z, or such a machine.retract."
        )
    return retract


def _stages(table: GrindTable, stock: float) -> tuple[Stage, ...]:
    """Return the stages of the cycle: rough, finish if there is stock for it, and spark-out.

    Spark-out takes off what the infeed before it has left, so it has that infeed.
    """
    stages = [Stage("rough", stock, table.finish_stock, table.infeed, table.work_speed)]
    if table.finish_stock:
        infeed, speed = table.finish_infeed or table.infeed / 4, table.finish_speed or table.work_speed
        stages.append(Stage("finish", table.finish_stock, 0.0, infeed, speed))
    return (*stages, Stage("spark-out", 0.0, 0.0, stages[-1].infeed, table.spark_out_speed or stages[-1].speed))


def _stations(plate: Plate, table: GrindTable, wall: Feature) -> Iterator[Station]:
    """Yield each face to grind: the part's own wall or its lobes, and then the journals."""
    if wall.is_hole and (table.lobes or table.journals):
        raise JobError('grind: lobes and journals are for cut = ["outline"]. Remove them, or grind the outline.')
    if not table.lobes:
        yield Station(wall.name, wall, table.z, wall.top - wall.bottom)
    for index, lobe in enumerate(table.lobes or (), 1):
        yield Station(f"lobe {index}", wall, lobe.z, lobe.width or plate.thickness, lobe.phase)
    for index, journal in enumerate(table.journals or (), 1):
        seat = replace(wall, contour=Contour.circle(journal.diameter / 2))
        yield Station(f"journal {index}", seat, journal.z, journal.width or plate.thickness)


def _shank(plate: Plate, stations: tuple[Station, ...]) -> Shank:
    """Return the shank's radius, which is 0 if there is none, and its span in Z where that is known.

    The shank goes on from the lobe that lies furthest towards minus Z, beyond any relief. Its widest step stands
    for all of them.
    """
    if not plate.below:
        return Shank(0.0, None)
    wall = stations[0].wall
    edges = [station.z - station.width / 2 for station in stations if station.wall is wall and station.z is not None]
    shoulder = -plate.relief.length if plate.relief else 0.0
    span = (min(edges) + plate.bottom, min(edges) + shoulder) if edges and not wall.is_hole else None
    return Shank(plate.diameter_below / 2, span)


def _warnings(process: Grind, plate: Plate) -> Iterator[str]:
    """Yield warnings about the rotary axis, the work speed, the shank, safe_z and a groove that is not ground."""
    setup, settings = process.setup, process.settings
    yield from axis_warnings(settings.axis, process.post, "grind")
    fastest = max(stage.speed for stage in settings.stages)
    if process.reached_speed < _ENOUGH_SPEED * fastest:
        reached = length_text(process.reached_speed, digits=3)
        yield (
            f"{process.post.title} has no look-ahead where {settings.axis.letter} moves, so it cannot grind at "
            f"{length_text(fastest)}/min. With a machine.rotary_acceleration of "
            f"{settings.machine.rotary_acceleration:g}°/s², it roughs as fast as it can, and then holds an even "
            f"{reached}/min. "
            'For the full speed, set the axis up as a linear Y, and give machine.rotary_letter = "Y".'
        )
    if has_shoulder(setup) and not (setup.shank.span and settings.wheel_width):
        yield "The shank stands proud of the outline. Keep the wheel clear of its shoulder."
    z = setup.stations[0].z
    if settings.safe_z is not None and z is not None and abs(settings.safe_z - z) < setup.stations[0].width / 2:
        yield "grind.safe_z lies within the face, whose middle is at z. Move it clear of the part."
    if plate.groove and setup.wall.layer == Layer.OUTLINE:
        yield "The grinding program grinds the plate's round rim, not the groove."


def _wheel_set(nominal: Grind, least: float, largest: float, common: Common) -> list[Grind]:
    """Return processes, from the largest wheel down, that together suit all wheels from `least` to `largest`.

    Each is `nominal` planned for another wheel. That wheel is chosen as small as it can be while the program's measured
    range still overlaps the range of the one before.
    """
    members: list[Grind] = []

    def with_wheel(diameter: float) -> GrindingSetup:
        settings = replace(nominal.settings, wheel_diameter=round(diameter, 4))
        return replace(nominal.setup, settings=settings, is_one_of_wheel_set=True)

    def process_for(diameter: float) -> tuple[Grind, float, float]:
        """Return the next process for a wheel of this diameter, and the least and the largest wheel that it suits."""
        files = common.files([f"{nominal.files[0].label}-{len(members) + 1}"], after=[nominal, *members])
        member = replace(nominal, setup=with_wheel(diameter), files=files, is_alternative=True)
        return member, *(member.wheels or (diameter, diameter))

    for diameter in (least, largest):
        require_grindable(with_wheel(diameter))
    top = largest  # The largest wheel that no program suits yet.
    end_ranges = [process_for(diameter)[1:] for diameter in (largest, least)]
    _require_few_programs(least, largest, [high - low for low, high in end_ranges])
    step = top - end_ranges[0][0]  # The next program's wheel may be about this much smaller than `top`.
    while not members or top > least:
        for _ in range(20):
            middle = max(top - 0.95 * step, (top + least) / 2)
            member, low, high = process_for(middle)
            if high - 0.02 * step >= top or high >= top == largest:
                break
            step = min(0.95 * step, high - middle)
        members.append(member)
        step = middle - low
        # The ranges overlap a little, because the header rounds each one inwards.
        top = low + 0.03 * step
        if high < top or (top > least and len(members) == _MOST_PROGRAMS):
            raise _too_many_programs(high - low, top)
    return members


def _require_few_programs(least: float, largest: float, widths: list[float]) -> None:
    """Refuse at once a range that plainly needs too many programs.

    `widths` are those of the ranges that one program suits, at the largest and at the least wheel. Between them the
    width is taken to follow a power of the diameter.
    """
    diameters = np.geomspace(largest, least, 200)
    estimates = np.geomspace(max(widths[0], 1e-6), max(widths[1], 1e-6), 200)
    needed = np.cumsum(-np.diff(diameters) / estimates[1:])
    if needed[-1] > 1.3 * _MOST_PROGRAMS:
        raise _too_many_programs(widths[1], float(diameters[np.searchsorted(needed, _MOST_PROGRAMS / 3)]))


def _too_many_programs(width: float, start: float) -> DesignError:
    return DesignError(
        f"grind: one program suits only {length_text(width)} of wear, so wheel_range needs more than "
        f"{_MOST_PROGRAMS} of them. Let it start at {at_least(start)}, or use a wider tolerance."
    )
