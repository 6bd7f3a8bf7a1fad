"""The Body: all that a writer or a checker knows of a part."""

from typing import NamedTuple, Protocol

from camcad.bodies.feature import Feature
from camcad.bodies.track import Track
from camcad.geometry.chain import Chain
from camcad.geometry.curve import Curve
from camcad.geometry.jet import Points, Reals
from camcad.geometry.primitives import Arc


class Wall(NamedTuple):
    """The side of a feature. `pieces` are its contour at z = 0, cut wherever another wall's edge meets it."""

    feature: Feature
    pieces: tuple[Curve, ...]


class Border(NamedTuple):
    """One of a wall's pieces as the edge of a flat."""

    piece: Curve
    is_reversed: bool = False


Loop = tuple[Border, ...]  # end to end, counter-clockwise


class Flat(NamedTuple):
    """A level face, inside its first loop and outside the others."""

    z: float
    faces_up: bool
    loops: tuple[Loop, ...]


class Ring(NamedTuple):
    """A level circle round the axis, as two arcs that are borders of a flat."""

    z: float
    arcs: tuple[Arc, Arc]


class Sleeve(NamedTuple):
    """The part of a cylinder round the axis that lies between two edges."""

    radius: float
    below: Ring | Track
    above: Ring | Track
    is_hole: bool = False


class Faces(NamedTuple):
    walls: tuple[Wall, ...]
    flats: tuple[Flat, ...]
    tracks: tuple[Track, ...] = ()
    sleeves: tuple[Sleeve, ...] = ()


class Body(Protocol):
    @property
    def faces(self) -> Faces:
        """The whole surface."""

    @property
    def volume(self) -> float: ...

    @property
    def plan(self) -> tuple[Chain, ...]:
        """What drawings show: the view along the axis as it is at z = 0, unless it has a `caution`."""

    @property
    def drawn(self) -> tuple[Feature, ...]:
        """The feature of each chain of a view along the axis."""

    @property
    def caution(self) -> str:
        """Empty, unless the plan is a drawing aid that must carry these words."""

    @property
    def plan_is_true(self) -> bool:
        """Whether the plan holds at every height, so that plane formats can carry the body."""

    def distance(self, points: Points, z: Reals) -> Reals:
        """From the surface, for points given in plan and by their heights."""
