"""The results of a disc cam."""

from typing import Annotated

from camcad.cams.results import CardResults, DropResults, UndercutResults
from camcad.cams.turning import FollowerResults, TurningCamResults
from camcad.designs.part_results import PartResults
from camcad.results import Layout
from camcad.solids.design import SolidResults


class DiscCamResults(TurningCamResults):
    card: CardResults | None = None
    undercuts: tuple[UndercutResults, ...] | None = None  # if it may be trimmed
    drops: Annotated[tuple[DropResults, ...] | None, Layout.ROWS] = None


class ConjugateResults(PartResults):
    _leading = ("cam",)
    cam: FollowerResults


class DiscResults(SolidResults):
    _leading = ("cam",)
    cam: DiscCamResults
    conjugate: ConjugateResults | None = None
