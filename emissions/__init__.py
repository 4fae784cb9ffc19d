"""Freight emissions from vehicle physics or fuel records, with units checked and every factor sourced.

The names below are loaded when first used, so importing the package is quick.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from emissions import plots
    from emissions.carbon import CarbonPrice, carbon_price, co2_equivalent, warming_potential
    from emissions.costs import CostTable, cost_table
    from emissions.distances import Distance, distance
    from emissions.energy import Energy, steady_energy, trace_energy
    from emissions.errors import Fault, GreenfreightError, GreenfreightWarning, InputError
    from emissions.fit import Fit, Line, fit_trips, fit_two_points
    from emissions.footprint import Footprint, trip_footprint
    from emissions.library import Factor, Factors
    from emissions.places import Place, find_place
    from emissions.presets import Curve, Intensity, preset
    from emissions.shipments import Shipments, shipment_footprints
    from emissions.traces import Trace, read_trace
    from emissions.units import quantity
    from emissions.vehicle import Vehicle

__all__ = [
    "CarbonPrice",
    "CostTable",
    "Curve",
    "Distance",
    "Energy",
    "Factor",
    "Factors",
    "Fault",
    "Fit",
    "Footprint",
    "GreenfreightError",
    "GreenfreightWarning",
    "InputError",
    "Intensity",
    "Line",
    "Place",
    "Shipments",
    "Trace",
    "Vehicle",
    "carbon_price",
    "co2_equivalent",
    "cost_table",
    "distance",
    "find_place",
    "fit_trips",
    "fit_two_points",
    "plots",
    "preset",
    "quantity",
    "read_trace",
    "shipment_footprints",
    "steady_energy",
    "trace_energy",
    "trip_footprint",
    "warming_potential",
]

_MODULES = {
    "carbon": ("CarbonPrice", "carbon_price", "co2_equivalent", "warming_potential"),
    "costs": ("CostTable", "cost_table"),
    "distances": ("Distance", "distance"),
    "energy": ("Energy", "steady_energy", "trace_energy"),
    "errors": ("Fault", "GreenfreightError", "GreenfreightWarning", "InputError"),
    "fit": ("Fit", "Line", "fit_trips", "fit_two_points"),
    "footprint": ("Footprint", "trip_footprint"),
    "library": ("Factor", "Factors"),
    "places": ("Place", "find_place"),
    "presets": ("Curve", "Intensity", "preset"),
    "shipments": ("Shipments", "shipment_footprints"),
    "traces": ("Trace", "read_trace"),
    "units": ("quantity",),
    "vehicle": ("Vehicle",),
}


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module(f"{__name__}.plots")
    for module, names in _MODULES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"{__name__}.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
