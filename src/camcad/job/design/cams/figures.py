"""A cam's figures: its placing, its peaks, and where the follower leaves the motion asked for."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from camcad.cams.barrel import BarrelMount
from camcad.cams.cam import cam_contour, face_range
from camcad.cams.drops import landing
from camcad.cams.follow import follow
from camcad.cams.kinematics import CamKinematics
from camcad.cams.linear import LinearMount, Trimmed, trimmed_places
from camcad.cams.motions.cycle import Cycle
from camcad.cams.mounts import FLAT, Swinging, SwingingPoint
from camcad.cams.undercut import undercuts
from camcad.deliver.deliverable import Notes
from camcad.figures import Grid, Quantity, UnitSystem, degrees
from camcad.geometry.contour import Contour
from camcad.job.design.cams.barrel import barrel_placement
from camcad.job.design.cams.motion import first_lap
from camcad.job.design.cams.result import RATES, CamDesign, Travel
from camcad.job.schema.cam import CamTable
from camcad.job.schema.motion import Programmed
from camcad.units import angle_text


def placement(kinematics: CamKinematics, gauge: UnitSystem) -> dict[str, Any]:
    cycle, mount = kinematics.cycle, kinematics.mount
    if isinstance(mount, BarrelMount):
        figures = barrel_placement(mount, gauge)
    elif isinstance(mount, LinearMount):
        figures = {"length": gauge(mount.length), "height": gauge(mount.height)}
    else:
        figures = {"base_radius": gauge(mount.base_radius)}
    figures["max_pressure_angle"] = degrees(cycle.greatest(kinematics.abs_pressure_angle).value)
    if isinstance(mount, Swinging):
        figures["arm_angle"] = degrees(mount.arm_angle % math.tau)
    if isinstance(mount, SwingingPoint):
        figures["min_transmission_angle"] = degrees(cycle.least(kinematics.transmission_angle).value)
        figures["max_transmission_angle"] = degrees(cycle.greatest(kinematics.transmission_angle).value)
    if ends := face_range(kinematics):
        figures["face_width"] = gauge(ends[1].value - ends[0].value)
        figures["face_from"], figures["face_to"] = (gauge(end.value) for end in ends)
    return figures


def _peaks(cycle: Cycle, travel: Travel, *, is_closed: bool = True) -> dict[str, Quantity]:
    return {
        f"max_{name}": travel(cycle.peak(k, is_closed=is_closed) if cycle.segments else None, per)
        for k, (name, per) in enumerate(RATES.items())
        if k
    }


def motion_figures(cycle: Cycle, travel: Travel, rpm: float | None) -> dict[str, Any]:
    peaks = _peaks(cycle, travel)
    figures: dict[str, Any] = {"stroke": travel(cycle.travel[1] - cycle.travel[0]), **peaks}
    if rpm:
        figures["at_speed"] = {"rpm": rpm} | {
            name: Quantity(peak.value and peak.value * (rpm * math.tau / 60) ** k, peak.unit.replace("rad", "s"))
            for k, (name, peak) in enumerate(peaks.items(), 1)
        }
    return figures


def segment_rows(table: Programmed, cycle: Cycle, place: str, travel: Travel) -> Grid:
    """Each segment's own peaks, whatever jumps at its ends."""
    rows, start, position = Grid(), 0.0, 0.0
    for segment, part in zip(table.motion or (), first_lap(table, cycle, place), strict=True):
        end = math.degrees(part.segments[-1].end) if part.segments else start
        position = position if segment.to is None else segment.to
        angles = {"start": travel.place(start), "span": travel.place(end - start)}
        rows.append({"law": segment.law, **angles, "to": travel(position), **_peaks(part, travel, is_closed=False)})
        start = end
    return rows


def cam_figures(cam: CamDesign, table: CamTable) -> dict[str, Any]:
    kinematics = cam.kinematics
    figures = placement(kinematics, cam.gauge) | motion_figures(kinematics.cycle, cam.travel, table.rpm)
    if table.type != "disc":
        radius = cam.limits.least_radius(kinematics, 5)
        figures["min_convex_radius"] = cam.gauge(radius if radius < FLAT else None)
    if kinematics.mount.radius and kinematics.mount.spin:
        pitch = Contour(kinematics.pitch_pieces)
        figures["pitch_curve"] = {"length": cam.gauge(pitch.length), "area": cam.gauge(pitch.area, "area")}
    if cam.tool.is_apart:
        figures["tool"] = motion_figures(cam.tool.asked, cam.tool_travel, table.rpm)
    if table.motion:
        figures["segments"] = rows = segment_rows(table, cam.tool.asked, "cam.motion", cam.tool_travel)
        for row, part in zip(rows, first_lap(table, kinematics.cycle, "cam.motion"), strict=True):
            radius = part.least(kinematics.convex_radius, rounds=3).value if part.segments else FLAT
            row["max_pressure_angle"] = degrees(
                part.greatest(kinematics.abs_pressure_angle, rounds=3).value if part.segments else None
            )
            row["min_convex_radius"] = cam.gauge(radius if radius < FLAT else None)
    return figures


def drop_notes(cam: CamDesign, contour: Contour) -> Notes:
    found = [(drop, landing(cam.kinematics, contour, drop)) for drop in cam.kinematics.cycle.drops]
    rows = Grid(
        {
            "at": degrees(drop.segment.start),
            "height": cam.travel(abs(drop.before - drop.after)),
            "lands_at": degrees(at),
        }
        for drop, at in found
    )
    steps = ", ".join(f"{angle_text(drop.segment.start)} ({drop.segment.drop})" for drop, _ in found[:6])
    warning = f"The follower falls off a step at {steps}, so the cam must turn slowly, and never backwards."
    if late := [angle_text(at) for drop, at in found[:6] if at != drop.segment.start]:
        warning += f" It is on its motion again from {', '.join(late)}; tables give the motion asked for."
    return Notes({"drops": rows}, [warning])


def _ridden(cam: CamDesign) -> Iterator[Trimmed]:
    contour = cam_contour(cam.kinematics, trim=True)
    for undercut in undercuts(cam.kinematics):
        first, last = undercut.crossing
        angles = first + np.linspace(0, (last - first) % 360, 1441)
        actual = follow(contour, cam.kinematics.mount, cam.kinematics.sense, np.radians(angles), 0).position[0]
        yield Trimmed(first, last, undercut.point * cam.heading, float(np.abs(actual - cam.motion(angles)).max()))


def undercut_notes(cam: CamDesign, outline: Contour) -> Notes:
    found, warnings, place = [], [], cam.travel.place
    for first, last, corner, off in trimmed_places(cam.kinematics, outline) if cam.travel.run else _ridden(cam):
        error, (since, until) = cam.travel(off), (angle_text(math.radians(each)) for each in (first, last))
        found.append({"from": place(first), "to": place(last), "corner": cam.gauge(corner), "position_error": error})
        warnings.append(
            f"The cam is trimmed: from {since} to {until} the follower rides on a corner, up to "
            f"{error.value:.4g} {error.unit} off the motion asked for. Figures and tables give the motion asked for."
        )
    return Notes({"undercuts": found}, warnings)
