"""The frequency and timetable models: bounds for the whole scenario, and exact where timing is free."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from design.arrays import Flags
from design.model.constraints import Network
from design.model.formulation import Formulation
from design.model.freight import START
from design.model.objective import Objective
from design.model.routes import detours, typical_costs
from design.search.exact import parts
from design.search.exact.mip import Mip
from design.search.exact.models import compile_model, require_room, with_price_on_runs
from design.search.state import Search, relative_gap
from design.search.timetabling import complete
from design.solver import tuning
from design.solver.task import Controls


def applies(search: Search) -> bool:
    """Where freight cannot wait, a large model would only take time from the path search, whose bound is the better."""
    return search.problem.freight_can_wait or search.problem.frequency_size <= search.parameters.sizes.small_untimed


def search_frequencies(search: Search) -> None:
    """Raise the search's bound, and offer it the best plan that the frequencies give."""
    sizes = search.parameters.sizes
    require_room(search, search.problem.frequency_size, "frequency model")
    objective, network = with_price_on_runs(search.instance, search.objective), search.problem.frequency_network()
    if len(network.freight) > sizes.large:  # (17) on every arc would make the relaxation too slow
        network = replace(network, forced=_likely_arcs(network, objective, links=1))
    mip = Mip(search, compile_model(network, objective), partial(complete, search))
    if len(mip.milp.cost) > sizes.small_untimed:
        _search_large(search, mip)
    elif search.timing_is_free:
        mip.prove(search.share(0.85))
    else:  # these frequencies are only a start, and not worth a long proof
        mip.prove(search.share(0.1), nodes=search.parameters.nodes)


def search_timetables(search: Search) -> None:
    """Time the vehicles alone."""
    require_room(search, search.problem.timetable_size, "timetable model")
    model = compile_model(search.problem.timetable_network(), search.objective, Formulation.counting)
    mip = Mip(search, model, partial(complete, search, timed=True))
    mip.start()
    mip.prove(search.share(0.97), alone=True)  # the rest is for loading the freight


def _search_large(search: Search, mip: Mip) -> None:
    """Round the relaxation for a first plan, improve it, then try for a proof with the heuristic going on beside it."""
    model, milp, began = mip.model, mip.milp.relaxed(), search.now
    mip.columns[model.x] = _likely_arcs(model.network, model.objective, links=1)
    relaxation = search.submit(milp, Controls(search.until, proof=True))
    likely = search.solve(milp.part(mip.columns, zeros := np.zeros(len(milp.cost))), Controls(search.until))
    if likely.status == "optimal" and likely.x is not None:
        # Rounding that has no solution soon will find none, as where the fleets are tight.
        controls = Controls(search.share(0.5), 0.01, nodes=1, tuning=tuning.ROUNDING)
        part = parts.on_routes_of(model, milp.filled(mip.columns, zeros, likely.x))
        mip.solve(part, controls, first_by=search.now + 1 + 2 * (search.now - began))
    began, before = search.now, search.value
    mip.deliver()
    until = search.until - 1.5 * (search.now - began)  # the last frequencies must be made a plan too
    if not (search.timing_is_free and (search.value < before or mip.value >= before)) or mip.values is None:
        mip.certify(search.wait(relaxation, search.share(0.3)))
        return
    turns = search.parameters.neighbourhoods.idle_turns_untimed
    mip.improve(until, turns, lambda value: relative_gap(value, likely.bound) <= search.gap)
    mip.certify(search.wait(relaxation, until))
    if not search.within_gap(mip.value):
        mip.columns[model.x] = _likely_arcs(model.network, model.objective, links=3)
        mip.prove(until)
    mip.deliver()


def _likely_arcs(network: Network, objective: Objective, links: float) -> Flags:
    """The freight arcs that take a demand no further out of its way than so many typical links."""
    instance, routes, arcs = network.instance, network.routes, network.freight
    length = typical_costs(instance, routes, instance.weighted(objective.weights))
    near = detours(instance, routes, length) <= links * np.median(length[: routes.moves])
    starts = arcs.kind == START
    return starts | near[arcs.demand, np.where(starts, 0, arcs.step)]
