"""The contents of a drawing sheet: lines, text and dimensions, and the fonts for the text.

Positions and sizes are millimetres on the paper, from its lower left corner.
"""

from dataclasses import dataclass, field
from functools import cache, lru_cache
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from camcad.geometry.chain import Chain
from camcad.geometry.jet import Points
from camcad.units import Units

PAPER = complex(420, 297)  # The width and height of an A3 sheet.
FONT_SIZE_PER_CAP_HEIGHT = 1 / 0.73
DIMENSION_TEXT_HEIGHT = 3.0
ARROW_LENGTH = 3.0
Style = Literal["SEEN", "HIDDEN", "SECTION", "FRAME", "THIN", "CENTRE", "PHANTOM"]  # In a DXF file, each is a layer.
_LATIN_FONT = "DejaVuSans"
# Every PDF reader has these fonts, or offers to install them. Each maps to the code page whose characters it has.
_ASIAN_FONTS = {"HeiseiMin-W3": "shift_jis", "STSong-Light": "gbk", "HYSMyeongJo-Medium": "euc_kr"}


@cache
def _register_font(font: str) -> str:
    """Register a font with ReportLab, once, and return its name."""
    from reportlab.pdfbase import cidfonts, pdfmetrics, ttfonts

    if font == _LATIN_FONT:  # This font is installed with matplotlib.
        spec = find_spec("matplotlib")
        assert spec and spec.origin
        pdfmetrics.registerFont(ttfonts.TTFont(font, Path(spec.origin).parent / "mpl-data/fonts/ttf/DejaVuSans.ttf"))
    else:
        pdfmetrics.registerFont(cidfonts.UnicodeCIDFont(font))
    return font


def _has_glyphs(font: str, text: str) -> bool:
    """Tell whether the font has every character of the text."""
    from reportlab.pdfbase.pdfmetrics import getFont

    if font == _LATIN_FONT:
        return all(ord(each) in getFont(_register_font(font)).face.charToGlyph for each in text)
    return text.encode(_ASIAN_FONTS[font], "ignore").decode(_ASIAN_FONTS[font]) == text


def missing_characters(text: str) -> str:
    """Return the characters of the text that none of the fonts has."""
    fonts = (_LATIN_FONT, *_ASIAN_FONTS)
    return "".join(each for each in dict.fromkeys(text) if not any(_has_glyphs(font, each) for font in fonts))


@lru_cache(maxsize=4096)
def font_runs(text: str) -> tuple[tuple[str, str], ...]:
    """Split the text into runs of one font each, and return them as (text, font name).

    An Asian font that has all the characters which the Latin one lacks is preferred, so that fonts are not mixed.
    """
    non_latin = "".join(character for character in text if not _has_glyphs(_LATIN_FONT, character))
    fonts = [_LATIN_FONT, *sorted(_ASIAN_FONTS, key=lambda font: not _has_glyphs(font, non_latin))]

    def font_for(character: str) -> str:
        return next((font for font in fonts if _has_glyphs(font, character)), _LATIN_FONT)

    return tuple(("".join(run), _register_font(font)) for font, run in groupby(text, font_for))


def text_width(text: str, height: float) -> float:
    """Return the width of a line of text whose capitals have this height."""
    from reportlab.pdfbase.pdfmetrics import stringWidth

    return float(sum(stringWidth(part, font, height * FONT_SIZE_PER_CAP_HEIGHT) for part, font in font_runs(text)))


def wrapped(text: str, width: float, height: float) -> list[str]:
    """Break text of this height into lines no wider than `width`. A word that is too long is broken too."""
    lines = [""]
    for word in text.split(" "):
        if lines[-1] and text_width(f"{lines[-1]} {word}", height) > width:
            lines.append("")
        addition = f" {word}" if lines[-1] else word
        for character in addition:
            if text_width(lines[-1] + character, height) > width:
                lines.append("")
            lines[-1] += character
    return lines


class Stroke(NamedTuple):
    """A polyline, drawn in one of the sheet's line styles."""

    points: Points
    style: Style = "THIN"


class Label(NamedTuple):
    """A line of text. Its baseline starts at `at` and runs along `direction`, which is 1 (right) or i (up)."""

    text: str
    at: complex
    height: float = 2.5
    direction: complex = 1
    layer: Literal["TEXT", "POINTS"] = "TEXT"  # The cells of a table of points are set apart, to be checked.

    @property
    def size(self) -> complex:
        """The text's width, plus i times its height."""
        return complex(text_width(self.text, self.height), self.height)

    @classmethod
    def centred(cls, text: str, middle: complex, height: float = 2.5, direction: complex = 1) -> "Label":
        """Make a label whose middle lies at `middle`."""
        return cls(text, middle - direction * complex(text_width(text, height), height) / 2, height, direction)

    @property
    def middle(self) -> complex:
        return self.at + self.direction * self.size / 2

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """The box round the text, as its left, bottom, right and top."""
        ends = np.array([self.at, self.at + self.direction * self.size])
        return ends.real.min(), ends.imag.min(), ends.real.max(), ends.imag.max()


class DimensionLine(NamedTuple):
    """A linear dimension: the distance along `direction` between the points `first` and `last`.

    Its line passes through `base`. `number` is the distance as text, and takes the place of "<>" in `text`.
    """

    first: complex
    last: complex
    direction: complex
    base: complex
    number: str
    text: str = "<>"
    text_shift: float = 0.0  # How far the text is moved along the line from its usual place, to keep clear of lines.

    @property
    def ends(self) -> list[complex]:
        """The two ends of the dimension line, in order along `direction`."""
        along = sorted(((point - self.base) / self.direction).real for point in (self.first, self.last))
        return [self.base + self.direction * each for each in along]

    @property
    def fits_between_ends(self) -> bool:
        """Whether the text and both arrows fit between the ends of the line."""
        length = abs(self.ends[1] - self.ends[0])
        return length > max(
            text_width(self.text.replace("<>", self.number), DIMENSION_TEXT_HEIGHT) + 2, 2 * ARROW_LENGTH + 1
        )

    @property
    def label(self) -> Label:
        """The dimension's text. It stands above the middle of the line, or before its start if it does not fit."""
        text = self.text.replace("<>", self.number)
        start, end = self.ends
        height = DIMENSION_TEXT_HEIGHT
        if self.fits_between_ends:
            middle = (start + end) / 2
        else:
            middle = start - self.direction * (text_width(text, height) / 2 + ARROW_LENGTH + 1)
        middle += self.direction * self.text_shift
        return Label.centred(text, middle + 1j * self.direction * (height / 2 + 1), height, self.direction)

    @property
    def lines(self) -> list[Points]:
        """The dimension line, followed by its two extension lines unless it stands on its feature."""
        start, end = self.ends
        direction = self.direction
        # If the text or the arrows stand outside the ends, the line runs on under them.
        arrows = 0.0 if self.fits_between_ends else 5.0
        text_start = ((self.label.at - start) / direction).real
        reach = [min(text_start, -arrows), max(text_start + self.label.size.real, abs(end - start) + arrows)]
        lines = [start + direction * np.array(reach)]
        for point in (self.first, self.last):
            # An extension line starts 1 mm from its point, and ends 2 mm past the dimension line.
            to_line = 1j * direction * ((self.base - point) / direction).imag
            if abs(to_line) > 1:
                lines.append(point + to_line / abs(to_line) * np.array([1, abs(to_line) + 2]))
        return lines


def arrow(tip: complex, direction: complex) -> Points:
    """Return the closed outline of an arrowhead that points along the unit vector `direction`."""
    return np.asarray(tip + direction * ARROW_LENGTH * np.array([0, -1 + 0.17j, -1 - 0.17j, 0]))


@dataclass
class Sheet:
    """Everything that is drawn on one sheet.

    `chains` are the part's contours, in the part's own millimetres. Their point z lies at `origin` + `scale`·z on the
    paper.
    """

    title: str
    units: Units
    scale: float
    origin: complex
    chains: tuple[Chain, ...]
    hidden: set[str]  # The layers of the chains that are drawn as hidden lines.
    strokes: list[Stroke] = field(default_factory=list)
    heads: list[Points] = field(default_factory=list)  # The outlines of filled arrowheads.
    hatched: list[list[Points]] = field(default_factory=list)  # Each region is its outer ring, and then its holes.
    labels: list[Label] = field(default_factory=list)
    dimensions: list[DimensionLine] = field(default_factory=list)

    @property
    def decimals(self) -> int:
        """The number of decimals that a dimension shows."""
        return 3 if self.units == "mm" else 4
