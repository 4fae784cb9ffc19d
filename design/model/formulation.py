"""A network, a goal and the numbered constraints put together as a CVXPY problem."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cvxpy as cp
import numpy as np

from design.model import constraints, freight
from design.model.constraints import Network
from design.model.instance import Floats

CAP_SLACK = 1e-7
"""The share by which rounding may carry a plan past a cap."""


@dataclass(frozen=True)
class Goal:
    """Minimise co2 × kg + time × time value + extra × an analyst's own cost, within a cap on either."""

    co2: float = 0.0
    time: float = 0.0
    max_co2: float = np.inf
    max_time: float = np.inf
    extra: float = 1.0

    def value(self, co2: Any, time: Any) -> Any:
        """The objective, of numbers, arrays or CVXPY expressions."""
        return self.co2 * co2 + self.time * time

    def admits(self, co2: float, time: float) -> bool:
        return co2 <= self.max_co2 * (1 + CAP_SLACK) + CAP_SLACK and time <= self.max_time * (1 + CAP_SLACK) + CAP_SLACK

    def caps_in_words(self) -> str:
        caps = [("max_co2 of {:,.9g} kg", self.max_co2), ("max_time_value of {:,.9g}", self.max_time)]
        return " and ".join(words.format(cap) for words, cap in caps if np.isfinite(cap))

    @property
    def ignores_time(self) -> bool:
        return self.time == 0 and self.max_time == np.inf


@dataclass(frozen=True)
class Formulation:
    """The variables of a network, with both objectives and the constraints over them."""

    network: Network

    @cached_property
    def variables(self) -> tuple[cp.Variable, cp.Variable]:
        most_y, most_x = constraints.variable_bounds(self.network)
        return _variable("vehicles", most_y, integer=True), _variable("share", most_x, integer=False)

    @cached_property
    def y(self) -> cp.Expression:
        return _first(self.variables[0], len(self.network.vehicles))

    @cached_property
    def x(self) -> cp.Expression:
        return _first(self.variables[1], len(self.network.freight))

    @cached_property
    def freight_co2(self) -> Floats:
        return freight.emissions(self.network.instance, self.network.routes, self.network.freight)

    @cached_property
    def freight_time(self) -> Floats:
        arcs = self.network.freight
        return self.network.instance.demands.value[arcs.demand] * arcs.duration

    def co2(self) -> cp.Expression:
        """(3): every vehicle's cost when empty, and what its load adds; also what transfers emit."""
        y, x = self.variables
        return _total(self.network.vehicles.cost, y) + _total(self.freight_co2, x)

    def time_value(self) -> cp.Expression:
        """Weight × time value × hours, from available to delivered."""
        return _total(self.freight_time, self.variables[1])

    def time_value_by_delay(self) -> cp.Expression:
        """The same total, as the quickest possible time plus each arc's delay. Simplex starts nearer the optimum."""
        quickest, delay = freight.delays(self.network.instance, self.network.routes, self.network.freight)
        value = self.network.instance.demands.value
        return _total(value[self.network.freight.demand] * delay, self.variables[1]) + value @ quickest

    def runs(self) -> cp.Expression:
        """The runs in a cycle on each link."""
        return constraints.tally(self.network.vehicle_link, len(self.network.instance.links.tail)) @ self.y

    def counting(self) -> list[cp.Constraint]:
        """An integer for each stage's runs in a cycle, for the solver to branch on.

        Branching on one departure only moves it to a time that emits as much. The count is two inequalities because
        presolve would substitute an equation away. Hired fleets, which have no cycle to shift, need none.
        """
        instance = self.network.instance
        owned = ~instance.fleets.hired[instance.link_fleet[instance.stages.link]]
        if not owned.any():
            return []
        runs = constraints.tally(self.network.vehicles.stage, len(owned))[owned] @ self.y
        count = cp.Variable(int(owned.sum()), name="runs", integer=True, bounds=[0, np.inf])
        return [runs <= count, cp.sum(runs) >= cp.sum(count)]

    def rules(self, carried: cp.Expression | float = 1.0) -> list[cp.Constraint]:
        """All the constraints. `carried` is the share of each demand that must be delivered."""
        network, x, y = self.network, self.x, self.y
        return [
            *constraints.fleet_size(network, y),
            *constraints.vehicle_circulation(network, y),
            *constraints.freight_conservation(network, x),
            *constraints.freight_supply(network, x, carried),
            *constraints.weight_capacity(network, x, y),
            *constraints.volume_capacity(network, x, y),
            *constraints.no_chained_transfers(network, x),
            *constraints.strong_forcing(network, x, y),
            *constraints.service_frequencies(network, y),
            *constraints.link_departures(network, y),
        ]

    def caps(self, goal: Goal) -> list[cp.Constraint]:
        capped = [(self.co2, goal.max_co2), (self.time_value, goal.max_time)]
        return [total() <= cap for total, cap in capped if np.isfinite(cap)]


def _variable(name: str, most: Floats, *, integer: bool) -> cp.Variable:
    """CVXPY has no empty variable, so a network without arcs gets one that is held at zero."""
    most = most if len(most) else np.zeros(1)
    return cp.Variable(len(most), name=name, integer=integer, bounds=[np.zeros(len(most)), most])


def _total(price: Floats, amount: cp.Variable) -> cp.Expression:
    return (price if len(price) else np.zeros(1)) @ amount


def _first(variable: cp.Variable, count: int) -> cp.Expression:
    return variable if count else cp.Constant(np.zeros(0))
