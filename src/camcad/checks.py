"""The Check, and the verdict that follows from a list of them. Nothing else decides whether a design passes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from camcad.arguments import typed_fields
from camcad.errors import DesignError
from camcad.figures import PLAIN, STRESS, Dimension, Quantity, text
from camcad.units import Units, units_of_messages

Status = Literal["pass", "fail", "unjudged"]
CELL_TITLES = ("Check", "Value", "Limit", "Margin", "Status")


class Limit(NamedTuple):
    """A limit with its source. One that `is_second_hand` was not read in a standard or a maker's own table."""

    value: float
    source: str
    is_second_hand: bool = False

    @property
    def full_source(self) -> str:
        return f"{self.source} (second-hand)" if self.is_second_hand else self.source

    @property
    def words(self) -> dict[str, Any]:
        """The fields of a Check that say where its limit comes from."""
        return {"source": self.full_source, "is_second_hand": self.is_second_hand}


@typed_fields
@dataclass(frozen=True, kw_only=True, repr=False)
class Check:
    """A figure of a design, such as its pressure angle, compared with its limit.

    - `name`: what is judged. `part`: the role of the part that it concerns, or "" for the first part or the whole.
    - `value`, `limit`: in the metric `unit`. A value of None has no bound. A limit of None is not known.
    - `is_upper`: whether the value must stay at or below the limit, or else at or above it.
    - `source`: where the limit comes from, unless it is the job's own.
    - `is_second_hand`: whether the limit rests on a value that was not read in a standard or a maker's own table.
    - `advice`: the warning to give if the check fails, with a remedy.

    >>> import camcad
    >>> motion = camcad.Motion().move(to=25, span=100).move(to=0, span=100).dwell("rest")
    >>> check = camcad.Cam(motion, camcad.RollerFollower(radius=8), base_radius=25).checks[0]
    >>> check.name, round(check.value, 1), check.limit, check.unit, check.status
    ('Pressure angle', 33.0, 30.0, '°', 'fail')
    """

    name: str
    value: float | None
    limit: float | None = None
    is_upper: bool = True
    part: str = ""
    source: str = ""
    advice: str = ""
    is_second_hand: bool = False
    _dimension: Dimension = field(default=PLAIN)

    @property
    def unit(self) -> str:
        """The metric unit of the value, the limit and the margin."""
        return self._dimension.metric

    @property
    def margin(self) -> float | None:
        """The distance from the value to the limit, in `unit`: negative on failure, and None if either is None."""
        if self.limit is None or self.value is None:
            return None
        spare = self.limit - self.value if self.is_upper else self.value - self.limit
        return float(round(spare, 6) + 0.0)  # Rounded, so that numerical noise cannot fail a value at its limit.

    @property
    def status(self) -> Status:
        """The outcome: "pass" or "fail", or "unjudged" where no limit is known."""
        if self.limit is None:
            return "unjudged"
        if self.margin is None:  # A value without bound is above every limit.
            return "fail" if self.is_upper else "pass"
        return "pass" if self.margin >= 0 else "fail"

    def __repr__(self) -> str:
        title, value, limit, *_ = cells(self, "mm")
        return f"<Check {title}: {value} ({limit}), {self.status}>"


def upper_check(name: str, value: float | None, limit: float | None, dimension: Dimension, **words: Any) -> Check:
    """Make a check with an upper limit. The `words` are its part, source and advice."""
    return Check(name=name, value=_float(value), limit=_float(limit), is_upper=True, _dimension=dimension, **words)


def lower_check(name: str, value: float | None, limit: float | None, dimension: Dimension, **words: Any) -> Check:
    """Make a check with a lower limit. The `words` are its part, source and advice."""
    return Check(name=name, value=_float(value), limit=_float(limit), is_upper=False, _dimension=dimension, **words)


def stress_check(
    name: str, stress: float | None, limit: Limit | None, *, needs: str, remedy: str, part: str = ""
) -> Check:
    """Check a stress in MPa, which is None if it has no bound. Without a limit, the check says which key it `needs`."""
    if limit is None:
        return upper_check(name, stress, None, STRESS, part=part, source=f"needs {needs}")
    units = units_of_messages()
    reached = " has no bound, and so is" if stress is None else f", {STRESS.text(stress, units)}, is"
    subject = name if name.startswith("Hertz") else name.lower()
    advice = f"The {subject}{reached} above {limit.source} = {STRESS.text(limit.value, units)}. {remedy}"
    return upper_check(name, stress, limit.value, STRESS, part=part, advice=advice, **limit.words)


def _float(value: float | None) -> float | None:
    return None if value is None else float(value)


def failed(checks: Sequence[Check]) -> list[Check]:
    return [check for check in checks if check.status == "fail"]


def part_title(role: str) -> str:
    words = role.replace("_", " ")
    return words[:1].upper() + words[1:]


def about_part(role: str, words: str) -> str:
    """Put the name of a part before some words that concern it. The first part, whose role is "", is not named."""
    return f"{part_title(role)}: {words}" if role else words


def warning_of(check: Check, units: Units) -> str:
    """Return the warning for a failed check: its advice, or else its value and limit."""
    _, value, limit, *_ = cells(check, units)
    return about_part(check.part, check.advice or f"{check.name} is {value}, and should be {limit}.")


def verdict(checks: Sequence[Check]) -> str:
    """Return the overall outcome of the checks in a few sentences.

    It names those that fail, those that are not judged, and those whose limit is second-hand.
    """
    failures = [_full_name(check) for check in failed(checks)]
    unjudged = [_full_name(check) for check in checks if check.status == "unjudged"]
    if failures:
        words = f"The design fails {len(failures)} of its {len(checks)} checks: {_listed(failures)}."
    elif len(unjudged) == len(checks):
        words = "No limit is known for this design."
    elif unjudged:
        words = "The design passes the checks that have a limit."
    else:
        words = "The design passes its checks."
    if unjudged:
        words += f" Not judged: {_listed(unjudged)}."
    if second_hand := [_full_name(check) for check in checks if check.is_second_hand]:
        words += f" Judged by a second-hand value, which you should confirm: {_listed(second_hand)}."
    return words


def _full_name(check: Check) -> str:
    return f"{check.name} ({check.part.replace('_', ' ')})" if check.part else check.name


def _listed(names: Sequence[str], most: int = 6) -> str:
    return "; ".join(names[:most]) + (f"; and {len(names) - most} more" if len(names) > most else "")


def require_passing(checks: Sequence[Check], units: Units) -> None:
    """Refuse a design that fails a check, as `strict` asks."""
    if failures := failed(checks):
        lines = [verdict(checks), *(f"- {warning_of(check, units)}" for check in failures)]
        raise DesignError("\n".join([*lines, "Mend these, or leave `strict` out to take the design as it is."]))


def record(check: Check, units: Units) -> dict[str, Any]:
    """Return a check's entry in the summary."""
    value, limit = (check._dimension.of(each, units) for each in (check.value, check.limit))
    doubt = {"second_hand": True, "source": check.source} if check.is_second_hand else {}
    return {
        "name": check.name,
        "part": check.part,
        "value": value.value,
        "limit": limit.value,
        "unit": value.unit,
        "status": check.status,
        **doubt,
    }


def cells(check: Check, units: Units) -> list[str]:
    """Return a check's row in a table for people, under CELL_TITLES."""
    dimension, title = check._dimension, about_part(check.part, check.name)
    value = "no bound" if check.value is None else dimension.text(check.value, units)
    if check.limit is None:
        return [title, value, check.source or "none given", "", "unjudged"]
    limit = f"{'≤' if check.is_upper else '≥'} {dimension.text(check.limit, units)}"
    if check.source:
        limit += f", {check.source}"
    margin = ""
    if check.margin is not None:
        margin = dimension.text(check.margin, units)
        if check.limit and abs(check.margin) <= check.limit:  # A larger share says nothing more.
            margin += f" ({text(Quantity(round(100 * check.margin / check.limit), '%'))})"
    return [title, value, limit, margin, "pass" if check.status == "pass" else "FAIL"]
