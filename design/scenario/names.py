"""Match the names that one table uses to the table that defines them, whatever their letter case and spacing."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

import pandas as pd

from design.scenario.rows import Tables, fault, rows, warn_once
from emissions.errors import MOST_FAULTS_SHOWN, Fault, did_you_mean

BETWEEN_STOPS = " > "
_ARROW = re.compile(r"(->|→|>)")
_MOST_ARROWS_IN_A_NAME = 4
_MOST_NAMES_LISTED = 8

_REFERENCES = {
    "links": {"fleet": "fleet"},
    "demands": {"from": "terminal", "to": "terminal"},
    "services": {"fleet": "fleet"},
    "transfers": {"terminal": "terminal", "from_fleet": "fleet", "to_fleet": "fleet"},
    "restrictions": {"terminal": "terminal", "fleet": "fleet"},
    "terminals": {"terminal": "terminal"},
}


def stops(text: str) -> tuple[str, ...]:
    """The terminals of a service, in order, from its `stops` text such as "A > B > C"."""
    return tuple(stop.strip() for stop in text.split(BETWEEN_STOPS if BETWEEN_STOPS in text else ">"))


def fold(name: str) -> str:
    """What is left of a name when letter case, spacing and Unicode composition are ignored."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


class Names:
    """The names of one kind of thing, each in its first spelling."""

    def __init__(self, kind: str, names: Iterable[str], defined_in: str) -> None:
        self.kind = kind
        self.defined_in = defined_in
        self._spellings: dict[str, str] = {}
        self._hints: dict[str, str] = {}
        for name in dict.fromkeys(names):
            if name:
                self._spellings.setdefault(fold(name), name)

    def __bool__(self) -> bool:
        return bool(self._spellings)

    def find(self, name: str) -> str | None:
        return self._spellings.get(fold(name))

    def unknown(self, table: pd.DataFrame, row: int, column: str, name: str) -> Fault:
        # Looking for a close name is slow, and only so many faults are shown.
        if name not in self._hints and len(self._hints) < MOST_FAULTS_SHOWN:
            self._hints[name] = did_you_mean(name, self._spellings.values())
        remedy = self._hints.get(name) or f"Add it to {self.defined_in}, or use one of: {self._listing()}."
        return fault(table, row, column, name, f"unknown {self.kind}", remedy)

    def _listing(self) -> str:
        first = [name for name, _ in zip(self._spellings.values(), range(_MOST_NAMES_LISTED), strict=False)]
        return ", ".join(first) + (" and others" if len(self._spellings) > len(first) else "")


def resolve_names(tables: Tables, faults: list[Fault]) -> None:
    """Rewrite every reference in its defining spelling. An unknown one is a fault, and its cell is left blank.

    Fleets are defined by the fleets table; terminals by the links, then by the terminals table. References to a table
    that could not be read are left alone, since its own fault says all there is to say.
    """
    links, fleets = tables["links"], tables["fleets"]
    ends = [name for _, *pair in rows(links, "from", "to") for name in pair]
    listed = tables["terminals"]["terminal"].tolist() if any(links["from"]) and any(links["to"]) else None
    known = {
        "fleet": Names("fleet", fleets["fleet"].tolist(), fleets.attrs["file"]),
        "terminal": Names("terminal", [] if listed is None else ends + listed, links.attrs["file"]),
    }
    _unify_link_ends(links, known["terminal"])
    for name, columns in _REFERENCES.items():
        for column, kind in columns.items():
            if known[kind] and len(tables[name]):
                _resolve_column(tables[name], column, known[kind], faults)
    if known["terminal"] and len(tables["services"]):
        services = tables["services"]
        services["stops"] = [
            _resolve_stops(services, row, text, known["terminal"], faults) for row, text in rows(services, "stops")
        ]


def _unify_link_ends(links: pd.DataFrame, terminals: Names) -> None:
    respelt = []
    for column in ("from", "to"):
        written = links[column].tolist()
        spelling = {name: terminals.find(name) or name for name in set(written)}
        if any(name != same for name, same in spelling.items()):
            remedy = "If they are different places, give them different names."
            respelt += [
                fault(links, row, column, name, f"taken to be the terminal '{spelling[name]}'", remedy)
                for row, name in rows(links, column)
                if spelling[name] != name
            ]
            links[column] = [spelling[name] for name in written]
    warn_once(respelt)


def _resolve_column(table: pd.DataFrame, column: str, names: Names, faults: list[Fault]) -> None:
    written = table[column].tolist()
    spelling = {name: names.find(name) or "" for name in set(written)}
    if any(name != same for name, same in spelling.items()):
        faults += [
            names.unknown(table, row, column, name) for row, name in rows(table, column) if name and not spelling[name]
        ]
        table[column] = [spelling[name] for name in written]


def _resolve_stops(services: pd.DataFrame, row: int, text: str, terminals: Names, faults: list[Fault]) -> str:
    """The stops in the form that `stops` splits, or "" after a fault."""
    if not text:
        return ""
    written = _split_stops(text, terminals)
    if len(written) < 2 or "" in written:
        message = "a service needs two or more stops, with a terminal on each side of every '>'"
        faults.append(fault(services, row, "stops", text, message, "Write them as 'A > B > C'."))
        return ""
    found = [terminals.find(name) or "" for name in written]
    if not all(found):
        faults += [
            terminals.unknown(services, row, "stops", name)
            for name in dict.fromkeys(written)
            if not terminals.find(name)
        ]
        return ""
    joined = BETWEEN_STOPS.join(found)
    if list(stops(joined)) != found:
        message = "a terminal's name cannot be told from the '>' between stops"
        faults.append(fault(services, row, "stops", text, message, "Rename the terminal."))
        return ""
    return joined


def _split_stops(text: str, terminals: Names) -> list[str]:
    """Split at the arrows, but keep whole any known terminal that has one in its name."""
    pieces = _ARROW.split(text)  # names at even places, arrows at odd ones
    names, start = [], 0
    while start < len(pieces):
        reach = min(len(pieces), start + 2 * _MOST_ARROWS_IN_A_NAME + 1)
        end = next((end for end in range(reach, start, -2) if terminals.find("".join(pieces[start:end]))), start + 1)
        names.append("".join(pieces[start:end]).strip())
        start = end + 1
    return names
