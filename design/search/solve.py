"""`solve`: from a scenario to a checked plan."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from design.model.custom import Customise
from design.model.objective import Objective
from design.plan import Outcome, Plan
from design.scenario import Scenario
from design.search.context import Entry, Stop, open_context
from design.search.diagnosis import explain
from design.search.methods import stages_of
from design.search.request import DEFAULT_SECONDS, Request
from design.search.result import conclude
from design.search.stages import run_stages
from design.search.state import Search
from design.search.ties import break_ties
from emissions.errors import Fault, InputError

TIE_BREAK_SHARE = 0.12
"""The share of the time limit that is kept for the tie-break when the objective itself is not proved."""


def solve(
    scenario: Scenario,
    *,
    objective: str = "co2",
    method: str = "auto",
    tiebreak: bool = True,
    time_limit: Any = None,
    gap: float = 1e-4,
    solver: str = "HIGHS",
    max_co2: Any = None,
    max_time_value: float | None = None,
    max_money: Any = None,
    carbon_price: str | None = None,
    customise: Customise | None = None,
    progress: bool = False,
) -> Plan:
    """Design the repeating timetable that emits least (`objective="co2"`), is fastest ("time") or cheapest ("money").

    Args:
        method: "auto" works from frequencies and is far quicker; "paper" solves the time-space model as it stands.
        tiebreak: among equally good plans, seek the best by the other measures in turn.
        time_limit: seconds for all the solving, tie-break included. Without it the limit is 60, and a tie-break
            that has stalled stops sooner.
        gap: a plan proved within this fraction of the optimum is "optimal".
        solver: any mixed-integer solver that is installed for CVXPY.
        max_co2: a cap on emissions per cycle, such as "12 t".
        max_time_value: a cap on the time value.
        max_money: a cap on the cost per cycle, such as "9000 EUR".
        carbon_price: such as "80 EUR/t". With `objective="money"`, minimises money plus the price of the emissions.
            Otherwise it minimises that price plus the time value, which is then read as money: each demand's
            `time_value` is in that currency per tonne and hour.
        customise: a function that is given a `design.Model` and adds constraints or cost terms to it.
        progress: report on standard error during long solves.

    Returns:
        A plan that has passed the checker. If its `status` is "infeasible" or "no_solution", its `notes` say why.
        Ctrl-C returns the best plan so far.

    Raises:
        InputError: an argument is wrong.
        SolverError: the solver failed before any plan was found, or in the `paper` method, or it gave a false bound.
            The error's `plan` is the best that had been found. Any other failure is only a note on the plan.
    """
    request = Request()
    caps = {"max_co2": max_co2, "max_time_value": max_time_value, "max_money": max_money}
    aim = request.objective(scenario, objective, caps, carbon_price, customise)
    method, solver = request.choice("method", method, ("auto", "paper")), request.solver(solver)
    seconds, gap = None if time_limit is None else request.seconds(time_limit), request.number("gap", gap, below=1)
    request.scenario(scenario)
    request.check()
    aim = aim if tiebreak else replace(aim, ties=())
    return solve_for(
        scenario, aim, method=method, time_limit=seconds, gap=gap, solver=solver, customise=customise, progress=progress
    )


def solve_for(
    scenario: Scenario,
    aim: Objective,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    gap: float = 1e-4,
    solver: str = "HIGHS",
    customise: Customise | None = None,
    progress: bool = False,
    may_stall: bool = False,
) -> Plan:
    """`solve` for any weights, caps and ties over the scenario's measures, with arguments that have been checked.

    With `may_stall`, a tie-break that has stalled stops even though there is a time limit.
    """
    seconds = time_limit or DEFAULT_SECONDS
    stages, tie_stages = stages_of(method, customise)
    drop_detours = method == "auto" and customise is None
    entries: list[Entry] = []
    phrase = ""
    with open_context(scenario, solver, seconds, progress=progress, drop_detours=drop_detours) as context:
        search = Search(context, aim, gap, context.until, reserve=TIE_BREAK_SHARE * seconds if aim.ties else 0.0)
        if customise is None:
            search.certify(0.0)
        entries = run_stages(search, stages)
        if search.infeasible:
            explain(search)
        else:
            phrase = break_ties(search, tie_stages, may_stall=may_stall or time_limit is None)
    if search.unbounded:
        raise InputError(Fault("the added cost has no lower limit", column="customise", remedy="Bound your variables."))
    essential = {stage.name for stage in stages if stage.essential}
    error = next((entry.reason for entry in entries if entry.stop == Stop.FAILED and entry.stage in essential), "")
    outcome = Outcome(
        "no_solution", aim.name, None, None, method, solver, tiebreak=phrase, objective_carbon_price=aim.carbon_price
    )
    return conclude(scenario, search, entries, outcome, error)
