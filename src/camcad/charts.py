"""Charts of numbers over a plane, as standalone SVG text. The same chart gives the same bytes."""

import io
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

_COLUMNS = 3  # Panels in a row.
_PALE = 0.35  # The opacity of a faded colour.


@dataclass(frozen=True, eq=False)
class ChartAxis:
    """An axis of a chart. Its `samples` must rise, and are drawn at even steps whatever their values."""

    label: str
    samples: NDArray[Any]
    ticks: Sequence[float]

    def places(self, values: Any) -> Any:
        """Return where values lie on the axis, as fractional sample indices. More than a step outside gives NaN."""
        ends = 2 * self.samples[[0, -1]] - self.samples[[1, -2]]
        steps = np.arange(-1, len(self.samples) + 1)
        return np.interp(values, np.r_[ends[0], self.samples, ends[1]], steps, left=np.nan, right=np.nan)


@dataclass(frozen=True, eq=False)
class Panel:
    """A colour map with contour lines. Its arrays have the shape (y samples, x samples). NaN is left blank."""

    title: str
    colours: NDArray[Any]  # The values that are shown as colours.
    pale: NDArray[Any]  # True where the colour is faded.
    heights: NDArray[Any]  # The values through which contour lines are drawn.


@dataclass(frozen=True, eq=False, kw_only=True)
class ColourMaps:
    """A chart of several panels that share their axes, colour scale and marked points."""

    title: str
    x: ChartAxis
    y: ChartAxis
    panels: Sequence[Panel]
    colour_label: str
    bands: Sequence[float]  # The evenly spaced values at which the colour changes.
    levels: Sequence[float]  # The heights of the contour lines.
    level_format: str  # Formats a contour line's label, with the % operator.
    marks: tuple[NDArray[Any], NDArray[Any]]  # The x values and the y values of the marked points.

    def svg(self) -> str:
        """Draw the chart with matplotlib, and return its <svg> element."""
        import matplotlib
        from matplotlib.backends.backend_svg import FigureCanvasSVG
        from matplotlib.cm import ScalarMappable
        from matplotlib.colors import Normalize
        from matplotlib.figure import Figure

        with matplotlib.rc_context({"svg.hashsalt": "camcad", "svg.fonttype": "none", "font.size": 9}):
            figure = Figure(figsize=(11, 7.5))
            figure.suptitle(self.title)
            spacing = {"left": 0.06, "right": 0.9, "bottom": 0.07, "top": 0.88, "wspace": 0.07, "hspace": 0.14}
            rows = math.ceil(len(self.panels) / _COLUMNS)
            grid = figure.subplots(rows, _COLUMNS, squeeze=False, gridspec_kw=spacing)
            palette = matplotlib.colormaps["viridis"].resampled(len(self.bands) - 1)
            colouring = ScalarMappable(Normalize(self.bands[0], self.bands[-1]), palette)
            for axes, panel in zip(grid.flat, self.panels, strict=False):
                self._draw(axes, panel, colouring)
            bar = figure.add_axes((0.92, 0.15, 0.02, 0.65))
            figure.colorbar(colouring, bar, ticks=self.bands, label=self.colour_label)
            text = io.StringIO()
            FigureCanvasSVG(figure).print_svg(text, metadata={"Date": None, "Creator": None})  # type: ignore[no-untyped-call]
        return text.getvalue()[text.getvalue().index("<svg") :]

    def _draw(self, axes: Any, panel: Panel, colouring: Any) -> None:
        """Draw one panel. Only the bottom row and the left column get ticks and axis labels."""
        pixels = colouring.to_rgba(np.ma.masked_invalid(panel.colours))
        pixels[panel.pale, 3] *= _PALE
        axes.imshow(pixels, origin="lower", aspect="auto", interpolation="none")
        lines = axes.contour(panel.heights, self.levels, colors="black", linewidths=0.6)
        axes.plot(self.x.places(self.marks[0]), self.y.places(self.marks[1]), "o", color="red", mec="white")
        axes.set_title(panel.title, y=1)
        place = axes.get_subplotspec()
        for axis, drawn, is_outer in (
            (self.x, axes.xaxis, place.is_last_row()),
            (self.y, axes.yaxis, place.is_first_col()),
        ):
            ticks = list(axis.ticks) if is_outer else []
            drawn.set_ticks(axis.places(ticks), [f"{tick:g}" for tick in ticks])
            drawn.set_label_text(axis.label if is_outer else "")
        axes.clabel(lines, fmt=self.level_format, fontsize=7, inline=False)
