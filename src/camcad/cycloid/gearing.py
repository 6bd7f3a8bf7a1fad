"""The geometry of a cycloidal disc in its ring of pins.

At the input angle θ, the disc's centre is at e·exp(iθ) from the ring's, and the disc has turned by −θ / lobes. Seen
from the disc, the pins' centres then run along an epitrochoid, of which the disc is the inner offset.
"""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from camcad.errors import DesignError
from camcad.geometry.contour import Contour
from camcad.geometry.curve import Curve, Formula
from camcad.geometry.jet import Jet, Points, Reals
from camcad.geometry.primitives import Arc
from camcad.geometry.search import minimum
from camcad.units import at_least, at_most, length_text

_TOUCHING = 1e-7  # In mm. A pin that bites by less only touches.
_MOST_STEPS = 60  # The backlash takes three of Newton's steps at a usual clearance, and many more at a large one.


@dataclass(frozen=True, kw_only=True)
class Gearing:
    """A ring of `pins` of `pin_radius` on `circle_radius`, and its disc with both modifications. Lengths are mm."""

    pins: int
    circle_radius: float
    pin_radius: float
    eccentricity: float
    equidistant: float
    radial: float

    @property
    def lobes(self) -> int:
        return self.pins - 1

    def _pin_path(self, circle_radius: float) -> Curve:
        """Return the epitrochoid that the pins of a circle of this radius follow on the disc."""

        def path(t: Reals, order: int) -> Jet:
            return Jet.wave(t, order) * circle_radius - Jet.wave(t, order, self.pins) * self.eccentricity

        return Formula(path, 0.0, math.tau, (1.0, float(self.pins)))

    @cached_property
    def undercut_radius(self) -> float:
        """The least convex radius of the path that the disc is drawn from. A pin of this radius undercuts the disc."""
        count, radius = self.pins, self.circle_radius + self.radial
        shortening = self.eccentricity * count / radius
        if shortening > (count - 2) / (2 * count - 1):
            return radius * math.sqrt(27 * (1 - shortening**2) * (count - 1) / (count + 1) ** 3)
        return radius * (1 + shortening) ** 2 / (count * shortening + 1)

    def require_possible(self) -> None:
        """Refuse a path with loops, pins that overlap, and a disc that is undercut."""
        if self.pin_radius + self.equidistant <= 0:
            raise DesignError("the equidistant modification takes away the whole pin. Use one nearer to 0.")
        largest = min(self.circle_radius, self.circle_radius + self.radial) / self.pins
        if largest <= 0:
            raise DesignError("the radial modification takes away the whole pin circle. Use one nearer to 0.")
        if self.eccentricity >= largest:
            raise DesignError(
                "the pins' path on the disc has loops, since the eccentricity is not below the pin circle's radius "
                f"divided by the pins. Use one below {at_most(largest)}; about 0.7 of that is usual."
            )
        room = self.circle_radius * math.sin(math.pi / self.pins)
        if self.pin_radius >= room:
            raise DesignError(f"the ring's pins overlap. Use a pin_diameter below {at_most(2 * room)}, or fewer pins.")
        if self.pin_radius + self.equidistant >= self.undercut_radius:
            most = 2 * (self.undercut_radius - self.equidistant)
            remedy = f"a pin_diameter below {at_most(most)}" if most > 0 else "a smaller equidistant"
            raise DesignError(
                "the disc is undercut: the pins cut away the flanks of its lobes. "
                f"Use {remedy}, or a smaller eccentricity."
            )

    @cached_property
    def disc(self) -> Contour:
        """The disc's outline, as one piece for each lobe."""
        self.require_possible()
        path, ends = self._pin_path(self.circle_radius + self.radial), np.linspace(0, math.tau, self.lobes + 1).tolist()
        lobes = (path.trimmed(start, end) for start, end in pairwise(ends))
        return Contour(tuple(lobe.offset(-self.pin_radius - self.equidistant) for lobe in lobes))

    @property
    def relief_reach(self) -> float:
        """The radius that the hollows between the ring's pins reach."""
        half_pitch = math.pi / self.pins
        return self.circle_radius * (1 / math.cos(half_pitch) + math.tan(half_pitch)) - self.pin_radius

    @cached_property
    def ring(self) -> Contour:
        """The ring's inner wall: the inner half of each pin, and between two the arc that is tangent to both.

        No contact lies outside those halves, since every normal passes through the pole within the pin circle.
        """
        half_pitch = math.pi / self.pins
        pin = Arc(complex(self.circle_radius), self.pin_radius, -math.pi / 2, -math.pi)
        centre = cmath.rect(self.circle_radius / math.cos(half_pitch), half_pitch)
        relief = Arc(
            centre, self.circle_radius * math.tan(half_pitch) - self.pin_radius, -math.pi / 2, math.pi + 2 * half_pitch
        )
        turns = (cmath.rect(1, 2 * half_pitch * index) for index in range(self.pins))
        return Contour(tuple(arc.moved(turn) for turn in turns for arc in (pin, relief)))

    def _gaps(self, centres: Points) -> Reals:
        """Return the gap between the disc and pins that have these centres on it."""
        return np.asarray(self.disc.distance(centres) - self.pin_radius)

    @cached_property
    def least_clearance(self) -> float:
        """The least gap between the disc and any pin, at any input angle. A disc that binds is refused."""
        path = self._pin_path(self.circle_radius)
        gap = minimum(lambda t: self._gaps(path(t)), np.linspace(0, math.pi / self.lobes, 200), rounds=3).value
        if gap < -_TOUCHING:
            raise DesignError(
                f"the disc binds: it bites into the pins by {length_text(-gap, digits=2)}. "
                f"Use an equidistant of at least {at_least(round(self.equidistant - gap, 9))}, or a lower radial."
            )
        return gap if gap > _TOUCHING else 0.0

    @cached_property
    def backlash(self) -> tuple[float, float]:
        """The least and the greatest angle in radians through which the disc is free to turn, with the input held.

        At input angles across one pitch, the disc is turned each way until a pin touches, by Newton's method.
        A disc that can turn by half a lobe is refused, since it would slip past the pins.
        """
        if not (self.equidistant or self.radial):
            return 0.0, 0.0
        inputs = np.linspace(0, math.tau / self.pins, 48, endpoint=False)[:, None]
        in_ring = self.circle_radius * np.exp(1j * math.tau * np.arange(self.pins) / self.pins)
        centres = (in_ring - self.eccentricity * np.exp(1j * inputs)) * np.exp(1j * inputs / self.lobes)
        ways, turned, step = np.array([1.0, -1.0])[:, None, None], np.zeros((2, len(inputs), 1)), 1e-6
        for _ in range(_MOST_STEPS):
            gaps = self._gaps(centres * np.exp(1j * ways * turned))
            closing = (gaps - self._gaps(centres * np.exp(1j * ways * (turned + step)))) / step
            room = np.where(closing > 1e-3 * self.eccentricity, gaps / closing.clip(1e-12), np.inf)
            further = room.min(axis=2, keepdims=True).clip(None, 0.2 / self.lobes)
            turned = turned + further
            if turned.max() > math.pi / self.lobes:
                raise DesignError(
                    f"the disc slips past the pins, since its clearance of {length_text(self.least_clearance)} is too "
                    f"large for its lobes. Keep both equidistant and radial within {at_most(self.eccentricity / 10)} "
                    "of 0, or use a larger eccentricity."
                )
            if np.abs(further).max() < 1e-8:
                break
        play = turned.sum(axis=0).clip(0)
        return float(play.min()), float(play.max())
