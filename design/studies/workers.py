"""Run many solves side by side, here or on a cluster, and stop them in good order on Ctrl-C."""

from __future__ import annotations

import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent import futures
from contextlib import ExitStack, closing, contextmanager
from itertools import islice
from numbers import Integral
from typing import Any, TypeVar

from design.plan.wording import number
from design.solving.request import Request
from design.studies.cluster import Cluster
from design.studies.local import Local
from design.studies.tasks import POLL_SECONDS, Result, Signals, Task
from emissions.errors import printable, warn

Key = TypeVar("Key")

MOST_WORKERS = 1000


def whole_number(request: Request, name: str, value: Any, least: int, most: int) -> None:
    """Refuse anything but None, which asks for the default, or a whole number in the range."""
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if value is not None and not (whole and least <= value <= most):
        request.refuse(name, value, f"must be a whole number from {least} to {most:,}")


def check_workers(request: Request, workers: Any, scheduler: Any) -> None:
    whole_number(request, "workers", workers, 1, MOST_WORKERS)
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        request.refuse("scheduler", scheduler, "must be an address, such as tcp://127.0.0.1:8786")


class Workers:
    """Solves up to `slots` tasks at once. Get one from `open_workers`."""

    def __init__(self, place: Local | Cluster, threads: futures.Executor, signals: Signals, progress: bool) -> None:
        self.slots, self.warm_up = place.slots, place.warm_up
        self._place, self._threads, self._signals, self._progress = place, threads, signals, progress
        self._started = time.monotonic()

    @property
    def interrupted(self) -> bool:
        return self._signals.stop.is_set()

    def run(self, tasks: Iterable[tuple[Key, Task]]) -> Iterator[tuple[Key, Result]]:
        """Results as they come. A task is drawn only when a slot is free, and none is after an interruption.

        Progress lines name a task by `str` of its key.
        """
        waiting = iter(tasks)
        running: dict[futures.Future[Result], Key] = {}
        while True:
            for key, task in () if self.interrupted else islice(waiting, self.slots - len(running)):
                running[self._threads.submit(self._place.solve, task)] = key
            if not running:
                return
            for future in futures.wait(running, POLL_SECONDS, futures.FIRST_COMPLETED).done:
                key, result = running.pop(future), future.result()
                for message in result.warnings:
                    warn(message)
                self.say(f"{key}: {_in_brief(result)}")
                yield key, result

    def say(self, line: str) -> None:
        if self._progress:
            print(f"{time.monotonic() - self._started:5.0f} s  {printable(line)}", file=sys.stderr, flush=True)


@contextmanager
def open_workers(slots: int | None, scheduler: str | None, progress: bool) -> Iterator[Workers]:
    """Inside, Ctrl-C makes each running solve return its best plan, and a second one abandons them.

    No process is left behind, however the block ends.
    """
    signals = Signals()
    place = Local(slots, signals) if scheduler is None else Cluster(scheduler, slots, signals)
    with ExitStack() as stack:
        stack.enter_context(_catching_interrupts(signals))
        stack.enter_context(closing(place))
        threads = stack.enter_context(futures.ThreadPoolExecutor(place.slots))
        stack.callback(signals.abandon.set)
        yield Workers(place, threads, signals, progress)


@contextmanager
def _catching_interrupts(signals: Signals) -> Iterator[None]:
    def handle(*_: object) -> None:
        if signals.abandon.is_set() and signals.stop.is_set():
            raise KeyboardInterrupt
        (signals.abandon if signals.stop.is_set() else signals.stop).set()

    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _in_brief(result: Result) -> str:
    plan = result.plan
    if result.error or plan is None:
        return f"failed: {result.error}" if result.error else "interrupted"
    figures = f", {number(plan.co2_kg, 5)} kg, time value {number(plan.time_value, 5)}" if plan.found else ""
    return f"{plan.status}{figures}"
