"""The few pieces that all parts of the page are made of. Users' text goes only into labels, which never read markup."""

import json
from collections.abc import Callable
from typing import Any

from nicegui import ui

from camcad.editor.session import LongTask
from camcad.errors import CamcadError


def box(classes: str, tag: str = "div") -> ui.element:
    """Make a container with these classes of editor.css."""
    return ui.element(tag).classes(classes)


def sentence(message: str) -> str:
    """Give a message a capital, unless it starts with a key."""
    first = message.partition(" ")[0]
    return message[:1].upper() + message[1:] if first.isalpha() else message


def guarded(action: Callable[..., Any], *arguments: Any, **named_arguments: Any) -> Callable[[], None]:
    """Return an event's handler that runs an action, and shows its CamcadError as a passing note."""

    def handle() -> None:
        try:
            action(*arguments, **named_arguments)
        except CamcadError as error:
            ui.notify(sentence(str(error)), type="warning", position="top", multi_line=True)

    return handle


def named(element: Any, name: str) -> Any:
    """Give an element the name by which a screen reader calls it."""
    element.props["aria-label"] = name
    return element


def button(text: str, action: Callable[[], object], *, icon: str | None = None, is_main: bool = False) -> ui.button:
    return ui.button(text, on_click=action, icon=icon).props("no-caps unelevated" if is_main else "no-caps flat")


def icon_button(icon: str, name: str, action: Callable[[], None]) -> ui.button:
    """Make a small button that shows its name as a tooltip."""
    made = ui.button(on_click=action, icon=icon, color="blue-grey-7").props("flat dense round size=sm")
    made.props["title"] = name
    named(made, name)
    return made


def empty_state(icon: str, title: str, words: str) -> ui.element:
    """Say why a panel shows nothing, and what to do."""
    with box("empty") as state:
        ui.icon(icon)
        ui.label(title).classes("empty-title")
        ui.label(words)
    return state


def call_script(element: ui.element, function: str, *arguments: Any) -> None:
    """Call a function of editor.js in the page that holds the element."""
    element.client.run_javascript(f"camcad.{function}(...{json.dumps(arguments)})")


class Progress:
    """The bar of a long task, with its step and a button that cancels it. It shows only while the task runs."""

    def __init__(self, task: LongTask[Any]) -> None:
        self._task = task
        with box("progress") as self._row:
            ui.spinner(size="sm")
            self._step = ui.label().props("role=status")
            button("Cancel", task.worker.stop)

    def refresh(self) -> None:
        self._row.visible, self._step.text = bool(self._task.step), f"{self._task.step}…"
