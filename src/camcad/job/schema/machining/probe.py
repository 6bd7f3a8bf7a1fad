"""[probe]."""

from typing import Annotated, Literal

from camcad.job.schema.machining.common import Posted, ToolNumber
from camcad.job.schema.values import (
    Choice,
    Feed,
    Length,
    NumberField,
    key,
)


class ProbeTable(Posted):
    """A program that probes a wall of the finished part, and logs the centres of the ball for `camcad inspect`."""

    diameter: Annotated[float, NumberField("length", 0.2, 50)] = key("Of the ball.", ...)
    wall: Annotated[Literal["outline", "bore"], Choice()] | None = key("Default: the outline; of a hub, the bore.")
    points: Annotated[int, NumberField(low=6, high=2000, whole=True)] = key("Evenly along the wall.", 72)
    depth: Length | None = key("Of the ball's centre, below the wall's top. Default: half the wall, at most 5 mm.")
    reach: Length | None = key("Each touch starts this far off the wall, and may go as far into it. Default 1 mm.")
    feed: Feed | None = key("Of a touch. Default 100 mm/min.")
    safe_z: Length | None = key("Of the ball's lowest point between touches, above Z0. Default 5 mm.")
    tool: ToolNumber = key("The probe's number.", 99)
