"""`route`: carry a scenario's freight on a timetable that is given."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from design.arrays import Ints
from design.checker import InvalidPlan, check_timetable
from design.model.constraints import tally
from design.model.freight import NONE
from design.model.instance import Instance
from design.model.vehicles import PARKED
from design.plan import Outcome, Plan, build_plan, no_plan
from design.results.tables import Derived
from design.scenario import Scenario
from design.search.completion import EXACT_GAP, offer, polish
from design.search.context import Stop, open_context
from design.search.diagnosis import explain_left_behind
from design.search.errors import SolverError
from design.search.frames import itineraries_frame
from design.search.models import compile_model, time_space_formulation, time_space_size
from design.search.request import Request
from design.search.result import recorded
from design.search.stages import Stage, run_stages
from design.search.state import Search
from design.search.ties import break_ties
from design.solver.task import Controls


def route(
    scenario: Scenario,
    departures: pd.DataFrame,
    *,
    objective: str = "co2",
    time_limit: Any = 60,
    max_co2: Any = None,
    max_time_value: float | None = None,
    max_money: Any = None,
    carbon_price: str | None = None,
) -> Plan:
    """Route the freight on given departures (the columns of departures.csv), breaking ties by the other measures.

    The plan's status is "feasible", or "infeasible" with notes on the demands that do not fit. A timetable that
    breaks the scenario's own rules raises InvalidPlan. The other arguments are as for `solve`.
    """
    request = Request()
    caps = {"max_co2": max_co2, "max_time_value": max_time_value, "max_money": max_money}
    aim, seconds = request.objective(scenario, objective, caps, carbon_price), request.seconds(time_limit)
    request.scenario(scenario)
    request.check()
    verdict = check_timetable(scenario, departures)
    if verdict.workings is None:
        raise InvalidPlan(verdict.violations)
    departures = Derived(scenario, verdict.workings).departures()
    with open_context(scenario, "HIGHS", seconds) as context:
        search = Search(context, aim, EXACT_GAP, context.until)
        stages = [Stage("routing", partial(_search_routes, given=_vehicles_by_leg(context.instance, departures)))]
        run_stages(search, stages)
        break_ties(search, stages, may_stall=False)
    for entry in context.record[:1]:
        if entry.stop == Stop.TOO_LARGE:
            context.note(entry.reason)
    if search.best is not None:
        if not search.settled:
            context.note("A better routing on this timetable may exist.")
        itineraries = itineraries_frame(context.instance, context.routes, search.best.itineraries)
        return build_plan(
            scenario,
            departures,
            itineraries,
            recorded(context, Outcome("feasible", "given", None, None, objective_carbon_price=aim.carbon_price)),
        )
    status = "infeasible" if search.infeasible else "no_solution"
    plan = no_plan(
        scenario, recorded(context, Outcome(status, "given", None, None, objective_carbon_price=aim.carbon_price))
    )
    for entry in context.record:
        if entry.stop == Stop.FAILED and not search.infeasible:
            raise SolverError(f"the solver HIGHS failed: {entry.reason}", plan)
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
    instance, routes, legs = search.context.instance, search.context.routes, given > 0
    search.require_room(time_space_size(instance, routes, routes.usable, legs))
    formulation = time_space_formulation(instance, routes, routes.usable, legs, vehicle_legs=legs)
    arcs = formulation.network.vehicles
    leg = np.where(arcs.segment == PARKED, NONE, arcs.hold * instance.periods + arcs.period)
    held = [tally(leg, given.size)[legs.ravel()] @ formulation.y == given[legs]] if legs.any() else []
    model = compile_model(formulation, search.objective, held)
    answer = search.solve(model.milp, Controls(search.until, search.gap, proof=True))
    search.learn(answer)
    offer(search, model, polish(search, model, answer))
    if search.infeasible:
        explain_left_behind(search, formulation, held)
