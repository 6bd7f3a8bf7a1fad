"""Finds the keys of [cam.table] that cure a table's defects. It names them only if they give the measured cam."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from camcad.cams.measured.defects import Defects
from camcad.cams.measured.fit import DEVIATIONS, MotionFit
from camcad.cams.measured.readings import Readings
from camcad.cams.motions.motion import cycle_of
from camcad.errors import CamcadError

_MAX_SMOOTHING = 0.008  # To rescue a cam, advice raises the smoothing to no more than this share of the stroke.
_MAX_CHANGE = 0.01  # Beyond what it removes, advice changes the stroke or the base circle by at most this share,
_MAX_REMOVED = 0.3  # and what it removes swings by at most this share.


class FitKeys(NamedTuple):
    """The keys of [cam.table] that advice may change."""

    remove: tuple[str, ...]
    smoothing: float | None


@dataclass(frozen=True, kw_only=True)
class Adviser:
    """Tries other keys than the job's own on some readings."""

    readings: Readings
    defects: Defects
    drop_count: int
    own_keys: FitKeys
    job_unit: float  # The size of the unit in which `smoothing` is typed.
    try_keys: Callable[[FitKeys], MotionFit]  # Makes the whole cam with these keys, or raises.

    def first_keys(self, *, has_failed: bool) -> FitKeys:
        """Return the keys that remove every defect found, with a smoothing that suits the noise."""
        own, defects = self.own_keys, self.defects
        keys = own._replace(remove=tuple(dict.fromkeys([*own.remove, *defects.kinds])))
        if defects.is_noisy and (own.smoothing or 0) < 3 * defects.scatter and (has_failed or own.smoothing != 0):
            return keys._replace(smoothing=self._as_printed(DEVIATIONS * defects.scatter))
        return keys

    def cure(self, *, has_failed: bool) -> str | None:
        """Return the lines of TOML that were found to work, or None.

        If the job's own keys have failed, the smoothing is doubled until a cam can be made.
        """
        keys, step = self.first_keys(has_failed=has_failed), self.readings.step
        max_smoothing = max(_MAX_SMOOTHING * np.ptp(self.readings.values), 2 * step)
        while True:
            if keys != self.own_keys:
                with suppress(CamcadError):
                    if self._is_the_measured_cam(self.try_keys(keys)):
                        return self._lines(keys)
            doubled = self._as_printed(
                2 * (keys.smoothing or max(step / 2, DEVIATIONS * self.defects.scatter / 2, 1e-4))
            )
            if not has_failed or doubled > max_smoothing:
                return None
            keys = keys._replace(smoothing=doubled)

    def _is_the_measured_cam(self, fit: MotionFit) -> bool:
        """Tell whether a fit still has the stroke, the base circle and the steps of the readings, spikes aside."""
        cycle, defects = cycle_of(fit.motion), self.defects
        measured = np.delete(self.readings.values, list(defects.spikes))
        stroke, removed = float(np.ptp(measured)), sum(float(np.ptp(each)) for each in defects.effects.values())
        allowed = removed + _MAX_CHANGE * stroke + self.readings.step + min(3 * defects.scatter, _MAX_CHANGE * stroke)
        lowest, highest = cycle.position_range
        changes = (highest - lowest - stroke, lowest - measured.min(), highest - measured.max())
        return (
            removed <= _MAX_REMOVED * stroke
            and max(map(abs, changes)) <= allowed
            and len(cycle.drops) == self.drop_count
        )

    def _as_printed(self, smoothing: float) -> float:
        """Return a smoothing rounded as the advice prints it, so that camcad tries the value that the user types."""
        return float(f"{1.02 * smoothing / self.job_unit:.2g}") * self.job_unit

    def _lines(self, keys: FitKeys) -> str:
        """Return the lines of TOML for those keys that differ from the job's own."""
        lines = [f"remove = {json.dumps(keys.remove)}"] if keys.remove != self.own_keys.remove else []
        if keys.smoothing != self.own_keys.smoothing:
            typed = (keys.smoothing or 0) / self.job_unit
            lines.append(f"smoothing = {np.format_float_positional(typed, 9, trim='0')}")
        return "\n".join(lines)
