"""The one way to search a model: solve a part of it with the rest held, and keep the result if it is better."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from design import tolerances
from design.arrays import Flags, Floats
from design.search.exact import parts
from design.search.exact.models import Model
from design.search.exact.parts import Part
from design.search.solution import Solution, Timetable, split_into_paths
from design.search.state import Search
from design.solver import tuning
from design.solver.clock import Task
from design.solver.task import Answer, Controls

EXACT_GAP = 1e-6
"""The gap for a solve that should come out exact, and is small enough to."""


class Mip:
    """A model under a search, with the best `values` that are known for it.

    `deliver` makes a plan of a solution and offers it. Only `columns` are ever freed in a part.
    """

    def __init__(self, search: Search, model: Model, deliver: Callable[[Solution], object] | None = None) -> None:
        self.search, self.model, self.milp, self._deliver = search, model, model.milp, deliver or search.offer
        self.values: Floats | None = None
        self.value = self._delivered = np.inf
        self.columns = np.ones(len(self.milp.cost), dtype=bool)
        self._neighbourhoods = parts.TIMED if model.network.vehicles.timed else parts.UNTIMED
        self._sizes, self._moves = np.ones(len(self._neighbourhoods)), 0

    def solve(self, part: Part, controls: Controls, *, finishing: bool = False, first_by: float = np.inf) -> None:
        """The restricted MIP. It is given up if it has no solution by the time `first_by`.

        If it is `finishing` a plan, it goes ahead even if the search is over.
        """
        milp = part.of(self.milp)
        if finishing:
            answer = self.search.finish(milp, controls)
        else:
            task = self.search.submit(milp, controls)

            def hopeless() -> bool:
                self._show(task, milp.value)
                return task.result.x is None and self.search.now > first_by

            answer = self.search.wait(task, controls.until, hopeless)
        if answer.x is not None:
            self.keep(replace(answer, x=self.milp.filled(part.free, part.values, answer.x)))

    def start(self, timetable: Timetable | None = None) -> None:
        """Take up a timetable, or else the search's best plan unless it is this model's own, and route the freight."""
        if timetable is None and self.search.best is not None and self.search.value < self.value * (1 - tolerances.CAP):
            timetable = self.search.best.timetable
        if timetable is not None:
            self.solve(parts.on_timetable(self.model, timetable), Controls(self.search.until, EXACT_GAP))

    def keep(self, answer: Answer) -> None:
        """Make a solver's counts exactly whole and, unless they are optimal, route the freight afresh."""
        milp = self.milp
        if answer.x is None or milp.value(answer.x) >= self.value:
            return
        values = np.where(milp.integer, np.rint(answer.x), answer.x)
        if answer.status != "optimal" or milp.violation(values) > tolerances.SOLVER:
            free = ~milp.integer & (self.columns | (values > 0))
            routed = self.search.finish(milp.part(free, values), Controls(np.inf))
            if routed.status == "optimal" and routed.x is not None:
                values = milp.filled(free, values, routed.x)
        self._take(values)

    def certify(self, answer: Answer) -> None:
        """Hand the search what a solver has proved of the whole model. A bound holds only for its own objective."""
        self.search.unbounded |= answer.status == "unbounded"
        if answer.status == "infeasible":
            self.search.certify(np.inf)
        elif answer.bound < np.inf and self.model.objective == self.search.objective:
            self.search.certify(answer.bound)

    def deliver(self) -> None:
        """Offer the plan of the best values, if that has not been done."""
        values, model = self.values, self.model
        if values is None or self.value >= self._delivered:
            return
        self._delivered = self.value
        if model.added is not None:  # freight in a closed circle belongs to no itinerary, so the terms must do without
            held, free = values.copy(), np.ones(len(values), dtype=bool)
            held[model.x] = split_into_paths(model.network, values[model.y], values[model.x])[1]
            if np.abs(held - values).max() > tolerances.CHECKER:
                free[model.x] = free[model.y] = False
                if (own := self.search.finish(self.milp.part(free, held), Controls(np.inf, EXACT_GAP)).x) is None:
                    return
                values = self.milp.filled(free, held, own)
        self._deliver(model.read(values))

    def improve(self, until: float, idle_turns: int, enough: Callable[[float], bool]) -> None:
        """Large neighbourhood search, two moves at a time, until so many turns bring nothing or the value is enough."""
        pending: deque[tuple[int, Part, Task[Answer]]] = deque()
        idle = 0
        while idle < idle_turns * len(self._sizes) and not enough(self.value) and self._has_time(until):
            while len(pending) < 2:
                pending.append(self._begin_move(until))
            idle = 0 if self._end_move(*pending.popleft(), until) else idle + 1
        for *_, task in pending:
            task.kill()

    def prove(self, until: float, *, nodes: int | None = None, alone: bool = False, tuned: bool = True) -> None:
        """The solver's own branch and bound. Unless it goes `alone`, a neighbourhood search runs beside it."""
        search, helped = self.search, not alone and self.values is not None
        small = self.model.network.vehicles.timed and len(self.milp.cost) <= search.parameters.sizes.small
        options = (tuning.SMALL_PROOF if small else tuning.QUICK) if tuned else {}
        target = search.target if tuned and self.model.objective == search.objective else -np.inf
        controls = Controls(until, search.gap, nodes, proof=True, target=target, start=self.values, tuning=options)
        proof, before = search.submit(self.milp, controls), (self.values, self.value)
        joining = search.now + search.parameters.neighbourhoods.seconds_before_joining

        def meanwhile() -> None:
            self._show(proof, self.milp.value, bounding=True)
            while helped and search.now > joining and not proof.done and self._has_time(until):
                self._end_move(*self._begin_move(until), until, abandon=lambda: proof.done)
                self._show(proof, self.milp.value, bounding=True)

        answer = search.wait(proof, until, meanwhile)
        self.certify(answer)
        if answer.status == "optimal":  # how far the moves came may depend on the clock, and a proof does not
            self.values, self.value = before
        self.keep(answer)
        self.deliver()

    def _show(self, task: Task[Answer], value: Callable[[Floats], float], *, bounding: bool = False) -> None:
        if self._are_plans:
            answer = task.result
            self.search.report(np.inf if answer.x is None else value(answer.x), answer.bound if bounding else -np.inf)

    @property
    def _are_plans(self) -> bool:
        return self.model.network.freight.timed or self.search.timing_is_free

    def _take(self, values: Floats) -> None:
        milp, value = self.milp, self.milp.value(values)
        if value + tolerances.ROUNDING * abs(value) < self.value:
            outside = np.maximum(milp.lower - values, values - milp.upper).max()
            if max(outside, milp.violation(values)) <= tolerances.SOLUTION:
                self.values, self.value = values, value

    def _has_time(self, until: float) -> bool:
        return self.values is not None and not self.search.halted and self.search.now < min(until, self.search.until)

    def _begin_move(self, until: float) -> tuple[int, Part, Task[Answer]]:
        search, kind, self._moves = self.search, self._moves % len(self._sizes), self._moves + 1
        assert self.values is not None
        random = np.random.default_rng([search.parameters.seed, self._moves])
        free: Flags = self.columns & self._neighbourhoods[kind](self.model, self.values, self._sizes[kind], random)
        rounds = search.parameters.neighbourhoods.rounds
        controls = Controls(until, EXACT_GAP, rounds=rounds, start=self.values[free], tuning=tuning.STEP)
        search.context.clock.spend(self.milp.matrix.nnz * 1e-7)
        return kind, Part(free, self.values), search.submit(self.milp.part(free, self.values), controls)

    def _end_move(
        self, kind: int, part: Part, task: Task[Answer], until: float, abandon: Callable[[], bool] = lambda: False
    ) -> bool:
        """Say whether a move has helped. The values may have changed since it began; if both changes fit, keep both."""
        answer, before = self.search.wait(task, until, abandon), self.value
        growth = self.search.parameters.neighbourhoods.growth ** (1 if answer.status == "optimal" else -1)
        self._sizes[kind] = np.clip(self._sizes[kind] * growth, 0.1, 100)
        if answer.x is not None and self.values is not None:
            found, present = self.milp.filled(part.free, part.values, answer.x), self.values
            self._take(found)
            self._take(present + (found - part.values))
        self.search.report(self.value if self._are_plans else np.inf)
        return self.value < before
