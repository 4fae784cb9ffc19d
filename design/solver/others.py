"""Any solver but HiGHS, through CVXPY. Each gives its own bound, and its own reason when it fails."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from design.solver.child import Parent
from design.solver.task import Arrays, Controls
from design.tolerances import SOLVER

SHARE_OF_TIME = 0.9
"""These solvers report nothing until they end, so they are told to end before they would be killed."""
LONGEST = 1e6
"""The seconds that stand for no limit."""


@dataclass(frozen=True)
class Dialect:
    """How to talk to one solver. The functions of `raw` take what CVXPY's `solve_via_data` returned.

    options: from the seconds, the gap and the most nodes.
    bound: the solver's dual bound. A solver that gives none is asked for no gap, so its optimum is its bound.
    at_limit: whether a limit stopped it. CVXPY calls that a failure if there is no solution yet.
    reason: the text of a failure, or a call that raises it again, since CVXPY swallows the exception.
    """

    options: Callable[[float, float, int | None], dict[str, Any]] = lambda seconds, gap, nodes: {}
    bound: Callable[[Any], float] | None = None
    at_limit: Callable[[Any], bool] = lambda raw: False
    reason: Callable[[Any], object] = lambda raw: None


DIALECTS = {
    "SCIP": Dialect(
        lambda seconds, gap, nodes: {
            "scip_params": {
                "limits/time": seconds,
                "limits/gap": gap,
                "limits/totalnodes": nodes or -1,
                "numerics/feastol": SOLVER,
            }
        },
        bound=lambda raw: raw["model"].getDualbound(),
        at_limit=lambda raw: "limit" in raw["model"].getStatus(),
        reason=lambda raw: raw["model"].getStatus(),
    ),
    "SCIPY": Dialect(
        lambda seconds, gap, nodes: {
            "scipy_options": {
                "time_limit": seconds,
                "mip_rel_gap": gap,
                "node_limit": nodes,
                "mip_feasibility_tolerance": SOLVER,
            }
        },
        bound=lambda raw: raw["mip_dual_bound"],
        at_limit=lambda raw: "limit" in raw["message"],
        reason=lambda raw: raw["message"],
    ),
    "GUROBI": Dialect(
        lambda seconds, gap, nodes: {
            "TimeLimit": seconds,
            "MIPGap": gap,
            "NodeLimit": nodes or np.inf,
            "FeasibilityTol": SOLVER,
            "IntFeasTol": SOLVER,
        },
        bound=lambda raw: raw["model"].ObjBound,
        at_limit=lambda raw: raw["model"].Status in (8, 9),  # NODE_LIMIT and TIME_LIMIT
        reason=lambda raw: raw["model"].optimize(),
    ),
    "CPLEX": Dialect(
        lambda seconds, gap, nodes: {
            "cplex_params": {
                "timelimit": seconds,
                "mip.tolerances.mipgap": gap,
                "mip.tolerances.integrality": SOLVER,
                "simplex.tolerances.feasibility": SOLVER,
            }
        },
        bound=lambda raw: raw["model"].solution.MIP.get_best_objective(),
        reason=lambda raw: raw["model"].solve(),
    ),
    "COPT": Dialect(
        lambda seconds, gap, nodes: {"TimeLimit": seconds, "RelGap": gap, "FeasTol": SOLVER, "IntTol": SOLVER},
        bound=lambda raw: raw["model"].BestBnd,
    ),
    "CBC": Dialect(lambda seconds, gap, nodes: {"maximumSeconds": seconds, "allowableFractionGap": 0.0}),
    "MOSEK": Dialect(
        lambda seconds, gap, nodes: {
            "mosek_params": {"MSK_DPAR_OPTIMIZER_MAX_TIME": seconds, "MSK_DPAR_MIO_TOL_REL_GAP": 0.0}
        }
    ),
}
"""A solver that is not listed runs on its own defaults."""


def perform(parent: Parent, arrays: Arrays, controls: Controls, seconds: float, solver: str) -> None:
    """These solvers tell nothing of their work, so a task that goes by work is given a number of nodes."""
    dialect, nodes, work = DIALECTS.get(solver, Dialect()), controls.nodes, arrays.work()
    if parent.by_work:
        nodes = int(min(nodes or np.inf, 1 + min(seconds, LONGEST) / work.round))
    problem, x = _problem(arrays)
    data, chain, inverse = problem.get_problem_data(solver)
    started = parent.now
    allowed = LONGEST if parent.by_work else float(np.clip(SHARE_OF_TIME * seconds - started, 0.01, LONGEST))
    raw = chain.solve_via_data(problem, data, solver_opts=dialect.options(allowed, controls.gap, nodes))
    out_of_time = parent.now - started >= SHARE_OF_TIME * allowed
    parent.spend(
        min(seconds, work.setup + work.round * (nodes or 0)) if dialect.at_limit(raw) else min(seconds, work.setup)
    )
    try:
        problem.unpack_results(raw, chain, inverse)
    except cp.SolverError:
        if not (out_of_time or dialect.at_limit(raw)):
            raise cp.SolverError(dialect.reason(raw) or f"{solver} stopped, and gave no reason") from None
    if problem.status in (cp.INFEASIBLE, "infeasible_or_unbounded", cp.UNBOUNDED):
        parent.report(status="unbounded" if problem.status == cp.UNBOUNDED else "infeasible")
        return
    proved, bound = problem.status == cp.OPTIMAL, -np.inf
    if dialect.bound is not None and arrays.integer.any():
        with suppress(Exception):  # each has its own error for a bound that it does not have yet
            bound = float(dialect.bound(raw))
    elif proved:
        bound = problem.value
    solution = None if x.value is None else np.asarray(x.value)
    proved |= solution is not None and problem.value - bound <= controls.gap * abs(problem.value)
    parent.report(status="optimal" if proved else "unfinished", x=solution, bound=bound)


def _problem(arrays: Arrays) -> tuple[cp.Problem, cp.Variable]:
    size = len(arrays.cost)
    matrix = sparse.csc_array((arrays.values, arrays.rows, arrays.starts), (len(arrays.row_lower), size)).tocsr()
    x = cp.Variable(size, integer=np.nonzero(arrays.integer) if arrays.integer.any() else False)
    filled = np.diff(matrix.indptr) > 0  # empty rows have been checked, and confuse CVXPY's link to SCIP
    equal, unequal = filled & (arrays.row_lower == arrays.row_upper), filled & (arrays.row_lower < arrays.row_upper)
    identity = sparse.eye_array(size, format="csr")
    rules = [matrix[equal] @ x == arrays.row_upper[equal]] if equal.any() else []
    for left, right in [
        (matrix[unequal], arrays.row_upper[unequal]),
        (-matrix[unequal], -arrays.row_lower[unequal]),
        (identity, arrays.upper),
        (-identity, -arrays.lower),
    ]:
        if (finite := np.isfinite(right)).any():
            rules.append(left[finite] @ x <= right[finite])
    # The constant is a variable so that the solver's relative gap is measured on the whole objective.
    one = cp.Variable()
    return cp.Problem(cp.Minimize(arrays.cost @ x + arrays.offset * one), [*rules, one == 1]), x
