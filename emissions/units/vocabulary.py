"""The unit names of freight, with what a freight user means by them.

Sizes are exact definitions, and the tests compare each with pint's. Holding them here lets a table be read without
building a pint registry, which takes longer than solving a small scenario.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

Dimension = tuple[int, int, int, int]
"""Powers of mass, length, time and angle. Angle counts, so that degrees cannot pass for a ratio."""

RATIO: Dimension = (0, 0, 0, 0)
MASS: Dimension = (1, 0, 0, 0)
LENGTH: Dimension = (0, 1, 0, 0)
TIME: Dimension = (0, 0, 1, 0)
ANGLE: Dimension = (0, 0, 0, 1)
AREA: Dimension = (0, 2, 0, 0)
VOLUME: Dimension = (0, 3, 0, 0)
SPEED: Dimension = (0, 1, -1, 0)
FORCE: Dimension = (1, 1, -2, 0)
ENERGY: Dimension = (1, 2, -2, 0)
POWER: Dimension = (1, 2, -3, 0)
DENSITY: Dimension = (1, -3, 0, 0)

DIMENSION_NAMES = {
    RATIO: "a ratio",
    MASS: "a mass",
    LENGTH: "a length",
    TIME: "a time",
    ANGLE: "an angle",
    AREA: "an area",
    VOLUME: "a volume",
    SPEED: "a speed",
    FORCE: "a force",
    ENERGY: "an energy",
    POWER: "a power",
    DENSITY: "a density",
    (0, 1, -2, 0): "an acceleration",
}


class Named(NamedTuple):
    """A unit by pint's name for it, with its size in kg, m, s and radians."""

    name: str
    size: Fraction
    dimension: Dimension


# pint's name, size, dimension, other spellings. Letter case is ignored, and a name may take a plural s.
_UNITS: list[tuple[str, str | float, Dimension, str]] = [
    ("microgram", "1e-9", MASS, "μg ug"),
    ("milligram", "1e-6", MASS, ""),
    ("gram", "1e-3", MASS, "g gramme"),
    ("kilogram", "1", MASS, "kg kgs kilo kilogramme"),
    ("metric_ton", "1e3", MASS, "t tonne metric_tonne"),
    ("kilometric_ton", "1e6", MASS, "kt kilotonne"),
    ("megametric_ton", "1e9", MASS, "megatonne"),
    ("pound", "0.45359237", MASS, "lb lbs"),
    ("short_ton", "907.18474", MASS, "us_ton"),
    ("long_ton", "1016.0469088", MASS, "uk_ton imperial_ton"),
    ("millimeter", "1e-3", LENGTH, "mm millimetre"),
    ("centimeter", "1e-2", LENGTH, "cm centimetre"),
    ("decimeter", "1e-1", LENGTH, "dm decimetre"),
    ("meter", "1", LENGTH, "m metre"),
    ("kilometer", "1e3", LENGTH, "km kms vkm kilometre"),
    ("inch", "0.0254", LENGTH, "in inches"),
    ("foot", "0.3048", LENGTH, "ft feet"),
    ("yard", "0.9144", LENGTH, "yd"),
    ("mile", "1609.344", LENGTH, "mi"),
    ("nautical_mile", "1852", LENGTH, "nm nmi"),
    ("millisecond", "1e-3", TIME, "ms"),
    ("second", "1", TIME, "s sec secs"),
    ("minute", "60", TIME, "min mins"),
    ("hour", "3600", TIME, "h hr hrs"),
    ("day", "86400", TIME, "d days"),
    ("week", "604800", TIME, "wk"),
    ("year", "31557600", TIME, "yr"),
    ("milliliter", "1e-6", VOLUME, "ml millilitre"),
    ("centiliter", "1e-5", VOLUME, "cl centilitre"),
    ("deciliter", "1e-4", VOLUME, "dl decilitre"),
    ("liter", "1e-3", VOLUME, "l lt ltr ltrs litre"),
    ("hectoliter", "0.1", VOLUME, "hl hectolitre"),
    ("kiloliter", "1", VOLUME, "kl kilolitre"),
    ("US_liquid_gallon", "0.003785411784", VOLUME, "us_gal us_gallon gal_us"),
    ("imperial_gallon", "0.00454609", VOLUME, "imp_gal imp_gallon imperial_gal uk_gal uk_gallon gal_uk"),
    ("oil_barrel", "0.158987294928", VOLUME, ""),
    ("knot", "1852/3600", SPEED, "kts"),
    ("newton", "1", FORCE, "n"),
    ("decanewton", "10", FORCE, "dan"),
    ("kilonewton", "1e3", FORCE, ""),
    ("force_kilogram", "9.80665", FORCE, "kgf"),
    ("force_pound", "4.4482216152605", FORCE, "lbf"),
    ("joule", "1", ENERGY, "j"),
    ("kilojoule", "1e3", ENERGY, "kj"),
    ("megajoule", "1e6", ENERGY, "mj"),
    ("gigajoule", "1e9", ENERGY, "gj"),
    ("terajoule", "1e12", ENERGY, "tj"),
    ("watt_hour", "3600", ENERGY, "wh"),
    ("kilowatt_hour", "3.6e6", ENERGY, "kwh"),
    ("megawatt_hour", "3.6e9", ENERGY, "mwh"),
    ("gigawatt_hour", "3.6e12", ENERGY, "gwh"),
    ("terawatt_hour", "3.6e15", ENERGY, "twh"),
    ("kilocalorie", "4184", ENERGY, "kcal"),
    ("british_thermal_unit", "1055.056", ENERGY, "btu"),
    ("megabritish_thermal_unit", "1055.056e6", ENERGY, "mmbtu"),
    ("tonne_of_oil_equivalent", "41.868e9", ENERGY, "toe"),
    ("watt", "1", POWER, "w"),
    ("kilowatt", "1e3", POWER, "kw"),
    ("megawatt", "1e6", POWER, "mw"),
    ("metric_horsepower", "735.49875", POWER, ""),
    ("UK_horsepower", "745.69987158227022", POWER, "bhp"),
    ("percent", "1e-2", RATIO, "% pct"),
    ("permille", "1e-3", RATIO, "‰ permil promille"),
    ("degree", math.pi / 180, ANGLE, "° deg"),
    ("radian", "1", ANGLE, "rad"),
]


def _by_spelling() -> dict[str, Named]:
    units: dict[str, Named] = {}
    for name, size, dimension, others in _UNITS:
        for spelling in [name.lower(), *others.split()]:
            plural = [spelling + "s"] if len(spelling) > 3 else []
            units |= dict.fromkeys([spelling, *plural], Named(name, Fraction(size), dimension))
    return units


UNITS = _by_spelling()

# Short for several units.
COMPOUNDS = {
    "tkm": "t km",
    "tonnekm": "t km",
    "kmh": "km/h",
    "kph": "km/h",
    "kmph": "km/h",
    "mph": "mile/h",
    "mps": "m/s",
    "kmpl": "km/l",
    "cbm": "m^3",
    "sqm": "m^2",
    "mpg_us": "mile/us_gal",
    "mpg_uk": "mile/imp_gal",
}

# Spellings in which letter case carries the meaning. They are looked up first.
BY_CASE = {"kn": "knot", "Kn": "knot", "kN": "kilonewton", "Nm": "N m", "mg": "milligram"}

NO_UNIT = {"", "-", "–", "1", "ratio", "fraction", "dimensionless", "grade", "count", "number", "pcs", "#"}

_TONS = "'t' or 'tonne' (1000 kg), 'short_ton' (907 kg) or 'long_ton' (1016 kg)"
_GALLONS = "'US_gal' (3.785 l) or 'imp_gal' (4.546 l)"

# Refused, with the spellings to choose from. Those with capitals match as written, the rest in any case.
AMBIGUOUS = {
    **dict.fromkeys(["ton", "tons", "tn"], _TONS),
    **dict.fromkeys(["mt", "mts", "mton", "mtons"], "'t' (a metric tonne) or 'megatonne'"),
    **dict.fromkeys(["kton", "ktons", "kiloton", "kilotons"], "'kilotonne', or the mass in 'short_ton'"),
    **dict.fromkeys(["megaton", "megatons"], "'megatonne', or the mass in 'short_ton'"),
    **dict.fromkeys(["gal", "gals", "gallon", "gallons"], _GALLONS),
    **dict.fromkeys(["barrel", "barrels", "bbl"], "'oil_barrel' (159 l), or the volume in 'l'"),
    **dict.fromkeys(["cwt", "hundredweight"], "the mass in 'kg' or 'lb'"),
    **dict.fromkeys(["hp", "horsepower"], "'metric_horsepower' (735 W) or 'bhp' (746 W)"),
    **dict.fromkeys(["month", "months"], "the time in 'day' or 'week'"),
    "mpg": "'mpg_US' or 'mpg_UK'",
    "mg": "'mg' (milligram) or 't' (megagram)",
    "kn": "'kn' (knot) or 'kN' (kilonewton)",
    "Ml": "'ml' or 'megaliter'",
    "ML": "'ml' or 'megaliter'",
    "Mm": "'mm' or 'megameter'",
    "mW": "'MW' or 'milliwatt'",
    "mWh": "'MWh' or 'milliwatt_hour'",
    "mJ": "'MJ' or 'millijoule'",
}

# What a mass or a volume is of.
GASES = ("CO2", "CO2e")
ANY_GAS = "emissions"  # CO2 or CO2e, where a factor does not say
POLLUTANTS = ("CH4", "N2O", "NOx", "SO2", "SOx", "NMHC", "PM")
FUELS = ("fuel", "diesel", "petrol", "gasoline", "biodiesel", "HVO", "LNG", "CNG", "LPG", "HFO", "MGO", "MDO", "H2")
SUBSTANCES = {name.lower(): name for name in (*GASES, ANY_GAS, *POLLUTANTS, *FUELS)}
