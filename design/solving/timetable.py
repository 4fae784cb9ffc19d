"""From frequencies to a plan: place the runs in time within the fleet, then route the freight on them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from design.model.constraints import tally
from design.model.formulation import Goal
from design.model.freight import MOVE, TRANSFER
from design.model.instance import Flags, Floats
from design.solving import tuning
from design.solving.draft import Draft, Timetable
from design.solving.models import (
    MOST_VARIABLES,
    Model,
    compile_model,
    complete,
    polish,
    time_space_formulation,
    time_space_size,
    timetable_formulation,
)
from design.solving.neighbourhoods import USED
from design.solving.run import Run

PLACING_NODES = 500


def steps_taken(model: Model, solution: Floats) -> Flags:
    """Demand × step: what a solution with untimed freight uses, with every other option on the same links."""
    arcs, routes, instance = model.network.freight, model.network.routes, model.network.instance
    used = (solution[model.x] > USED) & ((arcs.kind == MOVE) | (arcs.kind == TRANSFER))
    taken = np.zeros_like(routes.usable)
    taken[arcs.demand[used], arcs.step[used]] = True
    on_link = tally(instance.options.link, len(instance.links.tail))
    taken[:, : routes.moves] = (taken[:, : routes.moves] @ on_link.T > 0)[:, instance.options.link]
    return taken & routes.usable


def place(run: Run, frequencies: Model, solution: Floats) -> tuple[Model, Floats] | None:
    """A solution of the timetable model that runs each service as often as the frequency model does, if one is found."""
    instance, stages = run.instance, len(run.instance.stages.link)
    counts = np.rint(tally(frequencies.network.vehicles.stage, stages) @ solution[frequencies.y])
    running = np.isin(instance.options.link, instance.stages.link[counts > 0])
    legs = instance.options.open & running[:, None]
    if legs.sum() + instance.places.parking.sum() > MOST_VARIABLES:
        return None
    formulation = timetable_formulation(instance, run.routes, steps_taken(frequencies, solution), legs)
    held = tally(formulation.network.vehicles.stage, stages) @ formulation.y == counts
    model = compile_model(formulation, frequencies.goal, [held])
    placed = polish(run, model, run.finish(model.milp, gap=1e-6, nodes=PLACING_NODES, tuning=tuning.QUICK))
    return None if placed is None else (model, placed)


def route_freight(run: Run, model: Model, solution: Floats, goal: Goal) -> Draft | None:
    """Give times to the freight of a timetable model's solution, or return None if it cannot be carried in time.

    Where freight can wait this always succeeds at the same CO₂, and takes the quickest departures that have room.
    """
    network = model.network
    timetable = Timetable.of(network.vehicles, solution[model.y])
    if run.instance.freight_can_wait and goal.ignores_time:
        co2 = network.vehicles.cost @ solution[model.y] + model.formulation.freight_co2 @ solution[model.x]
        usable = steps_taken(model, solution)
        return on_timetable(run, timetable, usable, Goal(time=1, max_co2=co2)) or on_timetable(
            run, timetable, usable, replace(goal, max_co2=np.inf)
        )
    return on_timetable(run, timetable, run.routes.usable, goal, otherwise=steps_taken(model, solution))


def on_timetable(
    run: Run, timetable: Timetable, usable: Flags, goal: Goal, otherwise: Flags | None = None
) -> Draft | None:
    """The best routing on a timetable over the `usable` steps, or over `otherwise` if those are very many."""
    instance, legs = run.instance, timetable.legs(run.instance)
    size = time_space_size(instance, run.routes, usable, legs)
    if otherwise is not None and size > MOST_VARIABLES / 10:
        return on_timetable(run, timetable, otherwise, goal)
    if size > MOST_VARIABLES:
        return None
    model = compile_model(time_space_formulation(instance, run.routes, usable, legs), goal)
    solution = complete(run, model, timetable)
    return None if solution is None else model.read(solution)
