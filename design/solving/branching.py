"""A short branch and bound for goals that price time, whose relaxation is within a fraction of a per cent.

Hundreds of departures are fractional there, but few of them hold up any freight. A general solver cannot tell them
apart and branches for minutes. The duals can: branching on the departure that freight would pay most for closes the
corridors in a handful of nodes.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from design.model.instance import Floats
from design.solving import tuning
from design.solving.milp import Milp
from design.solving.models import Model
from design.solving.pool import Effort, Job, Result
from design.solving.run import Search

MOST_BRANCHINGS = 40
"""A tree that is still open by then is left to the solver, with the bound reached."""
WHOLE = 1e-6
NUDGE = 1e-4
"""Runs cost nothing in time, which stalls the simplex method. It first solves with their CO₂ priced at about this
share of the objective, then removes the price."""


class Tree:
    """The relaxation of a model, with one more row for each slot, whose limits a branch sets."""

    def __init__(self, search: Search, model: Model) -> None:
        """Starts solving the root."""
        self.search, self.model = search, model
        milp, served = model.milp, model.network.vehicles_in_slot.tocoo()
        slots = sparse.csr_array((served.data, (served.row, model.y[served.col])), (served.shape[0], len(milp.cost)))
        self._slots = slots[np.diff(slots.indptr) > 0]
        count = self._slots.shape[0]
        self.relaxation = replace(
            milp.relaxed(),
            matrix=sparse.vstack([milp.matrix, self._slots], format="csc"),
            row_lower=np.append(milp.row_lower, np.zeros(count)),
            row_upper=np.append(milp.row_upper, np.full(count, np.inf)),
        )
        self.root: Job = search.run.submit(
            self.relaxation, Effort(search.until, nudge=self._nudge(), tuning=tuning.SIMPLEX)
        )

    def branch(self, root: Result, round_off: Callable[[Milp, Result], None]) -> None:
        """Raise the search's bound, best node first. `round_off` tries for a plan near a node's solution."""
        search, run = self.search, self.search.run
        if root.row_dual is None:
            return
        nodes: list[tuple[float, int, Milp, Result]] = [(root.bound, 0, self.relaxation, root)]
        for number in range(1, MOST_BRANCHINGS + 1):
            _, order, milp, result = heapq.heappop(nodes)
            assert result.x is not None
            slot = self._dearest_fractional(result)
            if order and (slot is None or number.bit_count() == 1):
                round_off(milp, result)
            if slot is None or search.over:
                return
            children = self._children(milp, slot, (self._slots[[slot]] @ result.x).item())
            effort = Effort(search.until, basis=result.basis, cutoff=search.value, tuning=tuning.SIMPLEX)
            jobs = [run.submit(child, effort) for child in children]
            results = [run.wait(job) for job in jobs]
            for side, (child, solved) in enumerate(zip(children, results, strict=True)):
                if solved.status == "optimal":
                    heapq.heappush(nodes, (solved.bound, 2 * number + side, child, solved))
                elif solved.status not in ("infeasible", "cut off"):
                    return
            search.bound = max(search.bound, min(nodes[0][0] if nodes else np.inf, search.value))
            if search.over:
                return

    def _nudge(self) -> Floats | None:
        model = self.model
        cost = model.network.vehicles.cost
        if model.goal.co2 or not cost.any():
            return None
        nudge = np.zeros(len(model.milp.cost))
        runs = 2 * len(model.network.instance.demands.name)
        nudge[model.y] = NUDGE * abs(model.milp.offset) * cost / (runs * cost[cost > 0].mean())
        return nudge

    def _dearest_fractional(self, result: Result) -> int | None:
        """The slot whose room has the highest price, favouring counts that are nearer the whole number above."""
        milp = self.model.milp
        assert result.row_dual is not None
        duals = np.abs(result.row_dual[: len(milp.row_lower)]) * (milp.row_lower < milp.row_upper)
        price = abs(milp.matrix[:, self._slots.indices[self._slots.indptr[:-1]]]).T @ duals
        count = self._slots @ result.x
        part = count - np.floor(count + WHOLE)
        score = np.where(part > WHOLE, (price + 1e-3) * part**2 * (1 - part), 0)
        return int(score.argmax()) if score.any() else None

    def _children(self, milp: Milp, slot: int, count: float) -> list[Milp]:
        row = len(self.model.milp.row_lower) + slot
        lower, upper = milp.row_lower.copy(), milp.row_upper.copy()
        lower[row], upper[row] = np.ceil(count), np.floor(count)
        return [replace(milp, row_lower=lower), replace(milp, row_upper=upper)]
