"""The heights that follow from a barrel cam's set-up: how deep the cutter goes, and what it must clear."""

import math
from dataclasses import dataclass

from camcad.bodies.tracked import TrackedBarrel
from camcad.machining.setup.milling import BarrelSettings


@dataclass(frozen=True, eq=False)
class BarrelMilling:
    """A barrel cam and the job's settings. Z counts from the cam's axis."""

    part: TrackedBarrel
    settings: BarrelSettings

    @property
    def travel_z(self) -> float:
        """The height of rapid moves: `safe_z` above the widest step of the blank."""
        return self.part.blank.max_radius + self.settings.safe_z

    @property
    def tip(self) -> float:
        """The Z of the deepest cut: on the floor, or right through a tube's wall."""
        floor, widest = self.part.floor, max(track.max_side_offset for track in self.part.tracks)
        return math.sqrt(floor**2 - widest**2) if self.part.is_tube else floor

    @property
    def left_on_floor(self) -> float:
        """The most that the cutter's flat end leaves on the round floor."""
        return self.part.corner_stock_height(self.tip)
