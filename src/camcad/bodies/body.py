"""The Body protocol, which is all that a writer or a checker knows of a part, and the kinds of face that it has."""

from typing import NamedTuple, Protocol

from camcad.bodies.carving import Carving
from camcad.bodies.feature import Feature
from camcad.bodies.track import Track
from camcad.bodies.views import Views
from camcad.geometry.chain import Chain
from camcad.geometry.contour import Contour
from camcad.geometry.curve import Curve
from camcad.geometry.jet import Points, Reals
from camcad.geometry.primitives import Arc


class Wall(NamedTuple):
    """The side of a feature. `pieces` are its contour at z = 0, cut wherever another wall's edge meets it."""

    feature: Feature
    pieces: tuple[Curve, ...]


class OrientedEdge(NamedTuple):
    """A piece of a wall, used as an edge of a planar face. The face's loop may run along it backwards."""

    piece: Curve
    is_reversed: bool = False


Loop = tuple[OrientedEdge, ...]  # The edges run end to end, counter-clockwise.


class PlanarFace(NamedTuple):
    """A level face, inside its first loop and outside the others."""

    z: float
    faces_up: bool
    loops: tuple[Loop, ...]


class Ring(NamedTuple):
    """A level circle round the axis, as two arcs that are also edges of a planar face."""

    z: float
    arcs: tuple[Arc, Arc]


class CylindricalFace(NamedTuple):
    """The part of a cylinder round the axis that lies between two edges."""

    radius: float
    below: Ring | Track
    above: Ring | Track
    is_hole: bool = False


class SpatialFaces(Protocol):
    """Flanks in space, as a checker sees them."""

    @property
    def levels(self) -> list[float]:
        """The heights of the parts that are level."""

    def sloping_points(self) -> Reals:
        """Return rows of x, y and z that sample the other parts."""


class Faces(NamedTuple):
    """The whole surface of a body, sorted by kind of face. Only a barrel has `tracks` and `cylindrical`.

    With a `carving`, the first wall is that of an oversize blank, from which the carving is still to be cut.
    """

    walls: tuple[Wall, ...]
    planar: tuple[PlanarFace, ...]
    tracks: tuple[Track, ...] = ()
    cylindrical: tuple[CylindricalFace, ...] = ()
    carving: Carving | None = None

    @property
    def spatial(self) -> tuple[SpatialFaces, ...]:
        """The faces whose edges lie in no plane."""
        return (self.carving,) if self.carving else self.tracks

    @property
    def level_edges(self) -> dict[float, list[Curve]]:
        """The edges of the finished level faces by their height, as far as they are plane curves that are known."""
        carved_away = self.walls[0].pieces if self.carving else ()
        edges: dict[float, list[Curve]] = {}
        for flat in self.planar:
            pieces = (border.piece for loop in flat.loops for border in loop)
            edges.setdefault(flat.z, []).extend(piece for piece in pieces if piece not in carved_away)
        for track in self.tracks:
            for z, arcs in track.dwell_edges():
                edges.setdefault(z, []).extend(arcs)
        return edges


class Body(Protocol):
    """A solid part, as writers, drawings and checkers see it. The kinds are `Plate`, `Barrel` and `CarvedCam`."""

    @property
    def faces(self) -> Faces:
        """The whole surface."""

    @property
    def volume(self) -> float:
        """The volume in mm³."""

    @property
    def thinnest_wall(self) -> float | None:
        """The least thickness of material between two features, or None if there is only one."""

    @property
    def views(self) -> Views:
        """The views and sizes of its dimensioned drawing."""

    @property
    def plan(self) -> tuple[Chain, ...]:
        """The curves that plane formats hold: its contours at z = 0, or else a drawing aid."""

    @property
    def caution(self) -> str:
        """The words to print on the plan, where that is a drawing aid and no cutting path."""

    @property
    def drawn(self) -> tuple[Feature, ...]:
        """The feature of each contour in the plan."""

    @property
    def plane_outline(self) -> Contour | None:
        """The contour by which it can be found and aligned in another program's file, if it has one."""

    @property
    def plan_is_true(self) -> bool:
        """Whether the plan holds at every height."""

    def require_plan(self, *, may_be_aid: bool) -> None:
        """Refuse a body that a plane format cannot hold. With `may_be_aid`, the format can hold a drawing aid."""

    def distance(self, points: Points, z: Reals) -> Reals:
        """Return each point's unsigned distance from the surface. `points` are in plan, and `z` are their heights."""
