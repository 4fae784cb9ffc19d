"""The state of a search: its incumbent, its certified bound, and the time that it has left."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from design.model.instance import Instance
from design.model.objective import Cap, Objective
from design.model.problem import Problem
from design.model.rates import Rates
from design.parameters import Parameters
from design.search.context import Context, Stop
from design.search.solution import Solution
from design.solver import jobs
from design.solver.clock import Task
from design.solver.milp import Milp
from design.solver.processes import GRACE_SECONDS, POLL_SECONDS
from design.solver.task import Answer, Controls
from design.tolerances import BOUND, ROUNDING, WORTHWHILE

Result = TypeVar("Result")


def relative_gap(value: float, bound: float) -> float:
    """How far below `value` the optimum may lie, as a share of it."""
    if value < np.inf and value - bound <= ROUNDING * max(abs(value), 1):
        return 0.0
    return (value - bound) / max(abs(value), abs(bound)) if np.isfinite(value - bound) else np.inf


def contradicts(bound: float, value: float) -> bool:
    """Whether a bound lies above a plan's value by more than the solver's tolerances can explain."""
    return bound > value + BOUND * max(abs(value), 1)


@dataclass
class Search:
    """The pursuit of one objective until a deadline on the context's clock. `solutions` run from first to best.

    reserve: seconds to leave unused, but only once there is a plan.
    patience: seconds without a better plan after which it has stalled.
    parent: the search that this one works for. It is offered every plan, and never a bound.
    closest: what the best attempt lacked, as the sum of its excesses and as sentences.
    """

    context: Context
    problem: Problem
    objective: Objective
    gap: float
    deadline: float
    reserve: float = 0.0
    patience: float = np.inf
    parent: Search | None = None
    solutions: list[Solution] = field(default_factory=list)
    bound: float = -np.inf
    closest: tuple[float, list[str]] = (np.inf, [])
    unbounded: bool = False

    def __post_init__(self) -> None:
        self._seen_value, self._seen_bound = self.value, -np.inf
        self._last_gain = self.value, self.now

    @property
    def instance(self) -> Instance:
        return self.problem.instance

    @property
    def parameters(self) -> Parameters:
        return self.context.parameters

    @cached_property
    def rates(self) -> Rates:
        """Those of what is minimised."""
        return self.instance.weighted(self.objective.weights)

    @cached_property
    def capped_rates(self) -> Rates:
        return self.instance.weighted(self.objective.capped)

    @property
    def cap_on_time(self) -> Cap | None:
        """The first cap on a measure that prices time."""
        return next((cap for cap in self.objective.caps if self.instance.weighted(cap.weights).prices_time), None)

    @property
    def timing_is_free(self) -> bool:
        """Whether any timetable with enough room on each link is as good as any other with the same runs."""
        return self.problem.freight_can_wait and not (self.rates.prices_time or self.capped_rates.prices_time)

    @property
    def best(self) -> Solution | None:
        return self.solutions[-1] if self.solutions else None

    @property
    def value(self) -> float:
        return np.inf if self.best is None else self.objective.value(self.best.totals)

    @property
    def target(self) -> float:
        """A value that would settle the search."""
        return self.bound / (1 - self.gap) if 0 < self.bound < np.inf else -np.inf

    @property
    def infeasible(self) -> bool:
        return self.best is None and self.bound == np.inf

    @property
    def settled(self) -> bool:
        return self.infeasible or self.within_gap(self.value)

    def within_gap(self, value: float) -> bool:
        return relative_gap(value, self.bound) <= self.gap + ROUNDING

    def offer(self, solution: Solution | None) -> None:
        """The one gate: a solution becomes the incumbent if it is the best so far, and keeps every cap and limit."""
        if solution is None:
            return
        value = self.objective.value(solution.totals)
        better = value + ROUNDING * abs(value) < self.value
        if better and self.objective.admits(solution.totals) and solution.keeps(self.problem):
            self.solutions.append(solution)
            self.report(value)
        if self.parent is not None:
            self.parent.offer(solution)

    def certify(self, bound: float) -> None:
        """Raise the bound. Only a relaxation that leaves out none of this search's plans may do so."""
        self.bound = max(self.bound, bound)

    def report(self, value: float = np.inf, bound: float = -np.inf) -> None:
        """Take note, for progress and stalling, of figures that a stage has reached but not yet handed over."""
        self._seen_value, self._seen_bound = min(value, self._seen_value), max(bound, self._seen_bound)
        if value + WORTHWHILE * abs(value) < self._last_gain[0]:
            self._last_gain = value, self.now
        if self.parent is None:
            self.context.progress.update(self.context.stage, self._seen_value, max(self.bound, self._seen_bound))
        else:
            self.parent.report(value if self.objective == self.parent.objective else np.inf)

    def keep_patient(self) -> None:
        """Do not count the time so far as stalling."""
        self._last_gain = self._last_gain[0], self.now
        if self.parent is not None:
            self.parent.keep_patient()

    def restricted(self, problem: Problem | None = None, share: float = 1.0) -> Search:
        """A search for the same objective among only some of the plans, with a share of the time left."""
        kept = [best for best in self.solutions[-1:] if problem is None or best.keeps(problem)]
        inner = replace(self, deadline=self.share(share), reserve=0.0, parent=self, solutions=kept)
        inner.problem = problem or self.problem
        return inner

    def redirected(self, objective: Objective, gap: float, share: float, problem: Problem | None = None) -> Search:
        """A search for another objective, whose plans may serve this one."""
        return Search(self.context, problem or self.problem, objective, gap, self.share(share), parent=self)

    @property
    def now(self) -> float:
        return self.context.clock.now

    @property
    def until(self) -> float:
        return self.deadline - (self.reserve if self._seen_value < np.inf else 0.0)

    @property
    def seconds_left(self) -> float:
        return max(self.until - self.now, 0.0)

    def share(self, share: float) -> float:
        """The time at which this share of what is left will have gone."""
        return self.now + share * self.seconds_left

    @property
    def halted(self) -> Stop | None:
        """The reason, other than a proof or its own deadline, why its solvers must stop at once."""
        if self.context.clock.interrupt.is_set():
            return Stop.INTERRUPTED
        if self.context.failure:
            return Stop.FAILED
        if self.parameters.effort and self.context.out_of_time:
            return Stop.TIME
        if self.parent is not None:
            return self.parent.halted
        return Stop.STALLED if self.now > self._last_gain[1] + self.patience else None

    @property
    def stop(self) -> Stop | None:
        """Why it is over, or None if it is not."""
        if self.settled or (self.parent is not None and self.parent.settled):
            return Stop.PROVED
        return self.halted or (None if self.seconds_left else Stop.TIME)

    @property
    def over(self) -> bool:
        return self.stop is not None

    def submit(self, milp: Milp, controls: Controls) -> Task[Answer]:
        controls = replace(controls, until=0.0 if self.halted else controls.until, seed=self.parameters.seed)
        return jobs.submit(self.context.clock, self.parameters.solver, milp, controls)

    def solve(self, milp: Milp, controls: Controls) -> Answer:
        return self.wait(self.submit(milp, controls), controls.until)

    def wait(self, task: Task[Result], until: float = np.inf, meanwhile: Callable[[], Any] = lambda: None) -> Result:
        """Wait for a task, but not past `until` or the search's time, nor once `meanwhile` returns true."""
        while not (task.done or self.halted or meanwhile() or self.now > min(until, self.until) + GRACE_SECONDS):
            task.wait(POLL_SECONDS)
            self.report()
        return self.end(task)

    def finish(self, milp: Milp, controls: Controls, at_least_until: float = 0.0) -> Answer:
        """A short solve on the way from a solver's answer to a plan, which goes ahead even if the search is over."""

        def until() -> float:
            return min(controls.until, max(self.context.finish_by, at_least_until))

        task = jobs.submit(self.context.clock, self.parameters.solver, milp, replace(controls, until=until()))
        while not (task.done or self.now > until() + GRACE_SECONDS):
            task.wait(POLL_SECONDS)
            self.report()
        return self.end(task)

    def end(self, task: Task[Result]) -> Result:
        """A task's result, after stopping it if it still runs. If it has failed, so has the stage."""
        self.context.failure = self.context.failure or task.error
        return task.kill()
