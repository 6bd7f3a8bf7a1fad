"""The sizes that a made part is inspected by. All are those of the part as it is drawn."""

import cmath
import math
from collections.abc import Iterator, Mapping
from typing import Any

from camcad.bodies.feature import Layer
from camcad.figures import text
from camcad.geometry.primitives import Arc
from camcad.job.design.result import Design
from camcad.job.schema.job import Job

Sizes = Iterator[tuple[str, str]]


def profile_sizes(profiles: Mapping[Layer, Mapping[str, Any]]) -> Sizes:
    for layer, profile in profiles.items():
        for end in ("inspection", "narrow_end"):
            place = "bore: " * (layer == Layer.BORE) + "narrow end: " * (end == "narrow_end")
            for name, size in profile.get(end, {}).items():
                if name != "polar_moment" and size.value is not None:
                    yield (place + name).capitalize().replace("pre_", "pre-").replace("_", " "), text(size)


def cam_sizes(job: Job, design: Design, role: str) -> Sizes:
    def between(low: float, high: float) -> str:
        return f"{text(design.whole.gauge(low))} to {text(design.whole.gauge(high))}"

    if barrel := design.barrel:
        names = ("Face",) if barrel.kind == "face" else ("Lower flank", "Upper flank")
        for name, track in zip(names, barrel.tracks, strict=True):
            yield name, f"{between(*track.heights)} from the lower end"
        if barrel.kind == "rib":
            yield "Least width of the rib", text(design.whole.gauge(barrel.rib_width))
    elif job.cam and not job.cam.length and role != "mate" and (plate := design.plates.get(role)):
        flanks = {"Radius": plate.bore if job.cam.type == "internal" and plate.bore else plate.outline}
        if plate.groove:
            flanks = {"Inner flank's radius": plate.groove.inner, "Outer flank's radius": plate.groove.outer}
        yield from ((name, between(flank.min_radius, flank.max_radius)) for name, flank in flanks.items())


def keyway_sizes(job: Job, design: Design, role: str) -> Sizes:
    plate = design.barrel.blank if design.barrel else design.plates.get(role)
    if job.bore and job.bore.keyway and role != "hub" and plate and plate.bore:
        radius = max((each for each in plate.bore.pieces if isinstance(each, Arc)), key=lambda x: x.radius).radius
        way = cmath.rect(1, math.radians(job.bore.angle))
        floor = plate.bore.greatest(lambda frame: (frame.point / way).real).value
        yield "Over bore and keyway", text(design.whole.gauge(radius + floor))
