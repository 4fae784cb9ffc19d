"""The arguments of a solve, checked together before any work is done."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any

from cvxpy.reductions.solvers.defines import INSTALLED_MI_SOLVERS

from design.measures import ADDED, CO2, MEASURES, MONEY, TIME, Measure
from design.model.objective import Cap, Objective
from design.model.rates import measures_of
from design.parameters import Parameters
from design.scenario import Scenario
from design.scenario.caps import no_prices, read_caps, read_carbon_price, read_number
from emissions.errors import Fault, InputError, did_you_mean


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

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """The faults of an InputError that ends the block are kept for `check`."""
        try:
            yield
        except InputError as error:
            self._faults += [fault for fault in error.faults if fault not in self._faults]

    def number(self, name: str, value: Any, unit: str = "", *, below: float = math.inf, zero: bool = True) -> float:
        with self.collecting():
            return read_number(name, value, unit, below=below, zero=zero)
        return 0.0

    def whole_number(self, name: str, value: Any, least: int, most: int) -> None:
        """Refuse anything but None, which asks for the default, or a whole number in the range."""
        whole = isinstance(value, Integral) and not isinstance(value, bool)
        if value is not None and not (whole and least <= value <= most):
            self.refuse(name, value, f"must be a whole number from {least} to {most:,}")

    def parameters(
        self, time_limit: Any, effort: Any, seed: Any, gap: Any, solver: str, method: str = "auto"
    ) -> Parameters:
        """A time limit is a number of seconds or a quantity. With neither that nor an effort, a tie-break may stall."""
        if time_limit is not None:
            time_limit = self.number("time_limit", time_limit, "" if isinstance(time_limit, Real) else "s", zero=False)
        effort = None if effort is None else self.number("effort", effort, zero=False)
        self.whole_number("seed", seed, 0, 2**31 - 1)
        return Parameters(
            int(seed) if isinstance(seed, Integral) else 0,
            time_limit,
            effort,
            self.number("gap", gap, below=1),
            self._solver(solver),
            self.choice("method", method, ("auto", "paper")),
            may_stall=time_limit is None and effort is None,
        )

    def function(self, customise: object) -> bool:
        """Whether there is a function to customise the model."""
        if not (customise is None or callable(customise)):
            self.refuse("customise", customise, "must be a function that takes the model")
        return customise is not None

    def scenario(self, scenario: object) -> None:
        if not isinstance(scenario, Scenario):
            self.refuse("scenario", scenario, "is not a Scenario", "Read it with design.load first.")
        elif scenario.demands.empty:
            self._faults.append(
                Fault("the scenario has no demands", "demands.csv", remedy="List the freight to carry.")
            )

    def _solver(self, name: str) -> str:
        installed = tuple(sorted(INSTALLED_MI_SOLVERS))
        if str(name).upper() not in installed:
            remedy = f"Installed: {', '.join(installed)}."
            if str(name).upper() == "SCIP":
                remedy += " For SCIP, install the package pyscipopt."
            self.refuse("solver", name, "is not an installed mixed-integer solver", remedy)
        return str(name).upper()

    def objective(
        self,
        scenario: Any,
        name: str,
        caps: Mapping[str, Any] | None = None,
        carbon_price: Any = None,
        customised: bool = False,
    ) -> Objective:
        """`caps` are by the name of their argument, such as max_co2, and None where there is none.

        A carbon price is added to money if that is the objective, and otherwise to the time value.
        """
        measure = self.measure("objective", name, scenario)
        currency = getattr(scenario, "currency", "")
        present = measures_of(scenario) if isinstance(scenario, Scenario) else ()
        weights, ties = {measure: 1.0}, tuple(MEASURES[other] for other in measure.ties if MEASURES[other] in present)
        stated = ""
        if carbon_price is not None:
            if measure == TIME:
                self.refuse("carbon_price", carbon_price, "weighs both objectives", "Leave out objective='time'.")
            with self.collecting():
                read = read_carbon_price(carbon_price, currency)
                price, stated = read.per_kg, str(read)
                weights, ties = ({MONEY: 1.0, CO2: price}, ties) if measure == MONEY else ({CO2: price, TIME: 1.0}, ())
        if customised:
            weights[ADDED] = 1.0
        limits = {}
        if isinstance(scenario, Scenario):
            with self.collecting():
                limits = read_caps(caps or {}, scenario)
        return Objective(weights, tuple(Cap({capped: 1.0}, limit) for capped, limit in limits.items()), ties, stated)

    def measure(self, argument: str, name: str, scenario: object) -> Measure:
        """The measure of this name, which the scenario must have."""
        measure = MEASURES[self.choice(argument, name, tuple(MEASURES))]
        if isinstance(scenario, Scenario) and measure not in measures_of(scenario):
            self._faults.append(no_prices(scenario))
        return measure
