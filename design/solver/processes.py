"""The one way to run work in another process, and to stop it at a deadline without losing what it has reported.

They are plain subprocesses, so a notebook, a script without a main guard and a Dask worker can all start them.
Every wait for one has a time-out.
"""

from __future__ import annotations

import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, Generic, TypeVar

from design.solver import child

Result = TypeVar("Result")

POLL_SECONDS = 0.1
"""How often a wait looks up, for Ctrl-C and progress."""
GRACE_SECONDS = 0.15
"""How long a job may run past its deadline before it is killed. A solver that is nearly on time saves a new process."""
SECONDS_TO_END = 5.0
"""How long to wait for a killed process to be gone."""
SECONDS_TO_START = 120.0
"""How long to wait for a process's imports, which a virus scanner can slow down a lot."""


class Job(Generic[Result]):
    """One task. `result` is a dataclass with the latest of all that it has reported; `error` says why it failed.

    If the task goes by work, `log` takes its work, its result and whether it has ended, at every report.
    """

    def __init__(
        self, result: Result, until: float = 0.0, process: _Process | None = None, *, by_work: bool = False
    ) -> None:
        """Without a process, the job is done and `result` is final."""
        self.result, self.until, self.error = result, until, ""
        self.log: queue.SimpleQueue[tuple[float, Result, bool]] | None = queue.SimpleQueue() if by_work else None
        self._process, self._ended, self._killed = process, threading.Event(), False
        if process is None:
            self._ended.set()

    @property
    def done(self) -> bool:
        return self._ended.is_set()

    def wait(self, meanwhile: Callable[[], None] = lambda: None) -> Result:
        """Block until the task ends, or kill it once it has passed `until`."""
        while not self._ended.wait(min(POLL_SECONDS, max(self.until + GRACE_SECONDS - time.monotonic(), 0))):
            if time.monotonic() >= self.until + GRACE_SECONDS:
                self.kill()
            else:
                meanwhile()
        return self.result

    def ends_within(self, seconds: float) -> bool:
        return self._ended.wait(max(min(seconds, self.until - time.monotonic()), 0))

    def ask_to_stop(self) -> None:
        """Ask the task to end soon, with the best that it has."""
        if self._process is not None and not self.done:
            self._process.send(child.STOP)

    def kill(self) -> Result:
        if self._process is not None and not self.done:
            self._killed = True
            self._process.close()
            self._ended.set()
        return self.result

    def _receive(self, kind: str, content: Any, work: float = 0.0) -> None:
        if kind == child.REPORT:
            self.result = replace(self.result, **content)  # type: ignore[type-var]
        elif not self.done:
            self.error = content if kind == child.FAILED and not self._killed else ""
            self._ended.set()
        if self.log is not None:
            self.log.put((work, self.result, self.done))


class _Process:
    """A child that performs the tasks of one module, one at a time. Threads do the reading and writing."""

    def __init__(self, module: str) -> None:
        self.module, self.alive, self.ready = module, True, threading.Event()
        self.job: Job[Any] | None = None
        path = os.pathsep.join(str(entry) or os.getcwd() for entry in sys.path)
        self._popen = subprocess.Popen(
            [sys.executable, "-P", "-m", child.__name__, module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": path},
            start_new_session=True,  # Ctrl-C goes to the parent alone
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._outbox: queue.SimpleQueue[bytes | str | None] = queue.SimpleQueue()
        self._lock, self._ending = threading.Lock(), ""
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        threading.Thread(target=self._write, daemon=True).start()

    @property
    def idle(self) -> bool:
        return self.alive and (self.job is None or self.job.done)

    def begin(self, job: Job[Any], task: bytes) -> None:
        with self._lock:
            self.job = job
            if self._ending:
                job._receive(child.FAILED, self._ending)
        self.send(task)

    def send(self, message: bytes | str) -> None:
        self._outbox.put(message)

    def close(self) -> None:
        """Its own children end by themselves when it does."""
        self.alive = False
        self._popen.kill()
        self._reader.join(SECONDS_TO_END)

    def _write(self) -> None:
        assert self._popen.stdin
        with suppress(OSError), self._popen.stdin as pipe:  # if the child has died, the reader says so
            while (message := self._outbox.get()) is not None:
                pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
                pipe.flush()

    def _read(self) -> None:
        assert self._popen.stdout
        reason = ""
        with suppress(Exception), self._popen.stdout as pipe:  # a pickle that was cut short can raise nearly anything
            while True:
                kind, content, work = pickle.load(pipe)
                if kind == child.READY:
                    self.ready.set()
                elif not self.ready.is_set():
                    reason = content
                elif self.job is not None:
                    self.job._receive(kind, content, work)
        self.alive = False
        self._outbox.put(None)
        self._popen.kill()
        with suppress(subprocess.TimeoutExpired):
            self._popen.wait(SECONDS_TO_END)
        with self._lock:
            code = self._popen.returncode
            self._ending = reason or f"its process ended with code {code}, which can mean that memory ran out"
            if self.job is not None:
                self.job._receive(child.FAILED, self._ending)
        self.ready.set()


class Pool:
    """Starts processes as they are needed, reuses them, and leaves none behind when it is closed."""

    def __init__(self) -> None:
        self._processes: list[_Process] = []
        self._lock = threading.Lock()

    def warm_up(self, module: str, count: int = 1) -> None:
        """Have this many processes for a module, so that they are ready when its first tasks are."""
        with self._lock:
            present = sum(process.alive and process.module == module for process in self._processes)
            self._processes += [_Process(module) for _ in range(count - present)]

    def is_ready(self, module: str) -> bool:
        """Whether some process has finished importing a module."""
        return any(each.alive and each.module == module and each.ready.is_set() for each in self._processes)

    def wait_until_ready(self, stopped: Callable[[], bool]) -> None:
        """Wait for the imports of every process, so that they do not count against a time limit."""
        until = time.monotonic() + SECONDS_TO_START
        for process in list(self._processes):
            while not (process.ready.wait(POLL_SECONDS) or stopped() or time.monotonic() > until):
                continue

    def submit(
        self, module: str, arguments: tuple[Any, ...], result: Result, until: float, *, by_work: bool = False
    ) -> Job[Result]:
        """Call `perform(parent, *arguments)` of a module. Its reports change the fields of the dataclass `result`."""
        task = pickle.dumps((by_work, arguments), pickle.HIGHEST_PROTOCOL)
        with self._lock:
            self._processes = [process for process in self._processes if process.alive]
            process = next((process for process in self._processes if process.idle and process.module == module), None)
            if process is None:
                self._processes.append(process := _Process(module))
            job = Job(result, until, process, by_work=by_work)
            process.begin(job, task)
        return job

    def kill_jobs(self) -> None:
        for process in list(self._processes):
            if process.job is not None:
                process.job.kill()

    def close(self) -> None:
        self.kill_jobs()
        for process in list(self._processes):
            process.close()
