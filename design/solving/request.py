"""The arguments of a solve, checked together before any work is done."""

from __future__ import annotations

import math
from numbers import Real
from typing import Any

import numpy as np
from cvxpy.reductions.solvers.defines import INSTALLED_MI_SOLVERS

from design.model.formulation import Goal
from design.scenario import Scenario
from emissions import carbon
from emissions.errors import Fault, InputError, did_you_mean
from emissions.units import magnitude


class Request:
    """Reads arguments one by one, collecting faults until `check` raises them."""

    def __init__(self) -> None:
        self._faults: list[Fault] = []

    def check(self) -> None:
        if self._faults:
            raise InputError(self._faults)

    def refuse(self, name: str, value: object, message: str, remedy: str = "") -> None:
        self._faults.append(Fault(message, column=name, value=value, remedy=remedy))

    def choice(self, name: str, value: str, choices: tuple[str, ...]) -> str:
        for choice in choices:
            if str(value).casefold() == choice.casefold():
                return choice
        self.refuse(name, value, f"must be one of {', '.join(choices)}", did_you_mean(str(value), choices))
        return choices[0]

    def number(self, name: str, value: Any, unit: str = "", *, below: float = math.inf, zero: bool = True) -> float:
        """A plain number, or with a `unit` a quantity, that is not negative."""
        try:
            number = float(magnitude(value, unit, name))
        except InputError as error:
            self._faults += error.faults
            return 0.0
        except TypeError:
            number = math.nan
        if not (0 <= number < below and (zero or number > 0)):
            least = "at least 0" if zero else "above 0"
            self.refuse(
                name, value, f"must be one number, {least}" + (f" and below {below:g}" if below < math.inf else "")
            )
        return number

    def seconds(self, value: Any) -> float:
        """A time limit: a number of seconds, or a quantity."""
        return self.number("time_limit", value, "" if isinstance(value, Real) else "s", zero=False)

    def scenario(self, scenario: object) -> None:
        if not isinstance(scenario, Scenario):
            self.refuse("scenario", scenario, "is not a Scenario", "Read it with design.load first.")
        elif scenario.demands.empty:
            self._faults.append(
                Fault("the scenario has no demands", "demands.csv", remedy="List the freight to carry.")
            )

    def solver(self, name: str) -> str:
        installed = tuple(sorted(INSTALLED_MI_SOLVERS))
        if str(name).upper() not in installed:
            remedy = f"Installed: {', '.join(installed)}."
            if str(name).upper() == "SCIP":
                remedy += " For SCIP, install the package pyscipopt."
            self.refuse("solver", name, "is not an installed mixed-integer solver", remedy)
        return str(name).upper()

    def goal(self, objective: str, max_co2: Any, max_time_value: Any, carbon_price: Any) -> tuple[str, Goal]:
        """The objective's name in a summary, and the goal."""
        objective = self.choice("objective", objective, ("co2", "time"))
        co2, time = float(objective == "co2"), float(objective == "time")
        if carbon_price is not None:
            if objective == "time":
                self.refuse("carbon_price", carbon_price, "weighs both objectives", "Leave out objective='time'.")
            try:
                objective, co2, time = "weighted", carbon.carbon_price(carbon_price).per_kg, 1.0
            except InputError as error:
                self._faults += error.faults
        most_co2 = np.inf if max_co2 is None else self.number("max_co2", max_co2, "kg CO2e")
        most_time = np.inf if max_time_value is None else self.number("max_time_value", max_time_value)
        return objective, Goal(co2, time, most_co2, most_time)
