"""Checks of the numbers that users pass to the library."""

import cmath

from camcad.errors import JobError


def require_finite(**values: complex | None) -> None:
    for name, value in values.items():
        if value is not None and not cmath.isfinite(value):
            raise JobError(f"{name} is {value}. Give a finite number.")


def require_positive(**values: float | None) -> None:
    require_finite(**values)
    for name, value in values.items():
        if value is not None and value <= 0:
            raise JobError(f"{name} must be greater than 0.")


def require_type(kind: type, remedy: str, **values: object) -> None:
    for name, value in values.items():
        if not isinstance(value, kind):
            raise JobError(f"{name} must be a {kind.__name__}, not a {type(value).__name__}. {remedy}")
