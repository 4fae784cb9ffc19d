"""Neighbourhood search: free a part of a model, hold the rest at the best solution, and solve again."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from design.model.instance import Flags, Floats
from design.solving import tuning
from design.solving.models import EXACT, Model
from design.solving.pool import Effort, Job, Result
from design.solving.run import NOISE, Run

Neighbourhood = Callable[[Model, Floats, float, np.random.Generator], Flags]
"""Given a model, its solution, a size near 1 and a random source, the columns to free."""

SEED = 2009
GROWTH = 1.15
SECONDS_BEFORE_WALKING_BESIDE = 1.0
ROUNDS = 100
"""The solver's rounds allowed for one step. Work is counted, not timed, so that a walk can be repeated."""


@dataclass(frozen=True)
class _Step:
    job: Job
    kind: int
    free: Flags
    base: Floats


class Walk:
    """Improves `solution` step by step. Steps may run side by side, but are always taken up in the order begun."""

    def __init__(
        self,
        run: Run,
        model: Model,
        solution: Floats,
        neighbourhoods: Sequence[Neighbourhood],
        columns: Flags | bool = True,
    ) -> None:
        """Only `columns` are ever freed."""
        self.run, self.model, self.solution = run, model, solution
        self.value = model.milp.value(solution)
        self._neighbourhoods, self.columns = neighbourhoods, columns
        self._sizes = [1.0] * len(neighbourhoods)
        self._random = np.random.default_rng(SEED)
        self._pending: deque[_Step] = deque()
        self._begun = 0

    def until_idle(
        self, until: float, patience: int, enough: Callable[[float], bool], bounding: Job | None = None
    ) -> None:
        """Walk two steps at a time until `patience` steps in a row bring nothing, or the value is `enough`.

        Progress shows the bound of the job `bounding`, which runs meanwhile.
        """
        idle = 0
        while idle < patience and not enough(self.value) and self._has_time(until):
            idle = 0 if self._step(until, at_once=2) else idle + 1
            self.run.progress.glimpse(self.value, -np.inf if bounding is None else bounding.result.bound)
        self._drop_pending()

    def beside(self, proof: Job, *, shows_bound: bool) -> Result:
        """Walk for as long as a proof runs, and return the proof's result.

        How far the walk gets depends on the clock, so use its solution only if the proof was cut short.
        """
        proof.ends_within(SECONDS_BEFORE_WALKING_BESIDE)
        while not proof.done and self._has_time(proof.until):
            self._step(proof.until, at_once=1, abandon=proof)
            self.run.progress.glimpse(self.value, proof.result.bound if shows_bound else -np.inf)
        self._drop_pending()
        return self.run.wait(proof)

    def _has_time(self, until: float) -> bool:
        return not self.run.stopping and time.monotonic() < until

    def _step(self, until: float, at_once: int, abandon: Job | None = None) -> bool:
        """Keep `at_once` steps running, take up the oldest, and say whether it improved the solution."""
        while len(self._pending) < at_once:
            self._pending.append(self._begin(until))
        step = self._pending.popleft()
        result = self.run.wait(step.job, abandon=abandon)
        size = self._sizes[step.kind] * (GROWTH if result.status == "optimal" else 1 / GROWTH)
        self._sizes[step.kind] = float(np.clip(size, 0.1, 100))
        return result.x is not None and self._take(step, result.x)

    def _drop_pending(self) -> None:
        while self._pending:
            self._pending.pop().job.stop()

    def _begin(self, until: float) -> _Step:
        kind = self._begun % len(self._neighbourhoods)
        self._begun += 1
        free = self.columns & self._neighbourhoods[kind](self.model, self.solution, self._sizes[kind], self._random)
        effort = Effort(until, gap=1e-6, rounds=ROUNDS, start=self.solution[free], tuning=tuning.STEP)
        return _Step(self.run.submit(self.model.milp.part(free, self.solution), effort), kind, free, self.solution)

    def _take(self, step: _Step, x: Floats) -> bool:
        """The solution may have moved since the step began; if the two changes fit together, keep both."""
        milp = self.model.milp
        found = step.base.copy()
        found[step.free] = np.where(milp.integer[step.free], np.rint(x), x)
        both = self.solution + (found - step.base)
        before = self.value
        for candidate in (found, both):
            value = milp.value(candidate)
            inside = (candidate >= milp.lower - EXACT).all() and (candidate <= milp.upper + EXACT).all()
            if value < self.value - NOISE * abs(self.value) and inside and milp.violation(candidate) <= 5 * EXACT:
                self.solution, self.value = candidate, value
        return self.value < before
