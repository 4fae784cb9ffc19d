"""The three models that the methods draw on, compiled for a solver.

| Model       | Vehicles | Freight | Its optimum                                                            |
| ----------- | -------- | ------- | ---------------------------------------------------------------------- |
| frequency   | untimed  | untimed | a bound                                                                |
| timetable   | timed    | untimed | a bound, and exact for CO₂ where freight can wait anywhere for any time |
| time-space  | timed    | timed   | exact                                                                  |
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np

from design.model import freight, vehicles
from design.model.constraints import Network
from design.model.formulation import Formulation, Goal
from design.model.instance import Flags, Floats, Instance, Ints
from design.model.routes import Routes
from design.solving.draft import Draft, Timetable, read_draft
from design.solving.milp import Milp, standard_form
from design.solving.pool import Effort, Result
from design.solving.run import Run, Search

MOST_VARIABLES = 1_000_000
"""No larger model is built. One of this size takes about 3 GB between CVXPY and HiGHS."""
VARIABLES_BUILT_PER_SECOND = 80_000
"""Building cannot be interrupted, so a model is begun only when there is time to build it, on a slow machine."""
EXACT = 1e-7


@dataclass(frozen=True)
class Model:
    """A formulation in standard form. `y` and `x` are the columns of its vehicle and freight arcs.

    `extra` is the column that holds an analyst's own cost, if there is one.
    """

    formulation: Formulation
    goal: Goal
    milp: Milp
    y: Ints
    x: Ints
    extra: int | None = None

    @property
    def network(self) -> Network:
        return self.formulation.network

    def with_vehicles(self, y: Floats, fixed: Flags | None = None) -> tuple[Milp, Flags, Floats]:
        """The problem that is left when the vehicle arcs are held at `y`, its columns, and the held values."""
        columns = self.y if fixed is None else self.y[fixed]
        held, free = np.zeros(len(self.milp.cost)), np.ones(len(self.milp.cost), dtype=bool)
        held[columns], free[columns] = y if fixed is None else y[fixed], False
        return self.milp.part(free, held), free, held

    def best_of(self, *solutions: Floats | None) -> Floats:
        """The first of the cheapest among these solutions, of which at least one must be given."""
        return min((solution for solution in solutions if solution is not None), key=self.milp.value)

    def read(self, solution: Floats) -> Draft:
        draft = read_draft(self.formulation, solution[self.y], solution[self.x])
        if self.extra is None:
            return replace(draft, loops=False)  # only a term of the analyst's could have depended on them
        return replace(draft, extra=float(solution[self.extra]))


def compile_model(
    formulation: Formulation, goal: Goal, rules: Sequence[cp.Constraint] = (), cost: cp.Expression | None = None
) -> Model:
    """The formulation's problem for a goal, with any further rules and cost."""
    objective = goal.value(formulation.co2(), formulation.time_value_by_delay() if goal.time else 0)
    extra = cp.Variable(name="added_cost")
    if cost is not None:
        objective = objective + goal.extra * extra
        rules = [*rules, extra == cost if cost.is_affine() else extra >= cost]
    problem = cp.Problem(cp.Minimize(objective), [*formulation.rules(), *formulation.caps(goal), *rules])
    milp, columns = standard_form(problem)
    (y, x), network = formulation.variables, formulation.network
    y_columns, x_columns = columns[y.id][: len(network.vehicles)], columns[x.id][: len(network.freight)]
    return Model(formulation, goal, milp, y_columns, x_columns, None if cost is None else int(columns[extra.id][0]))


def frequency_formulation(instance: Instance, routes: Routes, usable: Flags) -> Formulation:
    options = vehicles.undominated(instance)
    flows = freight.untimed_arcs(instance, routes, _on_options(routes, usable, options))
    return Formulation(Network(instance, routes, vehicles.untimed_arcs(instance, options), flows))


def timetable_formulation(instance: Instance, routes: Routes, usable: Flags, legs: Flags) -> Formulation:
    flows = freight.untimed_arcs(instance, routes, _on_options(routes, usable, vehicles.running(legs)))
    return Formulation(Network(instance, routes, vehicles.timed_arcs(instance, legs), flows))


def time_space_formulation(
    instance: Instance, routes: Routes, usable: Flags, legs: Flags, *, compact: bool = True, empty_runs: bool = False
) -> Formulation:
    """With `compact`, hired vehicles that could only run empty are left out as well, unless `empty_runs`."""
    flows = freight.timed_arcs(
        instance, routes, _on_options(routes, usable, vehicles.running(legs)), legs, compact=compact
    )
    if compact and not empty_runs:
        moves = flows.kind == freight.MOVE
        wanted = np.zeros_like(legs)
        wanted[flows.step[moves], flows.period[moves]] = True
        legs = legs & (wanted | ~_runs_only_loaded(instance)[:, None])
    return Formulation(Network(instance, routes, vehicles.timed_arcs(instance, legs), flows))


def time_space_size(instance: Instance, routes: Routes, usable: Flags, legs: Flags, *, compact: bool = True) -> int:
    """About how many variables `time_space_formulation` would have."""
    usable = _on_options(routes, usable, vehicles.running(legs))
    flows = freight.count_timed_arcs(instance, routes, usable, legs, compact=compact)
    optional = _runs_only_loaded(instance)[:, None] & compact
    hired = min(flows, vehicles.count_timed_arcs(instance, legs & optional))
    return flows + vehicles.count_timed_arcs(instance, legs & ~optional) + hired


def fits(variables: int, seconds: float) -> bool:
    """Whether a model of this size fits in memory, and can be built in this time."""
    return variables <= MOST_VARIABLES and variables / VARIABLES_BUILT_PER_SECOND < seconds


def can_build(search: Search, variables: int) -> bool:
    """Whether a search should begin such a model: most of its time must be left for solving."""
    return fits(variables, search.seconds_left / 3)


def note_too_large(
    search: Search,
    variables: int,
    model: str = "The whole time-space model",
    remedy: str = "A longer period makes it smaller.",
) -> None:
    if variables > MOST_VARIABLES:
        search.run.too_large = True
        search.run.note(
            f"{model} would have about {variables:,} variables, over the limit of {MOST_VARIABLES:,} that keeps it "
            f"in memory, so it was not built. {remedy}"
        )


def complete(search: Search, model: Model, timetable: Timetable) -> Floats | None:
    """The best solution of a model that keeps a timetable's moves, if there is one."""
    arcs = model.network.vehicles
    parked = arcs.stage == vehicles.PARKED
    storing = parked & (model.network.slots[2] != freight.NONE)
    milp, free, solution = model.with_vehicles(timetable.on(model.network), ~parked if storing.any() else None)
    result = search.run.solve(milp, Effort(search.until, gap=1e-6))
    if result.x is None:
        return None
    solution[free] = result.x
    return polish(search.run, model, Result("optimal", solution))


def polish(run: Run, model: Model, result: Result, columns: Flags | None = None) -> Floats | None:
    """Make a solver's solution exactly whole, and unless it is optimal route the freight afresh, within `columns`."""
    if result.x is None:
        return None
    milp = model.milp
    solution = np.where(milp.integer, np.rint(result.x), result.x)
    if result.status == "optimal" and milp.violation(solution) <= EXACT:
        return solution
    free = ~milp.integer if columns is None else ~milp.integer & columns
    routed = run.finish(milp.part(free, solution))
    if routed.status == "optimal":
        solution[free] = routed.x
    return solution if milp.violation(solution) <= 10 * EXACT or routed.status == "optimal" else None


def _on_options(routes: Routes, usable: Flags, options: Flags) -> Flags:
    return usable & np.concatenate([options, np.ones(len(routes.tail) - routes.moves, dtype=bool)])


def _runs_only_loaded(instance: Instance) -> Flags:
    """For each option: its fleet is hired and has no services, so nothing calls for an empty run."""
    named = np.array([bool(name) for name in instance.services.name], dtype=bool)[instance.stages.service]
    link = instance.options.link
    return instance.fleets.hired[instance.link_fleet[link]] & ~np.isin(link, instance.stages.link[named])
