"""Reading a trip log as telematics exports it: rates of consumption, odometer readings, times and totals."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from emissions.errors import Fault, other_rows, warn
from emissions.fit.frames import CONSUMPTION_UNITS
from emissions.plausibility import RANGES
from emissions.tables import Column, TableSpec, read_table, usual
from emissions.tables.times import CLOCK, SHORT_CLOCK

RATES = {unit: f"consumption [{unit}/km]" for unit in CONSUMPTION_UNITS}
ODOMETER_TOLERANCE = 0.1
DISTANCE, DURATION = "distance [km]", "duration [h]"
_SOURCES = ["odometer_start [km]", "odometer_end [km]", "depart [h]", "arrive [h]"]


def _lacks_distance(log: pd.DataFrame) -> bool:
    rated = any(header in log for header in RATES.values())
    return rated and not {"distance", "odometer_end"} & set(log.attrs["given"])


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
            minimum=0, doc="Fuel or power used: for the trip, or as a rate such as l/100km or km/l.",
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
            usual=usual.DURATION,
        ),
        Column(
            "odometer_start", "quantity", unit="km", added=True, aliases=(*_end("start", "begin"), "start km [km]"),
            doc="With odometer_end, it gives the distance.",
        ),
        Column("odometer_end", "quantity", unit="km", added=True, aliases=(*_end("end", "stop"), "end km [km]")),
        Column(
            "depart", "moment", added=True, aliases=("departure", "departure time", "start time", "trip start"),
            usual=("start", "started"), doc="A date and time, or a time of day. With arrive, it gives the duration.",
        ),
        Column(
            "arrive", "moment", added=True, aliases=("arrival", "arrival time", "end time", "trip end"),
            usual=("end", "ended"),
        ),
        Column("date", "text", added=True, doc="Kept with the trip. It changes no figure."),
    ),
    totals=True,
    incomplete=_lacks_distance,
    doc="One row for each trip.",
)  # fmt: skip


def read_trips(
    source: Any, faults: list[Fault], *, sheet: str | None = None, as_fleet: str | None = None
) -> pd.DataFrame:
    """A trip log with each trip's consumption as an amount, and its distance and duration wherever they follow.

    With `as_fleet` every trip is of that fleet. `attrs["rated"]` says whether the consumption was given as a rate.
    """
    spec = replace(TRIPS, columns=(Column("fleet", "text"), *TRIPS.columns[1:])) if as_fleet else TRIPS
    log = read_table(source, spec, sheet=sheet, faults=faults)
    if as_fleet:
        log["fleet"] = as_fleet
    log.attrs["rated"] = any(header in log for header in RATES.values())
    file, forms = log.attrs["file"], log.attrs["forms"]
    first, last, depart, arrive = log[_SOURCES].to_numpy().T
    log = log.drop(columns=_SOURCES + ([] if "date" in log.attrs["given"] else ["date"]))

    def tell(odd: np.ndarray, column: str, message: str) -> None:
        if (rows := log.index[odd]).size:
            warn(Fault(message + other_rows(rows[1:]), file, int(rows[0]), column))

    stated, driven = log[DISTANCE].to_numpy(), np.round(last - first, 6)
    tell(driven <= 0, "odometer_end", "is not above odometer_start, so it gives no distance")
    tell(np.abs(stated - driven) > ODOMETER_TOLERANCE * stated + 1, "distance", "is used, but the odometer disagrees")
    log[DISTANCE] = km = np.where(np.isnan(stated) & (driven > 0), driven, stated)

    clocks = [forms.get(name) in (CLOCK, SHORT_CLOCK) for name in ("depart", "arrive")]
    hours, wanted = (arrive - depart) % 24 if all(clocks) else arrive - depart, log[DURATION].isna().to_numpy()
    if clocks[0] != clocks[1]:
        tell(wanted & ~np.isnan(hours), "arrive", "gives no duration, as only one of the two times has a date")
    else:
        tell(wanted & (hours <= 0), "arrive", "is not after the departure, so it gives no duration")
        log[DURATION] = np.where(wanted & (hours > 0), np.round(hours, 9), log[DURATION])

    found = [header.split()[0] for header in (DISTANCE, DURATION) if log[header].notna().any()]
    log.attrs["given"] = tuple(dict.fromkeys([*log.attrs["given"], *found]))

    for unit, header in RATES.items():
        if header in log:
            rate, amount = log.pop(header).to_numpy(), f"consumption [{unit}]"
            log[amount] = np.where(np.isnan(rate), log.get(amount, np.nan), rate * km)
            lacking = log.index[~np.isnan(rate) & np.isnan(km)].difference([fault.row for fault in faults])
            if lacking.size:
                message = "is a rate, and the trip has no distance" + other_rows(lacking[1:])
                remedy = "Give 'distance [km]', or 'odometer_start [km]' and 'odometer_end [km]'."
                faults.append(Fault(message, file, int(lacking[0]), "consumption", remedy=remedy))
    return log
