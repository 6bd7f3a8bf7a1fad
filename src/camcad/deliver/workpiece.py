"""The Workpiece: one part of a design, with all that files and programs need to know of it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

from camcad.bodies.body import Body
from camcad.bodies.feature import Layer
from camcad.errors import JobError
from camcad.materials.material import Material
from camcad.profiles.fitted import FittedProfile
from camcad.programs.routes import Route
from camcad.results import Result

if TYPE_CHECKING:
    from camcad.programs.process import Process

# A pattern for what may follow a build's name in the files of its second parts. A camshaft adds its own.
SECOND_STEMS = "hub|conjugate|mate|assembly"


class RationalFit(Protocol):
    """A stand-in for a body, whose curves are rational and lie within the tolerance of the body's own."""

    @property
    def body(self) -> Body: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class Workpiece:
    """A single part of a design, with its body, its results and the route by which it is machined.

    `role` goes into the names of the part's files. A design's first part has none, except on a camshaft.
    """

    role: str = ""
    body: Body
    results: Result
    route: Route
    profiles: Mapping[Layer, FittedProfile] = field(default_factory=dict)  # The walls that may have a fit.
    material: Material | None = None
    rational: RationalFit | None = None  # If there is one, NURBS formats are made from it in place of the body.
    shift: complex = 0  # The position of its axis in the report's picture.
    is_assembled: bool = False  # Whether it joins the first part in a STEP assembly.
    z: float = 0.0  # The height by which it is raised in that assembly.
    offset: complex = 0  # The position of its axis there. Off the first part's axis, the design's view draws it.
    processes: tuple[Process, ...] = ()  # Filled in when the route is set up.

    @property
    def suffix(self) -> str:
        """The text that follows the build's name in the names of this part's files, such as ".hub"."""
        return f".{self.role}" if self.role else ""

    @property
    def nurbs_body(self) -> Body:
        """The body that NURBS formats are made from: the rational fit's if there is one, or else the part's own."""
        return self.rational.body if self.rational else self.body


def workpiece_named(workpieces: tuple[Workpiece, ...], role: str) -> Workpiece:
    """Return the part with this role. An empty role stands for the first."""
    for each in workpieces:
        if each.role == role or not role:
            return each
    if not workpieces:
        raise JobError("a mechanism or an [ecam] has no part. Use a job with an outline, or a mechanism's DXF file.")
    others = ", ".join(each.role for each in workpieces if each.role) or "none"
    raise JobError(f"it has no part {role!r}. Its other parts are: {others}.")
