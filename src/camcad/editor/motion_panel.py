"""The motion: a large diagram with handles to drag, and under it a row for each segment."""

import math
from collections.abc import Callable
from typing import Any

from nicegui import events, ui

from camcad.editor.segments import LAWS, EditableMotion, ShownSegment
from camcad.editor.session import Session
from camcad.editor.widgets import box, call_script, guarded, icon_button, named
from camcad.errors import JobError

_Edit = Callable[..., str]  # A method of EditableMotion that takes an index and returns the job's new text.
_MOST_ROWS = 40  # A longer motion is edited in the form or in the text.


class _Row:
    """The widgets of one segment."""

    def __init__(self, index: int, apply: Callable[..., None], units: tuple[str, str]) -> None:
        self._index, self._apply, self._is_showing, name = index, apply, False, f"segment {index + 1}"
        ui.label(str(index + 1)).classes("quiet")
        self._law = named(ui.select(list(LAWS)).props("dense outlined options-dense"), f"Law of {name}")
        self._law.on_value_change(lambda: self._changed(EditableMotion.with_law, self._law.value))
        self._start = ui.label().classes("number")
        self._end = self._number(f"End of {name}", units[0], EditableMotion.with_end)
        self._to = self._number(f"Position after {name}", units[1], EditableMotion.with_height)
        with box("actions"):
            icon_button("content_cut", f"Split {name}", guarded(apply, EditableMotion.with_split, index))
            icon_button("add", f"Add a dwell after {name}", guarded(apply, EditableMotion.with_dwell_after, index))
            icon_button("delete_outline", f"Remove {name}", guarded(apply, EditableMotion.without, index))

    def _number(self, name: str, unit: str, edit: _Edit) -> Any:
        """Make a field for an exact value, which takes effect on Enter or when the field is left."""
        field = named(ui.input().props("dense outlined"), name)
        field.props["suffix"] = unit
        field.on("change", lambda: self._changed(lambda segments, index: edit(segments, index, _number(field.value))))
        return field

    def _changed(self, edit: _Edit, *values: Any) -> None:
        if not self._is_showing:
            guarded(self._apply, edit, self._index, *values)()

    def show(self, segment: ShownSegment, *, has_free_end: bool, has_free_height: bool) -> None:
        self._is_showing = True
        self._law.value, self._start.text = segment.law, f"{segment.start:.6g}"
        self._end.value, self._end.enabled = f"{segment.end:.10g}", has_free_end
        self._to.value, self._to.enabled = f"{segment.to:.10g}", has_free_height
        self._is_showing = False


def _number(typed: Any) -> float:
    try:
        number = float(typed)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise JobError(f"{str(typed)[:20]!r} is no number. Type one with a decimal point, such as 12.5.")
    return number


class MotionPanel:
    """Shows the segments of the session's document, and turns drags and typed values into edits of it."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.is_dragging = False  # Whether the edit that is being made comes from a handle.
        self._rows: list[_Row] = []
        self._layout: object = None
        with box("diagram").props("id=motion") as diagram:
            ui.echart({}).classes("chart")
        diagram.on("camcad-drag", self._dragged, js_handler="(event) => emit(event.detail)")
        self._hint = ui.label().classes("quiet hint")
        self._table = box("segments")

    def _dragged(self, event: events.GenericEventArguments) -> None:
        drag = event.args
        edit = EditableMotion.with_end if drag["kind"] == "end" else EditableMotion.with_height
        self.is_dragging = True
        try:
            guarded(self._apply, edit, int(drag["index"]), float(drag["value"]), gesture=str(drag["gesture"]))()
        finally:
            self.is_dragging = False

    def _apply(self, edit: _Edit, index: int, *values: Any, gesture: str = "") -> None:
        assert self._session.document
        segments = EditableMotion.of(self._session.document.job)
        try:
            if segments and 0 <= index < len(segments.shown):
                self._session.edit(edit(segments, index, *values), gesture)
        except JobError:
            self.refresh()  # The field goes back to the job's value.
            raise

    def refresh(self) -> None:
        """Lay the segments out again from the document, and send their handles to the diagram."""
        assert self._session.document
        segments = EditableMotion.of(self._session.document.job)
        shown = segments.shown if segments and len(segments.shown) <= _MOST_ROWS else []
        self._hint.text = (
            "Drag a boundary or a height; hold Shift for finer steps. Or Tab to it, and use the arrow keys."
            if shown
            else "There are no segments to drag. Edit the job in the form."
        )
        if not (segments and shown):
            self._rows, self._layout = [], None
            self._table.clear()
            call_script(self._table, "showHandles", [])
            return
        if (len(shown), segments.units) != self._layout:
            self._layout = (len(shown), segments.units)
            with self._table.clear():
                for title in ("", "Law", "From", "End", "Position", ""):
                    ui.label(title).classes("column-title")
                self._rows = [_Row(index, self._apply, segments.units) for index in range(len(shown))]
        handles = []
        for index, (row, segment) in enumerate(zip(self._rows, shown, strict=True)):
            limits, has_free_height = segments.end_range(index), segments.has_free_height(index)
            row.show(segment, has_free_end=limits is not None, has_free_height=has_free_height)
            handles.append({"end": segment.end, "limits": limits, "to": segment.to if has_free_height else None})
        call_script(self._table, "showHandles", handles)
