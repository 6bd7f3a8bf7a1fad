"""Checks of the values that users pass to the library's functions. Each error names the argument."""

import cmath
from numbers import Number, Real
from typing import Any

from camcad.errors import JobError


def require_finite(**values: complex | None) -> None:
    for name, value in values.items():
        if value is None:
            continue
        try:
            is_finite = cmath.isfinite(value)
        except TypeError:
            raise JobError(f"{name} must be a number, not {_shown(value)}.") from None
        if not is_finite:
            raise JobError(f"{name} is {value}. Give a finite number.")


def require_real(**values: Any) -> None:
    """Require finite numbers that are neither None nor complex."""
    for name, value in values.items():
        if value is None or (isinstance(value, Number) and not isinstance(value, Real)):
            raise JobError(f"{name} must be a number, not {_shown(value)}.")
    require_finite(**values)


def require_positive(**values: float | None) -> None:
    for name, value in values.items():
        if value is None:
            continue
        require_real(**{name: value})
        if value <= 0:
            raise JobError(f"{name} must be greater than 0.")


def _shown(value: object) -> str:
    return repr(value)[:40] if isinstance(value, str | Number | None) else f"a {type(value).__name__}"


def require_type(kind: type, remedy: str, **values: object) -> None:
    for name, value in values.items():
        if not isinstance(value, kind):
            raise JobError(f"{name} must be a {kind.__name__}, not a {type(value).__name__}. {remedy}")
