"""The frequency model: a bound for the whole scenario, and usually the frequencies of its best plan."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np

from design.model.constraints import Network
from design.model.formulation import Formulation, Goal
from design.model.freight import START
from design.model.instance import Flags, Floats
from design.model.routes import detours
from design.solving import neighbourhoods, timetable, tuning
from design.solving.models import Model, can_build, compile_model, frequency_formulation, note_too_large, polish
from design.solving.pool import Effort, Result
from design.solving.run import Search, relative_gap
from design.solving.walk import Walk

MOST_VARIABLES_SOLVED_HERE = 500
MOST_VARIABLES_WITHOUT_WALK = 1_000
MOST_ARCS_ALL_FORCED = 30_000
IDLE_STEPS = 9
NODES_WHEN_ONLY_A_GUIDE = 100
SHARES_OF_FLEET_HOURS = (0.8, 0.6, 0.45)
"""Windows keep vehicles idle. If the frequencies fit no timetable, these shares of the hours are tried."""


@dataclass(frozen=True)
class Frequencies:
    """The frequency model's answer: runs on each link, and the steps that each demand takes.

    `kept` says that the search has a plan as good as this answer.
    """

    runs: Floats
    steps: Flags
    kept: bool


def search_frequencies(search: Search) -> Frequencies | None:
    """Raise the search's bound, and offer it the best plan that the frequencies give."""
    run = search.run
    if not can_build(search, size := int(run.routes.usable.sum())):
        note_too_large(search, size, "The frequency model", "Merging demands makes it smaller.")
        return None
    model = _model(search)
    decisive = run.instance.freight_can_wait and search.goal.ignores_time
    if len(model.milp.cost) > MOST_VARIABLES_WITHOUT_WALK:
        solution = _search_large(search, model, decisive)
    else:
        solution = _search_directly(search, model, decisive)
    if solution is None:
        return None
    draft = model.read(solution)
    kept = search.value <= search.value_of(draft) * (1 + 1e-6)
    return Frequencies(draft.timetable.runs(run.instance), timetable.link_steps(run, draft), kept)


def _model(search: Search, hours: float = 1.0) -> Model:
    """Time alone puts no price on a run, so a trace of CO₂ is added to keep needless ones out."""
    instance, routes = search.run.instance, search.run.routes
    goal = replace(search.goal, co2=search.goal.co2 or 1e-3)
    instance = replace(instance, fleets=replace(instance.fleets, size=instance.fleets.size * hours))
    network = frequency_formulation(instance, routes, routes.usable).network
    if len(network.freight) > MOST_ARCS_ALL_FORCED:
        network = replace(network, forced=_likely_arcs(network, goal, links=1))
    return compile_model(Formulation(network), goal)


def _learn(search: Search, model: Model, result: Result) -> None:
    search.learn(result if model.goal == search.goal else replace(result, bound=-np.inf))


def _realise(search: Search, model: Model, solution: Floats | None) -> bool:
    """Offer the plan that these frequencies give, and say whether they fit a timetable."""
    placed = None if solution is None else timetable.place(search, model.read(solution))
    if placed is not None:
        timetable.carry(search, placed)
    return placed is not None


def _search_directly(search: Search, model: Model, decisive: bool) -> Floats | None:
    run = search.run
    here = len(model.milp.cost) <= MOST_VARIABLES_SOLVED_HERE  # the first stage has no plan to lose
    effort = Effort(search.share(0.85 if decisive else 0.3), search.gap, here=here, tuning=tuning.QUICK)
    job = run.submit(model.milp, effort if decisive else replace(effort, nodes=NODES_WHEN_ONLY_A_GUIDE))
    result = run.wait(job, model.milp if decisive else None)
    _learn(search, model, result)
    solution = polish(run, model, result)
    _realise(search, model, solution)
    return solution


def _search_large(search: Search, model: Model, decisive: bool) -> Floats | None:
    """Round the relaxation for a first plan, improve it by a walk, then try for a proof with the walk going on."""
    run, likely = search.run, _likely_columns(model)
    relaxation = run.submit(model.milp.relaxed(), Effort(search.until))
    solution, estimate = _round(search, model, likely)
    if solution is None:
        _learn(search, model, run.wait(relaxation))
        return None if search.over else _search_directly(search, model, decisive)
    began = time.monotonic()
    fits = _realise(search, model, solution)
    until = search.until - 1.5 * (time.monotonic() - began)
    if not fits:
        _try_fewer_hours(search, likely)
    if decisive and fits:
        walk = Walk(run, model, solution, neighbourhoods.UNTIMED, likely)
        walk.until_idle(until, IDLE_STEPS, lambda value: relative_gap(value, estimate) <= search.gap, relaxation)
        _learn(search, model, run.wait(relaxation, until=until))
        solution = walk.solution
        if not search.within_gap(walk.value):
            walk.columns = _likely_columns(model, links=3)
            effort = Effort(until, search.gap, target=search.target, start=solution, tuning=tuning.QUICK)
            result = walk.beside(run.submit(model.milp, effort), shows_bound=True)
            _learn(search, model, result)
            found = [polish(run, model, result), None if result.status == "optimal" else walk.solution]
            solution = model.best_of(*found, solution)
        if model.milp.value(solution) < search.value:
            _realise(search, model, solution)
    else:
        _learn(search, model, run.wait(relaxation, until=search.share(0.3)))
    return solution


def _likely_arcs(network: Network, goal: Goal, links: float) -> Flags:
    """The freight arcs that take a demand no further out of its way than so many typical links."""
    instance, routes, arcs = network.instance, network.routes, network.freight
    value = instance.demands.value.sum() / instance.demands.weight.sum()
    length = goal.co2 * routes.full_load_cost + goal.time * value * routes.duration
    near = detours(instance, routes, length) <= links * np.median(length[: routes.moves])
    starts = arcs.kind == START
    return starts | near[arcs.demand, np.where(starts, 0, arcs.step)]


def _likely_columns(model: Model, links: float = 1) -> Flags:
    likely = np.ones(len(model.milp.cost), dtype=bool)
    likely[model.x] = _likely_arcs(model.network, model.goal, links)
    return likely


def _round(search: Search, model: Model, likely: Flags) -> tuple[Floats | None, float]:
    """A solution on the routes that the relaxation takes, with no fewer whole runs; and that relaxation's value."""
    run, milp = search.run, model.milp
    solution = np.zeros(len(milp.cost))
    relaxed = run.solve(milp.part(likely, solution).relaxed(), Effort(search.until))
    if relaxed.status != "optimal":
        return None, -np.inf
    solution[likely] = relaxed.x
    free = milp.integer | (solution > neighbourhoods.USED)
    rounded = replace(milp, lower=np.where(milp.integer, np.floor(solution + 1e-6), milp.lower))
    solution = np.zeros(len(milp.cost))
    result = run.solve(rounded.part(free, solution), Effort(search.share(0.5), 0.01, nodes=1, tuning=tuning.ROUNDING))
    if result.x is None:
        return None, -np.inf
    solution[free] = result.x
    return polish(run, model, replace(result, x=solution), likely), relaxed.bound


def _try_fewer_hours(search: Search, likely: Flags) -> None:
    for hours in SHARES_OF_FLEET_HOURS:
        if search.seconds_left <= 0:
            return
        model = _model(search, hours)
        solution = _round(search, model, likely)[0]
        if solution is None or _realise(search, model, solution):
            return
