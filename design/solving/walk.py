"""Neighbourhood search: free a part of a model, hold the rest at the best solution, and solve again."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from design.model.instance import Flags, Floats
from design.solving import tuning
from design.solving.models import EXACT, Model
from design.solving.pool import Effort, Job
from design.solving.run import NOISE, Run

Neighbourhood = Callable[[Model, Floats, float, np.random.Generator], Flags]
"""Given a model, its solution, a size near 1 and a random source, the columns to free."""

SEED = 2009
GROWTH = 1.15
ITERATIONS = 6000
"""The simplex iterations allowed for one step. Work is counted, not timed, so that a walk can be repeated."""


@dataclass(frozen=True)
class _Step:
    job: Job
    kind: int
    free: Flags
    base: Floats


class Walk:
    """Improves `solution` step by step. Steps may run side by side, but are always taken up in the order begun."""

    def __init__(self, run: Run, model: Model, solution: Floats, neighbourhoods: Sequence[Neighbourhood]) -> None:
        self.run, self.model, self.solution, self.neighbourhoods = run, model, solution, neighbourhoods
        self.value = model.milp.value(solution)
        self.steps = self.idle_steps = 0
        self._sizes = [1.0] * len(neighbourhoods)
        self._random = np.random.default_rng(SEED)
        self._pending: deque[_Step] = deque()

    def step(self, until: float, at_once: int, abandon: Callable[[], bool] = lambda: False) -> bool:
        """Keep `at_once` steps running, take up the oldest, and say whether it improved the solution."""
        while len(self._pending) < at_once:
            self._pending.append(self._begin(until))
        step = self._pending.popleft()
        result = self.run.wait(step.job, abandon=abandon)
        size = self._sizes[step.kind] * (GROWTH if result.status == "optimal" else 1 / GROWTH)
        self._sizes[step.kind] = float(np.clip(size, 0.1, 100))
        improved = result.x is not None and self._take(step, result.x)
        self.idle_steps = 0 if improved else self.idle_steps + 1
        return improved

    def close(self) -> None:
        while self._pending:
            self._pending.pop().job.stop()

    def _begin(self, until: float) -> _Step:
        kind = self.steps % len(self.neighbourhoods)
        self.steps += 1
        free = self.neighbourhoods[kind](self.model, self.solution, self._sizes[kind], self._random)
        effort = Effort(until, gap=1e-6, iterations=ITERATIONS, start=self.solution[free], tuning=tuning.STEP)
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
