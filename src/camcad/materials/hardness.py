"""Reads a hardness as a drawing states it, such as "58-62 HRC"."""

import re
from dataclasses import dataclass

# Rockwell C and Vickers numbers of equal hardness in steel, as commonly tabulated after ASTM E140.
_ROCKWELL = (20, 25, 30, 35, 40, 45, 50, 55, 58, 60, 62, 65, 68)
_VICKERS = (238, 266, 302, 345, 392, 446, 513, 595, 653, 697, 746, 832, 940)
BRINELL_PER_VICKERS = 0.95
_RANGES = {"HRC": (20, 70), "HV": (20, 1500), "HB": (20, 700)}
_NUMBER = r"([0-9]+(?:\.[0-9]+)?)"
_HARDNESS = re.compile(
    rf"(?:min\.?|≥|>=)?\s*{_NUMBER}\s*(?:(-|–|to|\+|±|\+/-)\s*{_NUMBER})?\s*(HRC|HV|HB)W?[0-9 ./]*", re.I
)


@dataclass(frozen=True)
class Hardness:
    """A hardness: the `text` for the drawing, and the least Vickers number that it allows."""

    text: str
    least_vickers: float


def read_hardness(text: str) -> Hardness:
    """Read a number or a range, followed by its scale. A ValueError's message is worded to follow the key's name."""
    match = _HARDNESS.fullmatch(text.strip())
    if not match:
        raise ValueError(f'cannot be {text[:40]!r}. Give a number or a range with HRC, HV or HB, such as "58-62 HRC".')
    least, scale = float(match[1]), match[4].upper()
    if match[2] in ("±", "+/-"):
        least -= float(match[3])
    elif match[2] and match[2] != "+":
        least = min(least, float(match[3]))
    low, high = _RANGES[scale]
    if not low <= least <= high:
        raise ValueError(f"= {text!r} is out of range. Use from {low} to {high} {scale}, or another scale.")
    if scale == "HRC":
        import numpy as np

        return Hardness(text.strip(), float(np.interp(least, _ROCKWELL, _VICKERS)))
    return Hardness(text.strip(), least / BRINELL_PER_VICKERS if scale == "HB" else least)
