"""A child process: `python -m design.solver.child MODULE` imports MODULE, then calls its `perform` for each task.

Standard input brings each task, pickled, or STOP. Standard output takes pickled triples: one of the kinds below, its
content, and the task's work so far. The process ends when its input closes, as it also does when the parent is killed.
"""

from __future__ import annotations

import _thread
import os
import pickle
import queue
import signal
import sys
import threading
import time
import warnings
from importlib import import_module
from typing import Any, BinaryIO

STOP = "stop"
READY, REPORT, DONE, FAILED = "ready", "report", "done", "failed"
WORK_BETWEEN_REPORTS = 0.05


class Parent:
    """What a task knows of the process that sent it. `stop` is set when that one asks for the best result so far.

    A task that goes `by_work` counts the seconds that its work would take on an ordinary core, and never reads a clock.
    """

    def __init__(self, pipe: BinaryIO | None, by_work: bool = False) -> None:
        self.stop, self._pipe = threading.Event(), pipe
        self.begin(by_work)

    def begin(self, by_work: bool) -> None:
        self.by_work, self.work, self._reported, self._began = by_work, 0.0, 0.0, time.monotonic()

    @property
    def now(self) -> float:
        """The seconds that the task has taken."""
        return self.work if self.by_work else time.monotonic() - self._began

    def spend(self, seconds: float) -> None:
        """Count work that has been done."""
        self.work += float(seconds)
        if self.by_work and self.work - self._reported >= WORK_BETWEEN_REPORTS:
            self.report()

    def report(self, **fields: Any) -> None:
        """Change fields of the job's result. They are kept even if this process is killed next."""
        self.send(REPORT, fields)

    def send(self, kind: str, content: object = None) -> None:
        assert self._pipe is not None
        self._pipe.write(pickle.dumps((kind, content, self.work), pickle.HIGHEST_PROTOCOL))
        self._pipe.flush()
        self._reported = self.work


class Recorder(Parent):
    """For a task that runs in the caller's own process: it keeps the latest of all that is reported, in `fields`."""

    def __init__(self, by_work: bool = False) -> None:
        super().__init__(None, by_work)
        self.fields: dict[str, Any] = {}

    def report(self, **fields: Any) -> None:
        self.fields |= fields


def main(module: str) -> None:
    # On Windows, loading NumPy or SciPy hangs while another thread waits on standard input (numpy issue 24290).
    # So the imports come before the listener, and for any that come later the pipe is not standard input any more.
    # Standard output goes the same way, because solvers print banners.
    source, parent = os.fdopen(os.dup(0), "rb"), Parent(os.fdopen(os.dup(1), "wb"))
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(nothing, 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")
    try:
        perform = import_module(module).perform
    except Exception as error:
        parent.send(FAILED, _reason(error))
        return
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(source, tasks, parent), daemon=True).start()
    parent.send(READY)
    while True:
        task = tasks.get()
        try:
            by_work, arguments = pickle.loads(task)
            parent.begin(by_work)
            perform(parent, *arguments)
        except Exception as error:
            parent.send(FAILED, _reason(error))
        else:
            parent.send(DONE)


def _listen(source: BinaryIO, tasks: queue.SimpleQueue[bytes], parent: Parent) -> None:
    try:
        while True:
            message = pickle.load(source)
            if message == STOP:
                parent.stop.set()
                _thread.interrupt_main()  # ignored, unless the task has asked for interrupts
            else:
                parent.stop.clear()
                tasks.put(message)
    finally:
        os._exit(0)


def _reason(error: Exception) -> str:
    return f"{type(error).__name__}: {error}".rstrip(". ")


if __name__ == "__main__":
    main(sys.argv[1])
