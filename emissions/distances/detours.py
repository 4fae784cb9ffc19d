"""How much longer than the great circle a way over land is, by mode, region and length.

A factor with no remark is the median ratio in a set of routers' or operators' distances: see docs/shipments.md.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from emissions.places import gazetteer

SHORT_KM, LONG_KM = 500, 1000


class Detour(NamedTuple):
    """The factor up to SHORT_KM and from LONG_KM, where both ends are in these countries. None means all."""

    mode: str
    countries: str
    short: float
    long: float


DETOURS = (  # the first that fits is used
    Detour("road", "US CA", 1.19, 1.19),  # Canada is assumed to be like the US
    Detour("road", "IN", 1.35, 1.35),
    Detour("road", "GB", 1.20, 1.20),  # assumed: between Europe's factor and that of its shortest routes, 1.13
    Detour("road", "BE", 1.20, 1.20),  # likewise
    Detour("road", "DE AT SK HU HR RS RO BG", 1.23, 1.23),  # assumed: between Europe's and the Danube region's, 1.18
    Detour("road", "", 1.28, 1.34),  # Europe's, and assumed for the rest of the world
    Detour("rail", "US CA", 1.20, 1.20),
    Detour("rail", "FR", 1.18, 1.18),
    Detour("rail", "AT SK HU HR RS RO BG", 1.35, 1.35),
    Detour("rail", "NO SE", 1.34, 1.34),
    Detour("rail", "", 1.27, 1.27),  # Poland's, and assumed for the rest of the world
    Detour("waterway", "AT SK HU HR RS RO BG", 1.60, 1.60),
    Detour("waterway", "", 1.51, 1.51),  # that of the Rhine, Elbe and Weser, and assumed for all other rivers
)
_LANDMASSES = {"NA": "America", "SA": "America", "OC": "Oceania", "AN": "Antarctica"}


def detour_factors(modes: np.ndarray, start: np.ndarray, end: np.ndarray, km: np.ndarray) -> np.ndarray:
    """The factor for each journey, from the countries of its ends and its great circle."""
    factors, ends = np.full(len(km), np.nan), [pd.Categorical(countries) for countries in (start, end)]
    kinds, length = pd.Categorical(modes), np.interp(km, (SHORT_KM, LONG_KM), (0, 1))
    for mode, countries, short, long in reversed(DETOURS):
        fits = kinds == mode
        for own in ends if countries else ():
            fits &= own.isin(countries.split())
        factors[fits] = short + (long - short) * length[fits]
    return factors.round(2)


def landmass(country: str) -> str:
    """The continents between which there may be a road have one name."""
    return _LANDMASSES.get(gazetteer.continents().get(country, ""), "Afro-Eurasia")
