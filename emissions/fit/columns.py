"""The columns of a trip log."""

from __future__ import annotations

import pandas as pd

from emissions.fit.frames import CONSUMPTION_UNITS
from emissions.plausibility import RANGES
from emissions.tables import Column, TableSpec, usual

RATES = {unit: f"consumption [{unit}/km]" for unit in CONSUMPTION_UNITS}


def _incomplete(log: pd.DataFrame) -> bool:
    rated = any(header in log for header in RATES.values())
    return "fleet" not in log.attrs["given"] or (rated and not {"distance", "odometer_end"} & set(log.attrs["given"]))


def _end(side: str, *others: str) -> tuple[str, ...]:
    """The names of an odometer reading at the start or the end."""
    words = ("odometer", "odo", "mileage", "odometer reading")
    return tuple(name for end in (side, *others) for word in words for name in (f"{word} {end}", f"{end} {word}"))


TRIPS = TableSpec(
    "trips",
    (
        Column("fleet", "text", required=True, usual=usual.FLEET, doc="The fleet that ran the trip."),
        Column("from", "text", required=True, usual=usual.FROM, doc="Where it started."),
        Column("to", "text", required=True, usual=usual.TO, doc="Where it ended."),
        Column(
            "load", "quantity", unit="t", required=True, minimum=0, doc="The freight carried; 0 if empty.",
            usual=(*usual.LOAD, "weight"),
        ),
        Column(
            "consumption", "quantity", unit=(*CONSUMPTION_UNITS, "l/km", "kg fuel/km", "kWh/km"), required=True,
            doc="Fuel or power used: for the trip, or as a rate such as l/100km or km/l. Only kWh may be negative.",
            usual=(
                "fuel used", "fuel consumed", "fuel consumption", "total fuel", "total fuel used", "fuel", "diesel",
                "litres [l]", "liters [l]", "energy used", "energy consumed", "energy consumption", "energy",
                "average consumption", "avg consumption", "average fuel consumption", "fuel economy", "fuel efficiency",
                "kwh [kWh]", "l/100km [l/100km]", "km/l [km/l]", "kwh/100km [kWh/100km]", "kwh/km [kWh/km]",
                "kg/100km [kg/100km]",
            ),
        ),
        Column(
            "distance", "quantity", unit="km", above=0, doc="Lets a link with one load borrow its fleet's slope.",
            usual=usual.DISTANCE, plausible=RANGES["distance"],
        ),
        Column(
            "duration", "quantity", unit="h", above=0, doc="The median for each link goes into the cost table.",
            usual=usual.DURATION, binds=False,
        ),
        Column(
            "odometer_start", "quantity", unit="km", added=True, aliases=(*_end("start", "begin"), "start km [km]"),
            binds=False, doc="With odometer_end, it gives the distance.",
        ),
        Column(
            "odometer_end", "quantity", unit="km", added=True, aliases=(*_end("end", "stop"), "end km [km]"),
            binds=False,
        ),
        Column(
            "depart", "moment", added=True, aliases=("departure", "departure time", "start time", "trip start"),
            binds=False,
            usual=("start", "started"), doc="A date and time, or a time of day. With arrive, it gives the duration.",
        ),
        Column(
            "arrive", "moment", added=True, aliases=("arrival", "arrival time", "end time", "trip end"),
            usual=("end", "ended"), binds=False,
        ),
        Column("date", "text", added=True, binds=False, doc="Kept with the trip. It changes no figure."),
    ),
    totals=True,
    incomplete=_incomplete,
    doc="One row for each trip.",
)  # fmt: skip
