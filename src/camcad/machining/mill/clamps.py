"""Checks that the clamps stand clear of the cuts, and advises a new place for one that does not."""

import cmath
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from camcad.bodies.feature import Layer
from camcad.errors import DesignError
from camcad.geometry.jet import Flags, Points
from camcad.geometry.regions import contains, grown, region
from camcad.machining.mill.milling import CLAMP_GAP, Milling
from camcad.machining.mill.targets import Target, facing_region
from camcad.machining.setup.milling import Clamp
from camcad.machining.setup.stock import SheetStock
from camcad.machining.setup.tools import CHAMFER_MILL, SPOT_DRILL
from camcad.units import at_least, length_text

_SEARCH_STEP = 0.25  # The places that are tried for a clamp are this many mm apart.
_ADVICE_MARGIN = 0.1  # In mm. Keeps an advised place clear after rounding.


class _SweptRegion(NamedTuple):
    """The region that the tools sweep as they cut a target, and the `margin` that a clamp must keep from it."""

    target: Target
    area: Any
    margin: float

    def meets(self, clamp: Clamp, places: Points, extra_margin: float = 0.0) -> Flags:
        """Tell at which of the places the clamp would be in the way."""
        import shapely

        if clamp.height <= self.target.floor - CLAMP_GAP:
            return np.zeros(len(places), bool)
        local = places[:, None] - np.array(self.target.copies)
        gaps = shapely.distance(self.area, shapely.points(local.real, local.imag)).min(axis=1)
        return np.asarray(gaps < clamp.diameter / 2 + self.margin + extra_margin)


def require_clear_clamps(milling: Milling, targets: Sequence[Target]) -> None:
    """Refuse a clamp that is in the way of any tool below its top."""
    cuts = [_swept_region(milling, target) for target in targets] if milling.settings.clamps else []
    for number, clamp in enumerate(milling.settings.clamps, 1):
        for cut in cuts:
            if cut.meets(clamp, np.array([clamp.at]))[0]:
                raise DesignError(
                    f"mill.clamps[{number}] is in the way of the tools that cut {cut.target.name}. "
                    + _remedy(milling, clamp, cuts),
                    point=clamp.at,
                )


def _swept_region(milling: Milling, target: Target) -> _SweptRegion:
    """Return the region that the tools sweep on a target. Its margin allows for pointed tools and corner reliefs."""
    wall, *inner_walls = (region(each.contour) for each in target.walls)
    widest = max([0.0, *(tool.diameter for tool in target.cutters)])
    if target.walls[0].is_hole:
        area = wall.difference(inner_walls[0]) if inner_walls else wall
    elif not milling.is_framed:
        area = grown(milling.stock.region, 1.5 * widest + CLAMP_GAP).difference(wall)
    elif target.layer == Layer.BOSS:
        area = facing_region(milling, target).difference(wall)
    else:
        area = grown(wall, widest + target.allowance).difference(wall)
    overhang = max([0.0, *(tool.radius for tool in milling.settings.tools if tool.kind in (CHAMFER_MILL, SPOT_DRILL))])
    relief = widest / 4 if any(each.reliefs for each in target.wall_paths) else 0.0
    return _SweptRegion(target, area, CLAMP_GAP + 0.05 + overhang + relief)


def _remedy(milling: Milling, clamp: Clamp, cuts: Sequence[_SweptRegion]) -> str:
    """Advise a place that is clear of every cut, and still on the part or still on the waste."""
    plate = milling.plate
    is_on_part = bool(plate.outline.distance(clamp.at) < 0)
    if plate.below and not is_on_part:
        return (
            "The part is held by its shank, and all the stock round it is milled away, so no clamp can stand on that "
            "stock. Remove the clamp."
        )
    if milling.settings.finishing_stock and not is_on_part:
        return "No stock is left round the part for it to stand on. Put it on the part, or use bolt_down."
    outwards = cmath.rect(1, cmath.phase(clamp.at - plate.middle))
    search_radius = math.dist(milling.stock.region.bounds[:2], milling.stock.region.bounds[2:]) + clamp.diameter
    distances = np.linspace(0, search_radius, min(math.ceil(search_radius / _SEARCH_STEP), 400) + 1)[1:]
    directions = outwards * np.exp(1j * math.tau * np.arange(12) / 12)
    places = (clamp.at + distances[:, None] * directions).ravel()  # The nearest come first.
    places = places[contains(region(plate.outline), places) == is_on_part]
    for cut in cuts:
        places = places[~cut.meets(clamp, places, _ADVICE_MARGIN)]
    on_stock = places if isinstance(milling.stock, SheetStock) else places[milling.stock.contains(places)]
    if len(on_stock):
        return f"{_move_advice(clamp, on_stock[0])}, or use a smaller cutter."
    if is_on_part or not len(places):
        return "It has no room anywhere on the part. Use a smaller clamp, or hold the part by bolt_down or tabs."
    size = at_least(2 * (abs(places[0] - plate.middle) + clamp.diameter / 2))
    return f"It has no room on this stock. {_move_advice(clamp, places[0])}, and use stock that is {size} across."


def _move_advice(clamp: Clamp, place: complex) -> str:
    """Return the advice to move a clamp to this place, with the coordinates as a job gives them."""
    x, y = (length_text(each, digits=5).split()[0] for each in (round(place.real, 1), round(place.imag, 1)))
    distance = math.ceil(10 * abs(place - clamp.at) - 0.05) / 10
    return f"Move it at least {length_text(distance)} further off, to at = [{x}, {y}]"
