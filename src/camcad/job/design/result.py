"""A job worked out."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from camcad.bodies.barrel import Barrel
from camcad.bodies.plate import Plate
from camcad.deliver.deliverable import Deliverable, Notes
from camcad.errors import JobError
from camcad.geometry.contour import Contour
from camcad.job.design.plates import with_part

if TYPE_CHECKING:
    from camcad.job.design.cams.result import CamDesign


@dataclass(frozen=True, eq=False)
class Design:
    """What is delivered, and what studies of it need besides."""

    whole: Deliverable
    plates: dict[str, Plate] = field(default_factory=dict)  # by role
    cam: "CamDesign | None" = None
    barrel: Barrel | None = None  # in place of the plates

    def but(self, **changes: Any) -> "Design":
        """With these fields of the Deliverable changed."""
        return replace(self, whole=replace(self.whole, **changes))

    def noting(self, notes: Notes, role: str = "") -> "Design":
        return replace(self, whole=self.whole.noting(notes, role))

    def sketching(self, *contours: Contour) -> "Design":
        return self.but(sketch=(*self.whole.sketch, *contours))

    def adding(self, role: str, plate: Plate, **placing: Any) -> "Design":
        return replace(self, whole=with_part(self.whole, role, plate, **placing), plates=self.plates | {role: plate})

    def plate(self, role: str) -> Plate:
        if self.barrel:
            raise JobError("a barrel cam is no plate, and has no plane contour. Build it, and use its STEP file.")
        return self.plates[self.whole.part(role).role]
