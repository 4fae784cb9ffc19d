"""Searching a time-space model: its relaxation, the plans close to that, then a proof with a walk beside it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from design.model.instance import Flags, Floats
from design.model.vehicles import PARKED
from design.solving import neighbourhoods, tuning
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
from design.solving.pool import Effort, Job
from design.solving.run import Search
from design.solving.walk import Walk

SMALL = 5_000
"""A model with fewer variables is solved whole, with no need for heuristics or restricted forms first."""
MOST_VARIABLES_TO_PROVE = 80_000
"""Beyond this the relaxation alone takes minutes, so a search that has a plan first walks for as long as it helps."""
IDLE_STEPS_BEFORE_PROOF = 24
ROUNDING_NODES = 200


def build(search: Search, usable: Flags, legs: Flags, runs: Floats | None = None) -> Model | None:
    """The compact time-space model for a search, if it fits; `runs` holds each link to that many in a cycle."""
    run = search.run
    if runs is not None:
        legs = legs & (runs > 0)[run.instance.options.link, None]
    if not can_build(search, time_space_size(run.instance, run.routes, usable, legs)):
        return None
    formulation = time_space_formulation(run.instance, run.routes, usable, legs)
    return compile_model(formulation, search.goal, [] if runs is None else [formulation.runs() == runs])


def whole_size(search: Search) -> int:
    run = search.run
    return time_space_size(run.instance, run.routes, run.routes.usable, run.instance.options.open)


def search_whole(search: Search) -> None:
    """Search the model that leaves out no plan, or say why it was not built."""
    run = search.run
    if search.over:
        return
    if model := build(search, run.routes.usable, run.instance.options.open):
        search_model(search, model)
    else:
        note_too_large(search, whole_size(search))


def search_part(search: Search, usable: Flags, share: float, runs: Floats | None = None) -> bool:
    """Search a restricted model for a share of the time. Returns whether that model's own optimum was proved."""
    if search.over:
        return False
    inner = search.restricted(share)
    if model := build(inner, usable, search.run.instance.options.open, runs):
        try:
            search_model(inner, model, shown=search)
        finally:
            search.offer(inner.best)
    return inner.settled


def relax(search: Search, model: Model) -> Job:
    return search.run.submit(model.milp.relaxed(), Effort(search.until))


def search_model(search: Search, model: Model, relaxation: Job | None = None, shown: Search | None = None) -> None:
    """Improve the search's plan and bound until they meet or time is up.

    `shown` is the search that a restricted one serves: progress gives its bound, and no long proof is attempted.
    """
    run = search.run
    run.progress.refocus(lambda: (search.value, (shown or search).bound))
    large = len(model.milp.cost) > MOST_VARIABLES_TO_PROVE
    if relaxation is None and not (large and search.best):
        relaxation = relax(search, model)
    solution = _offer(search, model, None if search.best is None else complete(search, model, search.best.timetable))
    if relaxation is not None and not search.settled:
        relaxed = run.wait(relaxation)
        search.learn(relaxed)
        if relaxed.status == "optimal" and relaxed.x is not None and not search.over:
            rounded = _offer(search, model, _round(search, model, relaxed.x, solution))
            solution = solution if rounded is None else model.best_of(solution, rounded)
    if relaxation is not None:
        relaxation.stop()
    if large and solution is not None:
        walk = Walk(run, model, solution, neighbourhoods.TIMED)
        walk.until_idle(search.until, IDLE_STEPS_BEFORE_PROOF, search.within_gap)
        solution = _offer(search, model, walk.solution)
        if shown is not None:
            return
    if not search.over:
        _prove(search, model, solution, shows_bound=shown is None)


def _round(search: Search, model: Model, relaxed: Floats, solution: Floats | None) -> Floats | None:
    """The best plan among the departures that the relaxation, or the plan in hand, makes any use of."""
    used = relaxed[model.y] > neighbourhoods.USED
    if solution is not None:
        used |= solution[model.y] > 0.5
    milp, free, found = model.with_vehicles(np.zeros(len(used)), ~used & (model.network.vehicles.stage != PARKED))
    effort = Effort(search.share(0.6), search.gap, ROUNDING_NODES, target=search.target, tuning=tuning.QUICK)
    result = search.run.solve(milp, replace(effort, start=None if solution is None else solution[free]))
    if result.x is None:
        return None
    found[free] = result.x
    return polish(search.run, model, replace(result, x=found))


def _prove(search: Search, model: Model, solution: Floats | None, *, shows_bound: bool) -> None:
    """Branch and bound, with a walk beside it where there is a solution to walk from."""
    run = search.run
    effort = Effort(search.until, search.gap, target=search.target, start=solution, tuning=tuning.QUICK)
    walk = None if solution is None else Walk(run, model, solution, neighbourhoods.TIMED)
    if walk is None:
        result = run.wait(run.submit(model.milp, effort), model.milp if shows_bound else None)
    else:
        result = walk.beside(run.submit(model.milp, effort), shows_bound=shows_bound)
    search.learn(result)
    if result.x is not None and model.milp.value(result.x) < search.value:
        _offer(search, model, polish(run, model, result))
    if walk is not None and not search.settled:
        _offer(search, model, walk.solution)


def _offer(search: Search, model: Model, solution: Floats | None) -> Floats | None:
    if solution is not None:
        search.offer(model.read(solution))
    return solution
