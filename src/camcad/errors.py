"""Every error that camcad raises on purpose. The message names the place, the value, the limit and the remedy."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class CamcadError(Exception):
    """The base of every error that camcad raises on purpose. `status` is the exit status of the command line.

    >>> import camcad
    >>> try:
    ...     camcad.Contour.circle(-1)
    ... except camcad.CamcadError as error:
    ...     print(type(error).__name__, error.status)
    JobError 2
    """

    status = 1


class JobError(CamcadError):
    """The call is wrong, or an input cannot be read or contradicts itself.

    >>> import camcad
    >>> camcad.Motion().dwell(400)
    Traceback (most recent call last):
    camcad.errors.JobError: cam.motion[1]: the span must be above 0° and at most 360°, not 400°.
    """

    status = 2


class DesignError(CamcadError):
    """The input is well formed, but what it describes cannot be made.

    `message` says why. `point` on the part, in mm, or the cam `angle`, in radians, is where a report marks the fault.

    >>> import camcad
    >>> camcad.Contour.circle(5).offset(-6)
    Traceback (most recent call last):
    camcad.errors.DesignError: an offset of -6 mm leaves nothing. Use a smaller one.
    """

    def __init__(self, message: str, *, point: complex | None = None, angle: float | None = None) -> None:
        super().__init__(message)
        self._point, self._angle = point, angle


class VerificationError(CamcadError):
    """A file, as written, does not hold the part within the tolerance.

    >>> import camcad
    >>> try:
    ...     summary = camcad.build("samples/reuleaux.toml", "out", formats="dxf")
    ... except camcad.VerificationError as error:
    ...     print("nothing was written:", error)
    """


@contextmanager
def error_context(place: str) -> Iterator[None]:
    """The message of an error raised in the block starts with `place`, if that is not empty."""
    try:
        yield
    except CamcadError as error:
        if place:
            error.args = (f"{place}: {error}",)
        raise


def nearest_hint(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or all of them."""
    known = list(known)
    close = get_close_matches(word.lower(), [each.lower() for each in known], 1)
    if close:
        return f" Did you mean {next(each for each in known if each.lower() == close[0])!r}?"
    return f" Choose from: {', '.join(known)}."
