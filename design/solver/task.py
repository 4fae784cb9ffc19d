"""What a solver process is asked, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from design.arrays import Flags, Floats, Ints


class Work(NamedTuple):
    """About how many seconds HiGHS takes on an ordinary core: to begin, for a simplex iteration, and for a round."""

    setup: float
    iteration: float
    round: float


class Arrays(NamedTuple):
    """A programme with its matrix by columns, in plain arrays, so that a process need not wait to import SciPy."""

    cost: Floats
    offset: float
    starts: Ints
    rows: Ints
    values: Floats
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Flags

    def work(self) -> Work:
        entries = len(self.values)
        return Work(0.004 + 2.5e-6 * entries, (2e-5 + 5e-9 * entries) * (1 + self.integer.any()), 2e-4 + 8e-7 * entries)


@dataclass(frozen=True)
class Controls:
    """When a solve may stop, and what may help it.

    Every solver stops at `until` on the search's clock, at the `gap`, or after so many `nodes`. The rest is for
    HiGHS alone, and others do without:

    proof: the answer will be believed, so "infeasible" needs a second opinion.
    rounds: stop after this many of its checks for an interrupt, about one for each node or batch of cuts.
    target: stop at a solution this good.
    cutoff: stop a linear programme once it is known to be no better than this.
    start, basis: a solution to start from, or the basis of a similar linear programme.
    perturbation: costs to add to a linear programme for a first pass only.
    dive: after a linear programme, round the columns ranked 2 and then those ranked 1, solving again each time.
    tuning, seed: options.
    """

    until: float
    gap: float = 0.0
    nodes: int | None = None
    proof: bool = False
    rounds: int | None = None
    target: float = -np.inf
    cutoff: float = np.inf
    start: Floats | None = None
    basis: Any = None
    perturbation: Floats | None = None
    dive: Ints | None = None
    tuning: dict[str, Any] = field(default_factory=dict)
    seed: int = 0


@dataclass(frozen=True)
class Answer:
    """`status` is optimal, infeasible, unbounded, cut off, or else unfinished. `x` is the best solution, if any.

    `bound` is the solver's own. HiGHS also gives `row_dual` and `basis` for a linear programme without presolve.
    """

    status: str = "unfinished"
    x: Floats | None = None
    bound: float = -np.inf
    row_dual: Floats | None = None
    basis: Any = None
