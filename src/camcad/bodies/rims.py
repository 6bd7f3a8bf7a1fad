"""The rim of a cam into which a turret's rollers cut grooves: a cylinder, or the hollow throat of a globoidal cam.

A meridian is a half plane through the cam's axis. A point of it is the complex number radius + i·z. A rim gives such
points two further coordinates: the depth below its surface, and the lateral place, which is 0 midway and grows with z.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from camcad.geometry.jet import Points, Reals

Depths = Reals | float


@dataclass(frozen=True, kw_only=True)
class Rim(ABC):
    """A surface of revolution from z = 0 to `length`. The floor of its grooves lies `depth` below it."""

    length: float
    depth: float

    @abstractmethod
    def point(self, depth: Depths, lateral: Depths) -> Points:
        """Return the points of a meridian that have these coordinates."""

    @abstractmethod
    def coordinates(self, points: Points) -> tuple[Reals, Reals]:
        """Return the depth and the lateral place of points of a meridian."""

    @abstractmethod
    def end(self, depth: Depths) -> Reals:
        """Return the lateral place of the upper end face at these depths. The lower one has its negative."""

    @abstractmethod
    def moment(self, depth: Reals, lateral: Reals) -> Reals:
        """Return the volume between the middle and a lateral place, for each radian round and each mm of depth."""

    @abstractmethod
    def lateral_step(self, depth: Depths, tolerance: float) -> Reals:
        """Return the longest lateral step whose chord stays within the tolerance."""

    @abstractmethod
    def along_roller(self, depth: Depths) -> Depths:
        """Return roughly the place along a roller that lies at this depth."""

    @property
    @abstractmethod
    def far(self) -> float:
        """A lateral place that lies beyond the upper end face at every depth."""

    @property
    def outer(self) -> float:
        """The greatest radius, which is that at the end faces."""
        return float(self.point(0.0, self.end(0.0)).real)

    @property
    def waist(self) -> float:
        """The radius midway."""
        return float(self.point(0.0, 0.0).real)

    @property
    def core(self) -> float:
        """The least radius of the floor."""
        return self.waist - self.depth


@dataclass(frozen=True, kw_only=True)
class CylinderRim(Rim):
    """The rim of a barrel, of this `radius`. Its lateral places are millimetres along z."""

    radius: float

    def point(self, depth: Depths, lateral: Depths) -> Points:
        return np.asarray(self.radius - depth + 1j * (self.length / 2 + lateral))

    def coordinates(self, points: Points) -> tuple[Reals, Reals]:
        return self.radius - points.real, points.imag - self.length / 2

    def end(self, depth: Depths) -> Reals:
        return np.full(np.shape(depth), self.length / 2)

    def moment(self, depth: Reals, lateral: Reals) -> Reals:
        return np.asarray((self.radius - depth) * lateral)

    def lateral_step(self, depth: Depths, tolerance: float) -> Reals:
        return np.full(np.shape(depth), math.inf)

    def along_roller(self, depth: Depths) -> Depths:
        return self.radius - depth

    @property
    def far(self) -> float:
        return self.length


@dataclass(frozen=True, kw_only=True)
class ThroatRim(Rim):
    """The rim of a globoidal cam: an arc of the radius `throat` about the turret's axis, which lies `distance` away.

    Its lateral places are angles about that axis, so the floor is a torus too.
    """

    throat: float
    distance: float

    @property
    def _centre(self) -> complex:
        return complex(self.distance, self.length / 2)

    def point(self, depth: Depths, lateral: Depths) -> Points:
        return np.asarray(self._centre - (self.throat + depth) * np.exp(-1j * np.asarray(lateral)))

    def coordinates(self, points: Points) -> tuple[Reals, Reals]:
        from_centre = self._centre - points
        return np.abs(from_centre) - self.throat, -np.angle(from_centre)

    def end(self, depth: Depths) -> Reals:
        return np.asarray(np.arcsin(self.length / 2 / (self.throat + depth)))

    def moment(self, depth: Reals, lateral: Reals) -> Reals:
        radius = self.throat + depth
        return np.asarray(radius * (self.distance * lateral - radius * np.sin(lateral)))

    def lateral_step(self, depth: Depths, tolerance: float) -> Reals:
        return np.asarray(np.sqrt(8 * tolerance / (self.throat + depth)))

    def along_roller(self, depth: Depths) -> Depths:
        return self.throat + depth

    @property
    def far(self) -> float:
        return math.pi / 2
