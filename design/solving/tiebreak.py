"""Among the plans that do as well on the objective, one that does best on the other."""

from __future__ import annotations

from dataclasses import replace

import cvxpy as cp
import numpy as np

from design.model.formulation import Goal
from design.model.instance import Floats
from design.solving import timespace, timetable, tuning
from design.solving.models import compile_model, complete, frequency_formulation
from design.solving.pool import Effort
from design.solving.run import Search

PROBING_NODES = 2_000
MOST_VARIABLES_TO_PROBE = 3_000


def second_search(first: Search, *, customised: bool) -> Search:
    """The search for the other objective, capped at the first one's best plan and starting from it."""
    best, goal = first.best, first.goal
    assert best is not None
    if customised:  # the cap is on the analyst's whole objective, and goes into the model with their terms
        second = replace(goal, co2=goal.time, time=goal.co2, extra=0.0)
    elif goal.co2:
        second = Goal(time=1, max_co2=best.co2, max_time=goal.max_time)
    else:
        second = Goal(co2=1, max_co2=goal.max_co2, max_time=best.time)
    return Search(first.run, second, first.gap, first.run.until, drafts=[best])


def phrase(search: Search, *, held: bool) -> str:
    """What a summary says of the tie-break; `held` is what `break_ties` returned."""
    other = "emissions" if search.goal.co2 else "time value"
    if search.settled:
        return f"least {other}, proved"
    return f"least {other} with these frequencies" if held else f"least {other} found, not proved"


def break_ties(search: Search) -> bool:
    """Returns whether the best plan was proved best, at least among those with its frequencies."""
    run, best = search.run, search.best
    assert best is not None
    search.announce("tie-break")
    whole = timespace.whole_size(search)
    large = whole > timespace.MOST_VARIABLES_TO_PROVE
    usable = best.steps(run.routes) if large else run.routes.usable
    if search.goal.co2:
        _trim(search)
        if large:
            timespace.search_part(search, usable, 1.0)
        else:
            timespace.search_whole(search)
        return search.settled
    if whole > timespace.SMALL:
        timetable.shorten_waits(search)
    runs = best.timetable.runs(run.instance)
    others = None if large else _other_frequencies(search, runs)
    proved = timespace.search_part(search, usable, 0.5 if others else 1.0, runs)
    if others:
        timespace.search_whole(search)
    elif proved and others is not None:
        search.bound = search.value
    return proved and not large


def _trim(search: Search) -> None:
    """Keep the freight where it is, and run as little else as possible: least time puts no price on empty runs."""
    run, best = search.run, search.best
    assert best is not None
    model = timespace.build(search, best.steps(run.routes))
    solution = None if model is None else complete(search, model, best.timetable)
    if model is None or solution is None:
        return
    free = np.ones(len(solution), dtype=bool)
    free[model.x] = False
    effort = Effort(search.share(0.5), search.gap, 200, start=solution[free], tuning=tuning.QUICK)
    result = run.solve(model.milp.part(free, solution), effort)
    if result.x is not None:
        solution[free] = np.rint(result.x)
        search.offer(model.read(solution))


def _other_frequencies(search: Search, runs: Floats) -> bool | None:
    """Whether the frequency model meets the CO₂ cap with other runs on some link; None if that is hard to tell.

    Other runs are either more in all, or no more in all and fewer on some link.
    """
    run = search.run
    if run.routes.usable.sum() > MOST_VARIABLES_TO_PROBE:
        return None
    formulation = frequency_formulation(run.instance, run.routes, run.routes.usable)
    counts, total = formulation.runs(), runs.sum()
    fewer = cp.Variable(len(runs), boolean=True)
    cases = [
        [cp.sum(counts) >= total + 1],
        [cp.sum(counts) <= total, counts <= total - cp.multiply(total + 1 - runs, fewer), cp.sum(fewer) >= 1],
    ]
    goal = Goal(co2=1, max_co2=search.goal.max_co2 * (1 + 1e-6))
    effort = Effort(search.share(0.2), 1.0, PROBING_NODES, tuning=tuning.QUICK)
    jobs = [run.submit(compile_model(formulation, goal, rules).milp, effort) for rules in cases]
    results = [run.wait(job) for job in jobs]
    if any(result.x is not None for result in results):
        return True
    return False if all(result.status == "infeasible" for result in results) else None
