"""The editor's page: its header and its dialogs, and the three columns that hold the panels."""

import asyncio
import json
from collections.abc import Callable

from nicegui import ui

from camcad.editor.build_panel import BuildPanel
from camcad.editor.document import Document
from camcad.editor.form import Form
from camcad.editor.gallery import show_gallery
from camcad.editor.motion_panel import MotionPanel
from camcad.editor.session import Event, Session
from camcad.editor.sweep_panel import SweepPanel
from camcad.editor.verdict_panel import Checks, Messages
from camcad.editor.widgets import box, button, call_script, guarded, icon_button, named, sentence
from camcad.errors import JobError, Problem
from camcad.files import templates
from camcad.keys.reading import dotted

_SCRIPTS = (("report", "model.js"), ("report", "stage.js"), ("editor", "charts.js"), ("editor", "editor.js"))
# The browser lays out all widgets again when one has changed, which would hold up the picture. So after a drag they
# wait for the analysis, and after an analysis for its picture to be painted. These are the longest waits, in seconds.
_WAIT_FOR_ANALYSIS, _WAIT_FOR_PICTURE = 0.25, 0.03


def show_page(session: Session) -> None:
    """Lay out the page of one browser tab, and keep it in step with the session for as long as the tab is open."""
    ui.colors(primary="#1d4ed8")
    ui.add_head_html(f"<style>{(templates('editor') / 'editor.css').read_text('utf-8')}</style>")
    scripts = "\n".join((templates(folder) / name).read_text("utf-8") for folder, name in _SCRIPTS)
    drawing_style = json.dumps((templates("report") / "report.css").read_text("utf-8"))
    ui.add_head_html(f"<script>{scripts}\nconst drawingStyle = {drawing_style};</script>")
    root, client = box("page"), ui.context.client
    workbench: Workbench | None = None

    def follow(event: Event) -> None:
        nonlocal workbench
        if event == "document":
            call_script(root, "reset")
            with root.clear():
                workbench = Workbench(session) if session.document else None
                if not workbench:
                    show_gallery(session)
        elif workbench:
            with root:
                workbench.follow(event)

    follow("document")
    session.listeners.append(follow)
    client.on_delete(lambda: session.listeners.remove(follow))


class _Tabs:
    """A row of tabs over their panels. Unlike Quasar's, hidden ones stay in the page and keep their charts."""

    def __init__(self, *names: str) -> None:
        with ui.tabs(on_change=self._switch).props("dense no-caps align=left active-color=primary") as self.bar:
            for name in names:
                ui.tab(name)
        self.panels = {name: box(f"panel {name.lower()}-panel") for name in names}
        self.bar.value = names[0]

    def _switch(self) -> None:
        for name, panel in self.panels.items():
            panel.visible = name == self.bar.value


class Workbench:
    """The screen on which a document is edited: the job on the left, its motion between, the part on the right."""

    def __init__(self, session: Session) -> None:
        """Lay the screen out, and show the session as it stands."""
        assert session.document
        self._session, self._document = session, session.document
        self._sent: tuple[object, object] = (False, None)  # The picture and the pinned one that the page has.
        self._waiting: set[Event] = {"text", "analysis", "file", "sweep", "build"}  # Not yet shown by the widgets.
        self._timer: asyncio.TimerHandle | None = None
        self._add_header()
        with box("columns") as self._columns:
            with box("pane job-pane"):
                self._add_job()
            with box("pane work-pane"):
                self._add_work()
            with box("pane part-pane"):
                box("stage result").props("id=stage")
                with box("judgement"):
                    self._checks = Checks(session)
        self._conflict = self._question(
            "The file has changed on disk",
            "Another program has written this job, and you have edits that are not saved. Either choice can be undone "
            "until you save.",
            {
                "Take the file's text": lambda: session.settle_conflict(keeps_edits=False),
                "Keep my edits": lambda: session.settle_conflict(keeps_edits=True),
            },
        ).props("persistent")
        self._send_picture()
        self._refresh()

    def _add_header(self) -> None:
        session = self._session
        with box("header", "header"):
            ui.label("camcad").classes("brand")
            self._name, self._state = ui.label().classes("job-name"), ui.label().classes("save-state")
            self._busy = ui.label().classes("busy").props("role=status")
            self._undo = icon_button("undo", "Undo", lambda: session.change(Document.undo)).props("size=md")
            self._redo = icon_button("redo", "Redo", lambda: session.change(Document.redo)).props("size=md")
            self._pin = button("Pin", session.toggle_pin, icon="push_pin")
            button("Open", self._leave, icon="folder_open")
            named(button("Save", guarded(self._save, lambda: None), icon="save"), "Save")
            self._build = button("Build", guarded(self._save, self._start_build), icon="play_arrow", is_main=True)

    def _add_job(self) -> None:
        self._job_tabs = _Tabs("Form", "Text")
        with self._job_tabs.panels["Form"]:
            self._form = Form(self._session)
        with self._job_tabs.panels["Text"]:
            self._text = ui.codemirror(self._document.text, language="TOML", theme="githubLight", line_wrapping=True)
            self._text.on_value_change(lambda: self._session.edit(self._text.value, "text"))

    def _add_work(self) -> None:
        self._work_tabs = tabs = _Tabs("Motion", "Plots", "Sweep", "Files")
        with tabs.panels["Motion"]:
            self._motion = MotionPanel(self._session)
        with tabs.panels["Plots"], box("diagram result").props("id=plots"):
            ui.echart({}).classes("chart")
        with tabs.panels["Sweep"]:
            self._sweep = SweepPanel(self._session)
        with tabs.panels["Files"]:
            self._files = BuildPanel(self._session, guarded(self._save, self._start_build))
        self._messages = Messages(self._session)

    # Following the session.

    def follow(self, event: Event) -> None:
        """Show what an event has changed: a new picture at once, and the widgets now or after a short wait."""
        self._waiting.add(event)
        if event == "picture":
            self._send_picture()
        elif event == "analysis":
            self._send_picture()
            self._refresh_within(_WAIT_FOR_PICTURE)
        elif self._motion.is_dragging:
            self._refresh_within(_WAIT_FOR_ANALYSIS)
        else:
            self._refresh()

    def _refresh_within(self, seconds: float) -> None:
        loop = asyncio.get_running_loop()
        if self._timer and self._timer.when() > loop.time() + seconds:
            self._timer.cancel()
            self._timer = None
        self._timer = self._timer or loop.call_later(seconds, self._refresh)

    def _refresh(self) -> None:
        """Bring the panels that depend on the waiting events up to date."""
        if self._timer:
            self._timer.cancel()
        session, events, self._waiting, self._timer = self._session, self._waiting, set(), None
        if self._columns.is_deleted:
            return
        if "text" in events:
            self._text.value = self._document.text
            self._motion.refresh()
            self._sweep.offer_keys()
        if "analysis" in events:
            self._checks.refresh()
        if events & {"text", "analysis"}:
            self._form.refresh(self._field_problems())
            self._messages.refresh()
            self._show_progress()
        if events & {"text", "sweep"}:
            self._sweep.refresh()
        if events & {"text", "build"}:
            self._files.refresh()
            self._build.enabled = not session.building.step
        if "file" in events:
            self._show_file()

    def _field_problems(self) -> list[Problem]:
        """Return the problems of the newest analysis. One that names no key goes to the key of its first remedy."""
        analysis = self._session.analysis
        if not analysis:
            return []
        fallback = dotted(analysis.remedies[0].place) if analysis.remedies else ""
        return [Problem(problem.key or fallback, sentence(problem.message)) for problem in analysis.problems]

    def _send_picture(self) -> None:
        session = self._session
        picture, pinned = session.picture, session.pinned.picture if session.pinned else None
        if pinned is not self._sent[1]:
            call_script(self._columns, "showPinned", pinned)
            self._pin.text = "Unpin" if pinned else "Pin"
        if picture is not self._sent[0]:
            call_script(self._columns, "showPicture", picture)
        self._sent = (picture, pinned)

    def _show_progress(self) -> None:
        """Say whether the results are those of the text as it stands, and fade them if they are not."""
        session, analysis = self._session, self._session.analysis
        is_whole = bool(analysis and analysis.is_whole)
        self._busy.text = "Working…" if not session.is_current else "" if is_whole else "Checking further…"
        states = {
            "columns": True,
            "is-working": not session.is_current,
            "is-stale": not (session.is_current and analysis and analysis.picture),
            "has-no-plots": session.drawn and not session.drawn.picture["plots"],
        }
        self._columns.classes(replace=" ".join(name for name, holds in states.items() if holds))

    def _show_file(self) -> None:
        document = self._document
        self._name.text = document.path.name if document.has_file else f"New {document.path.stem.replace('-', ' ')}"
        self._state.text = "Not saved" if document.is_dirty or not document.has_file else "Saved"
        self._undo.enabled, self._redo.enabled = document.can_undo, document.can_redo
        self._conflict.value = self._session.has_conflict
        call_script(self._columns, "keepDraft", document.text if document.is_dirty else None)

    # Commands.

    def _question(self, title: str, words: str, answers: dict[str, Callable[[], None]]) -> ui.dialog:
        """Make a dialog with a button for each answer. The last is the main one."""
        with ui.dialog() as dialog, ui.card().classes("question"):
            ui.label(title).classes("question-title")
            ui.label(words)
            with box("answers"):
                for number, (text, action) in enumerate(answers.items(), 1):
                    button(text, dialog.close, is_main=number == len(answers)).on_click(guarded(action))
        return dialog

    def _leave(self) -> None:
        """Go back to the gallery. If there are edits that are not saved, ask first."""

        def leave() -> None:
            self._session.open(None)

        if not self._document.is_dirty:
            leave()
            return
        answers = {"Discard": leave, "Cancel": lambda: None, "Save and close": lambda: self._save(leave)}
        with self._columns:
            self._question("Save your edits?", "This job has edits that are not saved.", answers).open()

    def _save(self, then: Callable[[], None]) -> None:
        """Save the document, and `then` go on. One that has no file yet is first given a name."""
        if self._document.has_file:
            self._session.change(Document.save)
            then()
            return

        def save_as() -> None:
            try:
                self._session.change(lambda document: document.save_as(name.value or ""))
            except JobError as error:
                name.error = str(error)
                return
            dialog.close()
            then()

        with self._columns, ui.dialog(value=True) as dialog, ui.card().classes("question"):
            ui.label("Name this job").classes("question-title")
            ui.label(f"It is saved in {self._document.path.parent}, and its files get the same name.").classes("quiet")
            name = ui.input(value=self._document.path.stem, validation=lambda _: None).props(
                "outlined autofocus suffix=.toml"
            )
            named(name, "Name of the job").on("keydown.enter", save_as)
            with box("answers"):
                button("Cancel", dialog.close)
                named(button("Save", save_as, is_main=True), "Save under this name")

    def _start_build(self) -> None:
        self._work_tabs.bar.value = "Files"
        self._session.build()
