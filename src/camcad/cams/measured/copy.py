"""A cam's motion copied from a table or a drawing, with advice that has been tried."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from camcad.cams.contours import cam_contour
from camcad.cams.followers import Follower, KnifeFollower, Pivoted, has_arm_angle, heading_of, mounted, unsized
from camcad.cams.keys.table import LiftTable
from camcad.cams.kinematics import CamKinematics
from camcad.cams.measured.defects import Defects, defects_of, without
from camcad.cams.measured.drawn import drawn_meaning, is_drawing
from camcad.cams.measured.fit import DEVIATIONS, Measured, bridges, measured, motion_on
from camcad.cams.measured.meaning import meaning_of
from camcad.cams.measured.points import as_followed
from camcad.cams.measured.readings import Readings
from camcad.cams.measured.tracing import Tracer
from camcad.cams.motions.axis import MotionScale
from camcad.cams.motions.motion import cycle_of
from camcad.cams.results import TableResults
from camcad.cams.sources import Attempt, BaseRadius, MeasuredDisc, MotionSource, StatedMotion
from camcad.errors import CamcadError, DesignError, JobError
from camcad.export.report import Plot
from camcad.geometry.contour import Contour
from camcad.units import MILLIMETRES, Units, angle_text, direction_text, length_text

_MOST_SMOOTHING = 0.008  # of the stroke, in advice


class Keys(NamedTuple):
    """The keys of [cam.table] that advice may change."""

    remove: tuple[str, ...]
    smoothing: float | None


class CopyTarget(NamedTuple):
    """What the copy needs to know of the cam that is to be made."""

    follower: Follower
    sense: float
    tolerance: float
    base_radius: BaseRadius = None
    was_traced: bool = False  # the readings lie on a disc of that base radius, which the gauge's tip could trace
    contour_refusal: str = ""  # why the cam cannot be made from a measured contour, if it cannot


class Copied(NamedTuple):
    """One fit to the readings. `remarks` are warnings that its contour gave rise to."""

    stated: StatedMotion
    readings: Readings
    fit: Measured
    remarks: tuple[str, ...] = ()


class Copy(MotionSource):
    """A table, read and examined once. It can then be fitted with its own keys, or with others to try advice."""

    has_spans = False

    def __init__(self, table: LiftTable, target: CopyTarget) -> None:
        self._table, self._target = table, target
        self._keys = Keys(tuple(table.remove or ()), table.smoothing)
        self._size = None if isinstance(target.base_radius, str) else target.base_radius
        path, units, tip = table.path(table.file), table.context.units, table.probe or target.follower
        if is_drawing(path):
            self._meaning = drawn_meaning(table, path, units, target.tolerance)
        else:
            self._meaning = meaning_of(table, path, MILLIMETRES[units], self._size, is_pivoted=isinstance(tip, Pivoted))
        self._is_contour = self._meaning.kind != "lift"
        self._scale = MotionScale(isinstance(tip, Pivoted) and not self._is_contour)
        self._readings, self._offset = self._meaning.readings, 0.0
        if self._is_contour:
            self._take_as_radii()
        elif target.was_traced:
            mount = mounted(tip, self._size)
            self._tracer = Tracer(mount, target.sense, unsized(target.follower) if table.probe else None, mount.outward)
        else:
            is_rising = self._readings.values.mean() >= 0 or not self._scale.is_angular
            self._tracer = Tracer(None, target.sense, lobe_sign=1.0 if is_rising else -1.0)

    def _take_as_radii(self) -> None:
        """A knife edge on a cam that turns clockwise reads the radius at each angle of the drawing."""
        table, follower = self._table, self._target.follower
        if self._target.contour_refusal or table.probe:
            remedy = self._target.contour_refusal or "Remove probe."
            raise JobError(f"cam.table holds the contour itself, which has one size. {remedy}")
        self._offset = float(self._readings.values.min())
        self._readings = replace(self._readings, values=self._readings.values - self._offset)
        self._tracer = Tracer(mounted(KnifeFollower(), self._offset), -1.0, unsized(follower))
        if table.smoothing and isinstance(
            follower, Pivoted
        ):  # it was read as an angle, as that follower's positions are
            self._keys = self._keys._replace(smoothing=table.smoothing * MILLIMETRES[table.context.units])

    @cached_property
    def _copied(self) -> Copied:
        return self._made(self._keys)

    @property
    def stated(self) -> StatedMotion:
        return self._copied.stated

    @property
    def description(self) -> str:
        return f"Measured, from {self._table.file}"

    @cached_property
    def _defects(self) -> Defects:
        return defects_of(self._readings, self._tracer)

    def _text(self, value: float) -> str:
        return self._scale.dimension().in_message(value, 2)

    def _as_typed(self, value: float) -> float:
        """Convert a position to the unit that the table's keys were given in."""
        return float(self._scale.quantity(value, self._table.context.units).value)

    def _fitted(self, keys: Keys) -> tuple[Readings, Measured]:
        defects = self._defects
        readings = without(self._readings, defects, list(keys.remove), zeroed=not self._is_contour)
        is_true = set(defects.effects) <= set(keys.remove)
        return readings, measured(readings, defects, keys.smoothing, self._tracer, is_true=is_true)

    def _made(self, keys: Keys) -> Copied:
        """Fit the readings with these keys. Readings of a contour, or by a probe, become the follower's motion."""
        readings, fit = self._fitted(keys)
        if not (self._is_contour or self._table.probe):  # the follower itself was the gauge
            return Copied(StatedMotion(cycle_of(fit.motion)), readings, fit)
        follower, sense, heading = self._target.follower, self._target.sense, heading_of(self._target.follower)
        contour, size, remarks = self._traced_contour(fit), self._size, []
        if self._is_contour:
            if heading != 1:  # it stands as drawn, and the follower is turned
                contour = contour.moved(1 / heading)
            if size and abs(size - contour.min_radius) > 0.01 + fit.smoothing:
                least = length_text(contour.min_radius)
                remarks.append(f"The contour's least radius is {least}, so base_radius was not used.")
            size = None if has_arm_angle(follower) else contour.min_radius
        mount, followed = mounted(follower, size), None
        if bridges(contour, mount):
            hollow = contour.least(lambda frame: frame.curvature, rounds=1).point * heading
            remarks.append(
                f"The follower bridges a hollow of the measured contour, near {direction_text(hollow)}: it rides over "
                "it, with a knock. The hollow stays in the cam; if it is wear or noise, use more smoothing."
            )
        elif self._is_contour and fit.smoothing > 1e-8:
            points = (readings.values + self._offset) * np.exp(1j * np.radians(readings.degrees)) / heading
            followed = as_followed(points, contour, mount, sense, self._defects.scatter, fit.smoothing)
        motion, contour = followed or (motion_on(contour, mount, sense), contour)
        return Copied(StatedMotion(cycle_of(motion), MeasuredDisc(contour, size)), readings, fit, tuple(remarks))

    def _traced_contour(self, fit: Measured) -> Contour:
        """Return the contour on which the gauge's tip would give the fitted readings."""
        size = self._offset if self._is_contour else self._size
        if size is None:
            raise JobError("cam.table.probe needs the cam's base_radius as a number. Give it.")
        try:
            mount = mounted(self._table.probe or KnifeFollower(), size)
            return cam_contour(
                CamKinematics(cycle_of(fit.motion), mount, self._tracer.sense), name="the measured contour"
            )
        except DesignError:
            raise DesignError(
                "cam.table.probe: no cam gives these readings under this tip. Check its type and size, and base_radius."
            ) from None

    @property
    def results(self) -> TableResults:
        defects, meaning, fit = self._defects, self._meaning, self._copied.fit
        return TableResults(
            _scale=self._scale,
            rows=len(self._readings.values),
            kind=meaning.kind,
            columns=tuple(meaning.columns),
            read_in_units_of=meaning.unit,
            noise=defects.scatter,
            smoothing=fit.smoothing,
            largest_move=fit.largest_move,
            spikes=tuple(sorted(float(self._readings.degrees[at] % 360) for at in defects.spikes)),
            drift=defects.drift,
            runout=abs(defects.runout),
            removed=tuple(kind for kind in defects.kinds if kind in self._keys.remove),
        )

    def warnings(self, attempt: Attempt) -> Iterator[str]:
        yield from self._meaning.warnings
        yield from self._fit_warnings(self._keys, self._copied.readings, self._copied.fit)
        yield from self._copied.remarks
        if advice := self._advice(attempt, has_failed=False):
            yield advice

    def _described(self, kind: str) -> str:
        defects = self._defects
        if kind == "drift":
            return f"a drift of {self._text(defects.drift)} over the turn"
        if kind == "runout":
            runout = defects.runout * (1 if self._is_contour else heading_of(self._target.follower))
            off, way = length_text(abs(runout), digits=2), direction_text(runout)
            return f"runout of the base circle, which stood {off} off the axis towards {way}"
        listed = [f"{self._readings.name(at)} by {self._text(height)}" for at, height in defects.spikes.items()]
        more = f" and {len(listed) - 8} more" if len(listed) > 8 else ""
        return f"spikes, such as dust leaves, at {', '.join(listed[:8])}{more}"

    def _fit_warnings(self, keys: Keys, readings: Readings, found: Measured) -> Iterator[str]:
        """Say what the fit removed, filled in or could not meet."""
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
        base = values.min() if not self._scale.is_angular or abs(values.min()) <= abs(values.max()) else values.max()
        if not self._is_contour and abs(base) > 0.01 * np.ptp(values) + noise and "runout" not in self._left(keys):
            yield (
                f"The lift table starts from position {self._as_typed(base):.6g}, not 0, so base_radius is not the "
                "cam's least radius. Check the gauge's sign, and `zero`."
            )

    def plots(self, units: Units) -> list[Plot]:
        readings, found = self._copied.readings, self._copied.fit

        def dots(of: Readings, values: Any) -> Any:
            return of.degrees % 360 / 360 + 1j * self._scale.quantity(values, units).value

        fit, ends = self._scale.quantity(found.motion(np.linspace(0, 360, 721)) + self._offset, units), ("0°", "360°")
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

    def _unsettled(self) -> list[str]:
        """Word the defects and the scatter that the job's own keys leave in the readings."""
        defects, smoothing, found = self._defects, self._keys.smoothing, []
        if left := self._left(self._keys):
            found.append(f"The table has {'; and '.join(map(self._described, left))}.")
        if defects.is_noisy and smoothing != 0 and (smoothing or 0) < 3 * defects.scatter:
            fate = "were smoothed to suit" if smoothing is None else "the smoothing is too small for that"
            found.append(f"The readings scatter by about {self._text(defects.scatter)}, and {fate}.")
        return found

    def _advice(self, attempt: Attempt, *, has_failed: bool) -> str | None:
        """The table's faults, and the lines that end them. `attempt` raises if a copy makes no cam."""
        doubts, defects = self._unsettled(), self._defects
        keys = Keys(tuple(dict.fromkeys([*self._keys.remove, *defects.kinds])), self._keys.smoothing)
        if defects.is_noisy and (keys.smoothing or 0) < 3 * defects.scatter and (has_failed or keys.smoothing != 0):
            keys = keys._replace(smoothing=self._typed(DEVIATIONS * defects.scatter))
        if not doubts and has_failed:
            with suppress(CamcadError):
                if defects.is_noisy or self._fitted(keys)[1].ripples > 2:
                    doubts = ["The readings ripple more than the smoothing takes out."]
        while doubts:
            with suppress(CamcadError):
                if keys != self._keys:
                    attempt(self._made(keys).stated)
                    return f"{' '.join(doubts)} Set these lines in [cam.table], which were tried:\n{self._lines(keys)}"
            wider = self._typed(
                2 * (keys.smoothing or max(self._readings.step / 2, DEVIATIONS * defects.scatter / 2, 1e-4))
            )
            if not has_failed or wider > max(_MOST_SMOOTHING * np.ptp(self._readings.values), 2 * self._readings.step):
                return None if has_failed else " ".join(doubts)
            keys = keys._replace(smoothing=wider)
        return None

    def explain(self, error: CamcadError, attempt: Attempt) -> None:
        """Lead the error with the table's faults where those are its cause."""
        if advice := self._advice(attempt, has_failed=True):
            lead = "the readings, not the cam's size, make it undercut or pass a limit."
            error.args = (f"{lead if isinstance(error, DesignError) else error} {advice}",)
        elif doubts := self._unsettled():
            error.args = (f"{' '.join(doubts)} Taking that out is not enough: {error}",)

    def _typed(self, smoothing: float) -> float:
        """Round a smoothing as advice will print it, so that what is tried is what will be read."""
        return float(f"{1.02 * self._as_typed(smoothing):.2g}") / self._as_typed(1.0)

    def _lines(self, keys: Keys) -> str:
        lines = [f"remove = {json.dumps(keys.remove)}"] if keys.remove != self._keys.remove else []
        if keys.smoothing != self._keys.smoothing:
            typed = self._as_typed(keys.smoothing or 0)
            lines.append(f"smoothing = {np.format_float_positional(typed, 9, trim='0')}")
        return "\n".join(lines)
