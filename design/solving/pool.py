"""Solver processes that can be stopped at a deadline without losing what they have found."""

from __future__ import annotations

import contextlib
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from design.model.instance import Floats, Ints
from design.solving import worker
from design.solving.milp import Milp

WORKER = Path(__file__).with_name("worker.py")
GRACE_SECONDS = 0.15
"""How long a solver may run past its limit before its process is killed."""
POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Effort:
    """When a solve may stop, and what may help it.

    Every solver stops at `until` on the monotonic clock, at the `gap`, or after so many `nodes`. The rest is for
    HiGHS alone, and others do without:

    rounds: stop after this many of its checks for an interrupt, about one for each node or batch of cuts.
    target: stop at a solution this good.
    cutoff: stop a linear programme once it is known to be no better than this.
    start, basis: a solution to start from, or the basis of a similar linear programme.
    nudge: costs to add to a linear programme for a first pass only.
    dive: after a linear programme, round the columns ranked 2 and then those ranked 1, solving again each time.
    here: solve in this process, which saves starting one but would not survive a crash.
    tuning: options.
    """

    until: float
    gap: float = 0.0
    nodes: int | None = None
    rounds: int | None = None
    target: float = -np.inf
    cutoff: float = np.inf
    start: Floats | None = None
    basis: object = None
    nudge: Floats | None = None
    dive: Ints | None = None
    here: bool = False
    tuning: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Result:
    """`status` is running, optimal, infeasible, unbounded, cut off, limit or error. `x` is the best solution, if any.

    HiGHS also gives `row_dual` and `basis` for a linear programme.
    """

    status: str = "running"
    x: Floats | None = None
    bound: float = -np.inf
    row_dual: Floats | None = None
    basis: object = None
    message: str = ""


def as_task(milp: Milp) -> dict[str, Any]:
    """A model as the plain arrays that the worker reads."""
    names = ("cost", "offset", "row_lower", "row_upper", "lower", "upper", "integer")
    matrix = {"starts": milp.matrix.indptr, "rows": milp.matrix.indices, "values": milp.matrix.data}
    return {name: getattr(milp, name) for name in names} | matrix


class Job:
    """One solve. `result` is always the latest that is known."""

    def __init__(self, until: float, result: Result | None = None) -> None:
        self.until = until
        self.result = result or Result()
        self.process: subprocess.Popen[bytes] | None = None
        self._finished = threading.Event()
        self._halted = threading.Event()
        if result is not None:
            self._finished.set()

    @property
    def done(self) -> bool:
        return self._finished.is_set()

    def wait(self, meanwhile: Callable[[], None] = lambda: None) -> Result:
        """Block until the solver ends, or kill it once it has overshot."""
        while not self._finished.wait(min(POLL_SECONDS, max(self.until + GRACE_SECONDS - time.monotonic(), 0))):
            if time.monotonic() >= self.until + GRACE_SECONDS:
                self.stop()
            else:
                meanwhile()
        return self.result

    def ends_within(self, seconds: float) -> bool:
        return self._finished.wait(min(seconds, max(self.until - time.monotonic(), 0)))

    def stop(self) -> Result:
        if not self.done:
            self._halted.set()
            if self.process is not None:
                self.process.kill()
                self.process.wait()  # or, if it had just answered, it could pass for idle and be given the next job
            self._finished.wait()
        return self.result

    def solve_here(self, task: dict[str, Any]) -> None:
        """Solve a small integer model with HiGHS in this process; runs in a thread of its own."""

        def take(report: dict[str, Any]) -> None:
            self.result = replace(self.result, **report)

        try:
            take(worker.run_highs(task | {"halted": self._halted}, take))
        except Exception as error:
            take({"status": "error", "message": f"{type(error).__name__}: {error}"})
        finally:
            self._finished.set()

    def converse(self, process: subprocess.Popen[bytes], task: dict[str, Any]) -> None:
        """Send the task and follow the reports; runs in a thread of its own."""
        assert process.stdin
        assert process.stdout
        try:
            pickle.dump(task, process.stdin, pickle.HIGHEST_PROTOCOL)
            process.stdin.flush()
            while self.result.status == "running":
                self.result = replace(self.result, **pickle.load(process.stdout))
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            process.kill()
            ending = f"its process ended with code {process.wait()}, which can mean that memory ran out"
            self.result = replace(self.result, status="limit" if self._halted.is_set() else "error", message=ending)
        finally:
            self._finished.set()


class Pool:
    """Starts processes as they are needed, reuses them, and leaves none behind when it is closed.

    They are plain subprocesses, so notebooks, scripts without a main guard and Dask workers can all use them.
    """

    def __init__(self, solver: str) -> None:
        self.solver = solver
        self._jobs: dict[subprocess.Popen[bytes], Job | None] = {}
        self._here: Job | None = None

    def warm_up(self) -> None:
        """Start a process now, so that it is ready when the first model is."""
        self._idle_process()

    def submit(self, milp: Milp, effort: Effort) -> Job:
        seconds = effort.until - time.monotonic()
        if milp.plainly_infeasible:
            return Job(effort.until, Result("infeasible"))
        if not len(milp.cost):
            return Job(effort.until, Result("optimal", np.zeros(0), milp.offset))
        if seconds <= 0:
            return Job(effort.until, Result("limit"))
        task = as_task(milp) | vars(effort) | {"solver": self.solver, "seconds": seconds}
        job = Job(effort.until)
        if effort.here and self.solver == "HIGHS" and milp.integer.any():
            threading.Thread(target=job.solve_here, args=(task,), daemon=True).start()
            self._here = job
            return job
        job.process = self._idle_process()
        threading.Thread(target=job.converse, args=(job.process, task), daemon=True).start()
        self._jobs[job.process] = job
        return job

    def stop_jobs(self) -> None:
        for job in filter(None, [*self._jobs.values(), self._here]):
            job.stop()

    def close(self) -> None:
        self.stop_jobs()
        for process in list(self._jobs):
            self._discard(process)

    def _discard(self, process: subprocess.Popen[bytes]) -> None:
        del self._jobs[process]
        process.kill()
        process.wait()
        for pipe in filter(None, (process.stdin, process.stdout)):
            with contextlib.suppress(OSError):
                pipe.close()

    def _idle_process(self) -> subprocess.Popen[bytes]:
        for process, job in list(self._jobs.items()):
            if job is None or job.done:
                if process.poll() is None:
                    return process
                self._discard(process)
        process = subprocess.Popen(
            [sys.executable, "-P", str(WORKER)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            start_new_session=True,  # Ctrl-C goes to us alone
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._jobs[process] = None
        return process
