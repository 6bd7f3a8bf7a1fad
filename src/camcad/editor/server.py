"""Serves the editor's page and the files of its last build, on loopback."""

import signal
import socket
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import uvicorn
from fastapi import FastAPI, HTTPException
from fastapi.responses import FileResponse
from nicegui import app as nicegui_app
from nicegui import ui

from camcad.editor.document import Document
from camcad.editor.gate import Gate
from camcad.editor.page import show_page
from camcad.editor.session import Session
from camcad.errors import JobError

# The types of the files that a browser can show, by their suffix. All others are shown as plain text.
_MEDIA_TYPES = {".html": "text/html", ".svg": "image/svg+xml", ".pdf": "application/pdf", ".stl": "model/stl"}


def serve(document: Document | None, port: int, announce: Callable[[str], None]) -> Document | None:
    """Run the editor until it is interrupted, and return its last document. `announce` gets the address."""
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise JobError(f"cannot listen on port {port}: {error.strerror}. Choose another with --port.") from None
    session = Session(document, document.path.parent if document else Path.cwd())
    gate = Gate(_application(session), listener.getsockname()[1])
    nicegui_app.on_startup(session.start)
    nicegui_app.on_startup(lambda: announce(gate.address))
    nicegui_app.on_shutdown(session.close)
    # The server stops in good order on either signal, and then raises it again.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    config = uvicorn.Config(gate, log_level="error", timeout_graceful_shutdown=1, ws_per_message_deflate=False)
    with listener, suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
    return session.document


def _application(session: Session) -> FastAPI:
    """Return the application, which has the page at "/" and the built files under "/files"."""
    application = FastAPI(openapi_url=None)

    @application.get("/files/{name}")
    def built_file(name: str, download: bool = False) -> FileResponse:
        built = session.building.result
        if not (built and name in [file.name for file in built.files] and (built.folder / name).is_file()):
            raise HTTPException(404, "The last build has no such file.")
        path = built.folder / name
        # A page among them gets an origin of its own, so that its script could not use the editor.
        sandbox = {"Content-Security-Policy": "sandbox allow-scripts"} if path.suffix in (".html", ".svg") else {}
        return FileResponse(
            path,
            headers={"Cache-Control": "no-store", **sandbox},
            media_type=_MEDIA_TYPES.get(path.suffix, "text/plain"),
            filename=name,
            content_disposition_type="attachment" if download else "inline",
        )

    ui.page("/")(lambda: show_page(session))
    ui.run_with(
        application,
        title="camcad",
        tailwind=False,
        reconnect_timeout=10,
        binding_refresh_interval=None,
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    return application
