"""`solve`: from a scenario to a checked plan."""

from __future__ import annotations

import time
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from design.checker import InvalidPlan
from design.model.instance import from_scenario
from design.model.routes import find_routes
from design.plan import Outcome, Plan, build_plan, no_plan
from design.solving import tiebreak as ties
from design.solving.auto import search_auto
from design.solving.diagnosis import explain
from design.solving.draft import departures_frame, itineraries_frame
from design.solving.errors import INTERRUPTED, SolverError
from design.solving.paper import Customise, search_paper
from design.solving.pool import Pool
from design.solving.progress import Progress
from design.solving.request import Request
from design.solving.run import NOISE, Run, Search, relative_gap
from emissions.errors import Fault, InputError

if TYPE_CHECKING:
    from design.scenario import Scenario

TIEBREAK_SHARE = 0.12
"""The share of the time limit that is kept for the tie-break when the objective itself is not proved."""


def solve(
    scenario: Scenario,
    *,
    objective: str = "co2",
    method: str = "auto",
    tiebreak: bool = True,
    time_limit: Any = 60,
    gap: float = 1e-4,
    solver: str = "HIGHS",
    max_co2: Any = None,
    max_time_value: float | None = None,
    carbon_price: str | None = None,
    customise: Customise | None = None,
    progress: bool = False,
) -> Plan:
    """Design the repeating timetable that emits least (`objective="co2"`) or delivers soonest ("time").

    Args:
        method: "auto" works from frequencies and is far quicker; "paper" solves the time-space model as it stands.
        tiebreak: among equally good plans, seek the best by the other objective.
        time_limit: seconds for all the solving, tie-break included.
        gap: a plan proved within this fraction of the optimum is "optimal".
        solver: any mixed-integer solver that is installed for CVXPY.
        max_co2: a cap on emissions per cycle, such as "12 t".
        max_time_value: a cap on the time value.
        carbon_price: such as "80 EUR/t". Minimises the price of the emissions plus the time value, which is then
            read as money: each demand's `time_value` is in that currency per tonne and hour.
        customise: a function that is given a `design.Model` and adds constraints or cost terms to it.
        progress: report on standard error during long solves.

    Returns:
        A plan that has passed the checker. If its `status` is "infeasible" or "no_solution", its `notes` say why.
        Ctrl-C returns the best plan so far.

    Raises:
        InputError: an argument is wrong.
        SolverError: the solver crashed; the error's `plan` is the best that had been found.
    """
    request = Request()
    objective, goal = request.goal(objective, max_co2, max_time_value, carbon_price)
    method, solver = request.choice("method", method, ("auto", "paper")), request.solver(solver)
    seconds, gap = request.seconds(time_limit), request.number("gap", gap, below=1)
    request.scenario(scenario)
    if customise is not None and not callable(customise):
        request.refuse("customise", customise, "must be a function that takes the model")
    request.check()

    whole = method == "paper" or customise is not None
    reporter = Progress(progress)
    with closing(Pool(solver)) as pool:
        pool.warm_up()
        instance = from_scenario(scenario)
        run = Run(instance, find_routes(instance, drop_detours=not whole), pool, seconds, reporter)
        tied = tiebreak and objective != "weighted"
        first = Search(run, goal, gap, run.until - (TIEBREAK_SHARE * seconds if tied else 0))
        first.bound = 0.0 if customise is None else -np.inf
        second, phrase = None, ""
        with run.catching_interrupts():
            if whole:
                search_paper(first, customise, assisted=method == "auto")
            else:
                search_auto(first)
            if first.infeasible:
                explain(first, customised=customise is not None)
            elif tied and first.best is not None:
                second = ties.second_search(first, customised=customise is not None)
                phrase = "not reached"
                if whole:
                    search_paper(second, customise, assisted=method == "auto", first=first)
                phrase = ties.phrase(second, held=not whole and ties.break_ties(second))
    if first.unbounded:
        raise InputError(Fault("the added cost has no lower limit", column="customise", remedy="Bound your variables."))
    outcome = Outcome("no_solution", objective, None, None, method, solver, tiebreak=phrase)
    return conclude(scenario, first, second, outcome)


def conclude(scenario: Scenario, first: Search, second: Search | None, outcome: Outcome) -> Plan:
    """The best plan that the checker accepts, with the status that its own figures earn."""
    run = first.run
    if run.interrupted:
        run.note(INTERRUPTED)
    if (caps := first.goal.caps_in_words()) and not first.infeasible:
        run.note(f"Only plans within {caps} were considered.")
    plan = None
    for draft in reversed(first.drafts + (second.drafts[1:] if second else [])):
        frames = (
            departures_frame(run.instance, draft.timetable),
            itineraries_frame(run.instance, run.routes, draft.parts),
        )
        try:
            plan = build_plan(scenario, *frames, replace(outcome, status="feasible"))
        except InvalidPlan as invalid:
            run.crash = run.crash or f"it gave a plan that fails the checker ({invalid.violations[0]})"
            continue
        value = first.goal.value(plan.co2_kg, plan.time_value) + draft.extra
        gap = relative_gap(value, first.bound)
        status = "optimal" if gap <= first.gap + 100 * NOISE else "feasible"
        outcome = replace(outcome, status=status, bound=min(first.bound, value), gap=gap)
        if draft.extra:
            outcome = replace(outcome, objective="weighted")
            run.note(f"The added cost terms come to {draft.extra:,.6g}; the bound and the gap include them.")
        if draft.loops:
            run.note("The added terms made freight go round in closed circles, which the plan leaves out.")
        break
    else:
        status = "infeasible" if first.infeasible else "no_solution"
        outcome = replace(outcome, status=status, bound=None if first.infeasible else first.bound, tiebreak="")
    if outcome.status in ("feasible", "no_solution") and not run.stopping and not run.too_large:
        found = "before this plan was proved best" if plan else "before a plan was found, but one may exist"
        run.note(f"The time limit was reached {found}.")
    if run.crash:
        run.note(f"The solver failed: {run.crash}.")
    outcome = replace(outcome, notes=tuple(run.notes), seconds=time.monotonic() - run.started)
    plan = no_plan(scenario, outcome) if plan is None else replace(plan, outcome=outcome)
    if run.crash:
        raise SolverError(f"the solver {outcome.solver} failed: {run.crash}", plan)
    return plan
