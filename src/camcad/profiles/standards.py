"""Standard sizes and ISO 286 fits. None of it was read in a standard itself: docs/guides/shafts.md has the sources."""

import csv
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from camcad.errors import JobError
from camcad.units import length_text

PROVENANCE = "These figures come from catalogues and public calculators, not from the DIN standards themselves."


class SeriesSize(NamedTuple):
    """A size of the P3G or P4C series, in millimetres.

    `diameter` is the mean diameter of a P3G, and the outer diameter of a P4C. `evidence` says how well the sources
    support the eccentricity, which is None if it is not known for certain.
    """

    type: str
    diameter: float
    inner_diameter: float | None
    eccentricity: float | None
    evidence: str

    @property
    def name(self) -> str:
        return f"{self.type} {self.diameter:g}" + (f" × {self.inner_diameter:g}" if self.inner_diameter else "")


@cache
def _read_table(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader((Path(__file__).parent / "data" / name).read_text("utf-8").splitlines()))


def sizes(kind: str) -> list[SeriesSize]:
    """Return the standard series of "P3G" or "P4C"."""
    if kind not in ("P3G", "P4C"):
        raise JobError(f"only P3G and P4C have standard sizes, not {kind}. Give its dimensions instead.")
    rows = (list(row.values()) for row in _read_table(f"{kind.lower()}-sizes.csv"))
    return [
        SeriesSize(
            kind,
            float(diameter),
            float(inner[0]) if inner else None,
            float(eccentricity) if eccentricity else None,
            evidence,
        )
        for diameter, *inner, eccentricity, evidence in rows
    ]


def standard_size(kind: str, diameter: float, inner_diameter: float | None = None) -> SeriesSize:
    """Return the standard size with these diameters in mm, or raise an error that names the nearest two."""
    table = sizes(kind)
    for size in table:
        if abs(size.diameter - diameter) < 1e-6 and inner_diameter in (None, size.inner_diameter):
            return size
    by_distance = sorted(table, key=lambda size: abs(size.diameter - diameter))
    nearest = " and ".join(size.name for size in sorted(by_distance[:2]))
    raise JobError(
        f"there is no such size of {kind}. The nearest are {nearest}, in millimetres; or give the dimensions."
    )


class Zone(NamedTuple):
    """The least and the greatest deviation of a diameter, in millimetres."""

    lower: float
    upper: float

    @property
    def middle(self) -> float:
        return (self.lower + self.upper) / 2


def fit_parts(fit: str, *, hole: bool) -> tuple[str, int]:
    """Return a fit's letter, in lower case, and its grade."""
    if "/" in fit:
        raise JobError(f"{fit!r} is a pair of fits. Give the shaft's in [polygon], and the hole's in [hub] or [bore].")
    match = re.fullmatch(r"(js|[defghkmnp])(5|6|7|8|9|10|11)", fit, re.IGNORECASE)
    if not match:
        raise JobError(
            f"the fit {fit!r} is not known. Use d, e, f, g, h, js, k, m, n or p with a grade from 5 to 11, "
            "such as g6 or H7; or `allowance`."
        )
    letter, grade = match[1].lower(), int(match[2])
    if match[1].isupper() != hole and letter != "js":
        owner, corrected, part = ("a shaft's", fit.upper(), "bore") if hole else ("a hole's", fit.lower(), "shaft")
        raise JobError(f"{fit} is {owner} fit, by its letter case. Write {corrected} if that is meant for this {part}.")
    return letter, grade


def fit_zone(fit: str, diameter: float, *, hole: bool) -> Zone:
    """Return the tolerance zone of an ISO 286 fit, for a hole or a shaft of this nominal diameter in mm."""
    letter, grade = fit_parts(fit, hole=hole)
    row = next(
        (row for row in _read_table("iso286.csv") if float(row["over"]) < round(diameter, 9) <= float(row["upto"])),
        None,
    )
    if row is None:
        raise JobError(f"fits are known up to 250 mm, not for {length_text(diameter)}. Use `allowance` instead.")
    width = float(row[f"IT{grade}"])  # The table is in micrometres.
    if letter == "js":
        lower = -width / 2
    elif letter in "defgh":
        upper = float(row[f"{letter}_es"])
        lower = -upper if hole else upper - width
    elif not hole:
        lower = 0.0 if letter == "k" and grade > 7 else float(row[f"{letter}_ei"])
    else:
        lower = _upper_deviation_of_hole(fit, row) - width
    return Zone(lower / 1000, (lower + width) / 1000)


def _upper_deviation_of_hole(fit: str, row: dict[str, str]) -> float:
    """Return the upper deviation in micrometres of a hole K, M, N or P, from a `row` of the table."""
    letter, grade = fit_parts(fit, hole=True)
    mirrored, is_small = -float(row[f"{letter}_ei"]), float(row["upto"]) <= 3
    if 6 <= grade <= (7 if letter == "p" else 8):
        # Above 3 mm, the step from the next finer grade is added, so that K7/h6 fits as H7/k6 does.
        return mirrored if is_small else mirrored + float(row[f"IT{grade}"]) - float(row[f"IT{grade - 1}"])
    if letter == "p" and grade in (8, 9):
        return mirrored
    if letter == "n" and grade == 9:
        return mirrored if is_small else 0.0
    raise JobError(f"the fit {fit} is not known. Holes K and M take grades 6 to 8, and N and P grades 6 to 9.")
