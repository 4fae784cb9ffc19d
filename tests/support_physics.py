"""Vehicles, traces and trip logs for the physics and fit tests."""

import numpy as np
import pandas as pd

from emissions.traces import Trace
from emissions.vehicle import Vehicle

G = 9.80665
KWH = 3.6e6


def truck(**changes):
    """Round numbers: at 20 m/s the drag is 0.5 × 1.2 × 5 × 400 = 1200 N."""
    return Vehicle(**{"empty_mass": "10 t", "rolling_resistance": 0.005, "drag_area": "5 m^2"} | changes)


def by_time(seconds, metres_per_second, percent=None):
    grade = None if percent is None else (percent, "%")
    return Trace(time=(seconds, "s"), speed=(metres_per_second, "m/s"), grade=grade)


def hilly_trip(steps):
    """Time [s], speed [m/s] and rise over run of a lorry that speeds up and slows down over hills."""
    time = np.arange(steps + 1.0)
    return time, 10 * (1 - np.cos(time / 60)), 0.01 * np.sin(time / 200)


def trip_log(*rows, unit="l"):
    """Rows of (link as "AB", load, consumption) and maybe distance, all for the fleet "truck"."""
    headers = ["fleet", "from", "to", "load [t]", f"consumption [{unit}]", "distance [km]"]
    return pd.DataFrame([dict(zip(headers, ("truck", *link, *rest), strict=False)) for link, *rest in rows])


def own_factors():
    return pd.DataFrame(
        {
            "factor": ["oil", "mains"],
            "value": [2.5, 0.4],
            "unit": ["kg/l", "kg/kWh"],
            "scope": "wtw",
            "gas": "CO2e",
            "heating_value [kWh/kg]": [12.5, None],
            "density [kg/l]": [0.8, None],
        }
    )


def kwh(energy):
    return energy.m_as("kWh")
