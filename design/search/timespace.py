"""Searching a time-space model: its relaxation, the plans close to that, then a proof with a heuristic beside it."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from design.arrays import Floats
from design.model.formulation import Formulation
from design.model.limits import exactly
from design.model.matrices import tally
from design.model.problem import Problem
from design.search.context import Stop
from design.search.exact import parts
from design.search.exact.branching import Tree
from design.search.exact.mip import Mip
from design.search.exact.models import Model, time_space_model
from design.search.shortest_paths import affordable_steps
from design.search.state import Search
from design.solver import tuning
from design.solver.task import Answer, Controls


def search_whole(search: Search) -> None:
    """Search the model that leaves out no plan as good as the best."""
    problem = search.problem if search.problem.customise else search.problem.restricted(steps=affordable_steps(search))
    runs_decide = not search.rates.prices_every_wait or search.capped_rates.prices_departures
    counted = runs_decide and problem.compact
    search_model(search, time_space_model(search, problem, Formulation.counting if counted else lambda _: ()))


def search_as_published(search: Search) -> None:
    """The paper's method: the whole model, on the solver's defaults."""
    mip = Mip(search, time_space_model(search))
    mip.start()
    mip.prove(search.until, alone=True, tuned=False)


def can_circle(search: Search) -> bool:
    """Whether a model's optimum may have freight that goes round in closed circles, and belongs to no demand."""
    return search.problem.customise is not None or search.problem.limits.reward_freight


def search_unrolled(search: Search) -> Stop | None:
    """Let time run on instead of wrapping round. That leaves out journeys of very many cycles, and proves nothing."""
    instance = search.instance
    far = replace(instance.demands, deadline=np.minimum(instance.demands.deadline, np.iinfo(np.int32).max))
    inner = search.restricted(replace(search.problem, instance=replace(instance, demands=far)))
    search_model(inner, time_space_model(inner))
    if not (search.settled or search.unbounded):
        search.context.note(
            "The added terms can be met by freight that goes round in closed circles and belongs to no demand. The "
            "plan has none, but the bound counts them."
        )
    return Stop.PROVED_IN_PART if inner.settled else None


def with_runs(problem: Problem, runs: Floats) -> Problem:
    """The plans that have these runs in a cycle on each link."""
    same = exactly(runs, lambda arcs: tally(arcs.link, len(runs)))
    return problem.restricted(same, legs=(runs > 0)[problem.instance.options.link, None])


def search_model(search: Search, model: Model | None = None, *, relax: bool = True) -> None:
    """Improve a search's plan and bound until they meet or time is up. The model must hold all of its plans."""
    mip, sizes = Mip(search, model or time_space_model(search)), search.parameters.sizes
    size = len(mip.milp.cost)
    if relax and (size <= sizes.large or search.best is None):
        _relax(search, mip)
    if not search.over:
        mip.start()
        if size > (sizes.large if relax else sizes.small):
            mip.improve(search.until, search.parameters.neighbourhoods.idle_turns, search.within_gap)
        mip.deliver()
    if not search.over:
        mip.prove(search.until)


def _relax(search: Search, mip: Mip) -> None:
    """Round the relaxation. Where time has a price it is nearly exact, so branching on it pays."""
    tree = Tree(search, mip.model)
    mip.certify(root := tree.solve_root())
    if root.status == "optimal" and not search.over:
        _round(search, mip, root)
        if search.rates.prices_every_wait and len(mip.milp.cost) > search.parameters.sizes.small and not search.over:
            tree.branch(root, partial(_round, search, mip))


def _round(search: Search, mip: Mip, relaxed: Answer) -> None:
    assert relaxed.x is not None
    controls = Controls(
        search.share(0.6), search.gap, search.parameters.nodes, target=search.target, tuning=tuning.QUICK
    )
    mip.solve(parts.on_departures_of(mip.model, relaxed.x), controls)
    mip.deliver()
