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
from design.solving.pool import Effort, Job, Result
from design.solving.run import Search
from design.solving.walk import Walk

MOST_VARIABLES_TO_PROVE = 80_000
"""Beyond this the relaxation alone takes minutes, so a search that has a plan first walks for as long as it helps."""
IDLE_STEPS_BEFORE_PROOF = 60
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
    """Improve the search's plan and bound until they meet or time is up. Progress gives the bound of `shown`."""
    run = search.run
    run.progress.refocus(lambda: (search.value, (shown or search).bound))
    large = len(model.milp.cost) > MOST_VARIABLES_TO_PROVE
    if relaxation is None and not (large and search.best):
        relaxation = relax(search, model)
    solution = None if search.best is None else complete(run, model, search.best.timetable)
    solution = _offer(search, model, solution)
    if relaxation is not None and not search.settled:
        relaxed = run.wait(relaxation)
        search.learn(relaxed)
        if relaxed.status == "optimal" and relaxed.x is not None and not search.over:
            solution = _better(model, solution, _offer(search, model, _round(search, model, relaxed.x, solution)))
    elif solution is not None:
        solution = _walk(search, model, solution)
    if not search.over:
        _prove(search, model, solution, watched=shown is None)
    if relaxation is not None:
        relaxation.stop()


def _round(search: Search, model: Model, relaxed: Floats, solution: Floats | None) -> Floats | None:
    """The best plan among the departures that the relaxation, or the plan in hand, makes any use of."""
    used = relaxed[model.y] > neighbourhoods.USED
    if solution is not None:
        used |= solution[model.y] > 0.5
    milp, free, found = model.with_vehicles(np.zeros(len(used)), ~used & (model.network.vehicles.stage != PARKED))
    start = None if solution is None else solution[free]
    effort = Effort(
        search.share(0.6), search.gap, ROUNDING_NODES, target=search.target, start=start, tuning=tuning.QUICK
    )
    result = search.run.solve(milp, effort)
    if result.x is None:
        return None
    found[free] = result.x
    return polish(search.run, model, replace(result, x=found))


def _walk(search: Search, model: Model, solution: Floats) -> Floats:
    walk = Walk(search.run, model, solution, neighbourhoods.TIMED)
    while not search.over and not search.within_gap(walk.value) and walk.idle_steps < IDLE_STEPS_BEFORE_PROOF:
        walk.step(search.until, at_once=2)
        search.run.progress.glimpse(walk.value, -np.inf)
    walk.close()
    _offer(search, model, walk.solution)
    return walk.solution


def _prove(search: Search, model: Model, solution: Floats | None, watched: bool) -> None:
    """Branch and bound. The walk beside it counts only if the proof is cut short, so that a proved plan is repeatable."""
    run = search.run
    options = tuning.QUICK if solution is None else tuning.PROOF
    job = run.submit(model.milp, Effort(search.until, search.gap, target=search.target, start=solution, tuning=options))
    walk = None
    if solution is not None and not job.ends_within(0.5):
        walk = Walk(run, model, solution, neighbourhoods.TIMED)
        while not job.done and search.seconds_left > 0:
            walk.step(search.until, at_once=1, abandon=lambda: job.done)
            run.progress.glimpse(walk.value, job.result.bound if watched else -np.inf)
        walk.close()
    result = run.wait(job, model.milp if watched else None)
    search.learn(result)
    _offer(search, model, polish(run, model, result))
    if walk is not None and not search.settled:
        _offer(search, model, polish(run, model, Result("optimal", walk.solution)))


def _offer(search: Search, model: Model, solution: Floats | None) -> Floats | None:
    if solution is not None:
        search.offer(model.read(solution))
    return solution


def _better(model: Model, *solutions: Floats | None) -> Floats | None:
    return min((solution for solution in solutions if solution is not None), key=model.milp.value, default=None)
