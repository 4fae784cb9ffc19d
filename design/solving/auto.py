"""The default method: frequencies first, then the timetable, and the time-space model only for what is left."""

from __future__ import annotations

import numpy as np

from design.model import vehicles
from design.model.routes import detours, least_to_deliver
from design.solving import timespace, timetable
from design.solving.capped import seek_within_time_cap
from design.solving.frequencies import Frequencies, search_frequencies
from design.solving.models import can_build, compile_model, note_too_large, polish, timetable_formulation
from design.solving.pool import Effort
from design.solving.run import Search
from design.solving.sketch import sketch

MOST_VARIABLES_TO_WALK = 80_000
"""A larger time-space model is first searched on a few routes for each demand."""


def search_auto(search: Search) -> None:
    """Only models that leave out no plan move the bound, so neither optimality nor infeasibility rests on a guess."""
    run, goal = search.run, search.goal
    search.bound = _direct_bound(search)
    if search.over:
        return
    size = timespace.whole_size(search)
    model = (
        timespace.build(search, run.routes.usable) if goal.time and size <= timespace.MOST_VARIABLES_TO_PROVE else None
    )
    if model is not None:
        descent = timespace.Descent(search, model)
        search_frequencies(search)  # for a plan to fall back on, while the relaxation is solved
        search.announce("time-space model")
        descent.finish()
        return
    search.announce("frequencies")
    frequencies = search_frequencies(search)
    if search.over:
        return
    if run.instance.freight_can_wait and goal.ignores_time:
        if frequencies is None or not frequencies.kept:
            _search_timetables(search)
        return
    search.announce("time-space model")
    if np.isfinite(goal.max_time) and size > timespace.SMALL:
        seek_within_time_cap(search, frequencies)
    if frequencies is not None and size > timespace.SMALL:
        _search_near(search, frequencies, size)
    timespace.search_whole(search)


def _direct_bound(search: Search) -> float:
    """Every demand alone on its best route, in full vehicles that never wait or return."""
    instance, routes = search.run.instance, search.run.routes
    demands = instance.demands
    quickest = least_to_deliver(instance, routes, routes.duration.astype(float))
    if (np.isinf(quickest) | (quickest > demands.deadline)).any():
        return np.inf
    co2 = float(demands.weight @ least_to_deliver(instance, routes, routes.full_load_cost))
    time = float(demands.value @ quickest)
    return float(search.goal.value(co2, time)) if search.goal.admits(co2, time) else np.inf


def _search_timetables(search: Search) -> None:
    """Where freight can wait, the timetable model is exact, and far smaller than the time-space model."""
    run, legs = search.run, search.run.instance.options.open
    search.announce("timetable")
    if not can_build(search, size := vehicles.count_timed_arcs(run.instance, legs) + int(run.routes.usable.sum())):
        note_too_large(search, size, "The timetable model")
        return
    formulation = timetable_formulation(run.instance, run.routes, run.routes.usable, legs)
    model = compile_model(formulation, search.goal, formulation.counting())
    start = None
    if search.best is not None:
        milp, free, start = model.with_vehicles(search.best.timetable.on(model.network))
        routed = run.solve(milp, Effort(search.until))
        if routed.x is None:
            start = None
        else:
            start[free] = routed.x
    effort = Effort(
        search.share(0.97), search.gap, target=search.target, start=start, tuning=timespace.proof_tuning(model)
    )
    result = run.wait(run.submit(model.milp, effort), model.milp)
    search.learn(result)
    if result.x is not None and model.milp.value(result.x) < search.value:
        solution = polish(run, model, result)
        if solution is not None:
            timetable.carry(search, model.read(solution))


def _search_near(search: Search, frequencies: Frequencies, size: int) -> None:
    """Try the frequency model's own runs or, on a large network, its routes and the quickest with any runs."""
    routes = search.run.routes
    large = size > timespace.MOST_VARIABLES_TO_PROVE
    if not search.goal.time and search.best is None and not large:
        timespace.search_part(search, routes.usable, 0.3, frequencies.runs)
    if large and search.goal.time:
        timetable.shorten_waits(search)
        sketch(search)
    if large and size > MOST_VARIABLES_TO_WALK:
        quickest = detours(search.run.instance, routes, routes.duration.astype(float)) == 0
        timespace.search_part(search, frequencies.steps | quickest, 0.8)
