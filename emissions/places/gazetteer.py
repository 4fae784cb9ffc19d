"""The shipped towns, postcodes, ports, airports and land. Each part is loaded when it is first needed."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from emissions.places.globe import along, great_circle_km, vectors
from emissions.places.spelling import name_key, name_keys, postcode_key

FILE = Path(__file__).with_name("gazetteer.npz")
STEPS_PER_DEGREE = 1000
CELLS_PER_DEGREE = 20
_SAMPLES, _CHUNK = 48, 10_000


@dataclass(frozen=True, slots=True)
class Place:
    """A place as it was understood. `kind` is "town", "postcode", "port", "airport" or "coordinates".

    `code` is the postcode, UN/LOCODE or IATA code. A postcode and coordinates have the `name` and `country` of a town
    near them. `warning` says what does not agree in the way that it was written, if anything.
    """

    kind: str
    name: str
    country: str
    latitude: float
    longitude: float
    state: str = ""
    code: str = ""
    warning: str = field(default="", compare=False)

    @property
    def point(self) -> tuple[float, float]:
        return self.latitude, self.longitude

    def __str__(self) -> str:
        town = ", ".join(filter(None, (self.name, self.state, self.country)))
        if self.kind == "coordinates":
            return f"{self.latitude:g}, {self.longitude:g} (near {town})"
        return {"town": town, "postcode": f"{self.code} {town}"}.get(self.kind) or f"{town} ({self.kind} {self.code})"


@cache
def _stored(name: str) -> np.ndarray:
    with np.load(FILE) as file:
        return file[name]


@cache
def _numbers(name: str) -> np.ndarray:
    return np.cumsum(_stored(name).T.copy().view("<i4"), dtype=np.int32)


@cache
def _texts(name: str) -> list[str]:
    return _stored(name).tobytes().decode().split("\n")[:-1]


@cache
def points(table: str) -> np.ndarray:
    """The positions of the "towns", "postcodes", "ports" or "airports"."""
    return np.stack([_numbers(f"{table}.latitude"), _numbers(f"{table}.longitude")], -1) / STEPS_PER_DEGREE


def _rows_with(column: str, key: str) -> range:
    """The rows of a sorted column that hold a key."""
    keys = _texts(column)
    first = bisect_left(keys, key)
    return range(first, bisect_left(keys, key + "\0", first))


@cache
def _countries() -> dict[str, str]:
    pairs = list(zip(_texts("countries.code"), _texts("countries.names"), strict=True))
    named = {key: code for code, names in pairs for name in names.split("|") for key in name_keys(name)}
    return named | {name_key(name): code for code, names in pairs for name in names.split("|")[:3]}


def country_code(text: str) -> str:
    """The two-letter code of a country given by a code or a name, or ""."""
    return _countries().get(name_key(text), "")


@cache
def continents() -> dict[str, str]:
    """AF, AN, AS, EU, NA, OC or SA, for each country."""
    return dict(zip(_texts("countries.code"), _texts("countries.continent"), strict=True))


@cache
def _states() -> dict[str, set[int]]:
    found: dict[str, set[int]] = {}
    for state, names in enumerate(_texts("states.names")):
        for key in set().union(*map(name_keys, names.split("|"))):
            found.setdefault(key, set()).add(state)
    return {key: states for key, states in found.items() if not key.isdecimal()}


def states_named(text: str, country: str = "") -> set[int]:
    """The numbers of the states with this name or code, in one country or in all."""
    return {at for at in _states().get(name_key(text), ()) if country in ("", _texts("states.country")[at])}


def countries_with(state: str) -> set[str]:
    return {_texts("states.country")[at] for at in states_named(state)}


def state_of(town: int) -> int:
    return int(_numbers("towns.state")[town])


def country_of(town: int) -> str:
    return _texts("states.country")[state_of(town)]


def population(town: int) -> int:
    return int(_numbers("towns.population")[town])


@cache
def largest_population(country: str) -> int:
    """The population of a country's largest town."""
    within = (np.array(_texts("states.country")) == country)[_numbers("towns.state")]
    return int(_numbers("towns.population")[within].max(initial=0))


def towns_named(name: str) -> dict[int, bool]:
    """The numbers of the towns that are spelt so, and whether it is their own name rather than another spelling."""
    rows = _rows_with("names.key", name_key(name))
    at = slice(rows.start, rows.stop)
    return dict(zip(_numbers("names.town")[at].tolist(), _stored("names.own")[at].tolist(), strict=True))


def town(number: int) -> Place:
    state = _texts("states.names")[state_of(number)].partition("|")[0]
    name = _texts("towns.name")[number]
    latitude, longitude = points("towns")[number].tolist()
    return Place("town", name, country_of(number), latitude, longitude, "" if name in state.split() else state)


def postcode(country: str, text: str) -> tuple[str, tuple[float, float], int] | None:
    """A postcode as it is held, its position and its town. One that lost its first zeros in a spreadsheet is found."""
    first = _rows_with("postcodes.key", country).start
    example = "".join(_texts("postcodes.key")[first : first + 1])[2:]
    if text.isdecimal() and example.isdecimal():
        full = {"BR": 8, "JP": 7, "SG": 6, "US": 9 if len(text) > 5 else 5}.get(country, len(example))
        text = text.zfill(full) if full - len(text) <= 2 else text
    key = postcode_key(country, text)
    for row in _rows_with("postcodes.key", country + key):
        latitude, longitude = points("postcodes")[row].tolist()
        return key, (latitude, longitude), int(_numbers("postcodes.town")[row])
    return None


def terminal(kind: str, row: int) -> Place:
    """A "port" or an "airport" by its row."""
    code, name, country = (_texts(f"{kind}s.{column}")[row] for column in ("code", "name", "country"))
    latitude, longitude = points(f"{kind}s")[row].tolist()
    return Place(kind, name, country, latitude, longitude, code=code)


def terminal_countries(kind: str) -> np.ndarray:
    return np.array(_texts(f"{kind}s.country"), dtype=object)


def coded(kind: str, code: str) -> int | None:
    """The row of the "port" or "airport" with this code."""
    return next(iter(_rows_with(f"{kind}s.code", code)), None)


def major(kind: str) -> np.ndarray:
    """Which ports have liner services, or which airports are large."""
    return _stored(f"{kind}s.major")


@cache
def _tree(table: str, only_major: bool) -> tuple[Any, np.ndarray]:
    from scipy.spatial import KDTree

    rows = np.flatnonzero(major(table[:-1])) if only_major else np.arange(len(points(table)))
    return KDTree(vectors(points(table)[rows])), rows


def nearest(table: str, to: Any, count: int = 1, *, only_major: bool = False) -> np.ndarray:
    """The rows of the "towns", "ports" or "airports" nearest to each point; with a `count` above 1, that many."""
    tree, rows = _tree(table, only_major)
    return rows[tree.query(vectors(to), count)[1]]


def on_land(where: np.ndarray, cells: np.ndarray | None = None) -> np.ndarray:
    """Whether points are on land, to about 5 km. Lakes count as land."""
    cells = _stored("land") if cells is None else cells
    row = ((where[..., 0] + 90) * CELLS_PER_DEGREE).astype(np.int32).clip(0, len(cells) - 1)
    column = ((where[..., 1] + 180) * CELLS_PER_DEGREE).astype(np.int32) % (360 * CELLS_PER_DEGREE)
    return (cells[row, column >> 3] >> (7 - (column & 7)) & 1).astype(bool)


def is_inland(where: np.ndarray, cells: np.ndarray | None = None, *, degrees: float = 0.5) -> np.ndarray:
    """Whether there is no sea within some degrees of latitude of each point. Half a degree is 55 km."""
    around = degrees * np.stack(np.meshgrid(np.linspace(-1, 1, 11), np.linspace(-1.4, 1.4, 15)), -1).reshape(-1, 2)
    parts = np.array_split(where, len(where) // _CHUNK + 1)
    return np.concatenate([on_land(part[:, None] + around, cells).all(axis=1) for part in parts])


def sea_km(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """How much of the great circle between each pair of points is over the sea."""
    shares = [
        1 - on_land(along(start[at : at + _CHUNK], end[at : at + _CHUNK], _SAMPLES)).mean(axis=1)
        for at in range(0, len(start), _CHUNK)
    ]
    return np.concatenate([[], *shares]) * great_circle_km(start, end)
