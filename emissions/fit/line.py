"""Equation (2) of Bauer, Bektaş and Crainic (2009): the straight line through two measurements."""

from __future__ import annotations

import html
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from emissions.arguments import Arguments
from emissions.errors import InputError, warn
from emissions.plausibility import REACH
from emissions.units import quantity

if TYPE_CHECKING:
    import pint

ECONOMIES = ("km/l", "km/kg", "km/kWh")


@dataclass(frozen=True, eq=False)
class Line:
    """Consumption or emissions as a straight line in the load, in the unit of the measurements."""

    _empty: np.ndarray
    _per_tonne: np.ndarray
    _one: pint.Quantity  # 1 in the unit, substance and registry of the measurements
    _lightest_t: np.ndarray
    _heaviest_t: np.ndarray

    @property
    def empty(self) -> pint.Quantity:
        """The value with no load: c̄."""
        return self.at("0 t")

    @property
    def slope(self) -> pint.Quantity:
        """What each tonne adds. Times the payload, it is c."""
        return self._one * self._per_tonne / quantity(1, "t", like=self._one)

    def at(self, load: Any) -> pint.Quantity:
        """The value at `load`, with a warning if that is far outside the two loads measured."""
        given = Arguments()
        tonnes = given.array("load", load, "t", minimum=0)
        given.check(load=tonnes, line=self._empty)
        outside = np.maximum(self._lightest_t - tonnes, tonnes - self._heaviest_t)
        if (outside > REACH * np.maximum(self._heaviest_t, tonnes) * (1 + 1e-9)).any():
            warn("extrapolation: the load asked for is far outside the two loads measured")
        return self._one * (self._empty + self._per_tonne * tonnes)

    def __repr__(self) -> str:
        unit = f"{self._one:~P}".partition(" ")[2]
        empty, slope = (
            np.array2string(values, formatter={"all": "{:.6g}".format}) for values in (self._empty, self._per_tonne)
        )
        return f"{empty} {unit} empty + {slope} {unit} for each tonne of load"

    def _repr_html_(self) -> str:
        return f"<p>{html.escape(repr(self))}</p>"


def fit_two_points(load_1: Any, value_1: Any, load_2: Any, value_2: Any) -> Line:
    """E(ω) = E(ω₁) + (E(ω₂) − E(ω₁)) / (ω₂ − ω₁) × (ω − ω₁), from a link driven with two different loads.

    The values are fuel, energy or emissions, for the trip or per km. Arrays give one line for each link.
    """
    given = Arguments()
    unit = _unit_of(given, value_1)
    first, second = given.array("load_1", load_1, "t", minimum=0), given.array("load_2", load_2, "t", minimum=0)
    at_first = at_second = np.array(np.nan)
    if unit:
        at_first = given.array("value_1", value_1, unit, minimum=0)
        at_second = given.array("value_2", value_2, unit, minimum=0)
    given.check(load_1=first, value_1=at_first, load_2=second, value_2=at_second)
    if np.isclose(first, second, rtol=1e-9, atol=0).any():
        given.refuse("load_2", "equals load_1", remedy="A line needs two different loads.")
        given.check()
    slope = (at_second - at_first) / (second - first)
    empty = at_first - slope * first
    if (slope < 0).any():
        warn("the heavier trip used less than the lighter one, so the line falls with the load")
    if (empty < -1e-9 * at_first).any():
        warn("the line through these two trips is negative for an empty vehicle")
    one = quantity(1.0, unit, like=[value_1, value_2, load_1, load_2])
    return Line(np.asarray(empty), np.asarray(slope), one, np.minimum(first, second), np.maximum(first, second))


def _unit_of(given: Arguments, value: Any) -> str:
    """The unit of the first measurement, or "" after noting why it will not do."""
    try:
        measured = quantity(value)
    except InputError as error:
        for fault in error.faults:
            given.refuse("value_1", fault.message, fault.value, fault.remedy)
        return ""
    if measured.unitless:
        given.refuse("value_1", "needs a unit", remedy="For example '21.2 l' or '0.65 kg CO2e/km'.")
        return ""
    unit = format(measured.units, "D")
    for substance, power in measured.substances:
        if power > 0:  # keep the name of the gas or fuel beside its unit: "kilogram CO2e / kilometer"
            first, _, rest = unit.partition(" ")
            unit = f"{first} {substance} {rest}".strip()
    if any(measured.dimensionality == quantity(1, economy).dimensionality for economy in ECONOMIES):
        given.refuse("value_1", "is distance per fuel, which is not linear in the load", remedy="Give l/100km.")
        return ""
    return unit
