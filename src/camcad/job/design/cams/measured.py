"""A cam copied from a table or a drawing, with advice that has been tried."""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from camcad.cams.cam import cam_contour, sense_of
from camcad.cams.followers import KnifeFollower, mounted, unsized
from camcad.cams.kinematics import CamKinematics
from camcad.cams.measured.defects import Defects, defects_of, without
from camcad.cams.measured.fit import DEVIATIONS, Measured, bridges, measured, motion_on
from camcad.cams.measured.points import as_followed
from camcad.cams.measured.readings import Readings
from camcad.cams.measured.tracing import Tracer
from camcad.cams.motions.motion import Motion, cycle_of
from camcad.deliver.deliverable import Notes
from camcad.errors import CamcadError, DesignError, JobError
from camcad.export.report import Plot
from camcad.figures import Quantity, UnitSystem
from camcad.geometry.contour import Contour
from camcad.job.loading import Source
from camcad.job.measured.drawn import drawn_meaning, is_drawing
from camcad.job.measured.meaning import meaning_of
from camcad.job.schema.cam import CamTable, LiftTable
from camcad.units import MILLIMETRES, angle_text, direction_text, length_text

_MOST_SMOOTHING = 0.008  # of the stroke, in advice


class Keys(NamedTuple):
    """Those of [cam.table] that advice may change."""

    remove: tuple[str, ...]
    smoothing: float | None


class Copied(NamedTuple):
    motion: Motion
    contour: Contour | None  # unless the follower itself was the gauge
    base_radius: float | str | None
    notes: Notes
    plots: list[Plot]


class Copy:
    """A table, read and examined once. It can then be fitted with any keys."""

    def __init__(self, source: Source, cam: CamTable, table: LiftTable) -> None:
        self._cam, self._table, self._gauge = cam, table, UnitSystem(source.job.units)
        self.keys = Keys(tuple(table.remove or ()), table.smoothing)
        path, size = source.beside(table.file), None if isinstance(cam.base_radius, str) else cam.base_radius
        tip = table.probe or cam.follower
        if is_drawing(path):
            self._meaning = drawn_meaning(table, path, source.job.units, source.job.tolerance)
        else:
            unit = MILLIMETRES[source.job.units]
            self._meaning = meaning_of(table, path, unit, size, is_pivoted=tip.pivot is not None)
        self._is_contour = self._meaning.kind != "lift"
        self._is_length = self._is_contour or tip.pivot is None
        self._readings, self._offset = self._meaning.readings, 0.0
        if self._is_contour and cam.type != "disc":
            raise JobError(f'cam.table holds a contour. With type = "{cam.type}", give the follower\'s lift by angle.')
        if self._is_contour:
            if table.probe or cam.base_radius == "auto" or cam.groove_depth or cam.conjugate or cam.trim:
                raise JobError(
                    "cam.table holds the contour itself, which has one size. "
                    'Remove probe, base_radius = "auto", groove_depth, conjugate and trim.'
                )
            # A knife edge on a cam that turns clockwise reads the radius at each angle of the drawing.
            self._offset = float(self._readings.values.min())
            self._readings = replace(self._readings, values=self._readings.values - self._offset)
            self._tracer = Tracer(mounted(KnifeFollower(), self._offset), -1.0, unsized(cam.follower.follower()))
            if (
                table.smoothing and cam.follower.pivot is not None
            ):  # it was read as an angle, as a pivoted follower's positions are
                self.keys = self.keys._replace(smoothing=table.smoothing * MILLIMETRES[source.job.units])
        elif cam.base_radius == "auto" or cam.trim or cam.type != "disc":
            self._tracer = Tracer(
                None,
                sense_of(cam.rotation),
                lobe_sign=1.0 if self._readings.values.mean() >= 0 or self._is_length else -1.0,
            )
        else:
            follower = unsized(cam.follower.follower()) if table.probe else None
            mount = mounted(tip.follower(), size)
            self._tracer = Tracer(mount, sense_of(cam.rotation), follower, mount.outward)

    @cached_property
    def _defects(self) -> Defects:
        return defects_of(self._readings, self._tracer)

    def _figure(self, value: Any) -> Quantity:
        return self._gauge(value) if self._is_length else Quantity(value, "°")

    def _text(self, value: float) -> str:
        figure = self._figure(value)
        return f"{figure.value:.2g}{' ' * self._is_length}{figure.unit}"

    def _fitted(self, keys: Keys) -> tuple[Readings, Measured]:
        defects = self._defects
        readings = without(self._readings, defects, list(keys.remove), zeroed=not self._is_contour)
        is_true = set(defects.effects) <= set(keys.remove)
        return readings, measured(readings, defects, keys.smoothing, self._tracer, is_true=is_true)

    def made(self, keys: Keys) -> Copied:
        (readings, found), cam, sense = self._fitted(keys), self._cam, sense_of(self._cam.rotation)
        notes = Notes(
            {"table": self._figures(keys, found)}, [*self._meaning.warnings, *self._warnings(keys, readings, found)]
        )
        plots = self._plots(readings, found)
        if not (self._is_contour or self._table.probe):
            return Copied(found.motion, None, cam.base_radius, notes, plots)
        size = self._offset if self._is_contour else cam.base_radius
        assert isinstance(size, float)
        tip = self._table.probe.follower() if self._table.probe else KnifeFollower()
        try:
            probe = CamKinematics(cycle_of(found.motion), mounted(tip, size), self._tracer.sense)
            contour = cam_contour(probe, name="the measured contour")
        except DesignError:
            raise DesignError(
                "cam.table.probe: no cam gives these readings under this tip. Check its type and size, and base_radius."
            ) from None
        more, heading = [], cam.follower.heading
        if self._is_contour and heading != 1:  # it stands as drawn, and the follower is turned
            contour = contour.moved(1 / heading)
        if self._is_contour:
            size, given = contour.min_radius, cam.base_radius
            if isinstance(given, float) and abs(given - size) > 0.01 + found.smoothing:
                more.append(f"The contour's least radius is {length_text(size)}, so base_radius was not used.")
        base_radius = None if self._is_contour and cam.follower.arm_angle is not None else size
        mount = mounted(cam.follower.follower(), base_radius)
        if bridges(contour, mount):
            hollow = contour.least(lambda frame: frame.curvature, rounds=1).point * heading
            more.append(
                f"The follower bridges a hollow of the measured contour, near {direction_text(hollow)}: it rides over "
                "it, with a knock. The hollow stays in the cam; if it is wear or noise, use more smoothing."
            )
        notes = notes._replace(warnings=[*notes.warnings, *more])
        followed = None
        if self._is_contour and not bridges(contour, mount) and found.smoothing > 1e-8:
            points = (readings.values + self._offset) * np.exp(1j * np.radians(readings.degrees)) / heading
            followed = as_followed(points, contour, mount, sense, self._defects.scatter, found.smoothing)
        return Copied(*followed or (motion_on(contour, mount, sense), contour), base_radius, notes, plots)

    def _figures(self, keys: Keys, found: Measured) -> dict[str, Any]:
        defects, meaning = self._defects, self._meaning
        return {
            "rows": len(self._readings.values),
            "kind": meaning.kind,
            "columns": list(meaning.columns),
            "read_in_units_of": self._figure(meaning.unit),
            "noise": self._figure(defects.scatter),
            "smoothing": self._figure(found.smoothing),
            "largest_move": self._figure(found.largest_move),
            "spikes": Quantity(sorted(float(self._readings.degrees[at] % 360) for at in defects.spikes), "°"),
            "drift": self._figure(defects.drift),
            "runout": self._gauge(abs(defects.runout)),
            "removed": [kind for kind in defects.kinds if kind in keys.remove],
        }

    def _described(self, kind: str) -> str:
        defects = self._defects
        if kind == "drift":
            return f"a drift of {self._text(defects.drift)} over the turn"
        if kind == "runout":
            runout = defects.runout * (1 if self._is_contour else self._cam.follower.heading)
            off, way = length_text(abs(runout), digits=2), direction_text(runout)
            return f"runout of the base circle, which stood {off} off the axis towards {way}"
        listed = [f"{self._readings.name(at)} by {self._text(height)}" for at, height in defects.spikes.items()]
        more = f" and {len(listed) - 8} more" * (len(listed) > 8)
        return f"spikes, such as dust leaves, at {', '.join(listed[:8])}{more}"

    def _warnings(self, keys: Keys, readings: Readings, found: Measured) -> Iterator[str]:
        if removed := [self._described(kind) for kind in self._defects.kinds if kind in keys.remove]:
            yield f"Removed from the table: {'; '.join(removed)}."
        if found.filled:
            yield f"The table leaves out {found.filled:.4g}° of the turn, where the follower was taken to rest."
        if found.bridged and not (self._is_contour and found.bridged < 30):
            yield f"The table has a gap of {found.bridged:.4g}°, over which the motion is a guess."
        if found.mended and (found.mended[0] == 0 or not self._is_contour):
            near, moved = angle_text(found.mended[1]), self._text(found.largest_move)
            yield (
                f"Near {near} the readings show a dent or a slight hollow, which the follower rides over. The copy is "
                f"flat there, and within {moved} of them."
                if found.mended[0]
                else f"Near {near} the readings fit no cam that could be traced. The nearest that can be was taken, "
                f"within {moved} of them."
            )
        values, noise = readings.values, 2 * readings.step + 4 * self._defects.scatter
        base = values.min() if self._is_length or abs(values.min()) <= abs(values.max()) else values.max()
        if not self._is_contour and abs(base) > 0.01 * np.ptp(values) + noise and "runout" not in self._left(keys):
            yield (
                f"The lift table starts from position {self._figure(base).value:.6g}, not 0, so base_radius is not the "
                "cam's least radius. Check the gauge's sign, and `zero`."
            )

    def _plots(self, readings: Readings, found: Measured) -> list[Plot]:
        def dots(of: Readings, values: Any) -> Any:
            return of.degrees % 360 / 360 + 1j * self._figure(values).value

        fit, ends = self._figure(found.motion(np.linspace(0, 360, 721)) + self._offset), ("0°", "360°")
        raw, misses = self._readings, readings.values - found.motion(readings.degrees % 360)
        plots = [
            Plot(f"Readings, and the fit ({fit.unit})", fit.value, ends, dots=dots(raw, raw.values + self._offset)),
            Plot(f"Residuals: the readings less the fit ({fit.unit})", np.zeros(2), ends, dots=dots(readings, misses)),
        ]
        if readings.values is not raw.values and not np.array_equal(readings.values, raw.values):
            before = dots(raw, raw.values - found.motion(raw.degrees % 360))
            plots.append(Plot(f"The same, before anything was removed ({fit.unit})", np.zeros(2), ends, dots=before))
        return plots

    def _left(self, keys: Keys) -> list[str]:
        return [kind for kind in self._defects.kinds if kind not in keys.remove]

    def _doubts(self) -> list[str]:
        """What the job's own keys leave unsettled."""
        defects, smoothing, found = self._defects, self.keys.smoothing, []
        if left := self._left(self.keys):
            found.append(f"The table has {'; and '.join(map(self._described, left))}.")
        if defects.is_noisy and smoothing != 0 and (smoothing or 0) < 3 * defects.scatter:
            fate = "were smoothed to suit" if smoothing is None else "the smoothing is too small for that"
            found.append(f"The readings scatter by about {self._text(defects.scatter)}, and {fate}.")
        return found

    def advice(self, attempt: Callable[[Copied], Any], *, has_failed: bool) -> str | None:
        """The table's faults, and the lines that end them. `attempt` raises if a copy makes no cam."""
        doubts, defects = self._doubts(), self._defects
        keys = Keys(tuple(dict.fromkeys([*self.keys.remove, *defects.kinds])), self.keys.smoothing)
        if defects.is_noisy and (keys.smoothing or 0) < 3 * defects.scatter and (has_failed or keys.smoothing != 0):
            keys = keys._replace(smoothing=self._typed(DEVIATIONS * defects.scatter))
        if not doubts and has_failed:
            with suppress(CamcadError):
                if defects.is_noisy or self._fitted(keys)[1].ripples > 2:
                    doubts = ["The readings ripple more than the smoothing takes out."]
        while doubts:
            with suppress(CamcadError):
                if keys != self.keys:
                    attempt(self.made(keys))
                    return f"{' '.join(doubts)} Set these lines in [cam.table], which were tried:\n{self._lines(keys)}"
            wider = self._typed(
                2 * (keys.smoothing or max(self._readings.step / 2, DEVIATIONS * defects.scatter / 2, 1e-4))
            )
            if not has_failed or wider > max(_MOST_SMOOTHING * np.ptp(self._readings.values), 2 * self._readings.step):
                return None if has_failed else " ".join(doubts)
            keys = keys._replace(smoothing=wider)
        return None

    def explained(self, error: CamcadError, attempt: Callable[[Copied], Any]) -> CamcadError:
        """The error, led by the table's faults where those are its cause."""
        if advice := self.advice(attempt, has_failed=True):
            lead = "the readings, not the cam's size, make it undercut or pass a limit."
            error.args = (f"{lead if isinstance(error, DesignError) else error} {advice}",)
        elif doubts := self._doubts():
            error.args = (f"{' '.join(doubts)} Taking that out is not enough: {error}",)
        return error

    def _typed(self, smoothing: float) -> float:
        """As it will be printed, and so read."""
        return float(f"{1.02 * self._figure(smoothing).value:.2g}") / float(self._figure(1.0).value)

    def _lines(self, keys: Keys) -> str:
        lines = [f"remove = {json.dumps(keys.remove)}"] * (keys.remove != self.keys.remove)
        if keys.smoothing != self.keys.smoothing:
            lines.append(f"smoothing = {np.format_float_positional(self._figure(keys.smoothing).value, 9, trim='0')}")
        return "\n".join(lines)
