"""The Worker: a process that runs one task at a time beside the page, and that can be stopped in the middle of it."""

import asyncio
import multiprocessing
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from camcad.errors import CamcadError
from camcad.progress import progress_listener

Outcome = TypeVar("Outcome")
_TIDYING = 3.0  # The seconds that a stopped task gets to remove its half-written files, before it is killed.


class Stopped(Exception):
    """The worker was stopped before its task was done."""


@cache
def _context() -> Any:
    """Return the way to start workers. Where it can, a server that has loaded camcad forks them, which is quick."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["camcad.editor.warm"])
    return context


def _work(pipe: Connection) -> None:
    """Run the tasks that come through the pipe, until it closes. Each message back is its kind and its content."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # So that a build can tidy up.
    with suppress(EOFError, OSError), progress_listener(lambda step: pipe.send(("progress", step))):
        while True:
            task, arguments, has_interim = pipe.recv()
            if has_interim:
                arguments = (*arguments, lambda interim: pipe.send(("interim", interim)))
            try:
                outcome = ("result", task(*arguments))
            except CamcadError as error:
                outcome = ("error", error)
            except Exception as error:  # Whatever happens, the page must hear of it.
                outcome = ("error", CamcadError(f"camcad failed with {error!r}. Please report this job."))
            pipe.send(outcome)


class Worker:
    """Runs tasks in a process of its own, which is started when it is needed."""

    def __init__(self) -> None:
        self._process: Any = None
        self._pipe: Any = None
        self._turn = asyncio.Lock()
        self._is_stopped = False

    @property
    def is_busy(self) -> bool:
        return self._turn.locked()

    def _start(self) -> None:
        self._pipe, other_end = _context().Pipe()
        process = _context().Process(target=_work, args=(other_end,), daemon=True)
        process.start()
        other_end.close()
        self._process = process

    async def run(
        self,
        task: Callable[..., Outcome],
        *arguments: Any,
        on_progress: Callable[[str], None] = lambda _: None,
        on_interim: Callable[[Any], None] | None = None,
    ) -> Outcome:
        """Return the task's result, or raise its CamcadError. Raise Stopped if `stop` is called meanwhile.

        With `on_interim`, the task gets a last argument, which it calls to pass an early result on to that function.
        """
        async with self._turn:
            self._is_stopped = False
            if not (self._process and self._process.is_alive()):
                await asyncio.to_thread(self._start)
            with suppress(EOFError, OSError):
                if not self._is_stopped:
                    await asyncio.to_thread(self._pipe.send, (task, arguments, bool(on_interim)))
                while not self._is_stopped:
                    kind, content = await asyncio.to_thread(self._pipe.recv)
                    if self._is_stopped:
                        break
                    if kind == "error":
                        raise content
                    if kind == "result":
                        outcome: Outcome = content
                        return outcome
                    (on_interim if on_interim and kind == "interim" else on_progress)(content)
            await asyncio.to_thread(self.close)
            if self._is_stopped:
                raise Stopped
            raise CamcadError("the process that did this work has ended, perhaps for lack of memory. Try again.")

    def stop(self) -> None:
        """Stop the task that is running, if there is one."""
        if self.is_busy and not self._is_stopped:
            self._is_stopped = True
            if process := self._process:
                process.terminate()
                asyncio.get_running_loop().call_later(_TIDYING, process.kill)

    def close(self) -> None:
        """End the process, and wait until it has tidied up."""
        if process := self._process:
            self._process = None
            if not self._is_stopped:
                process.terminate()
            process.join(_TIDYING)
            process.kill()
