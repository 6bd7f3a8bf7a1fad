"""The command `camcad edit`."""

from pathlib import Path
from typing import Annotated

import typer

from camcad.cli.arguments import OpensBrowser, Port


def run(
    job: Annotated[
        Path | None,
        typer.Argument(help="The job file to open. Default: choose a kind from a gallery.", show_default=False),
    ] = None,
    port: Port = 0,
    browser: OpensBrowser = True,
) -> None:
    """Design a part in the browser, with forms, a motion to drag, and live checks.

    The editor saves a plain job file, and builds into the folder "out" beside it. It can be reached only from this
    computer, and only by the address that it prints. Stop it with Ctrl+C.
    """
    from camcad.cli.printing import tell
    from camcad.cli.serving import announce
    from camcad.editor.document import Document

    document = Document.opened(job) if job else None
    from camcad.editor.server import serve

    document = serve(document, port, lambda address: announce("The editor is", address, opens_browser=browser))
    if document and document.is_dirty:
        tell(f"These edits of {document.path.name} were not saved:\n{document.unsaved_lines()}")
