"""Designs of plain plates: with any contour, a circle, an ellipse or a Reuleaux polygon as the outline."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Annotated, Any, Literal

from camcad.bodies.plate import Plate
from camcad.deliver.datasheet import Datasheet
from camcad.designs.arguments import checked
from camcad.designs.part import require_simple_contours
from camcad.errors import key_error
from camcad.figures import LENGTH
from camcad.geometry.contour import Contour
from camcad.keys.fields import Choice, Count, Extent, Length
from camcad.keys.table import Object
from camcad.profiles.round import circle_profile, reuleaux_profile
from camcad.solids.design import SolidDesign, SolidResults
from camcad.units import Units

EllipseCentre = Annotated[Literal["centre", "focus"], Choice(aliases={"center": "centre"})]


class _PlainPlate(SolidDesign[SolidResults]):
    """A plate whose outline is given directly, and that has no results beyond those of any solid."""

    def __init__(self, contour: Contour, **keys: Any) -> None:
        super().__init__(**keys)
        self._contour = contour

    def _outline_text(self, units: Units) -> str:
        """Describe the outline in a few words, for the datasheet and for `repr`."""
        return f"A contour {LENGTH.text(self._contour.length, units)} long"

    @cached_property
    def _first_plate(self) -> Plate:
        return self._plate(self._contour)

    @cached_property
    def _first_results(self) -> SolidResults:
        return self._solid_results()

    def _description(self, role: str, units: Units) -> Datasheet:
        return Datasheet([("Outline", self._outline_text(units))])

    def _sketch_makers(self) -> Iterable[Callable[[], Contour | None]]:
        return [lambda: self._contour, *super()._sketch_makers()]

    def _sizes(self) -> str:
        return self._outline_text("mm")


class Outline(_PlainPlate):
    """A plate with any `contour`. Unlike a bare Part, it takes all the keys of a plate, such as a bore with a fit.

    `thickness`, `bore`, `holes`, `boss`, `shank`, `strength`, `gear`, `mill`, `hardening`, `grind`, `probe`,
    `tolerance`, `nurbs`, `construction`, `material`, `drawing`: see Design.

    >>> import camcad
    >>> plate = camcad.Outline(camcad.Contour.circle(30), thickness=8, bore={"diameter": 20, "fit": "H7"})
    >>> round(plate.results.bore.min_radius, 5)
    10.00525
    """

    @checked
    def __init__(self, contour: Annotated[Contour, Object(Contour, "a Contour")], **keys: Any) -> None:
        require_simple_contours(contour=contour)
        super().__init__(contour, **keys)


class Circle(_PlainPlate):
    """A round plate of this `diameter` in mm, such as a hub.

    `thickness`, `bore`, `holes`, `boss`, `shank`, `strength`, `gear`, `mill`, `hardening`, `grind`, `probe`,
    `tolerance`, `nurbs`, `construction`, `material`, `drawing`: see Design.

    >>> import camcad
    >>> hub = camcad.Circle(60, bore={"type": "P3G", "size": 32}, strength={"torque": 200, "allowable_stress": 300})
    >>> hub.verdict
    'The design passes its checks.'
    """

    @checked
    def __init__(self, diameter: Length, **keys: Any) -> None:
        super().__init__(circle_profile(diameter), **keys)
        self._diameter = diameter

    def _outline_text(self, units: Units) -> str:
        return f"Round, Ø{LENGTH.text(self._diameter, units)}"


class Ellipse(_PlainPlate):
    """An elliptic plate with the half axes `a` along x and `b` along y, in mm.

    `about` says what lies on the axis: its "centre" or a "focus".

    `thickness`, `bore`, `holes`, `boss`, `shank`, `strength`, `gear`, `mill`, `hardening`, `grind`, `probe`,
    `tolerance`, `nurbs`, `construction`, `material`, `drawing`: see Design.

    >>> import camcad
    >>> round(camcad.Ellipse(30, 24, about="focus", gear={"ratio": 1}).results.gear.centre_distance, 6)
    60.0
    """

    @checked
    def __init__(self, a: Length, b: Length, *, about: EllipseCentre = "centre", **keys: Any) -> None:
        from camcad.geometry.derived import ellipse

        if not a / 100 <= b <= a:
            raise key_error(
                "ellipse", "b must be the shorter half axis, and at least a hundredth of a. Swap or change them."
            )
        centre = math.sqrt(a * a - b * b) if about == "focus" else 0
        super().__init__(Contour((ellipse(a, b, centre),)), **keys)
        self._half_axes, self._about = (a, b), about

    def _outline_text(self, units: Units) -> str:
        a, b = (LENGTH.text(half_axis, units) for half_axis in self._half_axes)
        return f"Ellipse about its {self._about}, half axes {a} and {b}"


class Reuleaux(_PlainPlate):
    """A plate of constant `width` in mm, with an odd number of `sides` and a corner on −x.

    A `corner_radius`, in mm, rounds the corners and keeps the width.

    `thickness`, `bore`, `holes`, `boss`, `shank`, `strength`, `gear`, `mill`, `hardening`, `grind`, `probe`,
    `tolerance`, `nurbs`, `construction`, `material`, `drawing`: see Design.

    >>> import camcad
    >>> camcad.Reuleaux(width=40).results.outline.corners
    3
    """

    @checked
    def __init__(self, *, width: Length, sides: Count = 3, corner_radius: Extent = 0.0, **keys: Any) -> None:
        super().__init__(reuleaux_profile(sides, width=width, corner_radius=corner_radius), **keys)
        self._width, self._sides, self._corner_radius = width, sides, corner_radius

    def _outline_text(self, units: Units) -> str:
        text = f"Reuleaux polygon of {self._sides} sides, width {LENGTH.text(self._width, units)}"
        return f"{text}, corner radius {LENGTH.text(self._corner_radius, units)}" if self._corner_radius else text
