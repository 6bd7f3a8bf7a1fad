"""The command line. Start at `main` below, and then read `check`, the simplest command.

Each command is the function `run` in the module of its name, whose docstring is its help. It imports the library only
when it runs, so that `--help` is quick. `arguments` holds the shared options, `printing` the tables, `waiting` the
progress line, and `workers` the helper processes.
"""

import atexit
import gc
import os
import signal
import sys

import typer

from camcad.cli import (
    build,
    check,
    compare,
    edit,
    hodograph,
    inspect,
    materials,
    new,
    posts,
    preview,
    schema,
    simulate,
    sizes,
    sweep,
    verify,
)
from camcad.errors import CamcadError

app = typer.Typer(
    help="Cams, polygon shafts and linkages: from a short job file to verified DXF, STEP and G-code.",
    epilog=(
        "To begin, run `camcad edit`; or run `camcad new cam`, edit cam.toml, and run `camcad build cam.toml`. "
        "`camcad COMMAND --help` explains each command.\n\n"
        "Exit status: 0 when done; 1 if the design cannot be made or a file fails verification; "
        "2 if the call or an input is wrong."
    ),
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _module in (
    edit,
    new,
    check,
    sweep,
    build,
    preview,
    verify,
    simulate,
    inspect,
    hodograph,
    compare,
    sizes,
    materials,
    posts,
    schema,
):
    app.command(_module.__name__.rpartition(".")[2])(_module.run)


def _print_version(is_requested: bool) -> None:
    if is_requested:
        from importlib.metadata import version

        print(f"camcad {version('camcad')}")
        raise typer.Exit


@app.callback()
def _options(
    _: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Print the version and exit."
    ),
) -> None:
    pass  # This function only declares the options that stand before a command.


def main() -> None:
    """Run the command line. A CamcadError is printed as a plain message, and sets the exit status."""
    # The matrices are small: threads only slow them down, and take time to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # Imports make many objects and no garbage; looking for it costs a tenth of a build.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))  # So that a build can tidy up.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # An old Windows code page lacks some signs.
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="camcad")
    except CamcadError as error:
        from camcad.cli.printing import tell

        tell(str(error))
        sys.exit(error.status)
    finally:
        atexit.register(gc.freeze)  # Or Python looks for garbage once more, as it ends.
