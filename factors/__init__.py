"""The emission factors and vehicle figures that greenfreight ships, each with its source.

Every table of figures has the columns of `Figure`. names.csv describes each name and sources.csv each source.
speed_curves.csv holds the curves of the `road:` presets, and corrections.csv what a corrected preset used to be.
The calculations are in the `emissions` package.
"""

from __future__ import annotations

import csv
from functools import cache
from importlib.resources import files
from typing import NamedTuple

__all__ = [
    "Correction",
    "Entry",
    "Figure",
    "Source",
    "SpeedCurve",
    "corrections",
    "entries",
    "figures",
    "sources",
    "speed_curves",
]

_TABLES = ("fuels", "grid", "intensities", "paper", "vehicles", "warming")


class Figure(NamedTuple):
    """One number. `year` is the year it describes or, where the source gives none, that of publishing or deriving it.

    `scope` and `gas` are blank for a figure that is not an emission, and `source` is a key of `sources()`.
    """

    name: str
    figure: str
    value: float
    unit: str
    year: int
    scope: str
    gas: str
    source: str
    note: str


class Entry(NamedTuple):
    """What a name stands for. `aliases` are separated by |, and a vehicle has an `energy` and a `mode`."""

    name: str
    kind: str
    description: str
    aliases: str
    energy: str
    mode: str = ""


class Source(NamedTuple):
    """Where figures come from, and the terms on which they may be used."""

    source: str
    citation: str
    licence: str
    url: str
    note: str


class SpeedCurve(NamedTuple):
    """MJ/km = (alpha v² + beta v + gamma + delta / v) / (epsilon v² + zeta v + eta), at an average speed v in km/h.

    `slope` is a fraction, and `load` is 0 for an empty lorry and 1 for a full one.
    """

    name: str
    slope: float
    load: float
    lowest_kmh: float
    highest_kmh: float
    alpha: float
    beta: float
    gamma: float
    delta: float
    epsilon: float
    zeta: float
    eta: float


class Correction(NamedTuple):
    """A change to a released preset. A fleet with the `former` value in this `column` is priced as it first was."""

    name: str
    column: str
    former: float
    note: str


def _rows(table: str) -> list[list[str]]:
    return list(csv.reader((files(__name__) / f"{table}.csv").read_text(encoding="utf-8").splitlines()))[1:]


@cache
def figures() -> dict[str, tuple[Figure, ...]]:
    """The figures of every name."""
    found: dict[str, list[Figure]] = {}
    for table in _TABLES:
        for name, figure, value, unit, year, *text in _rows(table):
            found.setdefault(name, []).append(Figure(name, figure, float(value), unit, int(year), *text))
    return {name: tuple(rows) for name, rows in found.items()}


@cache
def entries() -> dict[str, Entry]:
    """Every name, with its kind and description."""
    return {row[0]: Entry(*row) for row in _rows("names")}


@cache
def sources() -> dict[str, Source]:
    """Every source, by its key."""
    return {row[0]: Source(*row) for row in _rows("sources")}


@cache
def speed_curves() -> dict[tuple[str, float, float], SpeedCurve]:
    """Every curve, by its name, slope and load."""
    curves = (SpeedCurve(name, *map(float, numbers)) for name, *numbers in _rows("speed_curves"))
    return {(curve.name, curve.slope, curve.load): curve for curve in curves}


@cache
def corrections() -> tuple[Correction, ...]:
    """Every correction, oldest first."""
    return tuple(Correction(name, column, float(former), note) for name, column, former, note in _rows("corrections"))
