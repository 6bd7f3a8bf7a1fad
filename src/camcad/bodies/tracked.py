"""The TrackedBarrel: all that a four-axis mill needs to know of a round part with tracks."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from camcad.bodies.barrel_views import TrackKind
from camcad.bodies.body import Body
from camcad.bodies.plate import Plate
from camcad.bodies.track import Track
from camcad.geometry.jet import Points, Reals


@dataclass(frozen=True, eq=False)
class TrackedBarrel(ABC):
    """A round `blank` with `tracks` cut round it. With `is_tube`, they reach in to the bore."""

    blank: Plate
    tracks: tuple[Track, ...]
    is_tube: bool = False

    @property
    @abstractmethod
    def body(self) -> Body:
        """The part as a solid."""

    @abstractmethod
    def thickened(self, stock: float) -> TrackedBarrel:
        """Return the barrel with this stock on its flanks, as a smaller roller would leave them."""

    @abstractmethod
    def flank_clearance(self, points: Points, z: Reals) -> Reals:
        """Return each point's distance from the nearest flank, negative in the material, as if flanks had no edges."""

    @property
    def track_sets(self) -> Sequence[tuple[Track, ...]]:
        """The tracks of each groove, rib or face, from the bottom up."""
        return [self.tracks]

    @property
    def kind(self) -> TrackKind:
        if len(self.tracks) == 1:
            return "face"
        return "groove" if self.tracks[0].side > 0 else "rib"

    @property
    def floor(self) -> float:
        """The radius of the floor beside the flanks."""
        return self.tracks[0].floor

    @property
    def outer(self) -> float:
        """The outer radius of the barrel."""
        return self.tracks[0].outer

    @property
    def length(self) -> float:
        return self.blank.thickness

    def corner_stock_height(self, depth: float) -> float:
        """Return the height over the floor at which a roller's flat end, at `depth` from the axis, meets a flank."""
        aside = 0.0
        for track in self.tracks:
            t = np.linspace(*track.span, 3601)
            aside = max(aside, np.abs([track.across(t, depth), track.centre(t).real]).max())
        return max(math.hypot(depth, aside) - self.floor, 0.0)
