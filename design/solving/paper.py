"""The paper's method: the whole time-space model, handed to the solver as it stands."""

from __future__ import annotations

from collections.abc import Callable

from design.model import custom
from design.model.formulation import Goal
from design.model.instance import Instance
from design.model.routes import Routes
from design.solving import timespace
from design.solving.models import (
    Model,
    can_build,
    compile_model,
    complete,
    note_too_large,
    polish,
    time_space_formulation,
    time_space_size,
)
from design.solving.pool import Effort
from design.solving.run import Search

Customise = Callable[[custom.Model], object]


def paper_size(instance: Instance, routes: Routes) -> int:
    return time_space_size(instance, routes, routes.usable, instance.options.open, compact=False)


def paper_model(
    instance: Instance, routes: Routes, goal: Goal, customise: Customise | None, first: Search | None = None
) -> Model:
    """The model with nothing left out but (18). In a tie-break, an analyst's cost is capped with the `first` goal."""
    formulation = time_space_formulation(instance, routes, routes.usable, instance.options.open, compact=False)
    if customise is None:
        return compile_model(formulation, goal)
    labelled = custom.Model(formulation)
    customise(labelled)
    rules, cost = custom.additions(labelled)
    if first is None:
        return compile_model(formulation, goal, rules, cost)
    as_good = first.goal.value(formulation.co2(), formulation.time_value()) + cost <= first.value
    return compile_model(formulation, goal, [*rules, as_good], cost)


def search_paper(search: Search, customise: Customise | None, *, assisted: bool, first: Search | None = None) -> None:
    """Solve the whole model, on the solver's defaults unless `assisted` by the default method's heuristics."""
    run = search.run
    search.announce("time-space model" if first is None else "tie-break")
    size = paper_size(run.instance, run.routes)
    if not can_build(search, size):
        note_too_large(search, size)
        return
    model = paper_model(run.instance, run.routes, search.goal, customise, first)
    if assisted:
        timespace.Descent(search, model).finish()
        return
    start = None if search.best is None else complete(search, model, search.best.timetable)
    result = run.wait(run.submit(model.milp, Effort(search.until, search.gap, start=start)), model.milp)
    search.learn(result)
    solution = polish(run, model, result)
    search.offer(None if solution is None else model.read(solution))
