"""The first screen: a pictured gallery of the starters, and the jobs that the folder has already."""

import base64
from contextlib import suppress
from pathlib import Path

from nicegui import ui

from camcad.editor.document import Document
from camcad.editor.session import Session
from camcad.editor.tasks import starter_picture
from camcad.editor.widgets import box, button, guarded, named
from camcad.editor.workers import Stopped
from camcad.errors import CamcadError
from camcad.files import templates

_MOST_JOBS = 60
_pictures: dict[Path, str] = {}  # Each starter is drawn once.


def _gallery_order(starter: Path) -> tuple[bool, bool, str]:
    """Sort the plain cam first, then the other cams, and then all else."""
    return starter.stem != "cam", "cam" not in starter.stem, starter.stem


def show_gallery(session: Session) -> None:
    """Lay out the gallery. The pictures are filled in as they are drawn."""
    starters = sorted(templates("jobs").glob("*.toml"), key=_gallery_order)
    frames = {}
    with box("gallery"):
        ui.label("What would you like to design?").classes("gallery-title").props("role=heading aria-level=1")
        ui.label(
            f"Start from a working example, and change it. It is saved as a job file in {session.folder}."
        ).classes("quiet")
        if jobs := sorted(session.folder.glob("*.toml"))[:_MOST_JOBS]:
            with box("jobs"):
                ui.label("Or open a job:")
                for path in jobs:
                    button(
                        path.name, guarded(lambda path: session.open(Document.opened(path)), path), icon="description"
                    )
        with box("cards"):
            for path in starters:
                text, title = path.read_text("utf-8"), path.stem.replace("-", " ").capitalize()
                card = named(box("starter", "button"), title)
                with card.on("click", guarded(session.open, Document(text, session.folder / path.name))):
                    with box("starter-picture") as frames[path]:
                        ui.spinner(color="blue-grey-3")
                    ui.label(title).classes("starter-title")
                    ui.label(text.partition("\n")[0].lstrip("# ").partition(". ")[0].rstrip(".") + ".").classes("quiet")
    ui.timer(0, lambda: _draw_pictures(session, frames), once=True)


async def _draw_pictures(session: Session, frames: dict[Path, ui.element]) -> None:
    for path, frame in frames.items():
        if path not in _pictures and not session.document:
            with suppress(Stopped, CamcadError):
                _pictures[path] = await session.spare_worker.run(starter_picture, path)
        if frame.is_deleted:
            return
        with frame.clear():
            if picture := _pictures.get(path):
                image = ui.element("img").props("alt=''")
                image.props["src"] = f"data:image/svg+xml;base64,{base64.b64encode(picture.encode()).decode()}"
            else:
                ui.icon("table_chart")
