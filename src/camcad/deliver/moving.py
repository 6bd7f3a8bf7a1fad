"""The interfaces through which a design shows its motion: the report's animation and plots, and the CSV tables."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

from camcad.errors import DesignError
from camcad.export.report import Figure, Plot, Scene
from camcad.figures import Quantity
from camcad.geometry.jet import Reals
from camcad.units import Units


class MovingView:
    """The report's animation, plots and charts of a design. This base class has none, for a design that is still."""

    def animate(self, scene: Scene, units: Units, fault: DesignError | None) -> list[Plot]:
        """Add what moves to the scene, and mark any `fault`. Return the plots that follow the scene's slider."""
        return []

    def timing_chart(self, units: Units) -> list[Plot]:
        """Return the plots of a timing chart over one turn, which stands at the top of the report."""
        return []

    def figures(self, units: Units) -> list[Figure]:
        """Return still pictures, which follow the timing chart."""
        return []

    def panels(self, units: Units) -> Mapping[str, Sequence[Plot]]:
        """Return further plots, by the title of their section."""
        return {}

    @property
    def chart_titles(self) -> Sequence[str]:
        return ()

    def chart(self, title: str) -> str:
        """Draw one of the charts as SVG text. That takes long, so the preview asks for it last."""
        raise KeyError(title)


class MotionTable(ABC):
    """Quantities at even steps over one cycle, for CSV files. Angles run from 0° to 360°, whatever the master is."""

    steps: int
    position_size: float  # The size of the first column's unit, in millimetres or degrees.
    # The name of the master, which drives the motion, and its value after one cycle.
    master: tuple[str, Quantity] = ("cam angle", Quantity(360, "°"))
    drives_an_axis = True  # Whether a servo drive could follow the first column.
    has_polynomials = False

    @abstractmethod
    def columns(self, angles: Reals) -> Mapping[str, Quantity]:
        """Return each column by its title, with a position first."""

    def polynomials(self) -> Mapping[str, Quantity]:
        """Return the position as polynomial segments, if it `has_polynomials`."""
        return {}
