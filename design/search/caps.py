"""Stages for a cap, which makes a weak relaxation: hold the frequencies, or put a price on what is capped.

A tie-break has a cap too, on the measure before it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress

import cvxpy as cp
import numpy as np

from design import tolerances
from design.arrays import Floats
from design.model.formulation import Formulation
from design.model.objective import Cap, Objective, weigh
from design.search import timespace, timetabling
from design.search.context import Stop
from design.search.exact.models import Rules, TooLarge, compile_model, require_room
from design.search.solution import Solution, Timetable
from design.search.state import Search, contradicts, relative_gap
from design.solver import tuning
from design.solver.task import Controls

PRICED_GAP = 0.003
"""A search with a price is only a means, and its last tenths of a per cent take most of its time."""


def can_rank(search: Search) -> bool:
    """Whether asking the frequency model for other runs takes at most a few seconds."""
    return search.problem.frequency_size <= 3 * search.parameters.sizes.small_untimed


def ranking_applies(search: Search) -> bool:
    runs_decide = search.rates.prices_departures and not search.rates.prices_time
    return pricing_applies(search) and runs_decide and can_rank(search) and not search.context.large


def search_ranked(search: Search) -> None:
    """Take frequencies in rising order, and ask of each whether its quickest timetable meets the cap on time."""
    stage, tried, held = search.restricted(share=0.3), list[Floats](), np.inf  # `held` bounds those that were tried
    while not stage.over and len(tried) < search.parameters.ranked_tries:
        runs, least = _other_runs(stage, search.objective, tried, search.gap)
        search.certify(min(held, least))
        if runs is None or relative_gap(search.value, least) <= search.gap:
            return
        tried.append(runs)
        quickest = _quickest(stage, runs)
        held = held if quickest.infeasible else min(held, least)
        if quickest.best is not None and not search.over:
            timetabling.route_afresh(stage, quickest.best.timetable)
            if relative_gap(search.value, least) > search.gap:
                _quickest(stage, runs, Cap(search.objective.weights, least * (1 + search.gap / 2)))


def _quickest(search: Search, runs: Floats, *further: Cap) -> Search:
    """Search for the plan with these runs that is furthest within the cap on time. It must keep every cap."""
    assert search.cap_on_time is not None
    objective = Objective(search.cap_on_time.weights, (*search.objective.caps, *further))
    inner = search.redirected(objective, 0.01, 0.5, timespace.with_runs(search.problem, runs))
    with suppress(TooLarge):
        timespace.search_model(inner)
    return inner


def search_same_frequencies(search: Search) -> Stop | None:
    """Hold the best plan's runs on each link. That is a proof if no other runs meet the caps."""
    best, large, others, bound = search.best, search.context.large, None, -np.inf
    assert best is not None
    runs = best.timetable.runs(search.instance)
    if not large and can_rank(search):
        caps = tuple(Cap(weights, limit * (1 + tolerances.CHECKER)) for weights, limit in search.objective.caps)
        others, bound = _other_runs(search, Objective(caps[-1].weights, caps), [runs], gap=1.0)
    problem = search.problem.restricted(steps=best.steps(search.problem.routes)) if large else search.problem
    timespace.search_model(
        inner := search.restricted(timespace.with_runs(problem, runs), 1.0 if others is None else 0.5)
    )
    if inner.settled and bound == np.inf:
        search.certify(search.value * (1 - search.gap))
    return Stop.SAME_FREQUENCIES if inner.settled and not large else None


def _other_runs(
    search: Search, objective: Objective, tried: Sequence[Floats], gap: float
) -> tuple[Floats | None, float]:
    """The frequency model's best runs on each link but for those tried, if it finds any, and a bound on all such."""
    network = search.problem.frequency_network()
    require_room(search, len(network.freight), "frequency model")
    models = [compile_model(network, objective, rules) for rules in _differing(tried)]
    controls = Controls(search.share(0.2), gap, 10 * search.parameters.nodes, proof=True, tuning=tuning.QUICK)
    answers = [search.wait(task, controls.until) for task in [search.submit(model.milp, controls) for model in models]]
    bound = min(np.inf if answer.status == "infeasible" else answer.bound for answer in answers)
    found = [(model, answer.x) for model, answer in zip(models, answers, strict=True) if answer.x is not None]
    if not found:
        return None, bound
    model, values = min(found, key=lambda pair: pair[0].milp.value(pair[1]))
    return Timetable.of(network.vehicles, values[model.y]).runs(search.instance), bound


def _differing(tried: Sequence[Floats]) -> list[Rules]:
    """Rules for two cases that together hold all other runs: more in all than any tried, or no more.

    In the second case, runs differ from one of those tried by being more in all, or fewer on some link.
    """
    if not tried:
        return [lambda _: ()]
    most = max(runs.sum() for runs in tried)

    def no_more(formulation: Formulation) -> list[cp.Constraint]:
        counts = formulation.runs()
        rules = [cp.sum(counts) <= most]
        for runs in tried:
            fewer, more = cp.Variable(len(runs), boolean=True), cp.Variable(boolean=True)
            rules += [
                counts <= most - cp.multiply(most + 1 - runs, fewer),
                cp.sum(counts) >= (runs.sum() + 1) * more,
                cp.sum(fewer) + more >= 1,
            ]
        return rules

    return [lambda formulation: [cp.sum(formulation.runs()) >= most + 1], no_more]


def pricing_applies(search: Search) -> bool:
    return search.cap_on_time is not None and search.problem.freight_can_wait and not search.context.small


def search_with_prices(search: Search, method: Callable[[Search], object]) -> None:
    """The Lagrangian relaxation of a cap on time: each price gives, by the `method`, a plan and a bound.

    The first search is for the least time. Each price is that of the line through the nearest plans on either side.
    """
    cap, objective = search.cap_on_time, search.objective
    assert cap is not None
    others = tuple(other for other in objective.caps if other is not cap)

    def priced(own: float, price: float) -> Solution | None:
        weights = {
            m: own * objective.weights.get(m, 0) + price * cap.weights.get(m, 0)
            for m in (*objective.weights, *cap.weights)
        }
        if not search.over:
            method(inner := search.redirected(Objective(weights, others), PRICED_GAP, 0.4))
            if own:
                search.certify((inner.bound - price * cap.limit) / own)
            elif contradicts(inner.bound, price * cap.limit):
                search.certify(np.inf)
            return inner.best
        return None

    within = priced(0.0, 1.0)
    if within is None or not cap.admits(within.totals):
        return
    # At first the other side is a guess: the bound's value, for twice the cap.
    beyond = max(search.bound, 0.0), 2 * cap.limit
    for _ in range(search.parameters.cap_prices):
        least = weigh(cap.weights, within.totals)
        price = (objective.value(within.totals) - beyond[0]) / max(beyond[1] - least, tolerances.ROUNDING)
        if price <= 0 or (found := priced(1.0, price)) is None:
            return
        time = weigh(cap.weights, found.totals)
        if not least * (1 + PRICED_GAP) < time < beyond[1] * (1 - PRICED_GAP):
            return
        within, beyond = (
            (found, beyond) if cap.admits(found.totals) else (within, (objective.value(found.totals), time))
        )
