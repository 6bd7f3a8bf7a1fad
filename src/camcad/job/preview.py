"""The live preview: the report, served on loopback and redrawn whenever the job is saved."""

import threading
from contextlib import suppress
from dataclasses import replace
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from camcad.checks import verdict
from camcad.deliver.building import simulated
from camcad.deliver.report.view import view_of
from camcad.errors import CamcadError, JobError
from camcad.export.report import View, report_html
from camcad.job.loading import open_job

_LOOK_EVERY = 0.025  # s
_LONGEST_WAIT = 20  # s, before a waiting page is told to ask again


class Preview:
    """Watches a job and the files that it names, and keeps the newest page."""

    def __init__(self, path: Path) -> None:
        self._path, self._watched = path, {path}
        self._changed, self.stopped = threading.Condition(), threading.Event()
        self._good = View(path.stem, "pending", "")
        self._save = self._version = 0
        self._page = ""

    def page(self, seen: int = 0) -> str | None:
        """The first page newer than version `seen`; None if none comes soon."""
        with self._changed:
            return self._page if self._changed.wait_for(lambda: self._version not in (0, seen), _LONGEST_WAIT) else None

    def watch(self) -> None:
        drawn = None
        while not self.stopped.is_set():
            stamps = self._stamps()
            self.stopped.wait(_LOOK_EVERY)
            if stamps != drawn and stamps == self._stamps():  # the editor has finished writing
                self._save += 1
                has_more = self._draw(self._save, whole=False)
                drawn = self._stamps() | stamps
                if has_more:  # toolpaths and charts take longer, and must not hold up the next save
                    threading.Thread(target=self._draw, args=(self._save,), kwargs={"whole": True}, daemon=True).start()

    def _stamps(self) -> dict[Path, tuple[int, int] | None]:
        def stamp(path: Path) -> tuple[int, int] | None:
            try:
                return path.stat().st_mtime_ns, path.stat().st_size
            except (OSError, ValueError):
                return None

        return {path: stamp(path) for path in self._watched}

    def _draw(self, save: int, *, whole: bool) -> bool:
        """Returns whether the whole view has more to show."""
        has_more = False
        try:
            with open_job(self._path) as source:
                self._watched = self._watched | set(source.inputs)
                deliverable = simulated(source.deliverable(may_be_refused=True), with_programs=whole)
                self._watched = self._watched | set(deliverable.inputs)
                view = view_of(deliverable, charts=whole)
                has_more = not deliverable.refusal and bool(
                    deliverable.asks_for_programs or deliverable.view.chart_titles
                )
                if has_more and not whole:
                    view.verdict = f"{verdict(deliverable.checks)} Working on the rest…"
        except Exception as error:  # whatever happens, the next save must be drawn
            view = View(
                self._good.name,
                "refused",
                str(error) if isinstance(error, CamcadError) else f"camcad failed with {error!r}.",
            )
        with self._changed:
            if save == self._save:
                if view.status != "refused":
                    self._good = view
                elif not view.scene.extent and self._good.scene.extent:
                    view = replace(
                        self._good, status="refused", verdict=f"{view.verdict} Below is the last good drawing."
                    )
                self._version += 1
                self._page = report_html(view, version=self._version)
                self._changed.notify_all()
        return has_more


def server_for(preview: Preview, port: int) -> ThreadingHTTPServer:
    """Listening on 127.0.0.1. Port 0 takes any free one."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            path, _, seen = self.path.partition("?seen=")
            # Another site's page could reach this port under its own host name.
            if self.headers.get("Host", "").partition(":")[0] not in ("127.0.0.1", "localhost"):
                self.send_error(HTTPStatus.FORBIDDEN)
            elif path != "/":
                self.send_error(HTTPStatus.NOT_FOUND)
            else:
                self._send(preview.page(int(seen) if seen.isdecimal() and len(seen) < 10 else 0))

        def _send(self, page: str | None) -> None:
            body = (page or "").encode(errors="replace")
            with suppress(ConnectionError):  # the page was closed while it waited
                self.send_response(HTTPStatus.OK if page else HTTPStatus.NO_CONTENT)
                self.send_header("Content-Type", "text/html; charset=utf-8")
                self.send_header("Content-Length", str(len(body)))
                self.send_header("Cache-Control", "no-store")
                self.end_headers()
                self.wfile.write(body)

        def log_message(self, *_: Any, **__: Any) -> None:
            """Quiet: the terminal only shows the address."""

    try:
        return ThreadingHTTPServer(("127.0.0.1", port), Handler)
    except OSError as error:
        raise JobError(f"cannot listen on port {port}: {error.strerror}. Choose another with --port.") from None
