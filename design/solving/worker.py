"""The solver process. It is run by its path and imports nothing of ours, so that it starts quickly.

`run_highs` is also called in a thread of ours, for a model that takes less time to solve than a process to start.

It reads pickled tasks from standard input. For each it writes pickled reports: any number with the status
"running", for a better solution or bound, then one with its final status.
"""

from __future__ import annotations

import itertools
import os
import pickle
import queue
import sys
import threading
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

Task = dict[str, Any]
Report = dict[str, Any]

SECONDS_BETWEEN_BOUNDS = 0.25
STATUS = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kObjectiveBound": "cut off",
    **dict.fromkeys(("kUnbounded", "kUnboundedOrInfeasible"), "unbounded"),
    **dict.fromkeys(("kTimeLimit", "kSolutionLimit", "kObjectiveTarget", "kInterrupt"), "limit"),
}
DOUBTFUL = ("kInfeasible", "kUnboundedOrInfeasible", "kSolveError", "kUnknown", "kPostsolveError")


def run_highs(task: Task, send: Callable[[Report], None]) -> Report:
    """Call HiGHS itself, because CVXPY passes it no starting solution and gets nothing back before the end."""
    highs = _prepared(task)
    linear = not task["integer"].any()
    if not linear:
        _follow(highs, task, send)
    if task["nudge"] is not None:
        columns = np.arange(len(task["cost"]), dtype=np.int32)
        highs.changeColsCost(len(columns), columns, task["cost"] + task["nudge"])
        highs.run()
        highs.changeColsCost(len(columns), columns, task["cost"])
    highs.run()
    name = highs.getModelStatus().name
    if name in DOUBTFUL and task["rounds"] is not None:
        return {"status": "limit"}  # a step of a walk can be done without
    if name in DOUBTFUL and (name != "kInfeasible" or task["tuning"].get("presolve") != "off"):
        name = _second_opinion(highs, name, task["seconds"])
    if name not in STATUS:
        return {"status": "error", "message": f"HiGHS stopped with the status {name[1:]}"}

    report: Report = {"status": STATUS[name]}
    info, solution = highs.getInfo(), highs.getSolution()
    if report["status"] in ("optimal", "limit") and info.primal_solution_status == 2:  # else it is a vector of zeros
        report["x"] = np.array(solution.col_value)
    if report["status"] in ("optimal", "limit") and not linear:
        report["bound"] = info.mip_dual_bound
    elif report["status"] == "optimal" and task["dive"] is not None:
        report = {"status": "limit", "bound": info.objective_function_value, "x": _dive(highs, task)}
    elif report["status"] == "optimal":
        report |= {"x": np.array(solution.col_value), "bound": info.objective_function_value}
        if task["tuning"].get("presolve") == "off":
            basis = highs.getBasis()
            codes = [np.array([s.value for s in side], dtype=np.int8) for side in (basis.col_status, basis.row_status)]
            report |= {"row_dual": np.array(solution.row_dual), "basis": codes}
    return report


def _prepared(task: Task) -> Any:
    import highspy

    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "time_limit": task["seconds"], "mip_rel_gap": task["gap"]}
    options |= {"mip_abs_gap": 1e-9, "objective_target": task["target"], "objective_bound": task["cutoff"]}
    if task["nodes"] is not None:
        options["mip_max_nodes"] = task["nodes"]
    for name, value in (options | task["tuning"]).items():
        highs.setOptionValue(name, value)
    load_highs(highs, task)
    if task["start"] is not None:
        start = highspy.HighsSolution()
        start.col_value = task["start"]
        highs.setSolution(start)
    if task["basis"] is not None:
        basis, states = highspy.HighsBasis(), [highspy.HighsBasisStatus(code) for code in range(5)]
        basis.col_status, basis.row_status = ([states[code] for code in side.tolist()] for side in task["basis"])
        highs.setBasis(basis)
    return highs


def _follow(highs: Any, task: Task, send: Callable[[Report], None]) -> None:
    """Pass on each better solution and, now and then, the bound, so that killing this process loses little."""
    last_sent, rounds = time.monotonic(), itertools.count()

    def on_solution(event: Any) -> None:
        send({"status": "running", "x": np.array(event.data_out.mip_solution)})

    def on_round(event: Any) -> None:
        nonlocal last_sent
        spent = task["rounds"] is not None and next(rounds) > task["rounds"]
        event.interrupt(spent or ("halted" in task and task["halted"].is_set()))
        if time.monotonic() - last_sent > SECONDS_BETWEEN_BOUNDS:
            last_sent = time.monotonic()
            send({"status": "running", "bound": event.data_out.mip_dual_bound})

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_round)


def _dive(highs: Any, task: Task) -> Any:
    """From a solved relaxation, round up the columns nearest a whole number and solve again until none is left.

    `dive` ranks the columns: those marked 2 are made whole before those marked 1. None if it comes to a dead end.
    """
    lower, upper, rank = task["lower"].copy(), task["upper"].copy(), task["dive"]

    def holds(columns: Any, least: Any, most: Any) -> bool:
        highs.changeColsBounds(len(columns), columns, least, most)
        highs.run()
        if highs.getModelStatus().name == "kOptimal":
            lower[columns], upper[columns] = least, most
            return True
        highs.changeColsBounds(len(columns), columns, lower[columns], upper[columns])
        return False

    while True:
        x = np.array(highs.getSolution().col_value)
        part = (x - np.floor(x + 1e-6)) * (rank > 0)
        fractional = part > 1e-6
        if not fractional.any():
            return x
        part *= fractional & (rank == rank[fractional].max())
        nearest, sure = np.array([part.argmax()], dtype=np.int32), np.flatnonzero(part >= 0.8).astype(np.int32)
        if not (
            (len(sure) > 1 and holds(sure, np.ceil(x[sure]), upper[sure]))
            or holds(nearest, np.ceil(x[nearest]), upper[nearest])
            or holds(nearest, lower[nearest], np.floor(x[nearest]))
        ):
            return None


def _second_opinion(highs: Any, verdict: str, seconds: float) -> str:
    """Run again without presolve, which has given false verdicts of infeasibility and can fail numerically.

    Infeasibility stands unless a run of similar length finds a solution.
    """
    used, infeasible = highs.getRunTime(), verdict == "kInfeasible"
    highs.clearSolver()
    highs.setOptionValue("presolve", "off")
    left = max(seconds - used, 0.0)
    highs.setOptionValue("time_limit", min(left, 1 + 2 * used) if infeasible else left)
    highs.run()
    return verdict if infeasible and highs.getInfo().primal_solution_status != 2 else str(highs.getModelStatus().name)


def load_highs(highs: Any, task: Task) -> None:
    """Hand a task's model to a highspy.Highs."""
    column_wise, minimise = 1, 1
    shape = len(task["cost"]), len(task["row_lower"]), len(task["values"])
    vectors = (task[name] for name in ("cost", "lower", "upper", "row_lower", "row_upper"))
    matrix = task["starts"].astype(np.int32), task["rows"].astype(np.int32), task["values"]
    highs.passModel(*shape, column_wise, minimise, task["offset"], *vectors, *matrix, task["integer"].astype(np.int32))


def solver_options(solver: str, seconds: float, gap: float, nodes: int | None) -> dict[str, Any]:
    """The time limit and the gap, under each solver's own names. One that is not listed runs on its defaults."""
    known: dict[str, dict[str, Any]] = {
        "SCIP": {"scip_params": {"limits/time": seconds, "limits/gap": gap, "limits/totalnodes": nodes or -1}},
        "SCIPY": {"scipy_options": {"time_limit": seconds, "mip_rel_gap": gap, "node_limit": nodes}},
        "GUROBI": {"TimeLimit": seconds, "MIPGap": gap},
        "COPT": {"TimeLimit": seconds, "RelGap": gap},
        "CPLEX": {"cplex_params": {"timelimit": seconds, "mip.tolerances.mipgap": gap}},
        "CBC": {"maximumSeconds": seconds, "allowableFractionGap": gap},
        "MOSEK": {"mosek_params": {"MSK_DPAR_OPTIMIZER_MAX_TIME": seconds, "MSK_DPAR_MIO_TOL_REL_GAP": gap}},
    }
    return known.get(solver, {})


def run_cvxpy(task: Task, received: float) -> Report:
    """Solve with any other solver, through CVXPY."""
    import cvxpy as cp
    from scipy import sparse

    size = len(task["cost"])
    matrix = sparse.csc_array((task["values"], task["rows"], task["starts"]), (len(task["row_lower"]), size)).tocsr()
    x = cp.Variable(size, integer=np.nonzero(task["integer"]) if task["integer"].any() else False)
    filled = np.diff(matrix.indptr) > 0  # empty rows have been checked, and confuse CVXPY's link to SCIP
    equal, unequal = filled & (task["row_lower"] == task["row_upper"]), filled & (task["row_lower"] < task["row_upper"])
    identity = sparse.eye_array(size, format="csr")
    rules = [matrix[equal] @ x == task["row_upper"][equal]] if equal.any() else []
    for left, right in [
        (matrix[unequal], task["row_upper"][unequal]),
        (-matrix[unequal], -task["row_lower"][unequal]),
        (identity, task["upper"]),
        (-identity, -task["lower"]),
    ]:
        if (finite := np.isfinite(right)).any():
            rules.append(left[finite] @ x <= right[finite])
    # The constant is a variable so that the solver's relative gap is measured on the whole objective.
    one = cp.Variable()
    problem = cp.Problem(cp.Minimize(task["cost"] @ x + task["offset"] * one), [*rules, one == 1])
    data, chain, inverse = problem.get_problem_data(task["solver"])
    seconds = max(0.9 * task["seconds"] - (time.monotonic() - received), 0.01)
    options = solver_options(task["solver"], seconds, task["gap"], task["nodes"])
    started = time.monotonic()
    raw = chain.solve_via_data(problem, data, solver_opts=options)
    scip = raw.get("model") if task["solver"] == "SCIP" else None
    report: Report = {} if scip is None else {"bound": max(scip.getDualbound(), -1e19)}
    try:
        problem.unpack_results(raw, chain, inverse)
    except cp.SolverError:
        # SCIP and others report a limit reached without a solution as a failure.
        if time.monotonic() - started < 0.9 * seconds and (scip is None or "limit" not in scip.getStatus()):
            raise
        return report | {"status": "limit"}
    if problem.status in (cp.INFEASIBLE, "infeasible_or_unbounded"):
        return {"status": "infeasible"}
    if problem.status == cp.UNBOUNDED:
        return {"status": "unbounded"}
    proved = problem.status == cp.OPTIMAL or (scip is not None and scip.getStatus() == "gaplimit")
    if x.value is not None:
        report["x"] = np.asarray(x.value)
    if proved and scip is None:
        report["bound"] = problem.value - (task["gap"] * abs(problem.value) if task["integer"].any() else 0)
    return report | {"status": "optimal" if proved else "limit"}


def main() -> None:
    """Serve tasks until standard input closes, which it also does when the parent dies."""
    reports = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # solvers print banners
    warnings.simplefilter("ignore")
    tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    def send(report: Report) -> None:
        pickle.dump(report, reports, pickle.HIGHEST_PROTOCOL)
        reports.flush()

    threading.Thread(target=listen, daemon=True).start()
    while True:
        task = tasks.get()
        try:
            send(run_highs(task, send) if task["solver"] == "HIGHS" else run_cvxpy(task, time.monotonic()))
        except Exception as error:
            send({"status": "error", "message": f"{type(error).__name__}: {error}"})


if __name__ == "__main__":
    main()
