"""The Session: one document, and the newest results of all the work on it. Every open page shows the same session."""

import asyncio
from collections.abc import Callable, Coroutine, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, Generic, Literal, TypeVar

from camcad.editor import tasks
from camcad.editor.document import Document
from camcad.editor.tasks import Analysis, Built, Picture
from camcad.editor.workers import Stopped, Worker
from camcad.errors import CamcadError, Problem
from camcad.files import file_stamps
from camcad.job.editing import Place, with_values
from camcad.job.studies.sweep import sweep_job

Event = Literal["document", "text", "picture", "analysis", "file", "sweep", "build"]
Outcome = TypeVar("Outcome")
_PATIENCE = 1.0  # In seconds. An analysis that an edit has overtaken is given up after this long.
_PAUSE = 0.4  # In seconds. Programs and remedies are tried only when the edits have paused for this long.
_POLL_INTERVAL = 0.4  # The seconds between looks at the files.
_MOST_WATCHED = 200  # Of the files in a job's folder, no more than these are looked at.


@dataclass
class LongTask(Generic[Outcome]):
    """A sweep or a build, in a worker of its own. Its `result` or its `error` is that for the job's `text`."""

    worker: Worker = field(default_factory=Worker)
    step: str = ""  # What it is doing, or "" if it is not running.
    text: str = ""
    result: Outcome | None = None
    error: str = ""

    async def run(self, notify: Callable[[], None], task: Callable[..., Outcome], *arguments: Any) -> None:
        """Run the task, and call `notify` at each step and at its end."""

        def show(step: str) -> None:
            self.step = step
            notify()

        try:
            self.result = await self.worker.run(task, *arguments, on_progress=show)
        except Stopped:
            self.error = "Cancelled."
        except CamcadError as error:
            self.error = str(error)
        finally:
            show("")


class Session:
    """Keeps the results in step with the document. Each of the `listeners` hears of every change."""

    def __init__(self, document: Document | None, folder: Path) -> None:
        self.document, self.folder = document, folder
        self.listeners: list[Callable[[Event], None]] = []
        self.analysis: Analysis | None = None  # The newest one, which may be that of an earlier text.
        self.drawn: Analysis | None = None  # The newest one that has a picture.
        self.picture: Picture | None = None  # The newest one. It may come before its analysis.
        self.pinned: Analysis | None = None
        self.is_current = False  # Whether the analysis is that of the document as it stands.
        self.has_conflict = False  # Whether the file has changed on disk under unsaved edits.
        self.sweeping, self.building = LongTask[dict[str, Any]](), LongTask[Built]()
        self.spare_worker = Worker()  # For the gallery's pictures.
        self._quick, self._thorough = Worker(), Worker()
        self._revision, self._changed = 0, asyncio.Event()
        self._running: set[asyncio.Task[None]] = set()

    def start(self) -> None:
        self._spawn(self._analyse_forever())
        self._spawn(self._watch_files())
        self._changed.set()

    def close(self) -> None:
        for task in self._running:
            task.cancel()
        for worker in (self._quick, self._thorough, self.spare_worker, self.sweeping.worker, self.building.worker):
            worker.close()

    def _spawn(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._running.add(task)
        task.add_done_callback(self._running.discard)

    def notify(self, event: Event) -> None:
        for listener in list(self.listeners):
            listener(event)

    # Edits.

    def open(self, document: Document | None) -> None:
        """Put another document in the place of this one. With None, the gallery is shown."""
        self.document, self.has_conflict = document, False
        self.analysis = self.drawn = self.picture = self.pinned = None
        self.sweeping.worker.stop()
        self.building.worker.stop()
        self.sweeping, self.building = LongTask(self.sweeping.worker), LongTask(self.building.worker)
        self._outdate()
        self.notify("document")

    def _outdate(self) -> None:
        self._revision, self.is_current = self._revision + 1, False
        self._thorough.stop()
        self._changed.set()

    def change(self, action: Callable[[Document], None]) -> None:
        """Let an action change the document, and have the results follow."""
        assert self.document
        before = self.document.job
        action(self.document)
        if self.document.job != before:
            self._outdate()
            self.notify("text")
        self.notify("file")

    def edit(self, text: str, gesture: str = "") -> None:
        self.change(lambda document: document.edit(text, gesture))

    def set_values(self, values: Mapping[Place, Any], gesture: str = "") -> None:
        assert self.document
        self.edit(with_values(self.document.text, values), gesture)

    def settle_conflict(self, *, keeps_edits: bool) -> None:
        self.has_conflict = False
        self.change(Document.keep_edits if keeps_edits else Document.take_from_disk)

    def toggle_pin(self) -> None:
        """Keep the design that is drawn for comparison, or let go of the one that was kept."""
        self.pinned = None if self.pinned else self.drawn
        self.notify("analysis")

    # The analysis.

    async def _analyse_forever(self) -> None:
        """Analyse the newest text whenever it has changed. Texts that came and went meanwhile are passed over."""
        while True:
            await self._changed.wait()
            self._changed.clear()
            if not (document := self.document):
                continue
            revision = self._revision
            work = asyncio.create_task(
                self._quick.run(tasks.analyse, document.job, on_interim=partial(self._draw, document))
            )
            while not (await asyncio.wait([work], timeout=_PATIENCE))[0]:
                if revision != self._revision:
                    self._quick.stop()
            try:
                analysis = work.result()
            except Stopped:
                continue
            except CamcadError as error:
                analysis = Analysis(
                    "refused", "The design could not be worked out.", (Problem("", str(error)),), is_whole=True
                )
            if document is self.document:
                self._show(analysis, revision)

    def _draw(self, document: Document | None, picture: Picture | None) -> None:
        if document is self.document and picture != self.picture:
            self.picture = picture
            self.notify("picture")

    def _show(self, analysis: Analysis, revision: int) -> None:
        self.analysis, self.is_current = analysis, revision == self._revision
        if analysis.picture:
            self.drawn = analysis
        # If a job proves to be wrong after its early picture, the picture of the last checks comes back.
        self._draw(self.document, self.drawn.picture if self.drawn else None)
        self.notify("analysis")
        if self.is_current and not analysis.is_whole:
            self._spawn(self._complete(analysis, revision))

    async def _complete(self, analysis: Analysis, revision: int) -> None:
        """Try the programs and the remedies, unless another edit comes first."""
        await asyncio.sleep(_PAUSE)
        if revision != self._revision or not self.document:
            return
        with suppress(Stopped):
            try:
                whole = replace(
                    await self._thorough.run(tasks.complete, self.document.job, replace(analysis, picture={})),
                    picture=analysis.picture,
                )
            except CamcadError as error:
                whole = replace(analysis, status="refused", problems=(Problem("", str(error)),), is_whole=True)
            if revision == self._revision:
                self._show(whole, revision)

    async def _watch_files(self) -> None:
        """Follow the job's file, and analyse again when another file that it reads has changed."""
        stamps: dict[Path, Any] = {}
        while True:
            await asyncio.sleep(_POLL_INTERVAL)
            document = self.document
            if document and not self.has_conflict and document.has_changed_on_disk:
                await asyncio.sleep(_POLL_INTERVAL / 4)  # The other program may still be writing.
                if document is self.document:
                    self.change(self._follow_disk)
            inputs = set(self.drawn.inputs if self.drawn else ())
            neighbours = {self.folder, *islice(self.folder.glob("*.*"), _MOST_WATCHED)}
            before, stamps = stamps, file_stamps(inputs | neighbours)
            changed = {path for path, stamp in stamps.items() if before.get(path, stamp) != stamp}
            if not self.analysis or self.analysis.status == "wrong":
                inputs |= neighbours  # The job may lack a file, or one that it reads may be at fault.
            if self.document and (changed & inputs) - {self.document.path}:
                self._outdate()
                self.notify("text")

    def _follow_disk(self, document: Document) -> None:
        self.has_conflict = document.follow_disk()

    # Long tasks.

    def _start(self, long_task: LongTask[Any], event: Event, task: Callable[..., Any], *arguments: Any) -> None:
        assert self.document
        if not long_task.step:
            long_task.step, long_task.text, long_task.result, long_task.error = "Starting", self.document.text, None, ""
            self.notify(event)
            self._spawn(long_task.run(partial(self.notify, event), task, self.document.job, *arguments))

    def sweep(self, ranges: Mapping[str, Sequence[float]]) -> None:
        self._start(self.sweeping, "sweep", sweep_job, ranges)

    def build(self) -> None:
        """Build the document into the folder "out" beside it."""
        assert self.document
        self._start(self.building, "build", tasks.build, self.document.path.parent / "out")
