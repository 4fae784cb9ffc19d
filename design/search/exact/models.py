"""A problem's networks, compiled for a solver if there is the memory and the time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import cvxpy as cp

from design.arrays import Floats, Ints
from design.measures import ADDED
from design.model import custom
from design.model.constraints import Network
from design.model.formulation import Formulation
from design.model.instance import Instance
from design.model.objective import Objective
from design.model.problem import Problem
from design.search.solution import Solution, Timetable, split_into_paths
from design.search.state import Search
from design.solver.milp import Milp, standard_form

TRACE = 1e-3
"""The weight of a measure that only keeps needless runs out."""


class TooLarge(Exception):
    """A model was not built, for want of memory or of time. The message is a sentence for the user."""

    def __init__(self, model: str, variables: int, most: int, seconds: float) -> None:
        self.fits_in_memory = variables <= most
        reason = f"over the limit of {most:,} that keeps it in memory, so it was not built"
        if self.fits_in_memory:
            reason = f"too many for the {seconds:.1f} s that were left, so it was not built. Raise the time limit"
        super().__init__(
            f"The {model} would have about {variables:,} variables, {reason}. "
            "A longer period or fewer demands make it smaller."
        )


def fits(search: Search, variables: int) -> bool:
    """Whether such a model fits in memory, and would leave most of the time for solving it."""
    sizes = search.parameters.sizes
    return variables <= sizes.largest and variables / sizes.built_per_second < search.seconds_left / 3


def require_room(search: Search, variables: int, model: str = "time-space model") -> None:
    """Count the work of building a model, or raise TooLarge."""
    if not fits(search, variables):
        raise TooLarge(model, variables, search.parameters.sizes.largest, search.seconds_left)
    search.context.clock.spend(0.02 + variables / search.parameters.sizes.built_per_second / 2)


@dataclass(frozen=True)
class Model:
    """A network's formulation in standard form. `y` and `x` are the columns of its vehicle and freight arcs.

    `added` is the column that holds an analyst's own cost, in a model with terms that only it knows.
    """

    network: Network
    objective: Objective
    milp: Milp
    y: Ints
    x: Ints
    added: int | None = None

    def read(self, values: Floats) -> Solution:
        network, y = self.network, values[self.y]
        itineraries = split_into_paths(network, y, values[self.x])[0]
        solution = Solution.priced(network.instance, Timetable.of(network.vehicles, y), itineraries)
        if self.added is None:
            return solution
        return replace(solution, totals={**solution.totals, ADDED: float(values[self.added])})


Rules = Callable[[Formulation], Sequence[cp.Constraint]]


def compile_model(
    network: Network, objective: Objective, rules: Rules = lambda _: (), customise: custom.Customise | None = None
) -> Model:
    """The network's programme for an objective, with any further rules and an analyst's own terms."""
    formulation, added = Formulation(network), cp.Variable(name="added_cost")
    total, further = formulation.total(objective.weights, by_delay=True), [*rules(formulation)]
    if customise is not None:
        theirs, cost = custom.additions(customise, custom.Model(formulation))
        total = total + objective.weights.get(ADDED, 0.0) * added
        further += [*theirs, added == cost if cost.is_affine() else added >= cost]
    caps = formulation.caps(objective.caps, 0.0 if customise is None else added)
    milp, columns = standard_form(cp.Problem(cp.Minimize(total), [*formulation.rules(), *caps, *further]))
    y, x = (columns[variable.id] for variable in formulation.variables)
    column = None if customise is None else int(columns[added.id][0])
    return Model(network, objective, milp, y[: len(network.vehicles)], x[: len(network.freight)], column)


def time_space_model(search: Search, problem: Problem | None = None, rules: Rules = lambda _: ()) -> Model:
    problem = problem or search.problem
    require_room(search, problem.size)
    return compile_model(problem.time_space_network(), search.objective, rules, problem.customise)


def with_price_on_runs(instance: Instance, objective: Objective) -> Objective:
    """The objective itself or, if it would let vehicles run for nothing, with a trace of a measure that does not."""
    charging = [measure for measure, rates in instance.rates.items() if rates.prices_departures]
    if not charging or instance.weighted(objective.weights).prices_departures:
        return objective
    return replace(objective, weights={**objective.weights, charging[0]: TRACE})
