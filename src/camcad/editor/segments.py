"""The segments of a job's motion as the diagram shows them, and the edits of the job's text that change them."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate, takewhile
from typing import Any, NamedTuple

from camcad.cams.motions.axis import TURN, LengthAxis
from camcad.cams.motions.laws import PARAMETERS
from camcad.cams.motions.motion import moves_of
from camcad.cams.motions.program import MotionProgram
from camcad.errors import CamcadError, JobError
from camcad.job.editing import Place, plain_number, value_at, with_entry, with_values
from camcad.job.loading import JobText, open_job

LAWS = tuple(PARAMETERS)
_EXTENT_KEYS = ("span", "time", "end")
_LEAST_SHARE = 1e-5  # No edit makes a segment shorter than this share of the whole motion.


def _place(value: float) -> float:
    """Return a place or a span without rounding noise, but with enough digits for the spans to add up."""
    rounded = round(float(value), 11)
    return int(rounded) if rounded.is_integer() else rounded


class ShownSegment(NamedTuple):
    """A segment in the job's units. `to` is the position at its end, which a dwell only keeps."""

    law: str
    start: float
    end: float
    to: float


@dataclass(frozen=True)
class EditableMotion:
    """The `shown` segments of a job's `text`, whose list stands at `place` and holds the tables `stated`."""

    text: str
    place: Place
    stated: list[dict[str, Any]]
    shown: list[ShownSegment]
    units: tuple[str, str]  # Those of a place along the cam, and of a position.
    rpm: float | None

    @classmethod
    def of(cls, job: JobText) -> EditableMotion | None:
        """Lay out the job's segments. Return None if it has none, or if its keys or its spans are wrong."""
        try:
            with open_job(job) as source:
                own, units = getattr(source.job, source.job.table), source.job.units
                moves, rpm = moves_of(getattr(own, "motion", None)), getattr(own, "rpm", None)
                if not moves:
                    return None
                place, position = own.context.place, own.context.position
                axis = TURN if place == TURN.dimension else LengthAxis(own.length)
                spans = MotionProgram(moves=moves, axis=axis, repeat=getattr(own, "repeat", 1), rpm=rpm).spans()
        except CamcadError:
            return None
        ends = [_place(axis.place(phase) / place.size(units)) for phase in accumulate(spans)]
        heights = accumulate(moves, lambda height, move: height if move.to is None else move.to, initial=0.0)
        shown = [
            ShownSegment(move.law, start, end, plain_number(to / position.size(units)))
            for move, start, end, to in zip(moves, [0, *ends], ends, list(heights)[1:], strict=False)
        ]
        where = (source.job.table, "motion")
        return cls(job.text, where, value_at(job.data(), where), shown, (place.unit(units), position.unit(units)), rpm)

    def _extent(self, index: int, start: float, end: float) -> dict[Place, Any]:
        """Return the change that makes a segment run from `start` to `end`, in the key by which it states that."""
        stated = self.stated[index]
        self._check_span(end - start)
        if "end" in stated:
            return {} if end == self.shown[index].end else {(*self.place, index, "end"): _place(end)}
        if "time" in stated and self.rpm:
            time = (end - start) / (6 * self.rpm)  # 1 rpm is 6° a second.
            return {(*self.place, index, "time"): float(f"{time:.13g}")}
        if str(stated.get("span")).strip().lower() == "rest":
            return {}
        return {(*self.place, index, "span"): _place(end - start)}

    def _check_span(self, span: float) -> None:
        least = _LEAST_SHARE * self.shown[-1].end
        if span < least:
            raise JobError(f"this would leave a segment shorter than {least:.2g}. Leave more room, or remove it.")

    def _neighbours(self, index: int) -> tuple[int | None, int | None]:
        """Return the nearest segments before and after one that take some angle, as a drop does not."""
        wide = [each for each, segment in enumerate(self.shown) if segment.end > segment.start]
        return max((each for each in wide if each < index), default=None), min(
            (each for each in wide if each > index), default=None
        )

    def end_range(self, index: int) -> tuple[float, float] | None:
        """Return the places between which a segment's end can be moved, or None if it is fixed."""
        segment, following = self.shown[index], self._neighbours(index)[1]
        return None if following is None or segment.law == "drop" else (segment.start, self.shown[following].end)

    def has_free_height(self, index: int) -> bool:
        """Tell whether a segment's height can be moved. A dwell keeps its own, and a cam's last move ends the turn."""
        is_last_move = all(segment.law == "dwell" for segment in self.shown[index + 1 :])
        closes_turn = is_last_move and self.place[0] == "cam" and self.units[0] == "°" and self.shown[index].to == 0
        return self.shown[index].law != "dwell" and not closes_turn

    def with_end(self, index: int, end: float) -> str:
        """Move the boundary at the end of a segment. The next segment takes up the difference."""
        limits, following = self.end_range(index), self._neighbours(index)[1]
        if limits is None or following is None:
            raise JobError("this end is fixed. Move another one.")
        if not limits[0] < end < limits[1]:
            raise JobError(f"this end must lie between {limits[0]:g} and {limits[1]:g}.")
        if end == self.shown[index].end:
            return self.text
        return with_values(self.text, self._extent(index, limits[0], end) | self._extent(following, end, limits[1]))

    def with_height(self, index: int, to: float) -> str:
        """Set the position at the end of a move. The dwells after it that state their position go with it."""
        return with_values(self.text, {(*self.place, index, "to"): plain_number(to)} | self._dwells_at(index, to))

    def _dwells_at(self, index: int, to: float) -> dict[Place, Any]:
        """Return the change that moves the dwells after a segment to a position, where they state their own."""
        dwells = takewhile(lambda each: self.shown[each].law == "dwell", range(index + 1, len(self.shown)))
        return {(*self.place, each, "to"): plain_number(to) for each in dwells if "to" in self.stated[each]}

    def _without_rise(self, index: int) -> dict[Place, Any]:
        """Return the change that keeps the motion whole when a segment no longer moves.

        If it was the last move, the move before it ends where it did. Otherwise the dwells after it stay lower.
        """
        moves = [each for each, segment in enumerate(self.shown) if segment.law != "dwell"]
        if moves[-1:] == [index] and len(moves) > 1:
            to = self.shown[index].to
            return {(*self.place, moves[-2], "to"): to} | self._dwells_at(moves[-2], to)
        return self._dwells_at(index, self.shown[index - 1].to if index else 0)

    def with_law(self, index: int, law: str) -> str:
        """Give a segment another law, and remove the parameters which that does not take."""
        segment, stated = self.shown[index], self.stated[index]
        if law == segment.law:
            return self.text
        if segment.law == "drop":
            raise JobError("a drop takes no angle. Remove it, and split a neighbour instead.")
        kept = (
            {"law", *PARAMETERS[law]}
            | (set() if law == "dwell" else {"to"})
            | (set() if law == "drop" else {*_EXTENT_KEYS})
        )
        changes: dict[Place, Any] = {(*self.place, index, name): None for name in stated if name not in kept}
        changes[*self.place, index, "law"] = law
        if law != "dwell" and "to" not in stated:
            changes[*self.place, index, "to"] = segment.to
        for name in {"a", "b"} & {*PARAMETERS[law]} - stated.keys():
            changes[*self.place, index, name] = 2
        if law == "dwell":
            changes |= self._dwells_at(index, self.shown[index - 1].to if index else 0)
        return with_values(self.text, changes | (self._handed_over(index) if law == "drop" else {}))

    def with_split(self, index: int) -> str:
        """Cut a segment into two of the same law, each with half of its span and of its rise."""
        segment, before = self.shown[index], self.shown[index - 1].to if index else 0
        if segment.law == "drop":
            raise JobError("a drop takes no angle, and cannot be split.")
        middle = (segment.start + segment.end) / 2
        first = {name: value for name, value in self.stated[index].items() if name in ("law", "a", "b")}
        first["span"] = _place(middle - segment.start)
        if segment.law != "dwell":
            first["to"] = plain_number((before + segment.to) / 2)
        return with_entry(with_values(self.text, self._extent(index, middle, segment.end)), (*self.place, index), first)

    def with_dwell_after(self, index: int) -> str:
        """Add a dwell after a segment. It takes about a quarter of that one's span, and can then get any law."""
        segment = self.shown[index]
        if segment.law == "drop":
            raise JobError("a drop has no span to share. Add the dwell after another segment.")
        span = float(f"{(segment.end - segment.start) / 4:.1g}")
        self._check_span(span)
        text = with_values(self.text, self._extent(index, segment.start, segment.end - span))
        return with_entry(text, (*self.place, index + 1), {"law": "dwell", "span": _place(span)})

    def _handed_over(self, index: int) -> dict[Place, Any]:
        """Return the change that gives a segment's span to the one before it; or for the first, to the one after."""
        segment, (before, after) = self.shown[index], self._neighbours(index)
        if before is not None:
            return self._extent(before, self.shown[before].start, segment.end)
        if after is None:
            raise JobError("the motion needs at least one segment that takes some angle.")
        return self._extent(after, segment.start, self.shown[after].end)

    def without(self, index: int) -> str:
        """Remove a segment. If it was the last move, the move before it then ends where it did."""
        changes = {} if self.shown[index].law == "drop" else self._handed_over(index)
        return with_values(self.text, changes | self._without_rise(index) | {(*self.place, index): None})
