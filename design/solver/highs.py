"""HiGHS, called directly, because CVXPY passes it no starting solution and gets nothing back before the end."""

from __future__ import annotations

from typing import Any

import highspy
import numpy as np

from design import tolerances
from design.arrays import Floats, Ints
from design.solver.child import Parent
from design.solver.task import Arrays, Controls

SECONDS_BETWEEN_BOUNDS = 0.25
STATUS = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kObjectiveBound": "cut off",
    **dict.fromkeys(("kUnbounded", "kUnboundedOrInfeasible"), "unbounded"),
    **dict.fromkeys(("kTimeLimit", "kSolutionLimit", "kObjectiveTarget", "kInterrupt"), "unfinished"),
}
UNCLEAR = ("kUnboundedOrInfeasible", "kSolveError", "kUnknown", "kPostsolveError")
HAS_SOLUTION = 2
"""With any other `primal_solution_status`, the solution is a vector of zeros."""
NEARLY_WHOLE = 0.8
"""A dive rounds up together all the columns whose fractions are at least this."""


def perform(parent: Parent, arrays: Arrays, controls: Controls, seconds: float, solver: str = "") -> None:
    """Solve, reporting each better solution and bound, so that killing this process loses little."""
    highs, report = _prepared(arrays, controls, np.inf if parent.by_work else seconds), parent.report
    linear, work = not arrays.integer.any(), arrays.work()
    parent.spend(work.setup)
    if not linear:
        _follow(highs, controls, parent, seconds, work.round)
    elif parent.by_work:
        highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(_spent(parent, work.iteration) > seconds))
    if controls.perturbation is not None:
        columns = np.arange(len(arrays.cost), dtype=np.int32)
        highs.changeColsCost(len(columns), columns, arrays.cost + controls.perturbation)
        highs.run()
        highs.changeColsCost(len(columns), columns, arrays.cost)
    status = _run(highs, controls, parent)
    info, solution = highs.getInfo(), highs.getSolution()
    if not linear:  # the iterations are known only now, and tell more than the rounds did
        parent.spend(
            np.clip(work.setup + work.iteration * info.simplex_iteration_count, parent.work, max(seconds, parent.work))
            - parent.work
        )
    answer: dict[str, Any] = {"status": status}
    if status in ("optimal", "unfinished") and info.primal_solution_status == HAS_SOLUTION:
        answer["x"] = np.array(solution.col_value)
    if status in ("optimal", "unfinished") and not linear:
        answer["bound"] = info.mip_dual_bound
    elif status == "optimal" and controls.dive is not None:
        answer = {"bound": info.objective_function_value, "x": _dive(highs, arrays, controls.dive)}
    elif status == "optimal":
        answer |= {"x": np.array(solution.col_value), "bound": info.objective_function_value}
        if controls.tuning.get("presolve") == "off":
            basis = highs.getBasis()
            codes = [np.array([s.value for s in side], dtype=np.int8) for side in (basis.col_status, basis.row_status)]
            answer |= {"row_dual": np.array(solution.row_dual), "basis": codes}
    report(**answer)


def loaded(arrays: Arrays) -> Any:
    """A silent highspy.Highs that holds a programme."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    column_wise, minimise = 1, 1
    shape = len(arrays.cost), len(arrays.row_lower), len(arrays.values)
    vectors = arrays.cost, arrays.lower, arrays.upper, arrays.row_lower, arrays.row_upper
    matrix = arrays.starts.astype(np.int32), arrays.rows.astype(np.int32), arrays.values
    highs.passModel(*shape, column_wise, minimise, arrays.offset, *vectors, *matrix, arrays.integer.astype(np.int32))
    return highs


def _prepared(arrays: Arrays, controls: Controls, seconds: float) -> Any:
    highs = loaded(arrays)
    options = {
        "threads": 1,
        "random_seed": controls.seed,
        "time_limit": seconds,  # HiGHS's clock runs on across calls, so this one limit covers them all
        "mip_rel_gap": controls.gap,
        "mip_abs_gap": tolerances.ROUNDING,
        "primal_feasibility_tolerance": tolerances.SOLVER,
        "mip_feasibility_tolerance": tolerances.SOLVER,
        "objective_target": controls.target,
        "objective_bound": controls.cutoff,
    }
    if controls.nodes is not None:
        options["mip_max_nodes"] = controls.nodes
    for name, value in (options | controls.tuning).items():
        highs.setOptionValue(name, value)
    if controls.start is not None:
        start = highspy.HighsSolution()
        start.col_value = controls.start
        highs.setSolution(start)
    if controls.basis is not None:
        basis, states = highspy.HighsBasis(), [highspy.HighsBasisStatus(code) for code in range(5)]
        basis.col_status, basis.row_status = ([states[code] for code in side.tolist()] for side in controls.basis)
        highs.setBasis(basis)
    return highs


def _run(highs: Any, controls: Controls, parent: Parent) -> str:
    """Run, and if in doubt run again without presolve, which can fail and has given false verdicts of infeasibility.

    The second verdict stands, so one that runs out of time proves nothing.
    """
    highs.run()
    name = highs.getModelStatus().name
    doubted = name == "kInfeasible" and controls.proof and controls.tuning.get("presolve") != "off"
    if doubted or name in UNCLEAR:
        if controls.rounds is not None:
            return "unfinished"  # a step of a heuristic can be done without
        parent.report(bound=-np.inf)
        highs.clearSolver()
        highs.setOptionValue("presolve", "off")
        highs.run()
        name = highs.getModelStatus().name
    if name not in STATUS:
        raise ArithmeticError(f"HiGHS stopped with the status {name[1:]}")
    return STATUS[name]


def _spent(parent: Parent, work: float) -> float:
    parent.spend(work)
    return parent.now


def _follow(highs: Any, controls: Controls, parent: Parent, seconds: float, work: float) -> None:
    """`work` is that of one round."""
    last_sent, rounds = 0.0, 0

    def on_solution(event: Any) -> None:
        parent.report(x=np.array(event.data_out.mip_solution))

    def on_round(event: Any) -> None:
        nonlocal last_sent, rounds
        now, rounds = _spent(parent, work), rounds + 1
        event.interrupt(now > seconds or (controls.rounds is not None and rounds > controls.rounds))
        if now - last_sent > SECONDS_BETWEEN_BOUNDS:
            last_sent = now
            parent.report(bound=event.data_out.mip_dual_bound)

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_round)


def _dive(highs: Any, arrays: Arrays, rank: Ints) -> Floats | None:
    """From a solved relaxation, round up the columns nearest a whole number and solve again until none is left.

    Columns ranked 2 are made whole before those ranked 1. None if it comes to a dead end.
    """
    lower, upper = arrays.lower.copy(), arrays.upper.copy()

    def holds(columns: Any, least: Floats, most: Floats) -> bool:
        highs.changeColsBounds(len(columns), columns, least, most)
        highs.run()
        if highs.getModelStatus().name == "kOptimal":
            lower[columns], upper[columns] = least, most
            return True
        highs.changeColsBounds(len(columns), columns, lower[columns], upper[columns])
        return False

    while True:
        x = np.array(highs.getSolution().col_value)
        part = (x - np.floor(x + tolerances.SOLVER)) * (rank > 0)
        fractional = part > tolerances.SOLVER
        if not fractional.any():
            return x
        part *= fractional & (rank == rank[fractional].max())
        nearest = np.array([part.argmax()], dtype=np.int32)
        sure = np.flatnonzero(part >= NEARLY_WHOLE).astype(np.int32)
        if not (
            (len(sure) > 1 and holds(sure, np.ceil(x[sure]), upper[sure]))
            or holds(nearest, np.ceil(x[nearest]), upper[nearest])
            or holds(nearest, lower[nearest], np.floor(x[nearest]))
        ):
            return None
