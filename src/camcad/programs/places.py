"""Makes the planners' messages, which speak of [mill], name the table that a milling program really comes from."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from camcad.errors import CamcadError

HARD_MILL = "hardening.mill"
_MILL_TABLE = re.compile(r"^mill(?=:)|(?<=\[)mill(?=\])|(?<![\w.])mill(?=\.[a-z])")


def placed(message: str, place: str) -> str:
    """Return a message about the table called `place`, so that one about [hardening.mill] names that table."""
    if place != HARD_MILL:
        return message
    message = _MILL_TABLE.sub(place, message)
    return message if place in message else f"{place}: {message}"


@contextmanager
def placing_errors(place: str) -> Iterator[None]:
    """Word each CamcadError that is raised in the block for the table called `place`."""
    try:
        yield
    except CamcadError as error:
        error.args = (placed(str(error), place),)
        raise
