"""Searching a time-space model: its relaxation, the plans close to that, then a proof with a walk beside it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from design.model.instance import Flags, Floats, Ints
from design.model.vehicles import PARKED, VehicleArcs
from design.solving import neighbourhoods, tuning
from design.solving.branching import Tree
from design.solving.direct import direct_solution
from design.solving.draft import Draft
from design.solving.milp import Milp
from design.solving.models import (
    Model,
    can_build,
    compile_model,
    complete,
    note_too_large,
    polish,
    time_space_formulation,
    time_space_size,
)
from design.solving.pool import Effort, Result
from design.solving.run import Search
from design.solving.walk import Walk

SMALL = 5_000
"""A model with fewer variables is solved whole, with no need for heuristics or restricted forms first."""
MOST_VARIABLES_TO_PROVE = 30_000
"""Beyond this the relaxation alone takes long, so a search that has a plan first walks for as long as it helps."""
IDLE_STEPS_BEFORE_PROOF = 24
ROUNDING_NODES = 200
ROUNDING_ROUNDS = 40
SECONDS_BEFORE_DIVING = 1.0


def build(search: Search, usable: Flags, runs: Floats | None = None) -> Model | None:
    """The compact time-space model for a search, if it fits; `runs` holds each link to that many in a cycle."""
    run, legs = search.run, search.run.instance.options.open
    if runs is not None:
        legs = legs & (runs > 0)[run.instance.options.link, None]
    if not can_build(search, time_space_size(run.instance, run.routes, usable, legs)):
        return None
    formulation = time_space_formulation(run.instance, run.routes, usable, legs)
    if runs is not None:
        return compile_model(formulation, search.goal, [formulation.runs() == runs])
    emissions_decide = not search.goal.time or np.isfinite(search.goal.max_co2)
    return compile_model(formulation, search.goal, formulation.counting() if emissions_decide else [])


def proof_tuning(model: Model) -> dict[str, Any]:
    return tuning.SMALL_PROOF if len(model.milp.cost) <= SMALL else tuning.QUICK


def whole_size(search: Search) -> int:
    run = search.run
    return time_space_size(run.instance, run.routes, run.routes.usable, run.instance.options.open)


def search_whole(search: Search) -> None:
    """Search the model that leaves out no plan, or say why it was not built."""
    if search.over:
        return
    if model := build(search, search.run.routes.usable):
        Descent(search, model).finish()
    else:
        note_too_large(search, whole_size(search))


def search_part(search: Search, usable: Flags, share: float, runs: Floats | None = None) -> bool:
    """Search a restricted model for a share of the time. Returns whether that model's own optimum was proved."""
    if search.over:
        return False
    inner = search.restricted(share)
    if model := build(inner, usable, runs):
        try:
            Descent(inner, model, serves=search).finish()
        finally:
            search.offer(inner.best)
    return inner.settled


def diving_order(milp: Milp, y: Ints, arcs: VehicleArcs) -> Ints:
    """Departures are rounded first; parked vehicles and other integers mostly follow from them."""
    rank = milp.integer.astype(np.int64)
    rank[y[arcs.stage != PARKED]] = 2
    return rank


class Descent:
    """One search of one model. Making it starts the relaxation, so other work can be done before `finish`."""

    def __init__(self, search: Search, model: Model, serves: Search | None = None) -> None:
        """`serves` is the search that a restricted one works for: progress gives that one's bound."""
        self.search, self.model, self.serves = search, model, serves
        self._large = len(model.milp.cost) > MOST_VARIABLES_TO_PROVE
        self._tight = bool(search.goal.time) and len(model.milp.cost) > SMALL
        self._known: tuple[Draft | None, Floats | None] = None, None
        if self._large and search.best is None:
            self._offer(direct_solution(search, model))
        self._tree = None if self._large and search.best else Tree(search, model)

    def finish(self) -> None:
        """Improve the search's plan and bound until they meet or time is up."""
        search = self.search
        search.run.progress.refocus(lambda: (search.value, (self.serves or search).bound))
        if self._tree is not None:
            self._relax(self._tree)
        if self._large and not search.over and (solution := self._solution()) is not None:
            walk = Walk(search.run, self.model, solution, neighbourhoods.TIMED)
            walk.until_idle(search.until, IDLE_STEPS_BEFORE_PROOF, search.within_gap)
            self._offer(walk.solution)
            if self.serves is not None:
                return
        if not search.over:
            self._prove()

    def _relax(self, tree: Tree) -> None:
        search = self.search
        root = tree.root.stop() if search.settled else search.run.wait(tree.root)
        search.learn(root)
        if root.status == "optimal" and root.x is not None and not search.over:
            self._round(tree.relaxation, root)
            if self._tight and not search.over:
                tree.branch(root, self._round)

    def _round(self, relaxation: Milp, solved: Result) -> None:
        """Offer the best plan among the departures that a relaxed solution uses or, if that is hard, a dive's."""
        search, model, run = self.search, self.model, self.search.run
        assert solved.x is not None
        used = (solved.x[model.y] > neighbourhoods.USED) | (model.network.vehicles.stage == PARKED)
        milp, free, found = model.with_vehicles(np.zeros(len(used)), ~used)
        effort = Effort(search.share(0.6), search.gap, ROUNDING_NODES, target=search.target, tuning=tuning.QUICK)
        diving = self._tight and solved.basis is not None
        job, dive = run.submit(milp, replace(effort, rounds=ROUNDING_ROUNDS) if diving else effort), None
        if diving and not (job.ends_within(SECONDS_BEFORE_DIVING) and job.result.status == "optimal"):
            order = diving_order(model.milp, model.y, model.network.vehicles)
            dive = run.submit(relaxation, Effort(search.until, basis=solved.basis, dive=order, tuning=tuning.SIMPLEX))
        result = run.wait(job)
        if result.x is not None and milp.value(result.x) < search.value:
            found[free] = result.x
            self._offer(polish(run, model, replace(result, x=found)))
        if dive is not None and (result.status == "optimal" or search.settled):
            dive.stop()
        elif dive is not None:
            self._offer(polish(run, model, replace(run.wait(dive), status="optimal")))

    def _prove(self) -> None:
        """The solver's own branch and bound, with a walk beside it where there is a solution to walk from."""
        search, model, run, solution = self.search, self.model, self.search.run, self._solution()
        if search.over:
            return
        effort = Effort(search.until, search.gap, target=search.target, start=solution, tuning=proof_tuning(model))
        job = run.submit(model.milp, effort)
        walk = None if solution is None else Walk(run, model, solution, neighbourhoods.TIMED)
        whole = self.serves is None
        result = run.wait(job, model.milp if whole else None) if walk is None else walk.beside(job, shows_bound=whole)
        search.learn(result)
        if result.x is not None and model.milp.value(result.x) < search.value:
            self._offer(polish(run, model, result))
        if walk is not None and not search.settled:
            self._offer(walk.solution)

    def _solution(self) -> Floats | None:
        """The search's best plan as a solution of this model, if it is one."""
        best = self.search.best
        if best is not None and best is not self._known[0]:
            solution = complete(self.search, self.model, best.timetable)
            self._offer(solution)
            self._known = self.search.best, solution
        return self._known[1]

    def _offer(self, solution: Floats | None) -> None:
        if solution is not None:
            draft = self.model.read(solution)
            self.search.offer(draft)
            if self.search.best is draft:
                self._known = draft, solution
