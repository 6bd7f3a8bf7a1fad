"""The keys of a cycloidal disc. A job's table and the design's arguments are both read as these."""

from typing import Annotated

from camcad.keys.fields import Length, NumberField, Offset
from camcad.keys.table import REQUIRED, Table, key
from camcad.programs.keys.programs import PlatePrograms
from camcad.solids.keys import AxisKeys, PartKeys

MOST_PINS = 200


class OutputPins(Table):
    """The pins of the output flange. The disc gets a hole for each, which is wider by twice the eccentricity."""

    pins: Annotated[int, NumberField(low=1, high=60, whole=True)] = key(
        "Number of output pins. The first is on +X.", REQUIRED
    )
    circle_diameter: Length = key("Diameter of the circle on which the output pins stand.", REQUIRED)
    pin_diameter: Length = key("Diameter of each output pin, or of the roller on it.", REQUIRED)


class CycloidTable(Table):
    """A cycloidal disc, which has one lobe fewer than its ring has pins. A pin and a hollow lie on +X."""

    pins: Annotated[int, NumberField(low=3, high=MOST_PINS, whole=True)] = key("Number of pins in the ring.", REQUIRED)
    pin_circle_diameter: Length = key("Diameter of the circle on which the ring's pins stand.", REQUIRED)
    pin_diameter: Length = key("Diameter of each of the ring's pins.", REQUIRED)
    eccentricity: Length = key("Distance from the ring's axis to the disc's.", REQUIRED)
    equidistant: Offset = key(
        "Equidistant modification: the disc is drawn for pins of a radius larger by this much.", 0.0
    )
    radial: Offset = key(
        "Radial modification: the disc is drawn for a pin circle of a radius larger by this much. A negative one gives "
        "clearance.",
        0.0,
    )
    output: OutputPins | None = key("The output pins, for which the disc gets holes.")
    ring_diameter: Length | None = key("Outer diameter of the ring. Default: it leaves a wall of a pin's diameter.")


class CycloidPartKeys(PlatePrograms, AxisKeys, PartKeys):
    """The keys at the top of a cycloidal disc's job. The ring shares the thickness, the material and the programs."""
