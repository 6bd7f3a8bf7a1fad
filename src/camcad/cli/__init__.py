"""The command line: one module for each command. Each imports the library only when it runs."""

import atexit
import gc
import os
import signal
import sys

import typer

from camcad.cli import build, check, compare, hodograph, inspect, new, posts, preview, schema, simulate, sizes, verify
from camcad.errors import CamcadError

app = typer.Typer(
    help="Cams, polygon shafts and linkages: from a short job file to verified DXF, STEP and G-code.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _module in (new, check, build, preview, verify, simulate, inspect, hodograph, compare, sizes, posts, schema):
    app.command(_module.__name__.rpartition(".")[2])(_module.run)


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"camcad {version('camcad')}")
        raise typer.Exit


@app.callback()
def _options(
    _: bool = typer.Option(False, "--version", callback=_version, is_eager=True, help="Print the version."),
) -> None:
    pass


def main() -> None:
    # The matrices are small: threads only slow them down, and take time to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # imports make many objects and no garbage; looking for it costs a tenth of a build
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))  # so that a build can tidy up
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # an old Windows code page lacks some signs
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="camcad")
    except CamcadError as error:
        from camcad.cli.printing import tell

        tell(str(error))
        sys.exit(error.status)
    finally:
        atexit.register(gc.freeze)  # or Python looks for garbage once more, as it ends
