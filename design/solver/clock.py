"""The clock of a search, which counts either seconds or work, and tasks as they stand at its time.

When it counts work, each task stamps its reports with the work that it had done. The search sees a report only once its
own clock has reached that stamp, and waits for a task that is behind. So it meets the same events in the same order,
however busy the machine is.
"""

from __future__ import annotations

import math
import queue
import threading
import time
from contextlib import suppress
from typing import Any, Generic

from design.solver.processes import POLL_SECONDS, Job, Pool, Result


class Clock:
    """Seconds since it was made or, if it goes `by_work`, those that the work would take on two ordinary cores.

    It stops counting work once `interrupt` is set or the `limit` has passed, which is always in real seconds.
    """

    def __init__(self, pool: Pool, *, by_work: bool = False, limit: float = math.inf) -> None:
        self.pool, self.by_work, self.limit, self.interrupt = pool, by_work, limit, threading.Event()
        self._started, self._work, self._offset = time.monotonic(), 0.0, 0.0

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def now(self) -> float:
        return self._work if self.by_work else self.seconds + self._offset

    def spend(self, seconds: float) -> None:
        """Count work that was done in this process."""
        self._work += seconds

    def stop_counting_work(self) -> None:
        """Go on from the present time in real seconds."""
        if self.by_work:
            self.by_work, self._offset = False, self._work - self.seconds

    def submit(self, module: str, arguments: tuple[Any, ...], result: Result) -> Task[Result]:
        return Task(self, self.pool.submit(module, arguments, result, math.inf, by_work=self.by_work))

    def finished(self, result: Result) -> Task[Result]:
        return Task(self, Job(result))


class Task(Generic[Result]):
    """A job as it stands at the clock's time."""

    def __init__(self, clock: Clock, job: Job[Result]) -> None:
        self._clock, self._job, self._began = clock, job, clock.now
        self._seen: tuple[float, Result, bool] = (0.0, job.result, False)
        self._ahead: tuple[float, Result, bool] | None = None

    @property
    def result(self) -> Result:
        return self._at(self._clock.now)[1]

    @property
    def done(self) -> bool:
        return self._at(self._clock.now)[2]

    @property
    def error(self) -> str:
        return self._job.error if self.done else ""

    def wait(self, seconds: float) -> None:
        """Let so much time pass, or less if the task ends."""
        clock = self._clock
        if self._job.log is None or not clock.by_work:
            self._job.ends_within(seconds)
        else:
            work, _, done = self._at(clock.now + seconds)
            clock.spend(max(self._began + work - clock.now, 0.0) if done else seconds)

    def kill(self) -> Result:
        """End the task, with what it had reported by now."""
        work, result, _ = self._at(self._clock.now)
        self._job.kill()
        self._seen = work, result, True
        return result

    def _at(self, now: float) -> tuple[float, Result, bool]:
        """The last report up to a time. Only the first one after it shows that there is no other."""
        job, clock = self._job, self._clock
        while job.log is not None and clock.by_work and not self._seen[2]:
            if self._ahead is None:
                with suppress(queue.Empty):
                    self._ahead = job.log.get(timeout=POLL_SECONDS)
                if clock.interrupt.is_set() or clock.seconds > clock.limit:
                    clock.stop_counting_work()
            elif self._began + self._ahead[0] <= now + 1e-9:
                self._seen, self._ahead = self._ahead, None
            else:
                return self._seen
        if self._seen[2]:
            return self._seen
        done = job.done  # before the result, which is then final
        return 0.0, job.result, done
