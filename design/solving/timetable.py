"""From frequencies to a plan: place the runs in time within the fleet, then route the freight on them."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from design.model.constraints import tally
from design.model.instance import Flags
from design.model.vehicles import count_timed_arcs
from design.solving import loading, retiming, tours, tuning
from design.solving.draft import Draft, Timetable
from design.solving.models import (
    can_build,
    compile_model,
    complete,
    fits,
    polish,
    time_space_formulation,
    time_space_size,
    timetable_formulation,
)
from design.solving.run import Run, Search

PLACING_NODES = 500
SECONDS_FOR_PLACING = 10.0
"""With more time left than this, a timetable that is hard to find gets only a share of it."""
MOST_VARIABLES_FOR_ANY_ROUTE = 50_000
WORTHWHILE = 0.01


def link_steps(run: Run, draft: Draft) -> Flags:
    """Demand × step: what a draft's freight takes, with every other option on the same links."""
    instance, routes, taken = run.instance, run.routes, draft.steps(run.routes)
    on_link = tally(instance.options.link, len(instance.links.tail))
    taken[:, : routes.moves] = (taken[:, : routes.moves] @ on_link.T > 0)[:, instance.options.link]
    return taken & routes.usable


def place(search: Search, untimed: Draft) -> Draft | None:
    """Give times to a frequency model's runs: in simple tours if they fit, else by the timetable model."""
    run, instance = search.run, search.run.instance
    if chained := tours.chain(instance, untimed.timetable):
        return replace(untimed, timetable=chained)
    legs = instance.options.open & (untimed.timetable.runs(instance) > 0)[instance.options.link, None]
    if not fits(count_timed_arcs(instance, legs), run.finish_by - time.monotonic()):
        return None
    formulation = timetable_formulation(instance, run.routes, link_steps(run, untimed), legs)
    stages = len(instance.stages.link)
    counts = np.bincount(untimed.timetable.stage, untimed.timetable.count, stages)
    model = compile_model(
        formulation, search.goal, [tally(formulation.network.vehicles.stage, stages) @ formulation.y == counts]
    )
    until = search.share(0.3) if search.seconds_left > SECONDS_FOR_PLACING else np.inf
    placed = polish(run, model, run.finish(model.milp, until, gap=1e-6, nodes=PLACING_NODES, tuning=tuning.QUICK))
    return None if placed is None else model.read(placed)


def carry(search: Search, placed: Draft) -> None:
    """Give times to the freight of a draft whose vehicles have them, and offer the plan if that can be done."""
    run = search.run
    if not run.instance.freight_can_wait:
        size = time_space_size(run.instance, run.routes, run.routes.usable, placed.timetable.legs(run.instance))
        usable = run.routes.usable if size <= MOST_VARIABLES_FOR_ANY_ROUTE else link_steps(run, placed)
        route_afresh(search, placed.timetable, usable)
        return
    loaded = loading.load(run.instance, placed)
    if np.isfinite(search.goal.max_time) and retiming.applies(run.instance):
        loaded = retiming.retime(run.instance, loaded, search.share(0.5))
    search.offer(loaded)


def shorten_waits(search: Search) -> None:
    """Move the best plan's departures and route its freight afresh by turns, for as long as that helps much."""
    run, before = search.run, np.inf
    while (
        search.best and retiming.applies(run.instance) and search.value < before * (1 - WORTHWHILE) and not search.over
    ):
        before = search.value
        search.offer(retiming.retime(run.instance, search.best, search.until))
        route_afresh(search, search.best.timetable, search.best.steps(run.routes))


def route_afresh(search: Search, timetable: Timetable, usable: Flags) -> None:
    """Offer the best routing of the freight on a timetable, over the usable steps."""
    run, legs = search.run, timetable.legs(search.run.instance)
    if can_build(search, time_space_size(run.instance, run.routes, usable, legs)):
        model = compile_model(time_space_formulation(run.instance, run.routes, usable, legs), search.goal)
        solution = complete(search, model, timetable)
        search.offer(None if solution is None else model.read(solution))
