"""The build: its progress, and then the verified files and the toolpaths."""

from collections.abc import Callable
from urllib.parse import quote

from nicegui import ui

from camcad.editor.session import Session
from camcad.editor.tasks import Built
from camcad.editor.widgets import Progress, box, button, call_script, empty_state, named, sentence


class BuildPanel:
    """Shows the session's last build. `start` saves the job and builds it."""

    def __init__(self, session: Session, start: Callable[[], None]) -> None:
        self._session, self._start = session, start
        self._progress = Progress(session.building)
        self._note, self._root = ui.label().classes("notice"), box("built")
        self._shown: object = None

    def refresh(self) -> None:
        """Show the progress or the outcome, with a note if the job has since changed."""
        assert self._session.document
        task = self._session.building
        self._progress.refresh()
        is_stale = task.result and task.text != self._session.document.text
        self._note.text = (
            "The job has changed since this build. Build again before you use its files."
            if is_stale
            else sentence(task.error)
        )
        self._root.classes(replace="built is-stale" if is_stale else "built")
        if (task.result, bool(task.step)) == self._shown:
            return
        self._shown = (task.result, bool(task.step))
        with self._root.clear():
            if task.result:
                self._add_outcome(task.result)
            elif not task.step:
                words = (
                    'A build saves the job, and writes its files into the folder "out" beside it. '
                    "Each is read back and measured."
                )
                with empty_state("precision_manufacturing", "No files yet", words):
                    button("Save and build", self._start, is_main=True)

    def _add_outcome(self, built: Built) -> None:
        """Lay out a finished build: its verdict, its files and its toolpaths."""
        ui.label(built.verdict).classes("built-verdict")
        ui.label(f"The files are in {built.folder}.").classes("quiet")
        with box("files"):
            for title in ("File", "Deviation", "Machine time", ""):
                ui.label(title).classes("column-title")
            for file in built.files:
                address = f"/files/{quote(file.name, safe='')}"
                with box("file"):
                    ui.link(file.name, address, new_tab=True)
                    ui.label(file.use).classes("quiet")
                ui.label(file.deviation)
                ui.label(file.machine_time)
                named(ui.link("Download", f"{address}?download=true"), f"Download {file.name}")
        for warning in built.warnings:
            ui.label(warning).classes("notice")
        for toolpaths in built.toolpaths:
            ui.label(toolpaths.title).classes("built-title")
            frame = box("toolpaths")
            call_script(frame, "showToolpaths", frame.html_id, toolpaths.svg, toolpaths.legend)
