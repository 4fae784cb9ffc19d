"""`route`: carry a scenario's freight on a timetable that is given."""

from __future__ import annotations

import time
from contextlib import closing
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from design.checker import InvalidPlan, check_timetable
from design.model.constraints import tally
from design.model.freight import NONE
from design.model.instance import Instance, Ints, from_scenario
from design.model.routes import find_routes
from design.model.vehicles import PARKED
from design.plan import Outcome, Plan, build_plan, no_plan
from design.plan.tables import Derived
from design.solving.diagnosis import explain_left_behind
from design.solving.draft import itineraries_frame
from design.solving.errors import INTERRUPTED, SolverError
from design.solving.models import (
    can_build,
    compile_model,
    note_too_large,
    polish,
    time_space_formulation,
    time_space_size,
)
from design.solving.pool import Effort, Pool
from design.solving.progress import Progress
from design.solving.request import Request
from design.solving.run import Run, Search
from design.solving.tiebreak import second_search

if TYPE_CHECKING:
    from design.scenario import Scenario


def route(scenario: Scenario, departures: pd.DataFrame, *, objective: str = "co2", time_limit: Any = 60) -> Plan:
    """Route the freight on given departures (the columns of departures.csv), breaking ties by the other objective.

    The plan's status is "feasible", or "infeasible" with notes on the demands that do not fit. A timetable that
    breaks the scenario's own rules raises InvalidPlan.
    """
    request = Request()
    goal, seconds = request.goal(objective, None, None, None)[1], request.seconds(time_limit)
    request.scenario(scenario)
    request.check()
    verdict = check_timetable(scenario, departures)
    if verdict.workings is None:
        raise InvalidPlan(verdict.violations)
    departures = Derived(scenario, verdict.workings).departures()
    instance = from_scenario(scenario)
    given = _vehicles_by_leg(instance, departures)
    with closing(Pool("HIGHS")) as pool:
        run = Run(instance, find_routes(instance, drop_detours=True), pool, seconds, Progress(False))
        first = last = Search(run, goal, 1e-6, run.until)
        with run.catching_interrupts():
            _search_routes(first, given)
            if first.best is not None:
                last = second_search(first, customised=False)
                _search_routes(last, given)
    if run.interrupted:
        run.note(INTERRUPTED)
    if first.best is not None and not first.settled:
        run.note("A better routing on this timetable may exist.")
    status = "feasible" if last.best else "infeasible" if first.infeasible else "no_solution"
    outcome = Outcome(status, "given", None, None, seconds=time.monotonic() - run.started, notes=tuple(run.notes))
    if last.best is None:
        plan = no_plan(scenario, outcome)
    else:
        plan = build_plan(scenario, departures, itineraries_frame(instance, run.routes, last.best.parts), outcome)
    if run.crash:
        raise SolverError(f"the solver HIGHS failed: {run.crash}", plan)
    return plan


def _vehicles_by_leg(instance: Instance, departures: pd.DataFrame) -> Ints:
    """Option × period. The checker has found each row its link, and in one period a speed has one option."""
    options = instance.options
    candidates: dict[tuple[object, ...], list[int]] = {}
    for option, (link, speed) in enumerate(zip(options.link, np.nan_to_num(options.speed), strict=True)):
        candidates.setdefault((*instance.link_ends(link), speed), []).append(option)
    given = np.zeros(options.open.shape, dtype=np.int64)
    columns = ["fleet", "from", "to", "speed [km/h]", "depart [h]", "vehicles"]
    for *key, depart, count in departures[columns].fillna({"speed [km/h]": 0.0}).itertuples(index=False):
        period = round(depart / instance.period_h) % instance.periods
        given[next(option for option in candidates[tuple(key)] if options.open[option, period]), period] += int(count)
    return given


def _search_routes(search: Search, given: Ints) -> None:
    run, legs = search.run, given > 0
    size = time_space_size(run.instance, run.routes, run.routes.usable, legs)
    if not can_build(search, size):
        note_too_large(search, size)
        return
    formulation = time_space_formulation(run.instance, run.routes, run.routes.usable, legs, empty_runs=True)
    arcs = formulation.network.vehicles
    leg = np.where(arcs.stage == PARKED, NONE, arcs.hold * run.instance.periods + arcs.period)
    held = [tally(leg, given.size)[legs.ravel()] @ formulation.y == given[legs]] if legs.any() else []
    model = compile_model(formulation, search.goal, held)
    result = run.solve(model.milp, Effort(search.until, search.gap))
    search.learn(result)
    solution = polish(run, model, result)
    search.offer(None if solution is None else model.read(solution))
    if search.infeasible:
        explain_left_behind(search, formulation, held)
