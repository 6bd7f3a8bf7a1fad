"""The form of a job, which is generated from its schema. Keys that are given or required come first."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from nicegui import ui

from camcad.editor.schema import Key, text_of
from camcad.editor.session import Session
from camcad.editor.widgets import box, button, empty_state, guarded, icon_button, named
from camcad.errors import JobError, Problem
from camcad.job.editing import Place, value_at, with_entry, with_values
from camcad.keys.reading import dotted

_MOST_OPEN_ENTRIES = 2  # A longer list of tables starts folded.


def _lies_in(key: str, place: Place) -> bool:
    """Tell whether a dotted key names this place, or something within it."""
    return f"{key}.".startswith((f"{dotted(place)}.", f"{dotted(place)}["))


class _Field:
    """The row of a plain value: its name, a widget that suits it, its help, and any error."""

    def __init__(self, key: Key, units: str, set_value: Callable[[Place, Any], None]) -> None:
        self._key, self._set_value, self._is_showing = key, set_value, False
        plain = key.plain or {}
        self._choices: dict[Any, str] = (
            {True: "yes", False: "no"}
            if plain.get("type") == "boolean"
            else {word: word for word in plain.get("enum", ())}
        )
        is_long = plain.get("type") == "array" and plain.get("items", {}).get("type") == "string"
        with box("field long" if is_long else "field") as self._row:
            ui.label(key.label).classes("field-name")
            self._widget: Any = named(self._make_widget(units), dotted(key.place))
            ui.label(f"{key.help} {key.range_text(units)}").classes("field-help")
            self._error = ui.label().classes("field-error").props("role=alert")

    def _make_widget(self, units: str) -> Any:
        key = self._key
        if self._choices:
            widget: Any = ui.select(dict(self._choices), clearable=not key.is_required, on_change=self._changed)
            return widget.props("dense outlined options-dense")
        widget = ui.input(on_change=self._changed, autocomplete=(key.plain or {}).get("examples"))
        widget.props.update(suffix=key.unit(units).replace(" or ", ", "), placeholder=key.default_text(units))
        return widget.props("dense outlined debounce=200")

    def _changed(self) -> None:
        if not self._is_showing:
            typed = self._widget.value
            guarded(self._set_value, self._key.place, typed if self._choices else self._key.read(typed or ""))()

    def show(self, value: Any) -> None:
        """Show the job's value. Text that already stands for it is left as it was typed."""
        self._is_showing = True
        if self._choices:
            shown = value if value is None or isinstance(value, bool | str) else text_of(value)
            options = self._choices if shown is None else {shown: text_of(shown)} | self._choices
            if options.keys() != self._widget.options.keys():
                self._widget.set_options(options)
            self._widget.value = shown
        elif self._key.read(self._widget.value or "") != value:
            self._widget.value = text_of(value)
        self._is_showing = False

    def show_error(self, message: str) -> None:
        if message != self._error.text:
            self._error.text = message
            self._row.classes(add="has-error" if message else None, remove=None if message else "has-error")


class Form:
    """The form of the session's document. It is laid out afresh only when a key appears that it has no place for."""

    def __init__(self, session: Session) -> None:
        self._session, self._root = session, box("form")
        self._data: dict[str, Any] = {}
        self._fields: dict[Place, _Field] = {}
        self._errors: dict[str, str] = {}
        self._opened: dict[tuple[Place, str], bool] = {}  # The folds that the user has opened or closed.
        self._folds: list[tuple[ui.expansion, list[Place]]] = []  # Each fold, and the places that it hides.
        self._usual: set[Place] = set()
        self._structure: object = None
        self._typing: tuple[Place, str, str] = ((), "", "")  # The last field's place, and the text before and after.

    def refresh(self, problems: Iterable[Problem] = ()) -> None:
        """Show the document's values, and each of the problems at its field."""
        assert self._session.document
        try:
            self._data = self._session.document.job.data()
            job = Key.of_job(self._data)
        except JobError:
            job = None
        known, self._errors = self._errors, {problem.key: problem.message for problem in problems}
        keys = list(job.walk(self._data)) if job else []
        tables = [key.place for key in keys if self._has_tables(key)]
        usual = {key.place for key in keys if key.is_required or value_at(self._data, key.place) is not None}
        lengths = [len(value) for place in tables if isinstance(value := value_at(self._data, place), list)]
        structure = (job, self._data.get("units"), tables, lengths)
        if structure != self._structure or not usual <= self._usual | self._fields.keys():
            self._structure, self._usual, self._fields, self._folds, known = structure, usual, {}, [], {}
            with self._root.clear():
                if job:
                    self._add_table(job)
                else:
                    empty_state("code", "The text cannot be read as a job", "Mend it in the Text tab, or undo.")
        self._reveal(self._errors.keys() - known.keys())
        self._show_values()

    def _reveal(self, keys: set[str]) -> None:
        """Open the folds that hide these keys. The form is not laid out afresh, since the user may be typing in it."""
        for fold, places in self._folds:  # Opening a fold adds those within it to the list.
            if any(_lies_in(key, place) for key in keys for place in places):
                fold.open()

    def _show_values(self) -> None:
        for place, field in self._fields.items():
            field.show(value_at(self._data, place))
            field.show_error(next((message for key, message in self._errors.items() if _lies_in(key, place)), ""))

    def _has_tables(self, key: Key) -> bool:
        """Tell whether the job gives this key as a table, or as a list of tables."""
        value = value_at(self._data, key.place)
        if isinstance(value, list):
            return key.takes_entries and all(isinstance(entry, dict) for entry in value)
        return isinstance(value, dict) and key.table is not None

    def _set_value(self, place: Place, value: Any) -> None:
        """Change one value. A key whose field is emptied and then filled again keeps its line and its comment."""
        assert self._session.document
        text, (last_place, before, after) = self._session.document.text, self._typing
        if (place, text) != (last_place, after):
            before = text
        self._typing = (place, before, with_values(before, {place: value}))
        self._session.edit(self._typing[2], dotted(place))

    def _add_entry(self, key: Key) -> None:
        assert self._session.document
        index = len(value_at(self._data, key.place) or ())
        self._opened |= {(key.place, ""): True, ((*key.place, index), ""): True}
        self._session.edit(with_entry(self._session.document.text, (*key.place, index), {}))

    def _add_table(self, table: Key) -> None:
        """Lay out a table: its usual keys, a fold with its other keys, the tables within it, and a menu of more."""
        given = list(value_at(self._data, table.place) or ())
        keys = sorted(table.keys(), key=lambda key: [*given, key.place[-1]].index(key.place[-1]))  # In the job's order.
        inner = sorted(filter(self._has_tables, keys), key=lambda key: not key.is_required)
        plain = [key for key in keys if key.plain and key not in inner]
        self._add_fields([key for key in plain if key.place in self._usual])
        if others := [key for key in plain if key.place not in self._usual]:
            title = "1 more setting" if len(others) == 1 else f"{len(others)} more settings"
            fold = self._fold(table.place, "more", title, partial(self._add_fields, others), is_open=False)
            self._folds.append((fold, [key.place for key in others]))
        for key in inner:
            self._add_section(key)
        if absent := [
            key for key in keys if (key.table or key.takes_entries) and value_at(self._data, key.place) is None
        ]:
            with (
                button(f"Add to {dotted(table.place) or 'the job'}", lambda: None, icon="add").classes("add"),
                ui.menu(),
            ):
                for key in absent:
                    action = (
                        guarded(self._session.set_values, {key.place: {}})
                        if key.table
                        else guarded(self._add_entry, key)
                    )
                    with ui.menu_item(on_click=action).classes("add-item"):
                        ui.label(key.label)
                        ui.label(key.help).classes("quiet")

    def _add_fields(self, keys: list[Key]) -> None:
        for key in keys:
            self._fields[key.place] = _Field(key, str(self._data.get("units", "mm")), self._set_value)

    def _add_section(self, key: Key, *, is_open: bool = True) -> None:
        """Lay out a table or a list of tables under a heading that folds it."""
        value = value_at(self._data, key.place)

        def content() -> None:
            if isinstance(value, dict):
                self._add_table(key)
            else:
                for index in range(len(value)):
                    self._add_section(key.entry(index), is_open=len(value) <= _MOST_OPEN_ENTRIES)
                named(
                    button("Add an entry", guarded(self._add_entry, key), icon="add"), f"Add to {dotted(key.place)}"
                ).classes("add")

        is_short = isinstance(value, dict) or len(value) <= _MOST_OPEN_ENTRIES
        with box("section"):
            fold = self._fold(key.place, "", key.label, content, is_open=is_open and is_short)
            self._folds.append((fold, [key.place]))
            if not key.is_required:
                remove = guarded(self._session.set_values, {key.place: None})
                icon_button("close", f"Remove {dotted(key.place)}", remove).classes("remove")

    def _fold(self, place: Place, kind: str, title: str, content: Callable[[], None], *, is_open: bool) -> ui.expansion:
        """Add a fold, whose content is made only when it is first opened."""
        fold = (
            ui.expansion(title, value=self._opened.get((place, kind), is_open))
            .props("dense dense-toggle switch-toggle-side duration=0")
            .classes(kind)
        )
        is_filled = False

        def fill() -> None:
            nonlocal is_filled
            if fold.value and not is_filled:
                is_filled = True
                with fold:
                    content()

        def toggled() -> None:
            self._opened[place, kind] = bool(fold.value)
            fill()
            self._show_values()

        fold.on_value_change(toggled)
        fill()
        return fold
