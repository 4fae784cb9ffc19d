"""The shipped intensity for a leg that names none, by its mode and region."""

from __future__ import annotations

import numpy as np

from emissions.library.shipped import entry_for
from emissions.places import Place, gazetteer
from emissions.places.many import distinct
from emissions.shipments.legs import KM, Legs

HUB_FACTOR, HUB_KG_PER_T = "hub:transshipment", 1.2
HUB_SOURCE = "Smart Freight Centre, GLEC Framework, version 3.3, as reported by others; quoted with credit"
LONG_HAUL_KM = 3700
"""The flight from which the long-haul figure is used. The limit is our assumption."""
_EUROPE = ("north-europe", "mediterranean")
_LANES = {
    ("asia", "north-europe"): "asia-north-europe",
    ("asia", "mediterranean"): "asia-mediterranean",
    ("mediterranean", "north-europe"): "north-europe-mediterranean",
    **{(coast, coast): coast for coast in _EUROPE},
    **{("north-america", coast): "transatlantic" for coast in _EUROPE},
    **{
        (zone, coast): f"europe-{zone}"
        for zone in ("africa", "latin-america", "middle-east", "oceania")
        for coast in _EUROPE
    },
}


def _coast(place: Place) -> str:
    """The end of a trade lane on which a port lies."""
    continent, (latitude, longitude) = gazetteer.continents().get(place.country, ""), place.point
    if 30 <= latitude <= 47 and -6 <= longitude <= 42 and not (latitude > 43 and longitude < 0):
        return "mediterranean"  # with the Black Sea, and without the Bay of Biscay
    if continent == "AS" or (continent == "EU" and longitude > 100):
        return "middle-east" if longitude < 92 else "asia"
    if place.country in ("US", "CA"):
        return "north-america"
    return {"EU": "north-europe", "AF": "africa", "OC": "oceania"}.get(continent, "latin-america")


def _default(mode: str, country: str, abroad: bool, start: str, end: str, van: bool, boxed: bool, long: bool) -> str:
    continent = gazetteer.continents().get(country, "EU") if country else "EU"
    american = country in ("US", "CA")
    if mode == "road":
        kind = "van" if van else "lorry"
        if not van and (american or country == "IN"):
            return "lorry:us" if american else "lorry:india"
        return f"{kind}:asia-africa" if continent in ("AS", "AF") else "van" if van else "lorry:average:per-tkm"
    if mode == "rail":
        if country in ("GB", "FR") and not abroad:
            return "train:uk-average" if country == "GB" else "train:france"
        return "train:us" if american else "train:europe" if continent == "EU" else "train:france:diesel"
    if mode == "sea":
        return f"sea:{_LANES.get((start, end)) or _LANES.get((end, start), 'average')}"
    if mode == "air":
        return "air:long-haul" if long else "air:short-haul"
    if mode == "waterway":
        return "barge:container:208teu" if boxed else "barge:bulk:1500-3000t"
    return HUB_FACTOR


def default_factors(legs: Legs, countries: np.ndarray, vans: np.ndarray, boxed: np.ndarray) -> np.ndarray:
    """The name for each leg. Its region is that of its start, or else its end, or else `countries`, or else Europe."""
    start, end = legs.start.countries, legs.end.countries
    country = np.where(start != "", start, np.where(end != "", end, countries))
    abroad = (start != end) & (start != "") & (end != "")
    coasts = (np.where(legs["mode"] == "sea", places.each(_coast), "") for places in (legs.start, legs.end))
    columns = (legs["mode"], country, abroad, *coasts, vans, boxed, legs[KM] >= LONG_HAUL_KM)
    first, kinds = distinct(*columns)
    return np.array([_default(*row) for row in zip(*(each[first] for each in columns), strict=True)], object)[kinds]


def per_tonne_km(name: str, refrigerated: bool) -> str:
    """The form of a shipped name that is per tonne-km, and for refrigerated freight if there is one."""
    if not (entry := entry_for(name)):
        return name
    stem = entry.name.removesuffix(":refrigerated")
    cold = ":refrigerated" if refrigerated or stem != entry.name else ""
    return next(each for each in (f"{stem}:per-tkm{cold}", stem + cold, entry.name) if entry_for(each))
