"""Works out each tool's speed and feed: from its own keys, from those of [mill], or from the part's material."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from camcad.bodies.plate import FittedSize
from camcad.checks import Check, Limit, upper_check
from camcad.errors import Problem
from camcad.figures import SURFACE_SPEED
from camcad.keys.table import enforce
from camcad.machining.setup.machine import Machine
from camcad.machining.setup.tools import (
    DRILL,
    END_MILL,
    REAMER,
    SPOT_DRILL,
    TOOL_KINDS,
    Tool,
    ToolKind,
    default_step_down,
)
from camcad.materials.families import FAMILIES, CuttingData
from camcad.programs.keys.mill import CuttingKeys, MillingKeys
from camcad.units import length_text

_SPEED_KEYS, _FEED_KEYS = ("spindle", "surface_speed"), ("feed", "feed_per_tooth")
_MOST_DEFAULT_RPM = 6000.0  # A default speed stays below this, unless the job gives the machine's max_spindle.
_HSS_SHARE = 0.25  # High-speed steel bears about this share of the speed that carbide does.
_LARGEST_CHIP_DIAMETER = 20.0  # Beyond this many mm, a default feed for each tooth grows no further.


@dataclass(frozen=True, eq=False, kw_only=True)
class Tooling:
    """The tools of one milling table, which is called `place`.

    `data` say how the part's material is cut, and `material` is its name. `fits` are the sizes that a reamer may have.
    """

    place: str
    table: MillingKeys
    machine: Machine
    data: CuttingData | None = None
    material: str = ""
    fits: Sequence[FittedSize] = ()

    @cached_property
    def _own_keys(self) -> list[dict[str, Any]]:
        """The keys that each tool gives for itself."""
        table = self.table
        if table.tools is None:
            return [{"number": table.tool, "diameter": table.tool_diameter}]
        return [tool.given() for tool in table.tools]

    def _shared_with(self, own: dict[str, Any]) -> dict[str, Any]:
        """Return the keys of [mill] that hold for a tool.

        Speeds and feeds there are an end mill's. A drill takes them only if its material gives it none, and a spot
        drill or a reamer never does.
        """
        shared, kind = self.table.given(*CuttingKeys.model_fields, "radius_offset"), _kind_of(own)
        withheld = [name for pair in (_SPEED_KEYS, _FEED_KEYS) if own.keys() & set(pair) for name in pair]
        if kind.is_axial:
            withheld += ["made_of", "flutes"]
            if self.data or kind is not DRILL:
                withheld += [*_SPEED_KEYS, *_FEED_KEYS]
        return {name: value for name, value in shared.items() if name not in withheld}

    @cached_property
    def tools(self) -> tuple[Tool, ...]:
        """The tools with all their data. One that lacks a speed or a feed is refused."""
        all_values = [self._shared_with(own) | own for own in self._own_keys]
        enforce(list(dict.fromkeys(problem for values in all_values for problem in self._problems(values))))
        return tuple(map(self._tool, all_values))

    def _default_speed(self, values: dict[str, Any]) -> float | None:
        """Return the material's surface speed for a tool in m/min, or None if there is none."""
        if not self.data:
            return None
        speed = self.data.hss_speed if _made_of(values) == "hss" else self.data.carbide_speed
        return speed * _kind_of(values).speed_share if speed else None

    def _problems(self, values: dict[str, Any]) -> Iterator[Problem]:
        kind, place = _kind_of(values), self.place
        where = "here, or in each of its tools" if self.table.tools else "for its cutter"
        if kind.is_axial and kind is not DRILL:
            where = (
                f"in T{values['number']} itself, since a {kind.name.replace('-', ' ')} cannot run as an end mill does"
            )
        for pair in (_FEED_KEYS, _SPEED_KEYS):
            if not (values.keys() & set(pair) or self._default_speed(values)):
                other_way = "a carbide tool" if self.data else "the part's `material`"
                message = f"{place} needs `{pair[0]}` {where}. Or give `{pair[1]}`, or {other_way}."
                yield Problem(f"{place}.{pair[0]}", message)
        if "feed_per_tooth" in values and "flutes" not in values and kind not in (DRILL, SPOT_DRILL):
            yield Problem(f"{place}.flutes", f"{place} needs `flutes` for T{values['number']}, beside feed_per_tooth.")

    def _spindle(self, values: dict[str, Any]) -> float:
        """Return the given speed, or the whole number of rpm that gives the surface speed and that the machine has."""
        if "spindle" in values:
            return float(values["spindle"])
        most = self.machine.max_spindle
        if "surface_speed" not in values and math.isinf(most):
            most = _MOST_DEFAULT_RPM
        speed = values.get("surface_speed") or self._default_speed(values) or 0.0
        return max(math.floor(min(round(1000 * speed / (math.pi * values["diameter"])), most)), 1)

    def _feed(self, values: dict[str, Any], spindle: float) -> float:
        if "feed" in values:
            return float(values["feed"])
        if "feed_per_tooth" in values:
            per_turn = values["feed_per_tooth"] * values.get("flutes", 2)
        else:
            assert self.data
            kind = _kind_of(values)
            teeth = values.get("flutes", kind.feed_share) if kind is END_MILL else kind.feed_share
            per_turn = self.data.chip_share * min(values["diameter"], _LARGEST_CHIP_DIAMETER) * teeth
        return min(float(f"{per_turn * spindle:.4g}"), self.machine.rapid_feed)

    def _tool(self, values: dict[str, Any]) -> Tool:
        """Make a tool with the defaults filled in. A step_over meant for a larger cutter gives way to the default."""
        kind, diameter, spindle = _kind_of(values), values["diameter"], self._spindle(values)
        feed, remarks = self._feed(values, spindle), []
        step_over = values.get("step_over", math.inf)
        if not step_over <= 0.9 * diameter * (1 + 1e-9):
            step_over = 0.4 * diameter
        fit = next((fit for fit in self.fits if abs(fit.nominal - diameter) < 1e-6), None)
        if kind is REAMER and fit:
            diameter = fit.middle
            remarks.append(f"for {length_text(fit.nominal)} {fit.name}")
        if not (values.keys() & set(_SPEED_KEYS) and values.keys() & set(_FEED_KEYS)):
            remarks.append(f"run as {_made_of(values)} in {self.material}")
        defaults: dict[str, Any] = {
            "plunge_feed": feed if kind.is_axial else feed / 3,
            "finish_feed": feed,
            "link_feed": max(min(8 * feed, self.machine.rapid_feed), feed),
            "step_down": min(default_step_down(diameter, step_over), values.get("flute_length", math.inf)),
            "point_angle": kind.point_angle,
        }
        given = {name: value for name, value in values.items() if name in Tool.__dataclass_fields__}
        use = tuple(
            each for each in values.get("use", Tool.use) if each == "finish" or not self.table.is_finishing_only
        )
        settled = {"diameter": diameter, "spindle": spindle, "feed": feed, "step_over": step_over, "use": use}
        return Tool(kind=kind, remark=", ".join(remarks), **defaults | given | settled)

    def warnings(self) -> Iterator[str]:
        """Warn of a drill that runs on an end mill's numbers, and of a feed that does not slow with the spindle."""
        for own, tool in zip(self._own_keys, self.tools, strict=True):
            values = self._shared_with(own) | own
            if "feed" in values and values.get("surface_speed", 0) > 1.1 * tool.surface_speed:
                yield (
                    f"The machine's max_spindle holds T{tool.number} to {tool.spindle:g} rpm, but its feed stays, so "
                    f"its chips are {values['surface_speed'] / tool.surface_speed:.2g} times as thick. Give "
                    "feed_per_tooth in place of feed."
                )
        data_keys = {*_SPEED_KEYS, *_FEED_KEYS}
        taken = [(own, self._shared_with(own).keys() & data_keys) for own in self._own_keys]
        by_mills = {name for own, names in taken if _kind_of(own) is END_MILL for name in names}
        for own, names in taken:
            if _kind_of(own) is DRILL and names & by_mills:
                yield (
                    f"The drill T{own['number']} takes its {' and '.join(sorted(names & by_mills))} from "
                    f"[{self.place}], "
                    "as the end mills do. Give the drill its own, or name the part's `material`."
                )

    def checks(self, part: str) -> Iterator[Check]:
        """Check the surface speed of the tool that comes nearest to what is plausible.

        With no material, the limit is that of the one that is cut fastest, and only a failure is worth a check.
        """
        candidates = [self.data] if self.data else [family.cutting for family in FAMILIES.values()]
        most = max(data.most_carbide_speed for data in candidates)
        stated = [self._shared_with(own) | own for own in self._own_keys]
        kinds = [_made_of(values) if self.data else values.get("made_of", "carbide") for values in stated]
        limits = [most * (_HSS_SHARE if made_of == "hss" else 1) for made_of in kinds]
        worst = max(range(len(limits)), key=lambda index: self.tools[index].surface_speed / limits[index])
        tool, limit, values = self.tools[worst], limits[worst], stated[worst]
        if not self.data and tool.surface_speed <= limit:
            return
        source = Limit(limit, f"plausible in {self.material if self.data else 'any material'}", is_second_hand=True)
        remedy = "Give a surface_speed from the tool's maker in place of spindle; or give neither"
        if "spindle" not in values:
            remedy = "Take the surface_speed from the tool's maker; or leave it out"
        advice = (
            f"T{tool.number} of [{self.place}] runs at {SURFACE_SPEED.in_message(tool.surface_speed, 3)}, more than is "
            f"{source.source}. {remedy}, for a cautious speed from the part's `material`."
        )
        if kinds[worst] == "hss" and "made_of" not in values:
            advice += ' If the tool is not of high-speed steel, set its made_of = "carbide".'
        name = f"Surface speed of T{tool.number}" + ("" if self.place == "mill" else ", hard")
        yield upper_check(name, tool.surface_speed, limit, SURFACE_SPEED, part=part, advice=advice, **source.words)


def _kind_of(values: dict[str, Any]) -> ToolKind:
    return TOOL_KINDS[values.get("type", END_MILL.name)]


def _made_of(values: dict[str, Any]) -> str:
    return str(values.get("made_of", _kind_of(values).made_of))
