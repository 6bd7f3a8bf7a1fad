"""Compares a made part with its job, from points probed on one of its walls."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from camcad.bodies.feature import Feature, Layer
from camcad.cams.placed import FollowerTrack
from camcad.deliver.importing import ImportOptions
from camcad.deliver.staging import publish, staging
from camcad.errors import JobError
from camcad.export.report import Plot, Scene, Shape, View, polyline, report_html
from camcad.figures import LENGTH, Quantity, result_header, sections
from camcad.geometry.jet import Reals
from camcad.job.loading import JobLike, open_job
from camcad.job.studies.profile_verdict import profile_verdict
from camcad.job.studies.tracks import follower_track
from camcad.profiles.fitted import FittedProfile
from camcad.readers.probed import ProbeFile, probed_wall
from camcad.readers.wall_error import WallError, waves
from camcad.units import MILLIMETRES, Units, length_text

_WALL_LAYERS = (Layer.OUTLINE, Layer.BORE, Layer.GROOVE, Layer.BOSS)
_HIGHEST_HARMONIC = 12  # Waves per revolution.
_LARGEST_PROBE_RADIUS = 100  # In mm.
_SUSPECT_SIZE_ERROR = 0.2  # In mm. More than this suggests that the probe's radius was forgotten.
_WIDEST_SAFE_GAP = math.pi / 3  # Radians of wall without a point.
_SMALLEST_OUTLIER = 0.005  # mm from the smoothed wall.


class ProbingOptions(NamedTuple):
    """The options for reading a file of probed points. Each may be left to camcad."""

    probe_radius: float = 0.0  # In the job's units.
    role: str | None = None  # The part's; by default the file's name chooses it.
    wall: str | None = None  # By default, the one that fits best.
    columns: Sequence[int] | str | None = None
    units: str | None = None
    origin: str | None = None  # "datum" or "free".


def inspect_part(given: JobLike, file: Path, options: ProbingOptions, out: Path | None) -> dict[str, Any]:
    """Fit the probed points in `file` to a wall of the part, and return the wall's errors of place, size and form.

    If `out` is given, a page with the plots is written to that folder.
    """
    with open_job(given) as source:
        job, mm_per_unit = source.job, MILLIMETRES[source.job.units]
        probe_radius = options.probe_radius * mm_per_unit
        if not 0 <= probe_radius <= _LARGEST_PROBE_RADIUS:
            raise JobError("the probe's radius must be an ordinary length, and not negative.")
        if options.origin not in (None, "datum", "free"):
            raise JobError('origin must be "datum", if X0 Y0 of the points is the datum axis, or else "free".')
        design = source.design()
        deliverable, units = source.deliverable(design), job.units
        role = deliverable.role_of(file) if options.role is None else options.role
        part = deliverable.part(role)
        every_wall = [feature for feature in part.body.drawn if feature.layer in _WALL_LAYERS]
        walls = [x for x in every_wall if options.wall in (None, x.layer.lower())]
        if not walls or any(wall.slope for wall in walls):
            names = ", ".join(dict.fromkeys(x.layer.lower() for x in every_wall if not x.slope)) or "none"
            raise JobError(f"only an upright wall can be inspected. Name one of those that this part has: {names}.")
        probe_file = ProbeFile(
            file,
            mm_per_unit,
            probe_radius,
            _column_numbers(options.columns),
            lambda numbers: f"--columns {','.join(map(str, numbers))}",
            stated_unit=ImportOptions.of(None, options.units, align=False).scale,
            unit_remedy="give it as --units",
        )
        probed = probed_wall(probe_file, walls)
        wall, error, profile = probed.wall, probed.error, part.profiles.get(probed.wall.layer)
        result = {
            **result_header(job.units, job.name),
            "read_as": probed.read_as,
            "wall": wall.layer.lower(),
            "points": len(error.points),
            "centre": LENGTH.of(error.placing.centre, units),
            "rotation": Quantity(math.degrees(error.placing.rotation), "°"),
            "size_error": LENGTH.of(float(error.errors.mean()), units),
            "form_error": LENGTH.of(float(np.ptp(error.errors)), units),
            **_fit_verdict(profile, wall, error, units),
            "harmonics": _harmonics(error, units),
        }
        views, tolerance = part.body.views, deliverable.datasheets[part.role].drawing.profile_tolerance
        if tolerance and any(wall.layer == flank.layer for flank in views.flanks):
            judged = profile_verdict(error, tolerance, views, origin=options.origin, units=units)
            if result["within_fit"] is not None:
                judged["verdict"] = f"{result['verdict']}; {judged['verdict']}"
            result |= judged
        as_drawn = [profile.basic.rotated(profile.keys.angle)] if profile else []
        plots, warnings = [], [*probed.nominal_warnings(as_drawn), *probed.warnings, *_warnings(wall, error)]
        if tolerance and "within_profile" not in result:
            warnings.append(
                "The drawing's profile tolerance is not judged, since these points are not of a plane flank."
            )
        track = follower_track(design, role)
        if track and wall.layer == track.layer:
            lift = _lift_errors(track, wall, error, units)
            worst = int(np.abs(lift.value).argmax())
            result |= {
                "lift_error": Quantity(float(abs(lift.value[worst])), lift.unit),
                "lift_error_at": Quantity(float(worst), "°"),
            }
            plots.append(Plot(f"Error in lift ({lift.unit})", lift.value, ("cam angle 0°", "360°")))
        if out is not None:
            stem = f"{job.name}.{role}" if role else job.name
            result["plot"] = f"{stem}.inspection.html"
            with staging(out, job.name) as folder:
                page = folder / result["plot"]
                page.write_bytes(report_html(_view(result, error, units, plots, warnings)).encode())
                publish([page], out, job.name, (*source.inputs, file), supersede=False)
        return result | {"warnings": warnings}


def _column_numbers(columns: Sequence[int] | str | None) -> list[int] | None:
    """Read the option `columns`: two different numbers, in a list or in a text such as "4,5"."""
    if columns is None:
        return None
    words = re.findall(
        r"[^\s,;\[\]()]+", str(columns) if isinstance(columns, str | int) else " ".join(map(str, columns))
    )
    if len(words) != 2 or words[0] == words[1] or not all(re.fullmatch("[0-9]{1,3}", word) for word in words):
        raise JobError("columns must be the numbers of two different columns, counted from 1, as in --columns 4,5.")
    return [int(word) for word in words]


def _fit_verdict(profile: FittedProfile | None, wall: Feature, error: WallError, units: Units) -> dict[str, Any]:
    """Judge the wall against its ISO fit, and return the result's fields `verdict`, `within_fit` and `fit_margin`.

    Each point must lie between the contours at the fit's two limits. Where those coincide, as in a keyway, the point
    is not judged.
    """
    if not (profile and profile.keys.fit):
        return {"verdict": "no fit is given", "within_fit": None}
    name = profile.keys.fit
    limits = [contour.rotated(profile.keys.angle) for contour in (profile.smallest, profile.largest)]
    surface = error.feet + wall.outward_sign * error.errors * error.normals
    outside_smallest, outside_largest = (contour.distance(surface) for contour in limits)
    is_judged = outside_smallest - outside_largest > 1e-6
    excess = np.where(is_judged, np.maximum(-outside_smallest, outside_largest), -np.inf)
    margin = -float(excess.max())
    if margin >= 0:
        verdict = f"within {name}"
    elif outside_largest[excess.argmax()] > 0:
        verdict = f"outside {name}: too large"
    else:
        verdict = f"outside {name}: too small"
    return {"verdict": verdict, "within_fit": margin >= 0, "fit_margin": LENGTH.of(margin, units)}


def _harmonics(error: WallError, units: Units) -> list[dict[str, Any]]:
    """Return the amplitude of each harmonic of the error, from two waves per revolution upwards.

    They come from a least-squares Fourier fit over the polar angle in the drawing.
    """
    basis = waves(np.angle(error.feet), min(error.most_order, _HIGHEST_HARMONIC))
    terms = np.linalg.lstsq(basis, error.errors)[0]  # The mean, then a cosine and a sine term for each order.
    sizes = np.hypot(terms[1::2], terms[2::2]).tolist()
    return [{"order": order, "amplitude": LENGTH.of(size, units)} for order, size in enumerate(sizes, 1) if order > 1]


def _warnings(wall: Feature, error: WallError) -> list[str]:
    """Warn of signs of a poor measurement: a forgotten probe radius, a stretch without points, and outliers."""
    warnings, size = [], float(error.errors.mean())
    if size > _SUSPECT_SIZE_ERROR and not error.probe_radius:
        warnings.append(
            f"The points stand {length_text(size)} off {wall.name}. If they are a ball's centres, give --probe-radius."
        )
    if error.widest_gap > _WIDEST_SAFE_GAP:
        warnings.append(
            f"No point lies on {math.degrees(error.widest_gap):.0f}° of the wall, so centre and size are unsure."
        )
    residuals = np.abs(error.smoothed()[1])
    is_outlier = residuals > max(10 * np.median(residuals), _SMALLEST_OUTLIER)
    if is_outlier.any():
        warnings.append(
            f"{is_outlier.sum()} points stand out by up to {length_text(residuals.max(), digits=2)}, "
            "as on a chip. They count in the form error."
        )
    return warnings


def _smoothed_errors(error: WallError) -> Reals:
    """Return the error at each probed point, in mm, without the scatter that a smooth wall does not explain."""
    _, residuals = error.smoothed()
    return error.errors - residuals


def _lift_errors(track: FollowerTrack, wall: Feature, error: WallError, units: Units) -> Quantity:
    """Return the error in the follower's position at each whole degree of cam angle, from 0 to 360.

    It is the wall's error at the contact, of size and form together, divided by how far the follower moves along the
    normal per unit of its position.
    """
    kinematics, angles = track.kinematics, np.arange(361.0)
    point = kinematics.cycle.sample(lambda *at: kinematics.contact(*at).point, angles)
    normal = kinematics.cycle.sample(lambda *at: kinematics.contact(*at).normal, angles)
    travel = kinematics.cycle.sample(lambda *at: kinematics.contact(*at).travel, angles)
    is_outer_flank = wall.is_hole and kinematics.mount.side > 0  # A groove's, which touches the roller's far side.
    if is_outer_flank:
        point = point + 2 * kinematics.mount.radius * normal
    on_cam = track.facing * point * np.exp(-1j * kinematics.sense * np.radians(angles))
    at_contact = np.interp(np.angle(on_cam), np.angle(error.feet), _smoothed_errors(error), period=math.tau)
    if is_outer_flank:
        at_contact = -at_contact
    return kinematics.scale.quantity(at_contact / (travel / normal).real, units)


def _view(result: dict[str, Any], error: WallError, units: Units, plots: list[Plot], warnings: list[str]) -> View:
    """Lay out the inspection page: the wall with its error magnified, the plots, and the tables of the `result`."""
    polar_angles = np.angle(error.feet) % math.tau
    # The largest error is drawn at about 15 % of the wall's smallest radius. The factor is rounded to one digit.
    magnification = 0.15 * error.contour.min_radius / max(float(np.abs(error.errors).max()), 1e-4)
    magnification = float(f"{magnification:.1g}")
    magnified = error.feet + error.outward_sign * magnification * error.errors * error.normals
    magnified = magnified[np.argsort(polar_angles)]
    nominal = error.contour.points(0.02)
    scene = Scene(extent=[magnified, nominal])
    scene.above = [Shape("pitch", polyline(nominal, closed=True)), Shape("finish", polyline(magnified, closed=True))]

    outcomes = {result["within_fit"], result.get("within_profile")} - {None}
    status: Any = "good" if outcomes and result.get("within_profile", True) else "pending"
    if False in outcomes:
        status = "refused"
    verdict = f"The {result['wall']}: {result['verdict']}. The drawing shows its error {magnification:g} times larger."
    view = View(result["name"], status, verdict, warnings, scene)

    revolutions, errors = polar_angles / math.tau, LENGTH.of(error.errors, units)
    smooth = np.interp(np.linspace(0, 1, 361), revolutions, LENGTH.of(_smoothed_errors(error), units).value, period=1)
    title = f"Error along the normal; above 0 is material left ({errors.unit})"
    view.plots = [Plot(title, smooth, ("0°", "360°"), dots=revolutions + 1j * errors.value), *plots]

    shown = {key: value for key, value in result.items() if key not in ("format", "name", "units", "harmonics", "plot")}
    view.tables = list(sections({"inspection": shown, "lobing, by waves to a turn": by_order(result["harmonics"])}))
    return view


def by_order(harmonics: list[dict[str, Any]]) -> dict[str, Any]:
    """Turn the list of harmonics into a table of amplitudes, with each order as its label."""
    return {str(harmonic["order"]): harmonic["amplitude"] for harmonic in harmonics}
