"""Each leg's intensity: its fleet's own, the one that it names, or the default."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from emissions.distances.modes import NOT_A_MODE, mode_named
from emissions.errors import Fault, InputError, note, other_rows, warn
from emissions.fit.frames import folded
from emissions.footprint import Footprint
from emissions.footprint.carriers import Libraries
from emissions.footprint.sums import FREIGHT
from emissions.library.checks import check_factor
from emissions.library.factor import TONNE_KM
from emissions.library.labels import UNSTATED, listed
from emissions.library.shipped import entry_for
from emissions.places import gazetteer
from emissions.places.many import distinct
from emissions.shipments import defaults
from emissions.shipments.legs import HUB, Legs
from emissions.shipments.reading import ShipmentList, mapped

ADJUSTMENTS = {"road": 1.05, "sea": 1.15}
"""Driven over shortest feasible distance, by the GLEC Framework."""
FLIGHT_ADDS_KM = 95


@dataclass(frozen=True)
class Rate:
    """An intensity in kg per tonne-km, or for a hub per tonne. A scope in which it is not known is NaN.

    `data` is "primary", "modelled" or "default". `fleet` is the trip log's, for a primary one.
    """

    name: str
    mode: str
    wtw: float
    ttw: float
    data: str
    description: str
    source: str
    licence: str = ""
    gas: str = "CO2e"
    fleet: str = ""


def row_modes(rows: ShipmentList, default: str, fleets: np.ndarray, log: Footprint | None) -> np.ndarray:
    """Each row's mode: as written, or else that of its fleet or of its shipped factor, or else the default."""
    written = rows["mode"]
    modes = mapped(written, lambda text: HUB if text.casefold() == HUB else mode_named(text))
    rows.refuse(np.flatnonzero((written != "") & (modes == "")), "unknown mode", "mode", NOT_A_MODE)
    of_fleet = dict(log.categories[["fleet", "mode"]].to_numpy()) if log else {}
    implied = (
        mapped(fleets, lambda name: of_fleet.get(name, "")),
        mapped(rows["factor"], lambda name: entry.mode if name and (entry := entry_for(name)) else ""),
        np.array(default, dtype=object),
    )
    for other in implied:
        modes = np.where(modes == "", other, modes)
    return modes


def row_fleets(rows: ShipmentList, log: Footprint | None) -> np.ndarray:
    """The fleet of the trip log that carried each row, or ""."""
    if log is None:
        return np.full(len(rows.rows), "", dtype=object)
    names = log.categories["fleet"][log.categories[FREIGHT] > 0].tolist()
    if "fleet" not in rows.headers:
        remedy = 'Add a column fleet, or name yours with --column "fleet=HEADER".'
        if len(names) > 1:
            raise InputError(Fault(f"does not say which of {listed(names)} carried each row", rows.file, remedy=remedy))
        warn(Fault("names no fleets, so all of it is taken as carried by the log's", rows.file, remedy=remedy))
        return np.full(len(rows.rows), names[0], dtype=object)
    known = dict(zip(folded(names), names, strict=True))
    fleets = mapped(rows["fleet"], lambda name: known.get(folded([name])[0], ""))
    if not (fleets != "").any():
        warn(Fault(f"no row has a fleet of the trip log ({listed(names)}), so it is not used", rows.file))
    elif others := [name for name in pd.unique(rows["fleet"][fleets == ""]) if name]:
        note(Fault(f"the trip log has no {listed(others)}, whose rows take a factor", rows.file))
    return fleets


def in_their_mode(fleets: np.ndarray, modes: np.ndarray, rows: ShipmentList, log: Footprint | None) -> np.ndarray:
    """The fleets, without the rows of another mode. A fleet with no mode is by road, unless all its rows agree."""
    fleets = np.where(modes == HUB, "", fleets)
    for fleet, stated in log.categories[["fleet", "mode"]].to_numpy() if log else ():
        own = fleets == fleet
        found = pd.unique(modes[own])
        mode = stated or (found[0] if len(found) == 1 else "road")
        if others := rows.rows[own & (modes != mode)].tolist():
            message = f"is not by {mode}, so the intensity of '{fleet}' is not used{other_rows(others[1:])}"
            warn(Fault(message, rows.file, others[0], remedy="A table of fleets can give each its mode."))
            fleets[own & (modes != mode)] = ""
    return fleets


def leg_rates(
    legs: Legs, rows: ShipmentList, fleets: np.ndarray, log: Footprint | None, libraries: Libraries
) -> tuple[list[Rate | None], np.ndarray]:
    """The distinct rates, and each leg's position among them. A row whose factor is no intensity is refused."""
    lines, own = legs["line"], ~legs["added"]
    countries = mapped(np.where(rows["from_country"] != "", rows["from_country"], rows["to_country"]), _country)
    vans = mapped(rows["mode"], lambda text: text.casefold() == "van", bool)
    usual = defaults.default_factors(legs, countries[lines], vans[lines] & own, rows["teu"][lines] > 0)
    named = rows["factor"][lines]
    columns = np.where(own, fleets[lines], ""), np.where(own & (named != ""), named, usual), rows["refrigerated"][lines]
    first, kinds = distinct(*columns, legs["mode"])
    rates: list[Rate | None] = []
    for kind, (fleet, name, cold, mode) in enumerate(zip(*(c[first] for c in (*columns, legs["mode"])), strict=True)):
        try:
            rates.append(_of_fleet(log, fleet, mode) if log and fleet else _of_factor(name, cold, mode, libraries))
        except InputError as error:
            rates.append(None)
            rows.refuse(
                lines[kinds == kind], "unknown factor", "factor", error.faults[0].message, error.faults[0].remedy
            )
    return rates, kinds


def _country(text: str) -> str:
    return gazetteer.country_code(text) if text else ""


def _of_fleet(log: Footprint, fleet: str, mode: str) -> Rate:
    row = log.categories.set_index("fleet").loc[fleet]
    wtw, ttw = (row[f"{scope}_intensity [g/tkm]"] / 1000 * ADJUSTMENTS.get(mode, 1) for scope in ("wtw", "ttw"))
    description = "The fleet's metered energy, empty running included, over its tonne-km as driven"
    if mode in ADJUSTMENTS:
        description += f", times {ADJUSTMENTS[mode]} for the distance driven beyond the shortest"
    elif mode == "air":
        description += f". Each flight counts {FLIGHT_ADDS_KM} km more than its distance"
    sources = log.factors[log.factors["source"] != "zero by definition"]
    source, licence = ("; ".join(dict.fromkeys(filter(None, sources[name]))) for name in ("source", "licence"))
    source = "The carrier's trip log" + (f". Its energy's factors: {source}" if source else "")
    return Rate(f"fleet:{fleet}", mode, wtw, ttw, "primary", description, source, licence, log.gas, fleet)


def _of_factor(name: str, refrigerated: bool, mode: str, libraries: Libraries) -> Rate:
    if mode == HUB:
        if name != defaults.HUB_FACTOR:
            raise InputError(Fault("cannot price a hub", remedy="Leave it blank."))
        description = "Moving freight from one vehicle to another. It is assumed to use electricity alone"
        return Rate(name, mode, defaults.HUB_KG_PER_T, 0.0, "default", description, defaults.HUB_SOURCE)
    library = libraries["wtw"]
    name = name if library.is_own(name) else defaults.per_tonne_km(name, refrigerated)
    wtw, ttw = (libraries[scope].find(name) for scope in ("wtw", "ttw"))
    if TONNE_KM not in wtw.rates:
        remedy = "Name one such as lorry:artic or van. For a fuel, give a trip log."
        raise InputError(Fault("is not an intensity per tonne-km", remedy=remedy))
    entry = None if library.is_own(name) else entry_for(name)
    if entry and entry.mode != mode:
        raise InputError(Fault(f"is for {entry.mode}, but the row is by {mode}", remedy="Correct one of them."))
    check_factor(wtw)
    if wtw.scope == UNSTATED:
        warn(Fault(f"the factor '{name}' states no scope, and is taken as well-to-wheel", wtw.file, wtw.row))
    return Rate(
        wtw.name,
        mode,
        wtw.rates[TONNE_KM] if wtw.scope in ("wtw", UNSTATED) else np.nan,
        ttw.rates.get(TONNE_KM, np.nan) if ttw.scope == "ttw" else np.nan,
        "default" if entry else "modelled",
        entry.description if entry else wtw.note or "A factor of the carrier's own",
        wtw.source or "not stated",
        wtw.licence,
        wtw.gas,
    )
