"""The sweep: one or two keys run through ranges, and each variant becomes a button that takes it over."""

from typing import Any

from nicegui import ui

from camcad.checks import about_part
from camcad.editor.schema import Key
from camcad.editor.session import Session
from camcad.editor.widgets import Progress, box, button, empty_state, guarded, named
from camcad.errors import JobError
from camcad.job.editing import place_of, value_at, with_values
from camcad.job.studies.sweep import steps_between
from camcad.keys.reading import dotted


class _Range:
    """The widgets of one key's range. Choosing a key proposes a range round its value."""

    def __init__(self, name: str) -> None:
        self.values: dict[str, float] = {}  # The job's numbers, by their keys.
        with box("range"):
            self.key = ui.select([], label=f"{name} key", with_input=True, clearable=True, on_change=self._propose)
            self._ends = [named(ui.number(title), f"{name} key: {title}") for title in ("From", "To")]
            self._count = named(ui.number("Count", value=5, min=1, max=30), f"{name} key: Count")
        for widget in (self.key, *self._ends, self._count):
            widget.props("dense outlined")

    def _propose(self) -> None:
        if (value := self.values.get(self.key.value)) is not None:
            for end, factor, fallback in zip(self._ends, (0.7, 1.3), (0, 1), strict=True):
                end.value = float(f"{value * factor:.3g}") or fallback

    def steps(self) -> list[float]:
        first, last, count = (widget.value for widget in (*self._ends, self._count))
        if None in (first, last, count):
            raise JobError("a range needs its first value, its last value and a count.")
        return steps_between(first, last, count)


class SweepPanel:
    """The ranges, and the variants of the last sweep as a grid. The second key runs across."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._ranges = [_Range("First"), _Range("Second")]
        with box("toolbar"):
            self._run = button("Sweep", guarded(self._start), icon="grid_view", is_main=True)
            self._progress = Progress(session.sweeping)
        self._note, self._grid = ui.label().classes("notice"), box("sweep-result")
        self._shown: object = False

    def offer_keys(self) -> None:
        """Offer each key that the job gives as a number."""
        assert self._session.document
        try:
            data = self._session.document.job.data()
        except JobError:
            return
        job = Key.of_job(data)
        values = {
            dotted(key.place): value_at(data, key.place) for key in (job.walk(data) if job else ()) if key.is_number
        }
        for each in self._ranges:
            each.values = {key: value for key, value in values.items() if isinstance(value, int | float)}
            if list(each.values) != each.key.options:
                each.key.set_options(list(each.values))

    def _start(self) -> None:
        ranges = {each.key.value: each.steps() for each in self._ranges if each.key.value}
        if not ranges:
            raise JobError("choose a key to sweep.")
        self._session.sweep(ranges)

    def refresh(self) -> None:
        """Show the progress, or the result with a note if the job has since changed in other keys."""
        task = self._session.sweeping
        self._progress.refresh()
        self._run.enabled = not task.step
        is_stale = task.result is not None and self._has_changed(task.result["variants"][0]["values"])
        self._note.text = (
            "The job has changed since this sweep. Sweep again before you rely on it." if is_stale else task.error
        )
        if task.result is self._shown:
            return
        self._shown = task.result
        with self._grid.clear():
            if task.result:
                self._add_grid(task.result["variants"])
            else:
                empty_state(
                    "grid_view", "Compare variants", "Choose one or two keys, and see which of their values pass."
                )

    def _has_changed(self, values: dict[str, float]) -> bool:
        """Tell whether the job differs from the one that was swept, in anything but the swept keys."""
        assert self._session.document
        job, changes = self._session.document.job, {place_of(key): value for key, value in values.items()}
        try:
            swept, current = (
                job._replace(text=with_values(text, changes)).data() for text in (self._session.sweeping.text, job.text)
            )
        except JobError:
            return True
        return swept != current

    def _add_grid(self, variants: list[dict[str, Any]]) -> None:
        down, *across = variants[0]["values"]
        columns = list(dict.fromkeys(variant["values"][key] for key in across for variant in variants))
        passing = sum(variant["ok"] for variant in variants)
        ui.label(f"{passing} of {len(variants)} variants pass. Click one to take it over.")
        ui.label(f"Down: {down}" + "".join(f". Across: {key}" for key in across)).classes("quiet")
        with box("variants").style(f"grid-template-columns: auto repeat({len(columns) or 1}, minmax(72px, 1fr))"):
            for title in ("", *columns) if columns else ():
                ui.label(str(title)).classes("column-title")
            for index, variant in enumerate(variants):
                if index % (len(columns) or 1) == 0:
                    ui.label(str(variant["values"][down])).classes("number")
                self._add_variant(variant, is_wide=not columns)

    def _add_variant(self, variant: dict[str, Any], *, is_wide: bool) -> None:
        """Add a variant's button. Why it does not pass is its tooltip, and stands on it if there is room."""
        failures = [
            about_part(check["part"], check["name"]) for check in variant["checks"] if check["status"] == "fail"
        ]
        outcome = "refused" if "error" in variant else "fails" if failures else "passes"
        reason = variant.get("error") or ", ".join(failures)
        values = ", ".join(f"{key} = {value}" for key, value in variant["values"].items())
        take = guarded(self._session.set_values, {place_of(key): value for key, value in variant["values"].items()})
        with named(box(f"variant {outcome}", "button"), f"{values}: {outcome}").on("click", take) as made:
            made.props["title"] = reason
            ui.label(f"{outcome}: {reason}" if is_wide and reason else outcome)
