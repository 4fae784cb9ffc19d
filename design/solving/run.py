"""What every stage of one solve shares: the instance, the solver processes, the clock and the best plan so far."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from design.model.formulation import Goal
from design.model.instance import Instance
from design.model.routes import Routes
from design.solving.draft import Draft
from design.solving.milp import Milp
from design.solving.pool import Effort, Job, Pool, Result
from design.solving.progress import Progress

FINISHING_SHARE = 0.04
"""How far past the time limit a solution may still be turned into a plan."""
FINISHING_SECONDS_WHEN_STOPPED = 5.0
NOISE = 1e-9


def relative_gap(value: float, bound: float) -> float:
    """How far below `value` the optimum may lie, as a share of it."""
    if value - bound <= NOISE * max(abs(value), 1):
        return 0.0
    return (value - bound) / max(abs(value), abs(bound)) if np.isfinite(value - bound) else np.inf


class Run:
    """One call to `solve`. Ctrl-C or a solver crash ends its searches, but lets what they found be finished."""

    def __init__(self, instance: Instance, routes: Routes, pool: Pool, seconds: float, progress: Progress) -> None:
        self.instance, self.routes, self.pool, self.progress = instance, routes, pool, progress
        self.started = progress.started
        self.until = self.started + seconds
        self.finish_by = self.until + FINISHING_SHARE * seconds
        self.interrupted = self.too_large = False
        self.crash = ""
        self.notes: list[str] = []

    @property
    def stopping(self) -> bool:
        return self.interrupted or bool(self.crash)

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def submit(self, milp: Milp, effort: Effort) -> Job:
        return self.pool.submit(milp, replace(effort, until=0.0) if self.stopping else effort)

    def wait(
        self, job: Job, watched: Milp | None = None, *, until: float = np.inf, abandon: Job | None = None
    ) -> Result:
        """Wait for a search, but not past `until` or the end of the job `abandon`.

        If `watched` is its model, progress shows the job's own best value and bound.
        """
        job.until = min(job.until, until)

        def meanwhile() -> None:
            if self.stopping or (abandon is not None and abandon.done):
                job.stop()
            if watched is not None:
                result = job.result
                self.progress.glimpse(np.inf if result.x is None else watched.value(result.x), result.bound)
            self.progress.tick()

        return self._noted(job.wait(meanwhile))

    def solve(self, milp: Milp, effort: Effort) -> Result:
        return self.wait(self.submit(milp, effort))

    def finish(self, milp: Milp, until: float = np.inf, **effort: Any) -> Result:
        """A short solve on the way from a solution to a plan, which goes ahead even after Ctrl-C."""
        job = self.pool.submit(milp, Effort(min(until, self.finish_by), **effort))

        def meanwhile() -> None:
            job.until = min(job.until, self.finish_by)
            self.progress.tick()

        return self._noted(job.wait(meanwhile))

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """The first Ctrl-C stops the search in good order; a second, or one that we cannot handle, abandons it."""

        def handle(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True
            self._hurry()

        ours = threading.current_thread() is threading.main_thread()
        ours = ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if ours:
            signal.signal(signal.SIGINT, handle)
        try:
            yield
        except KeyboardInterrupt:
            self.interrupted = True
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)

    def _hurry(self) -> None:
        self.finish_by = min(self.finish_by, time.monotonic() + FINISHING_SECONDS_WHEN_STOPPED)

    def _noted(self, result: Result) -> Result:
        if result.status == "error" and not self.crash:
            self.crash = result.message
            self._hurry()
        return result


@dataclass
class Search:
    """The pursuit of one goal until a time: its plans, from first to best, and the bound that has been proved.

    A search over a restricted model has a `bound` of its own that says nothing about the scenario.
    """

    run: Run
    goal: Goal
    gap: float
    until: float
    bound: float = 0.0
    drafts: list[Draft] = field(default_factory=list)
    unbounded: bool = False

    @property
    def best(self) -> Draft | None:
        return self.drafts[-1] if self.drafts else None

    @property
    def value(self) -> float:
        return np.inf if self.best is None else self.value_of(self.best)

    @property
    def infeasible(self) -> bool:
        return self.best is None and self.bound == np.inf

    @property
    def settled(self) -> bool:
        return self.infeasible or self.within_gap(self.value)

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.run.stopping else self.until - time.monotonic()

    @property
    def over(self) -> bool:
        return self.settled or self.seconds_left <= 0

    @property
    def target(self) -> float:
        """A value that would settle the search."""
        return self.bound / (1 - self.gap) if 0 < self.bound < np.inf else -np.inf

    def within_gap(self, value: float) -> bool:
        return value < np.inf and relative_gap(value, self.bound) <= self.gap + NOISE

    def value_of(self, draft: Draft) -> float:
        return float(self.goal.value(draft.co2, draft.time)) + self.goal.extra * draft.extra

    def share(self, share: float) -> float:
        """The time at which this share of what is left will have gone."""
        return time.monotonic() + share * max(self.seconds_left, 0)

    def offer(self, draft: Draft | None) -> None:
        if draft is not None and self.goal.admits(draft.co2, draft.time):
            value = self.value_of(draft)
            if value + NOISE * abs(value) < self.value:
                self.drafts.append(draft)

    def learn(self, result: Result) -> None:
        """Take the bound from a model that leaves out no plan. Where a plan is in hand, "infeasible" is false."""
        self.unbounded |= result.status == "unbounded"
        if result.status == "infeasible":
            self.bound = np.inf if self.best is None else self.bound
        elif result.bound < np.inf:
            self.bound = max(self.bound, result.bound)

    def restricted(self, share: float = 1.0) -> Search:
        """A search for the same goal whose proofs stay with it. Offer its best plan back when it is over."""
        return replace(self, until=self.share(share), drafts=self.drafts[-1:])

    def announce(self, stage: str) -> None:
        self.run.progress.follow(stage, lambda: (self.value, self.bound))
