"""Running the follower on a cam as it is made, or as it is mounted."""

import math
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from camcad.bodies.feature import Layer
from camcad.bodies.plate import Plate
from camcad.cams.columns import RATE_NAMES
from camcad.cams.follow import follow
from camcad.cams.kinematics import CamKinematics
from camcad.cams.motions.cycle import rate
from camcad.cams.mounts import FollowerGeometry, SlidingPoint, SwingingPoint
from camcad.deliver.external import kind_of
from camcad.deliver.importing import ImportedPart, ImportOptions, import_part
from camcad.errors import JobError, error_context
from camcad.figures import Quantity, head
from camcad.geometry.contour import GAP, Contour
from camcad.geometry.jet import Points, Reals
from camcad.geometry.primitives import Line
from camcad.job.loading import JobLike, open_job
from camcad.job.studies.tracks import require_follower_track
from camcad.keys.fields import LARGEST
from camcad.units import MILLIMETRES, Units
from camcad.verify.cad.finding import Move, samples

MAX_CURVES = 10_000
_STEPS = 7200
_MOST_SEAMS = 1000
_FAR = 0.02  # mm, from which it is worth asking why
_KINK = math.radians(0.2)  # less comes from rounding


def run_follower(
    given: JobLike,
    file: Path | None,
    roller_radius: float | None,
    off_centre: tuple[float, float],
    role: str | None,
    options: ImportOptions,
    kernel: Executor | None = None,
) -> dict[str, Any]:
    with open_job(given) as source:
        job = source.job
        unit = MILLIMETRES[job.units]
        if (
            not all(abs(value * unit) <= LARGEST for value in (roller_radius or 0, *off_centre))
            or (roller_radius or 0) < 0
        ):
            raise JobError(
                "the roller's radius and the offset of the axis must be ordinary lengths, the radius not negative."
            )
        design = source.design()
        deliverable = source.deliverable(design)
        role = deliverable.role_of(file) if role is None else role
        if role:
            deliverable.part(role)  # which names the parts that there are
        kinematics, facing, plate, _, wanted = require_follower_track(design, role)
        contour, warnings = wanted, list(deliverable.warnings)
        if plate.groove:
            warnings.append("The roller was run on the groove's inner flank; half the clearance shows as error.")
        axis = complex(*off_centre) * unit
        if file:
            contour, seen = _contour_in(file, plate, wanted, job.units, axis, options, kernel)
            warnings += seen.part.warnings if seen.drawing else seen.notes
            if (off := float(np.abs(wanted.distance(samples(contour.pieces))).max())) > _FAR + 2 * abs(axis) * (
                abs(axis) < 1
            ):
                warnings += [f"{file.name}: {text}" for text in seen.diagnosis(off) if "missing" not in text]
        elif options != ImportOptions():
            raise JobError("--layer, --units and --align are for a file. Give one, or leave them out.")
        elif axis:
            contour = contour.moved(1, -axis)
        if facing != 1:
            contour = contour.moved(1 / facing)
        mount = kinematics.mount if roller_radius is None else _with_roller(kinematics.mount, roller_radius * unit)
        return {
            **head(job.units, job.name),
            "contour": file.name if file else "design",
            **_errors(kinematics, contour, mount, job.units),
            "warnings": warnings,
        }


def _with_roller(mount: FollowerGeometry, radius: float) -> FollowerGeometry:
    if not isinstance(mount, SlidingPoint | SwingingPoint):
        raise JobError("a flat follower has no roller to change. Leave the roller's radius out.")
    return replace(mount, radius=radius).on(mount.base_radius)


def _contour_in(
    file: Path,
    plate: Plate,
    wanted: Contour,
    units: Units,
    axis: complex,
    options: ImportOptions,
    kernel: Executor | None,
) -> tuple[Contour, ImportedPart]:
    """The one that the follower runs on, about this `axis` of the drawing."""
    kind = kind_of(file)
    if kind == "gcode":
        raise JobError(f"{file.name} is no DXF or STEP file. Give one of those; for a program, use `camcad verify`.")
    chains = [chain for chain in plate.plan if not plate.groove or chain.layer == Layer.GROOVE]
    chains = [chain for chain in chains if wanted is not plate.bore or chain.layer == Layer.BORE]
    chains = [chain for chain in chains if chain.layer != Layer.SHANK] if kind == "step" else chains
    seen = import_part(file, kind, wanted, chains, units, options, kernel)
    seen = seen.moved(Move(centre=axis)) if axis else seen
    with error_context(file.name):
        if seen.drawing and (faults := seen.part.faults + seen.part.steps(list(seen.part.layers))):
            raise JobError(f"{faults[0]} Export the contour alone, or name its --layer.")
        contour = seen.found.outline
        if contour and len(contour.pieces) > MAX_CURVES:
            raise JobError(f"it has more than the limit of {MAX_CURVES} curves. Export it with fewer points.")
        if not contour or contour.distance(0) > 0 or not 0.1 < contour.area / wanted.area < 10:
            how = (
                " ".join(seen.diagnosis(wanted.max_radius / 10)[:1])
                or "Close its gaps, and put the cam's axis at X0 Y0."
            )
            raise JobError(f"it has no closed contour of the cam's size round the origin. {how[0].upper()}{how[1:]}")
    return contour, seen


def _seams(contour: Contour) -> Points:
    """The corners that only rounded coordinates have made, and which say nothing of the cam's acceleration."""
    corners = [corner.point for corner in contour.corners if abs(corner.turn) < _KINK]
    is_polygon = all(isinstance(piece, Line) for piece in contour.pieces)
    return np.array([] if is_polygon or len(corners) > _MOST_SEAMS else corners, complex)


def _errors(kinematics: CamKinematics, contour: Contour, mount: FollowerGeometry, units: Units) -> dict[str, Any]:
    seams = _seams(contour)

    def run(angles: Reals) -> tuple[Reals, Points]:
        followed = follow(contour, mount, kinematics.sense, np.radians(angles))
        errors = np.abs([followed.position[k] - kinematics.cycle.sample(rate(k), angles) for k in range(3)])
        if len(seams):
            errors[1:, np.abs(followed.point[:, None] - seams).min(axis=1) <= GAP] = 0
        return errors, followed.point

    # No sample falls on a segment's end, where the motion asked for may have two values.
    step = 360 / _STEPS
    angles = (np.arange(_STEPS) + 1 / math.pi) * step
    errors, points = run(angles)
    closer = (angles[errors.argmax(axis=1)][:, None] + np.linspace(-step, step, 41)).ravel() % 360
    every, errors = np.append(angles, closer), np.hstack([errors, run(closer)[0]])
    figures: dict[str, Any] = {}
    for order, (name, error) in enumerate(zip(RATE_NAMES, errors, strict=False)):
        figures[f"{name}_error"] = kinematics.scale.quantity(float(error.max()), units, order)
        figures[f"{name}_error_at"] = Quantity(round(float(every[error.argmax()]), 2), "°")
    strides = np.abs(np.roll(points, -1) - points)
    jumps = angles[(strides > 4 * np.maximum(np.roll(strides, 1), np.roll(strides, -1))) & (strides > 0.01)] + step / 2
    return figures | {"contact_jumps": len(jumps), "first_jumps_at": Quantity(jumps[:12].round(1).tolist(), "°")}
