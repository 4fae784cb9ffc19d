"""The truncated-horizon relaxation: a bound and a plan where time has a price, and the whole relaxation is too slow.

Each demand gets only the periods in which it is at most a little late. Whatever does not fit is delivered just after
them by no vehicle at all, which makes a far smaller model that still leaves out no plan.
"""

from __future__ import annotations

from dataclasses import replace

import cvxpy as cp
import numpy as np

from design.model.formulation import Formulation
from design.model.routes import quickest
from design.model.vehicles import PARKED
from design.search.context import Stop
from design.search.exact.models import require_room
from design.search.solution import Timetable
from design.search.state import Search
from design.search.timetabling import route_afresh
from design.solver import tuning
from design.solver.milp import standard_form
from design.solver.task import Controls


def applies(search: Search) -> bool:
    return search.rates.prices_every_wait and search.context.large and not search.problem.limits.reward_freight


def search_truncated(search: Search) -> Stop | None:
    """Raise the bound by the smaller model's relaxation, and offer the timetable that a dive into it gives."""
    instance, objective, delay = search.instance, search.objective, search.rates.delay
    least, deadline = quickest(instance, search.problem.routes), instance.demands.deadline
    window = np.minimum(least + np.ceil(instance.periods * search.parameters.horizon_delay), deadline)
    problem = search.problem.with_deadlines(window)
    if problem.size > search.parameters.sizes.truncated:
        return Stop.TOO_LARGE
    require_room(search, problem.size)
    formulation = Formulation(problem.time_space_network())
    late = cp.Variable(len(window), bounds=[np.zeros(len(window)), (window < deadline).astype(float)])
    total = formulation.total(objective.weights, by_delay=True) + (delay * (window + 1 - least)) @ late
    rules = [*formulation.rules(1 - late), *formulation.caps(objective.caps)]
    milp, columns = standard_form(cp.Problem(cp.Minimize(total), rules))
    arcs = formulation.network.vehicles
    y = columns[formulation.variables[0].id][: len(arcs)]
    # For a plan, freight that is left out should cost what it is likely to: a wait of half a cycle more.
    likely, rank = milp.cost.copy(), milp.integer.astype(np.int64)
    likely[columns[late.id]] += delay * instance.periods / 2
    rank[y[arcs.segment != PARKED]] = 2  # departures are rounded first, and the other counts mostly follow
    controls = Controls(search.share(0.7), tuning=tuning.SIMPLEX)
    bounding = search.submit(milp.relaxed(), controls)
    dived = search.solve(replace(milp.relaxed(), cost=likely), replace(controls, dive=rank))
    relaxed = search.wait(bounding, controls.until)
    search.certify(np.inf if relaxed.status == "infeasible" else relaxed.bound)
    if dived.x is not None:
        route_afresh(search, Timetable.of(arcs, dived.x[y]))
    return None
