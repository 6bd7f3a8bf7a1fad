"""The live preview: the report, served on loopback and redrawn whenever the job is saved."""

import threading
from contextlib import suppress
from dataclasses import replace
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from camcad.checks import verdict
from camcad.deliver.building import prepare_report_alone
from camcad.deliver.report.view import view_of
from camcad.errors import CamcadError, JobError
from camcad.export.report import View, report_html
from camcad.files import file_stamps
from camcad.job.loading import open_job

_POLL_INTERVAL = 0.025  # The seconds between looks at the files.
_LONGEST_WAIT = 20  # The seconds before a waiting page is told to ask again.


class Preview:
    """Watches a job and the files that it names, and keeps the newest page."""

    def __init__(self, path: Path) -> None:
        self._path, self._watched = path, {path}
        self._changed, self.stopped = threading.Condition(), threading.Event()
        self._last_good = View(path.stem, "pending", "")
        self._save_count = self._version = 0
        self._page = ""

    def page(self, seen: int = 0) -> str | None:
        """Wait for a page newer than version `seen`, and return its HTML. Return None if none comes soon."""
        with self._changed:
            is_newer = self._changed.wait_for(lambda: self._version not in (0, seen), _LONGEST_WAIT)
            return self._page if is_newer else None

    def watch(self) -> None:
        """Poll the files until `stopped` is set, and redraw the page after each change."""
        drawn = None  # The stamps of the files as they were last drawn.
        while not self.stopped.is_set():
            stamps = file_stamps(self._watched)
            self.stopped.wait(_POLL_INTERVAL)
            if stamps != drawn and stamps == file_stamps(self._watched):  # The editor has finished writing.
                self._save_count += 1
                has_more = self._draw(self._save_count, whole=False)
                drawn = file_stamps(self._watched) | stamps
                if has_more:  # Toolpaths and charts take longer, and must not hold up the next save.
                    threading.Thread(
                        target=self._draw, args=(self._save_count,), kwargs={"whole": True}, daemon=True
                    ).start()

    def _draw(self, save: int, *, whole: bool) -> bool:
        """Draw the page, and publish it unless a later `save` has come. Return whether a `whole` drawing adds more.

        Only a `whole` drawing has the toolpaths and charts. After an error, the last good drawing stays on show.
        """
        has_more = False
        try:
            with open_job(self._path) as source:
                self._watched = self._watched | set(source.inputs)
                deliverable = prepare_report_alone(source.deliverable(may_be_refused=True), with_programs=whole)
                self._watched = self._watched | set(deliverable.inputs)
                view = view_of(deliverable, charts=whole)
                if not deliverable.refusal:
                    has_more = bool(deliverable.asks_for_programs or deliverable.view.chart_titles)
                if has_more and not whole:
                    view.verdict = f"{verdict(deliverable.checks)} Working on the rest…"
        except Exception as error:  # Whatever happens, the next save must be drawn.
            message = str(error) if isinstance(error, CamcadError) else f"camcad failed with {error!r}."
            view = View(self._last_good.name, "refused", message)
        with self._changed:
            if save == self._save_count:
                if view.status != "refused":
                    self._last_good = view
                elif not view.scene.extent and self._last_good.scene.extent:
                    view = replace(
                        self._last_good, status="refused", verdict=f"{view.verdict} Below is the last good drawing."
                    )
                self._version += 1
                self._page = report_html(view, version=self._version)
                self._changed.notify_all()
        return has_more


def server_for(preview: Preview, port: int) -> ThreadingHTTPServer:
    """Return a server for the preview that listens on 127.0.0.1. Port 0 takes any free port."""

    class Handler(BaseHTTPRequestHandler):
        """Serves the page at "/". A request with "?seen=N" waits for a newer version than N."""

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
            with suppress(ConnectionError):  # The page was closed while it waited.
                self.send_response(HTTPStatus.OK if page else HTTPStatus.NO_CONTENT)
                self.send_header("Content-Type", "text/html; charset=utf-8")
                self.send_header("Content-Length", str(len(body)))
                self.send_header("Cache-Control", "no-store")
                self.end_headers()
                self.wfile.write(body)

        def log_message(self, *_: Any, **__: Any) -> None:
            """Log nothing, so that the terminal shows only the address."""

    try:
        return ThreadingHTTPServer(("127.0.0.1", port), Handler)
    except OSError as error:
        raise JobError(f"cannot listen on port {port}: {error.strerror}. Choose another with --port.") from None
