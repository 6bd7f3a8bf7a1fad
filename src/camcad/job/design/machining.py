"""[mill] and [grind] tables as a part's processes."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from camcad.bodies.barrel import Barrel
from camcad.bodies.feature import Feature, Layer
from camcad.bodies.plate import Plate
from camcad.deliver.deliverable import Deliverable, Notes
from camcad.deliver.processes import BarrelMill, Grind, Mill, Probe, Process
from camcad.errors import DesignError, JobError, naming
from camcad.export.post import Post, load_post
from camcad.geometry.contour import Contour
from camcad.job.design.correction import Corrected, corrected
from camcad.job.schema.machining import Cutting, GrindTable, MillTable, Posted, ProbeTable, Rotary, TabsTable
from camcad.shop.barrel import BarrelMilling
from camcad.shop.grinding import Grinding, GrindSettings, Station
from camcad.shop.milling import MILLED, Clamp, Milling, MillSettings, TabSettings
from camcad.shop.probing import Probing
from camcad.shop.rotary import RotaryAxis
from camcad.shop.tools import Tool, default_step_down
from camcad.toolpaths.barrel.scheme import scheme_of
from camcad.toolpaths.grind.run import fit_tolerance as fit_for_grinding
from camcad.toolpaths.grind.wear import wheel_set, with_wheel
from camcad.toolpaths.grind.wheel import require_reach, require_room
from camcad.toolpaths.mill.layout import fit_tolerance as fit_for_milling
from camcad.toolpaths.mill.layout import lay_out
from camcad.toolpaths.probe import touches
from camcad.units import MILLIMETRES, Units, length_text

_TOLERANCES = {"mm": 0.002, "inch": 0.0002 * 25.4}  # four decimals of an inch would use up a tighter one
_NAMING = "Use a short one of letters, digits and underscores, that starts with two letters."


class _Common(NamedTuple):
    post: Post
    program_name: str | None
    values: dict[str, Any]  # for the settings


def with_processes(
    whole: Deliverable,
    role: str,
    plate: Plate,
    mill: MillTable | None,
    grind: GrindTable | None,
    folder: Path,
    wall: str = "outline",
) -> Deliverable:
    """For the part with this `role`. A user's own post is looked for from `folder`. `wall` is the working one."""
    processes: list[Process] = []
    warnings: list[str] = []
    with naming(role):
        ground = _layers(plate, "grind", grind.cut or [wall])[0] if grind else None
        if mill:
            leave, layers = _leave(plate, mill, ground), _layers(plate, "mill", mill.cut)
            fix = corrected(plate, plate.thickened(leave), layers, mill, "mill", folder, MILLIMETRES[whole.units])
            processes.append(
                process := _mill(fix, mill, leave, whole.units, _common(mill, whole, processes, role, folder))
            )
            warnings += [
                *fix.warnings,
                *process.layout.warnings,
                *process.post.cautions(process.layout.milling.settings),
            ]
            if mill.leave and not leave:
                warnings.append("mill.leave does nothing: it is for the wall that is ground, which is not milled.")
            if grind and ground in process.layout.milling.settings.cut and abs(mill.leave - grind.stock) > 1e-9:
                warnings.append(
                    f"Milling leaves {length_text(mill.leave)} on the {str(ground).lower()}, but grinding expects "
                    f"{length_text(grind.stock)}. To do one after the other, set mill.leave to grind.stock."
                )
        if grind and ground:
            fix = corrected(plate, plate, (ground,), grind, "grind", folder, MILLIMETRES[whole.units])
            # Each is numbered only once those before it are among the processes.
            for each in _grinds(
                fix, grind, ground, whole.units, partial(_common, grind, whole, processes, role, folder)
            ):
                processes.append(each)
            set_up = each.grinding
            warnings += [*fix.warnings, *each.post.axis_cautions(set_up.settings.axis, "grind")]
            if set_up.has_shoulder and not (set_up.shank_span and grind.wheel_width):
                warnings.append("The shank stands proud of the outline. Keep the wheel clear of its shoulder.")
            if grind.safe_z is not None and grind.z is not None and abs(grind.safe_z - grind.z) < plate.thickness / 2:
                warnings.append("grind.safe_z lies within the face, whose middle is at z. Move it clear of the part.")
            if plate.groove and ground == Layer.OUTLINE:
                warnings.append("The grinding program grinds the plate's round rim, not the groove.")
    return _having(whole, role, processes, warnings)


def with_barrel_milling(whole: Deliverable, barrel: Barrel, table: MillTable, folder: Path) -> Deliverable:
    post, name, values = _common(table, whole, [], "", folder)
    post.require("four-axis", "a barrel cam's program, which needs an A axis and inverse-time feed", "Remove [mill]")
    if table.a_mode == "wrapped":
        post.require("wrapped", "a wrapped A axis", 'Set a_mode = "incremental"')
    values = {
        key: value for key, value in values.items() if key in BarrelMilling.__dataclass_fields__.keys() - {"tools"}
    }
    axis = RotaryAxis(table.a_direction, table.a_mode, max_rpm=table.max_rpm, letter="A")
    milling = BarrelMilling(part=barrel, tools=_tools(table), axis=axis, **values)
    scheme = scheme_of(milling, post.precision(whole.units))
    process = BarrelMill(post, whole.units, milling.tolerance, milling.program_number, name, scheme)
    return _having(whole, "", [process], [*scheme.warnings, *post.axis_cautions(axis, "mill")])


def _having(whole: Deliverable, role: str, processes: list[Process], warnings: list[str]) -> Deliverable:
    warnings += [
        f"{each.post.title} does not take the name of the {each.doing} program's file. Set {each.name}.program_name."
        for each in processes
        if not each.program_name
        and each.label == each.name
        and not re.fullmatch(each.post.names, f"{whole.name}.{each.name}")
    ]
    parts = tuple(replace(part, processes=tuple(processes)) if part.role == role else part for part in whole.parts)
    return replace(whole, parts=parts).noting(Notes({}, [f"{role.capitalize()}: " * bool(role) + x for x in warnings]))


def with_probing(
    whole: Deliverable, role: str, plate: Plate, table: ProbeTable, folder: Path, working: str
) -> Deliverable:
    with naming(role):
        post, name, values = _common(table, whole, [], role, folder)
        post.require("probe", "a probing program", "Remove [probe]")
        walls = plate.on(Layer((table.wall or working).upper()))
        if not walls:
            raise JobError("probe.wall: the part has no bore. Remove that key.")
        wall, half = walls[0], table.diameter / 2
        depth = max(min(wall.top / 2, 5.0, wall.top - half), min(half, wall.top / 4))
        values |= {"part": plate, "wall": wall, "depth": table.depth or depth}
        probing = Probing(**values)
        touches(probing)
    log = f"{whole.name}{f'.{role}' * bool(role)}.probed.txt"
    process = Probe(post, whole.units, probing.tolerance, probing.program_number, name, probing, log)
    parts = (replace(x, processes=(*x.processes, process)) if x.role == role else x for x in whole.parts)
    return replace(whole, parts=tuple(parts))


def _common(
    table: Posted, whole: Deliverable, others: list[Process], role: str, folder: Path, ending: str = ""
) -> _Common:
    """No two programs of a job have one number or one name."""
    post, values = load_post(table.post, folder), {"tolerance": _TOLERANCES[whole.units]} | table.given()
    others = [*others, *(process for part in whole.parts for process in part.processes)]
    numbers = {process.number for process in others}
    values["program_number"] = next(
        each for each in (*range(table.program_number, 8000), *range(1, 8000)) if each not in numbers
    )
    name = table.program_name
    if name:
        name += f"_{role.upper()}" * (role not in ("", "hub")) + ending
    if name and name.casefold() in {(process.program_name or "").casefold() for process in others}:
        raise JobError(f"two programs are named {name!r}. Give each its own program_name.")
    if name and not re.fullmatch(post.names, name):
        raise JobError(f"{post.title} does not take the program_name {name!r}. {_NAMING}")
    own = {key: value for key, value in values.items() if key not in ("post", "program_name")}
    return _Common(post, name, own)


def _layers(plate: Plate, table: str, cut: list[Any] | None) -> tuple[Layer, ...]:
    present = tuple(dict.fromkeys(wall.layer for wall in plate.on(*MILLED)))
    if cut is not None and not (cut and {name.upper() for name in cut} <= set(present)):
        raise JobError(f"{table}.cut must name one or more of what the part has: {', '.join(present).lower()}.")
    return present if cut is None else tuple(Layer(name.upper()) for name in cut)


def _leave(plate: Plate, table: MillTable, ground: Layer | None) -> dict[Layer, float]:
    """On the walls that are cut; and of those, if one is ground, on that alone."""
    layers = [layer for layer in _layers(plate, "mill", table.cut) if ground in (None, layer) and layer != Layer.HOLES]
    return dict.fromkeys(layers, table.leave) if table.leave else {}


def _mill(fix: Corrected, table: MillTable, leave: dict[Layer, float], units: Units, common: _Common) -> Mill:
    (post, name, values), plate = common, fix.plate
    axis = _lathe_axis(table, post) if table.axes == "xc" else None
    if not axis:
        post.require("mill", "a program for a mill", 'Set axes = "xc"' if "polar" in post.can else "Remove [mill]")
    if table.compensation == "control":
        post.require("compensation", "radius compensation", 'Set compensation = "path"')
    if table.splines:
        post.require("splines", "splines", "Remove `splines`")
    if table.smoothing:
        post.require_block("smoothing", "Remove `smoothing`")
    tools = _tools(table)
    values = {key: value for key, value in values.items() if key in MillSettings.__dataclass_fields__}
    values |= {
        "axis": axis,
        "corrections": fix.notes,
        "scallop": table.scallop or max(MillSettings.scallop, 2 * values["tolerance"]),
    }
    clamps = tuple(Clamp(each.at, each.diameter, each.height) for each in table.clamps or ())
    values |= {"cut": _layers(plate, "mill", table.cut), "leave": leave, "tools": tools, "clamps": clamps, "tabs": None}
    bare = Milling(plate, MillSettings(**values))
    post.require_offsets(bare.settings)
    tabs = table.tabs or (TabsTable() if bare.is_framed and not (bare.is_held or plate.is_bar) else None)
    if tabs and tabs.count and not plate.shank:
        width, height = tabs.width or bare.settings.end_mills[-1].diameter, tabs.height or min(plate.thickness / 4, 2.0)
        values["tabs"] = TabSettings(tabs.count, width, height)
    layout = lay_out(Milling(plate, MillSettings(**values)), insists_on_holes="holes" in (table.cut or ()))
    process = Mill(post, units, values["tolerance"], values["program_number"], name, layout)
    fit_for_milling(layout.milling, process.precision)
    return process


def _tools(table: MillTable) -> tuple[Tool, ...]:
    shared = table.given(*Cutting.model_fields)
    if table.tools is None:
        return (_tool(table, shared | {"number": table.tool, "diameter": table.tool_diameter}),)
    return tuple(_tool(table, shared | each.given()) for each in table.tools)


def _tool(table: MillTable, values: dict[str, Any]) -> Tool:
    """A step_over meant for a larger cutter gives way to the default."""
    feed, diameter, kind = values["feed"], values["diameter"], values.get("type", "end-mill")
    if not values.get("step_over", math.inf) <= 0.9 * diameter * (1 + 1e-9):
        values = values | {"step_over": 0.4 * diameter}
    defaults: dict[str, Any] = {
        "plunge_feed": feed / 3,
        "finish_feed": feed,
        "link_feed": max(min(8 * feed, table.rapid_feed or MillSettings.rapid_feed), feed),
        "step_down": min(default_step_down(diameter, values["step_over"]), values.get("flute_length", math.inf)),
        "point_angle": {"drill": 118.0, "chamfer": 90.0}.get(kind, 180.0),
    }
    own = defaults | values
    own["use"] = tuple(own.get("use", Tool.use))
    return Tool(**own)


def _axis(table: Rotary, post: Post) -> RotaryAxis:
    if table.c_mode == "wrapped":
        post.require("wrapped", "a wrapped C axis", 'Set c_mode = "incremental"')
    return RotaryAxis(**table.given(*Rotary.model_fields))


def _lathe_axis(table: MillTable, post: Post) -> RotaryAxis:
    if "polar" in post.can:  # C is only ever placed, within one turn
        if post.dialect == "haas-lathe" and table.given("x_diameter") and not table.x_diameter:
            raise JobError("on a Haas lathe X is a diameter. Remove x_diameter.")
        return RotaryAxis(
            table.c_direction, "wrapped", table.x_diameter or not table.given("x_diameter"), table.max_rpm
        )
    for capability in ("grind", "mill"):
        post.require(capability, "X-C blocks in inverse time", "Use fanuc-lathe or haas-lathe")
    if not re.search(r"\bd?z\b", post.blocks.get("turn", "")):
        raise JobError(f"the `turn` block of the post {post.name} does not move Z, as a lathe must. Add its `z` there.")
    return _axis(table, post)


def _grinds(
    fix: Corrected, table: GrindTable, layer: Layer, units: Units, common: Callable[[str], _Common]
) -> Iterator[Grind]:
    """The job's own program, and then those for its `wheel_range`."""
    (post, name, values), plate = common(""), fix.plate
    if fix.most > table.stock / 2:
        raise DesignError(
            f"grind.correction: an error of {length_text(fix.most, digits=3)} is implausible beside a stock of "
            f"{length_text(table.stock)}. Check the points, or use more than twice that stock."
        )
    post.require("grind", "a grinding program, which needs a C axis and inverse-time feed", "Remove [grind]")
    if table.size_offset:
        post.require_block("size_offset", "Remove `size_offset`")
    values = {key: value for key, value in values.items() if key in GrindSettings.__dataclass_fields__}
    values |= {"axis": _axis(table, post), "stops": tuple(table.stops or ()), "corrections": fix.notes}
    values["stock"] += fix.most  # the blank follows the true wall, so it may stand that much further off
    values["wheel_diameter"] = None if table.wheel_diameter == "flat" else table.wheel_diameter
    settings, precision = GrindSettings(**values), post.precision(units)
    shank, is_shaft = next(iter(plate.on(Layer.SHANK)), None), bool(table.lobes or table.journals)
    set_up = Grinding(tuple(_stations(plate, table, plate.on(layer)[0])), settings, shank, is_shaft)
    require_reach(set_up)
    require_room(set_up)
    fit_for_grinding(settings, precision)
    yield Grind(post, units, settings.tolerance, settings.program_number, name, set_up)
    if table.wheel_range:
        least, largest = sorted(table.wheel_range)
        for diameter in (least, largest):
            require_reach(with_wheel(set_up, diameter))
        for index, member in enumerate(wheel_set(set_up, least, largest, precision), 1):
            _, name, values = common(f"_{index}")
            member = replace(member, settings=replace(member.settings, program_number=values["program_number"]))
            yield Grind(post, units, settings.tolerance, values["program_number"], name, member, index)


def _stations(plate: Plate, table: GrindTable, wall: Feature) -> Iterator[Station]:
    if wall.is_hole and (table.lobes or table.journals):
        raise JobError('grind: lobes and journals are for cut = ["outline"]. Remove them, or grind the outline.')
    if not table.lobes:
        yield Station(wall.name, wall, table.z, wall.top - wall.bottom)
    for index, lobe in enumerate(table.lobes or (), 1):
        yield Station(f"lobe {index}", wall, lobe.z, lobe.width or plate.thickness, lobe.phase)
    for index, journal in enumerate(table.journals or (), 1):
        seat = replace(wall, contour=Contour.circle(journal.diameter / 2))
        yield Station(f"journal {index}", seat, journal.z, journal.width or plate.thickness)
