"""The progress of one long build, on standard error."""

import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from camcad.cli.printing import inert
from camcad.progress import heard_by

_QUIET = 1.5  # seconds before a terminal shows anything
_QUIET_LOG = 8.0  # and before a log does, which gets a line for each step from then on


@contextmanager
def showing_progress() -> Iterator[None]:
    start, steps, done, is_live = time.monotonic(), ["Reading the job"], threading.Event(), sys.stderr.isatty()

    def show() -> None:
        shown, pause = "", _QUIET if is_live else _QUIET_LOG
        while not done.wait(pause):
            step, pause = steps[-1], 0.25
            line = inert(f"{time.monotonic() - start:3.0f} s  {step}")
            if is_live:
                width = shutil.get_terminal_size().columns - 1
                print(f"\r{line[:width]:{width}}", end="", file=sys.stderr, flush=True)
            elif step != shown:
                print(line, file=sys.stderr, flush=True)
            shown = step
        if is_live and shown:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)

    (thread := threading.Thread(target=show, daemon=True)).start()
    try:
        with heard_by(steps.append):
            yield
    finally:
        done.set()
        thread.join()
