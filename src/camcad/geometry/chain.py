"""What drawings are made of."""

from typing import NamedTuple

from camcad.geometry.curve import Curve


class Chain(NamedTuple):
    """Curves on one layer. A closed chain runs end to end; any other may have gaps and cross itself."""

    layer: str
    pieces: tuple[Curve, ...]
    closed: bool = True
    is_through: bool = False  # a part's outline, or a hole right through it
