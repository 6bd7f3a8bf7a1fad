"""The cam card of an engine cam. Its angles are crank degrees, two to each of the cam."""

from typing import Any

import numpy as np

from camcad.cams.motions.motion import Motion, cycle_of
from camcad.errors import DesignError
from camcad.figures import Quantity, UnitSystem
from camcad.geometry.search import roots
from camcad.job.schema.cam import CamTable, CardTable
from camcad.units import at_most


def card_of(cam: CamTable, table: CardTable, motion: Motion, gauge: UnitSystem) -> dict[str, Any]:
    """Of the highest lobe."""
    ratio = table.rocker_ratio or (cam.linkage and cam.linkage.ratio) or 1.0
    # Without a linkage, the lash of [cam.loads] is at the tappet.
    lash = table.given("lash").get("lash", cam.loads.lash * (1 if cam.linkage else ratio) if cam.loads else 0.0)
    base, top = cycle_of(motion).travel
    turn = np.linspace(0, 360, 1441)
    nose = float(turn[motion(turn).argmax()])

    def passes(height: float, key: str, scale: float = 1.0) -> tuple[float, float]:
        """The crank angles before and after the nose at which the tappet stands this high."""
        if not height < top - base:
            raise DesignError(
                f"cam.card.{key} is more than the cam lifts. Use less than {at_most((top - base) * scale)}."
            )
        found = roots(lambda at: motion(at % 360) - base - height, nose + np.linspace(-360, 360, 2881))
        return 2 * float(found[found < nose].max()), 2 * float(found[found > nose].min())

    height = table.checking_height or (1.0 if gauge.units == "mm" else 0.05 * 25.4)
    opens, closes = passes(height, "checking_height")
    card = {
        "lobe_lift": gauge(top - base),
        "valve_lift": gauge((top - base) * ratio - lash),
        "checking_height": gauge(height),
        "duration": Quantity(closes - opens, "°"),
        "opens": Quantity(opens % 720, "°"),
        "closes": Quantity(closes % 720, "°"),
        "centre_line": Quantity((opens + closes) / 2 % 720, "°"),
    }
    if lash:
        opens, closes = passes(lash / ratio, "lash", ratio)
        card["seat_duration"] = Quantity(closes - opens, "°")
    return card
