"""Run tasks in processes on this computer.

They are plain subprocesses, so a notebook, a script without a main guard and a Dask worker can all start them.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any

from design.studies.child import READY, STOP, send
from design.studies.tasks import POLL_SECONDS, Result, Signals, Task

PROCESSES_IN_A_SOLVE = 2


def cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Child:
    """One process, which solves one task at a time."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "design.studies.child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(_import_path())},
            start_new_session=True,  # Ctrl-C goes to the parent alone
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.started = threading.Event()
        self._answers: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def solve(self, task: bytes, stopped: Callable[[], bool], abandoned: Callable[[], bool]) -> bytes:
        """A pickled Result for a pickled Task."""
        self._tell(task)
        told = False
        while not abandoned():
            if not told and stopped():
                self._tell(STOP)
                told = True
            with contextlib.suppress(queue.Empty):
                return self._answers.get(timeout=POLL_SECONDS) or pickle.dumps(Result(error=self._ending()))
        self.close()
        return pickle.dumps(Result(interrupted=True))

    def close(self) -> None:
        """Its solver processes end by themselves when it does."""
        self._process.kill()
        self._process.wait()
        self._listener.join()
        for pipe in (self._process.stdin, self._process.stdout):
            with contextlib.suppress(OSError):
                if pipe:
                    pipe.close()

    def _tell(self, message: object) -> None:
        pipe: Any = self._process.stdin
        with contextlib.suppress(OSError, ValueError):  # if it has died, the listener says so
            send(pipe, message)

    def _listen(self) -> None:
        assert self._process.stdout
        with contextlib.suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
            while True:
                message = pickle.load(self._process.stdout)
                if message == READY:
                    self.started.set()
                else:
                    self._answers.put(message)
        self._answers.put(None)
        self.started.set()

    def _ending(self) -> str:
        self.close()
        return f"its process ended with code {self._process.returncode}, which can mean that memory ran out"


def _import_path() -> list[str]:
    """This process's own, where an empty entry means the working folder."""
    return [entry or os.getcwd() for entry in sys.path]


class Local:
    """Processes that are reused from task to task, and replaced when they die."""

    def __init__(self, slots: int | None, signals: Signals) -> None:
        self.slots = slots or max(1, cores() // PROCESSES_IN_A_SOLVE)
        self._signals = signals
        self._children: list[Child] = []
        self._idle: queue.SimpleQueue[Child] = queue.SimpleQueue()

    def warm_up(self, tasks: int) -> None:
        """Start the processes for this many tasks, and wait until they are ready."""
        while len(self._children) < min(tasks, self.slots):
            self._idle.put(self._start())
        for child in self._children:
            while not (child.started.wait(POLL_SECONDS) or self._signals.stop.is_set()):
                continue

    def solve(self, task: Task) -> Result:
        child = self._take()
        try:
            answer = child.solve(pickle.dumps(task), self._signals.stop.is_set, self._signals.abandon.is_set)
        finally:
            self._idle.put(child)
        return pickle.loads(answer)

    def close(self) -> None:
        for child in self._children:
            child.close()

    def _take(self) -> Child:
        with contextlib.suppress(queue.Empty):
            while True:
                if (child := self._idle.get_nowait()).alive:
                    return child
        return self._start()

    def _start(self) -> Child:
        child = Child()
        self._children.append(child)
        return child
