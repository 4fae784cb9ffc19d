"""The frequency model: a bound for the whole scenario, and usually the frequencies of its best plan."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from design.model.instance import Flags, Floats
from design.solving import timetable, tuning
from design.solving.models import Model, can_build, compile_model, frequency_formulation, polish
from design.solving.pool import Effort
from design.solving.run import Search

NODES_WHEN_ONLY_A_GUIDE = 100


@dataclass(frozen=True)
class Frequencies:
    """The frequency model's answer: runs on each link, and the steps that each demand takes."""

    runs: Floats
    steps: Flags


def search_frequencies(search: Search) -> Frequencies | None:
    """Raise the search's bound, and offer it the best plan that the frequencies give."""
    run, goal = search.run, search.goal
    if not can_build(search, int(run.routes.usable.sum())):
        return None
    # Time alone puts no price on a run, so a trace of CO₂ keeps needless ones out. The bound is then not the goal's.
    steer = goal if goal.co2 else replace(goal, co2=1e-3)
    model = compile_model(frequency_formulation(run.instance, run.routes, run.routes.usable), steer)
    decisive = run.instance.freight_can_wait and goal.ignores_time
    effort = Effort(search.share(0.9 if decisive else 0.3), search.gap, None if decisive else NODES_WHEN_ONLY_A_GUIDE)
    result = run.wait(run.submit(model.milp, replace(effort, tuning=tuning.QUICK)), model.milp)
    search.learn(result if steer is goal else replace(result, bound=-np.inf))
    solution = polish(run, model, result)
    if solution is None:
        return None
    realise(search, model, solution)
    runs = np.bincount(model.network.vehicle_link, solution[model.y], len(run.instance.links.tail))
    return Frequencies(runs, timetable.steps_taken(model, solution))


def realise(search: Search, model: Model, solution: Floats) -> None:
    if placed := timetable.place(search.run, model, solution):
        search.offer(timetable.route_freight(search.run, *placed, search.goal))
