"""A bound and a plan for a goal that prices time, when the whole relaxation is too slow to wait for.

Each demand gets only the periods in which it is at most a little late. Whatever does not fit is delivered just after
them by no vehicle at all, which makes a far smaller model that still leaves out no plan.
"""

from __future__ import annotations

from dataclasses import replace

import cvxpy as cp
import numpy as np

from design.model.routes import find_routes, least_to_deliver
from design.solving import timespace, timetable, tuning
from design.solving.draft import Timetable
from design.solving.milp import standard_form
from design.solving.models import can_build, time_space_formulation, time_space_size
from design.solving.pool import Effort
from design.solving.run import Search

MOST_DELAY = 0.2
"""A demand may be late by this share of the cycle before it leaves the model."""
MOST_VARIABLES = 60_000


def sketch(search: Search) -> None:
    """Raise the bound by the smaller model's relaxation, and offer the timetable that a dive into it gives."""
    run, goal = search.run, search.goal
    demands, legs = run.instance.demands, run.instance.options.open
    quickest = least_to_deliver(run.instance, run.routes, run.routes.duration.astype(float))
    window = np.minimum(quickest + np.ceil(run.instance.periods * MOST_DELAY), demands.deadline)
    instance = replace(run.instance, demands=replace(demands, deadline=window))
    routes = find_routes(instance, drop_detours=True)
    size = time_space_size(instance, routes, routes.usable, legs)
    if search.over or size > MOST_VARIABLES or not can_build(search, size):
        return
    formulation = time_space_formulation(instance, routes, routes.usable, legs)
    late = cp.Variable(len(window), bounds=[np.zeros(len(window)), (window < demands.deadline).astype(float)])
    time = formulation.time_value_by_delay() + (demands.value * (window + 1 - quickest)) @ late
    objective = cp.Minimize(goal.value(formulation.co2(), time))
    milp, columns = standard_form(cp.Problem(objective, [*formulation.rules(1 - late), *formulation.caps(goal)]))
    arcs = formulation.network.vehicles
    y = columns[formulation.variables[0].id][: len(arcs)]
    # For a plan, freight that is left out should cost what it is likely to: a wait of half a cycle more.
    likely = milp.cost.copy()
    likely[columns[late.id]] += goal.time * demands.value * run.instance.periods / 2
    effort = Effort(search.share(0.7), tuning=tuning.SIMPLEX)
    bounding = run.submit(milp.relaxed(), effort)
    dived = run.solve(replace(milp.relaxed(), cost=likely), replace(effort, dive=timespace.diving_order(milp, y, arcs)))
    search.learn(run.wait(bounding))
    if dived.x is not None:
        timetable.route_afresh(search, Timetable.of(arcs, dived.x[y]), run.routes.usable)
