"""From a search that is over to a plan that has passed the checker, with the status that its own figures earn."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from design import tolerances
from design.checker import InvalidPlan
from design.measures import ADDED
from design.plan import Outcome, Plan, build_plan, no_plan
from design.scenario import Scenario
from design.search.context import Context, Entry, Stop
from design.search.errors import INTERRUPTED, SolverError
from design.search.frames import departures_frame, itineraries_frame
from design.search.solution import Solution
from design.search.state import Search, contradicts, relative_gap


def status_at(gap: float, allowed: float) -> str:
    """The checker's total may differ from the search's in the solver's last digits."""
    return "optimal" if gap <= allowed + tolerances.SOLVER else "feasible"


def conclude(scenario: Scenario, search: Search, entries: Sequence[Entry], outcome: Outcome, error: str) -> Plan:
    """`entries` record the stages of the search itself. `error` is a failure that a plan does not make up for."""
    context = search.context
    if (caps := search.objective.caps_in_words(search.instance.currency)) and not search.infeasible:
        context.note(f"Only plans within {caps} were considered.")
    plan, solution, rejection = _best_checked(scenario, context, search.solutions)
    if plan is None or solution is None:
        status, bound = ("infeasible", None) if search.infeasible else ("no_solution", search.bound)
        outcome = replace(outcome, status=status, bound=bound, tiebreak="")
        failures = [entry.reason for entry in entries if entry.stop == Stop.FAILED and not search.infeasible]
        error = error or rejection or next(iter(failures), "")
    else:
        added = solution.totals.get(ADDED, 0.0)
        value = search.objective.value({m: added if m == ADDED else m.of(plan) for m in search.objective.weights})
        if contradicts(search.bound, value):
            error = f"its bound of {search.bound:,.9g} lies above a checked plan of {value:,.9g}"
            outcome = replace(outcome, status="feasible", tiebreak="")
        else:  # a bound that is above the value in the solver's last digits is that value
            gap = relative_gap(value, search.bound)
            outcome = replace(outcome, status=status_at(gap, search.gap), bound=min(search.bound, value), gap=gap)
        if added:
            outcome = replace(outcome, objective="weighted")
            context.note(f"The added cost terms come to {added:,.6g}; the bound and the gap include them.")
    if outcome.objective == "weighted":
        outcome = replace(outcome, weighs=", ".join(measure.name for measure in search.objective.weights))
    if outcome.status in ("feasible", "no_solution"):
        _say_why_unproved(context, entries, found=plan is not None)
    if outcome.status == "no_solution" and search.closest[1]:
        context.note(f"The best attempt would have been a plan with this change. {' '.join(search.closest[1])}")
    outcome = recorded(search, outcome)
    if plan is None:
        plan = no_plan(scenario, outcome)
    else:
        plan = replace(plan, outcome=replace(outcome, notes=(*outcome.notes, *plan.notes)))
    if error:
        raise SolverError(f"the solver {outcome.solver} failed: {error}", plan)
    return plan


def recorded(search: Search, outcome: Outcome) -> Outcome:
    """The outcome with what was asked for, the notes, the stages and the time taken."""
    context = search.context
    interrupted = [INTERRUPTED] if context.clock.interrupt.is_set() else []
    failures = [
        f"The stage '{entry.stage}' failed: {entry.reason}." for entry in context.record if entry.stop == Stop.FAILED
    ]
    return replace(
        outcome,
        notes=tuple(dict.fromkeys([*context.notes, *interrupted, *failures])),
        stages="; ".join(f"{entry.stage}: {entry.stop}" for entry in context.record),
        seconds=context.clock.seconds,
        objective_carbon_price=search.objective.carbon_price,
        seed=search.parameters.seed,
        effort=search.parameters.effort,
    )


def _best_checked(
    scenario: Scenario, context: Context, solutions: Sequence[Solution]
) -> tuple[Plan | None, Solution | None, str]:
    """The last solution that the checker accepts, and why any later one was rejected."""
    rejection = ""
    for solution in reversed(solutions):
        departures = departures_frame(context.problem.instance, solution.timetable)
        itineraries = itineraries_frame(context.problem, solution.itineraries)
        try:
            return build_plan(scenario, departures, itineraries, Outcome("feasible", "given", None, None)), solution, ""
        except InvalidPlan as invalid:
            if not rejection:
                rejection = f"it gave a plan that fails the checker ({invalid.violations[0]})"
                context.record.append(Entry("check", Stop.FAILED, rejection))
    return None, None, rejection


def _say_why_unproved(context: Context, entries: Sequence[Entry], *, found: bool) -> None:
    if entries and entries[-1].stop == Stop.TOO_LARGE:
        for reason in [entry.reason for entry in entries if entry.stop == Stop.TOO_LARGE and entry.reason][-1:]:
            context.note(reason)
    elif (not entries or entries[-1].stop == Stop.TIME) and not context.clock.interrupt.is_set():
        before = "this plan was proved best" if found else "a plan was found, but one may exist"
        spent = (
            "effort was spent" if context.parameters.effort and not context.out_of_time else "time limit was reached"
        )
        context.note(f"The {spent} before {before}.")
