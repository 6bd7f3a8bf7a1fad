"""A plate or a barrel as one of a Deliverable's parts, with its figures."""

from dataclasses import replace
from typing import Any

from camcad.bodies.barrel import Barrel
from camcad.bodies.plate import Cylinder, Plate
from camcad.deliver.deliverable import Deliverable, Notes, Workpiece
from camcad.figures import UnitSystem
from camcad.geometry.contour import Contour


def with_part(whole: Deliverable, role: str, plate: Plate, **placing: Any) -> Deliverable:
    """`placing` are further fields of the Workpiece."""
    whole = replace(whole, parts=(*whole.parts, Workpiece(role, plate, **placing)))
    return whole.noting(Notes(_figures(plate, whole.gauge)), role)


def with_barrel(whole: Deliverable, barrel: Barrel) -> Deliverable:
    gauge, figures = whole.gauge, _figures(barrel.blank, whole.gauge)
    figures["track"] = {
        "kind": barrel.kind,
        "depth": gauge(barrel.outer - barrel.floor),
        "lowest": gauge(barrel.tracks[0].heights[0]),
        "highest": gauge(barrel.tracks[-1].heights[1]),
    }
    if barrel.kind != "face":
        figures["track"]["width"] = gauge(barrel.rib_width if barrel.kind == "rib" else 2 * barrel.tracks[0].depth)
    figures["part"] = _whole(barrel.length, barrel, gauge)
    return replace(whole, parts=(Workpiece("", barrel),)).noting(Notes(figures))


def _whole(thickness: float, body: Plate | Barrel, gauge: UnitSystem) -> dict[str, Any]:
    wall = {} if body.thinnest_wall is None else {"thinnest_wall": gauge(body.thinnest_wall)}
    return {"thickness": gauge(thickness), "volume": gauge(body.volume, "volume"), **wall}


def _figures(plate: Plate, gauge: UnitSystem) -> dict[str, Any]:
    def sizes(cylinder: Cylinder, length: str) -> dict[str, Any]:
        return {"diameter": gauge(cylinder.diameter), length: gauge(cylinder.length)}

    figures: dict[str, Any] = {"outline": _measures(plate.outline, gauge)}
    if plate.bore:
        figures["bore"] = _measures(plate.bore, gauge)
    if groove := plate.groove:
        figures["groove"] = {
            "width": gauge(groove.width),
            "depth": gauge(groove.depth),
            "inner": _measures(groove.inner, gauge),
            "outer": _measures(groove.outer, gauge),
        }
    if slot := plate.slot:
        figures["groove"] = {"width": gauge(slot.width), "depth": gauge(slot.depth)}
    if not plate.has_axis:
        figures["outline"] = {"size": gauge(plate.corner)} | {
            name: value for name, value in figures["outline"].items() if name not in ("min_radius", "max_radius")
        }
    if plate.holes:
        figures["holes"] = [
            {
                "diameter": gauge(each.diameter),
                "at": gauge(each.at),
                "count": each.count,
                "depth": gauge(each.depth or plate.thickness),
                **({"counterbore": sizes(each.counterbore, "depth")} if each.counterbore else {}),
            }
            for each in plate.holes
        ]
    if plate.above:
        figures["boss"] = sizes(plate.above[0], "height")
    if plate.below:
        figures["shank"] = sizes(plate.below[0], "length")
    figures["part"] = _whole(plate.thickness, plate, gauge)
    return figures


def _measures(contour: Contour, gauge: UnitSystem) -> dict[str, Any]:
    lengths = ("length", "min_radius", "max_radius", "min_convex_radius", "min_concave_radius")
    return {
        "area": gauge(contour.area, "area"),
        **{name: gauge(getattr(contour, name)) for name in lengths},
        "corners": len(contour.corners),
    }
