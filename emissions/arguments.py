"""Checking the arguments of the physics and fit functions, so that every bad one is reported together."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from emissions.errors import Fault, InputError
from emissions.units import magnitude, quantity
from emissions.units.boundary import as_quantity


def registry_token(*arguments: Any) -> Any:
    """A small quantity to pass as `like`, so that results join the registry of the arguments; None if they have none.

    Unlike the arguments it pickles and holds no array. With None, pint is not loaded until a result is asked for.
    """
    held = [argument for argument in arguments if as_quantity(argument) is not None]
    return quantity(1.0, "", like=held) if held else None


class Arguments:
    """Converts arguments to plain numbers one by one and keeps their faults until `check`."""

    def __init__(self) -> None:
        self.faults: list[Fault] = []

    def refuse(self, name: str, message: str, value: object = None, remedy: str | None = None) -> None:
        """Note a fault in the argument `name`."""
        self.faults.append(Fault(message, column=name, value=value, remedy=remedy))

    def attempt(self, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """The function's result, or None once its faults have been noted."""
        try:
            return function(*arguments, **options)
        except InputError as error:
            self.faults.extend(error.faults)
            return None

    def array(
        self,
        name: str,
        value: Any,
        unit: str,
        *,
        minimum: float | None = None,
        above: float | None = None,
        maximum: float | None = None,
    ) -> np.ndarray:
        """`value` in `unit`, finite and within the bounds; NaN once a fault has been noted."""
        if value is None:
            self.refuse(name, "is required")
            return np.array(np.nan)
        converted = self.attempt(magnitude, value, unit, name)
        if converted is None:
            return np.array(np.nan)
        numbers = np.asarray(converted)
        if numbers.size == 0:
            return numbers
        low, high = numbers.min(), numbers.max()
        shown = value if isinstance(value, str | int | float) else None
        if minimum is not None and low < minimum:
            self.refuse(name, "must not be negative" if minimum == 0 else f"must be at least {minimum:g}", shown)
        elif above is not None and low <= above:
            self.refuse(name, f"must be above {above:g}", shown)
        elif maximum is not None and high > maximum:
            remedy = None if unit else "Write a fraction, or add the % sign."
            self.refuse(name, f"must be at most {maximum:g}", shown, remedy)
        else:
            return numbers
        return np.array(np.nan)

    def scalar(self, name: str, value: Any, unit: str, **bounds: float) -> float:
        """As `array`, for an argument that takes one value."""
        numbers = self.array(name, value, unit, **bounds)
        if numbers.ndim:
            self.refuse(name, "must be a single value")
            return np.nan
        return float(numbers)

    def check(self, **together: np.ndarray) -> None:
        """Raise the faults noted, and one more if the arrays in `together` do not broadcast."""
        try:
            np.broadcast_shapes(*(array.shape for array in together.values()))
        except ValueError:
            shapes = ", ".join(f"{name} {array.shape}" for name, array in together.items() if array.ndim)
            self.faults.append(Fault(f"the arrays have shapes that do not go together: {shapes}"))
        if self.faults:
            raise InputError(self.faults)
