"""The sizes that a made part is inspected by. All are those of the part as it is drawn."""

from collections.abc import Iterator, Mapping
from typing import Any

from camcad.bodies.feature import Layer
from camcad.bodies.keyway import keyway_in
from camcad.figures import text
from camcad.job.design.result import Design

Sizes = Iterator[tuple[str, str]]


def profile_sizes(profiles: Mapping[Layer, Mapping[str, Any]]) -> Sizes:
    for layer, profile in profiles.items():
        for end in ("inspection", "narrow_end"):
            place = "bore: " * (layer == Layer.BORE) + "narrow end: " * (end == "narrow_end")
            for name, size in profile.get(end, {}).items():
                if name != "polar_moment" and size.value is not None:
                    yield (place + name).capitalize().replace("pre_", "pre-").replace("_", " "), text(size)


def cam_sizes(design: Design, role: str) -> Sizes:
    def between(low: float, high: float) -> str:
        return f"{text(design.whole.gauge(low))} to {text(design.whole.gauge(high))}"

    if barrel := design.barrel:
        names = ("Face",) if barrel.kind == "face" else ("Lower flank", "Upper flank")
        for name, track in zip(names, barrel.tracks, strict=True):
            yield name, f"{between(*track.heights)} from the lower end"
        if barrel.kind == "rib":
            yield "Least width of the rib", text(design.whole.gauge(barrel.rib_width))
    elif design.cam and not design.cam.travel.run and role != "mate" and (plate := design.plates.get(role)):
        flanks = {"Radius": design.cam.flank_of(plate)}
        if plate.groove:
            flanks = {"Inner flank's radius": plate.groove.inner, "Outer flank's radius": plate.groove.outer}
        yield from ((name, between(flank.min_radius, flank.max_radius)) for name, flank in flanks.items())


def keyway_sizes(design: Design, role: str) -> Sizes:
    plate = design.barrel.blank if design.barrel else design.plates.get(role)
    if keyed := plate and keyway_in(plate.bore):
        floor, radius = keyed
        size = round(radius + abs(floor.first + floor.last) / 2, 9)  # the middle of a fit often lies on a rounding tie
        yield "Over bore and keyway", text(design.whole.gauge(size))
