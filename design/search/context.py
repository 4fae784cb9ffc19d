"""What all the searches of one solve share: the problem, the parameters, the clock and the record."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from design.model.custom import Customise
from design.model.problem import Problem
from design.parameters import Parameters
from design.scenario import Scenario
from design.search.customising import problem_of
from design.search.interrupts import catching_interrupts
from design.search.progress import Progress
from design.solver import jobs
from design.solver.clock import Clock
from design.solver.processes import Pool


class Stop(StrEnum):
    """Why a stage ended."""

    PROVED = "proved"
    PROVED_IN_PART = "proved among the plans that it tried"
    SAME_FREQUENCIES = "proved with these frequencies"
    FINISHED = "finished"
    STALLED = "stalled"
    TIME = "time limit"
    TOO_LARGE = "too large"
    INTERRUPTED = "interrupted"
    FAILED = "failed"


class Entry(NamedTuple):
    """A stage that ran. `reason` is a sentence on a failure, or on a model that was too large."""

    stage: str
    stop: Stop
    reason: str = ""


@dataclass
class Context:
    """`failure` is the reason why the present stage has failed, if it has."""

    problem: Problem
    parameters: Parameters
    clock: Clock
    progress: Progress
    stage: str = ""
    failure: str = ""
    record: list[Entry] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _finish_by: float = math.inf

    @cached_property
    def random(self) -> np.random.Generator:
        return np.random.default_rng(self.parameters.seed)

    @property
    def small(self) -> bool:
        return self.problem.size <= self.parameters.sizes.small

    @property
    def large(self) -> bool:
        return self.problem.size > self.parameters.sizes.large

    @property
    def deadline(self) -> float:
        """When the searches end. Checking the plan and making its tables is left time for, within reason."""
        budget = self.parameters.budget
        return budget - min(self.parameters.seconds_to_check * len(self.problem.instance.demands.name), budget / 4)

    @property
    def out_of_time(self) -> bool:
        return self.clock.seconds > self.clock.limit

    @property
    def finish_by(self) -> float:
        """The time after which not even a solver's answer is turned into a plan."""
        given, now = self.parameters, self.clock.now
        if self.clock.interrupt.is_set():
            self._finish_by = min(self._finish_by, now + given.seconds_after_interrupt)
        if self.out_of_time:
            self._finish_by = min(
                self._finish_by, now + (1 + given.finishing_share) * self.clock.limit - self.clock.seconds
            )
        return min(self._finish_by, (1 + given.finishing_share) * given.budget)

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)


@contextmanager
def open_context(
    scenario: Scenario, parameters: Parameters, customise: Customise | None = None, *, progress: bool = False
) -> Iterator[Context]:
    """Inside, the first Ctrl-C stops the searches in good order, and a second leaves the block at once."""
    with closing(Pool()) as pool:
        clock = Clock(pool, by_work=parameters.effort is not None, limit=parameters.time_limit or math.inf)
        reporter = Progress(progress)
        pool.warm_up(jobs.module_for(parameters.solver))
        context = Context(
            problem_of(scenario, customise, prune=parameters.method == "auto"), parameters, clock, reporter
        )
        try:
            with catching_interrupts(clock.interrupt):
                yield context
        except KeyboardInterrupt:
            clock.interrupt.set()
