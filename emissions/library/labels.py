"""Scope and gas: how they are spelt, how they combine, and when the user must be told."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from emissions.errors import Fault, InputError, warn

UNSTATED = "unstated"
MIXED = "mixed"
SCOPES = ("wtw", "ttw")
MOST_NAMED = 8

_SCOPE_NAMES = {"wtw": "well-to-wheel", "ttw": "tank-to-wheel", "wtt": "well-to-tank"}
_SCOPE_SPELLINGS = {
    "wtw": ("wtw", "welltowheel", "welltowheels", "welltowake", "lifecycle"),
    "ttw": ("ttw", "tanktowheel", "tanktowheels", "tanktowake", "tailpipe"),
    "wtt": ("wtt", "welltotank"),
    "generation": ("generation",),
    MIXED: (MIXED,),
    UNSTATED: ("", UNSTATED),
}
_GAS_SPELLINGS = {
    "CO2": ("co2",),
    "CO2e": ("co2e", "co2eq", "co2equivalent", "co2equivalents"),
    MIXED: (MIXED,),
    UNSTATED: ("", UNSTATED),
}


class Labelled(NamedTuple):
    """Something that goes into a total: a factor, or costs that the user gave."""

    name: str
    scope: str
    gas: str


def _spelt(text: str, spellings: dict[str, tuple[str, ...]]) -> str | None:
    squeezed = re.sub(r"[\s_.-]", "", unicodedata.normalize("NFKC", text).casefold())
    return next((name for name, known in spellings.items() if squeezed in known), None)


def read_scope(text: str) -> str:
    """The usual name of a scope. One that we do not know ("market-based") stays, as a scope of its own."""
    return _spelt(text, _SCOPE_SPELLINGS) or text


def read_gas(text: str, in_unit: str | None = None) -> str:
    """The gas from a `gas` cell and from the one that the unit names, which must agree."""
    gas = _spelt(text, _GAS_SPELLINGS)
    if gas is None:
        raise InputError(Fault("must be CO2 or CO2e", column="gas", value=text))
    if in_unit and gas not in (UNSTATED, in_unit):
        raise InputError(Fault(f"differs from the {in_unit} in the unit", column="gas", value=text))
    return in_unit or gas


def asked_scope(scope: str | None) -> str:
    """The scope that a calculation is asked for; well-to-wheel unless told."""
    name = read_scope(str(scope or "wtw"))
    if name not in SCOPES:
        raise InputError(Fault("must be wtw (well-to-wheel) or ttw (tank-to-wheel)", column="scope", value=scope))
    return name


def common(labels: Iterable[str]) -> str:
    """The one scope or gas of several things, or "mixed"."""
    distinct = set(labels) or {UNSTATED}
    return distinct.pop() if len(distinct) == 1 else MIXED


def describe(scope: str, gas: str) -> str:
    """Scope and gas in words, to follow a mass: "well-to-wheel CO2e"."""
    if scope == gas == UNSTATED:
        return "CO2 (scope and gas unstated)"
    gas = {UNSTATED: "CO2 (gas unstated)", MIXED: "CO2 and CO2e (mixed)"}.get(gas, gas)
    if scope in _SCOPE_NAMES:
        return f"{_SCOPE_NAMES[scope]} {gas}"
    return f"{gas} (scope {scope})" if scope in (UNSTATED, MIXED) else f"{gas} (scope: {scope})"


def listed(names: Iterable[object]) -> str:
    """The first few of some names, each once."""
    distinct = list(dict.fromkeys(map(str, names)))
    more = f" and {len(distinct) - MOST_NAMED:,} more" if len(distinct) > MOST_NAMED else ""
    return ", ".join(distinct[:MOST_NAMED]) + more


def _by_label(things: Iterable[Labelled], field: str) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for thing in things:
        groups.setdefault(getattr(thing, field), []).append(thing.name)
    return groups


def _in_words(groups: dict[str, list[str]]) -> str:
    return "; ".join(f"{_SCOPE_NAMES.get(label, label)}: {listed(names)}" for label, names in groups.items())


def warn_of_labels(things: list[Labelled], asked: str) -> None:
    """Warn of figures that are added up but not alike, or that are not in the scope asked for.

    Figures that are all unstated pass under the default scope: the output says that they are unstated.
    """
    scopes, gases = _by_label(things, "scope"), _by_label(things, "gas")
    for what, column, groups in (("scopes", "scope", scopes), ("gases", "gas", gases)):
        if len(groups) > 1 or MIXED in groups:
            remedy = f" If they are alike, say so in a '{column}' column." if UNSTATED in groups else ""
            warn(f"the figures mix {what}, so they may not be comparable ({_in_words(groups)}).{remedy}")
    if len(scopes) == 1:
        (scope,) = scopes
        if scope not in (asked, MIXED) and (scope in _SCOPE_NAMES or asked == "ttw"):
            warn(
                f"the results are not {_SCOPE_NAMES[asked]}: there is no such figure for what they use, "
                f"so they keep its scope ({_in_words(scopes)})"
            )
