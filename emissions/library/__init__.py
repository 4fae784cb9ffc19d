"""Emission factors by name: the shipped ones, the user's own, and weighted means of them."""

from __future__ import annotations

import re
from typing import Any

import pandas as pd

from emissions.errors import Fault, InputError, did_you_mean, warn
from emissions.library import shipped
from emissions.library.checks import check_factor
from emissions.library.factor import Factor, factor_table, plain_factors, warn_of_factors, weighted_mean
from emissions.library.labels import SCOPES, Labelled, asked_scope, listed
from emissions.library.own import FACTORS, own_factors, within_cycle
from emissions.library.search import search
from emissions.tables import read_table

__all__ = ["FACTORS", "SCOPES", "Factor", "Factors", "as_factors", "within_cycle"]

LONGEST_NAME = 2000
_WEIGHT = re.compile(r"(\d+(?:\.\d*)?|\.\d+|\d+,(?!\d{3}(?!\d))\d+|0,\d+)\s*(%|km)?")


class Factors:
    """The shipped factors and the user's own, in one scope.

    own: a factors table as a path or a DataFrame, or a list of them. A later one wins, and all win over the shipped.
    scope: "wtw" (well-to-wheel, the default) or "ttw" (tank-to-wheel).
    faults: a list to which faults in `own` are added, instead of being raised.
    """

    def __init__(self, own: Any = None, *, scope: str | None = None, faults: list[Fault] | None = None) -> None:
        self.scope: str = asked_scope(scope or (own.scope if isinstance(own, Factors) else None))
        self._tables: list[pd.DataFrame] = []
        self._own: dict[str, Factor | None] = {}
        self._own_by_key: dict[str, str] = {}
        self._unreadable = False
        found = [] if faults is None else faults
        for source in own if isinstance(own, list | tuple) else [own]:
            if isinstance(source, Factors):
                self._tables.extend(source._tables)
            elif source is not None:
                self._tables.append(_read(source, found))
        for table in self._tables:
            file = table.attrs.get("file")
            unreadable = any(fault.file == file and fault.row not in table.index for fault in found)
            self._unreadable |= unreadable
            later = {name.casefold(): factor for name, factor in own_factors(table, self.scope, found).items()}
            later = dict.fromkeys(later) if unreadable else later
            keys = {_key(name): name for name in later}
            self._own = {name: factor for name, factor in self._own.items() if _key(name) not in keys} | later
            self._own_by_key |= keys
        if faults is None and found:
            raise InputError(found)

    def get(self, name: str) -> Factor:
        """The factor of this name, or a weighted mean such as "grid:AT=78 + grid:CZ=192".

        It warns if the factor is not in the scope asked for, or mixes scopes or gases.
        """
        factor = self.find(name)
        self.warn_of([factor])
        return factor

    def find(self, name: str) -> Factor:
        """As `get`, without the warnings."""
        if not isinstance(name, str) or not name.strip() or len(name) > LONGEST_NAME:
            raise InputError(Fault("must be the name of a factor, such as diesel or grid:PL", value=name))
        name = name.strip()
        if "=" not in name or name.casefold() in self._own:
            return self._plain(name)
        weighted, faults = [], []
        terms = [term.rpartition("=") for term in re.split(r"\+(?=[^=]*=)", name)]
        weights = [_WEIGHT.fullmatch(weight.strip()) for _, _, weight in terms]
        for (part, _, _), weight in zip(terms, weights, strict=True):
            if weight is None or not part.strip() or "=" in part:
                raise _bad_mean(name, "is not a weighted mean with a plain number after each name")
            try:
                weighted.append((float(weight[1].replace(",", ".")), self._plain(part.strip())))
            except InputError as error:
                faults.append(error.faults)
        if faults:
            raise InputError(fault for group in faults for fault in group)
        total, units = sum(weight for weight, _ in weighted), {weight[2] for weight in weights if weight}
        if not 0 < total < float("inf"):
            raise _bad_mean(name, "needs weights that add up to more than zero")
        if len(units) > 1 or (units == {"%"} and abs(total - 100) > 0.5):
            raise _bad_mean(name, "needs weights of one kind, and per cent must add up to 100")
        return weighted_mean(name, weighted)

    def is_own(self, name: str) -> bool:
        """Whether the user has a factor of this name."""
        return bool(self._own) and (name.casefold() in self._own or _key(name) in self._own_by_key)

    def search(self, word: str = "") -> pd.DataFrame:
        """The factors, presets, warming potentials and prices that match some words, one figure a row."""
        return search(word, filter(None, self._own.values()), self.scope)

    def warn_of(self, used: list[Factor], given: tuple[Labelled, ...] = ()) -> None:
        """Warn of whatever could mislead when these factors, and given costs, go into one result."""
        for factor in plain_factors(used):
            check_factor(factor)
        warn_of_factors(used, self.scope, given)

    def warn_of_unused(self, used: list[Factor]) -> None:
        """Warn of a table of the user's that changes nothing, as when an override is misspelt."""
        keys = {_key(factor.name) for factor in plain_factors(used)} if self._tables else set()
        for table in self._tables:
            names = table["factor"].tolist()
            if names and not any(_key(name) in keys for name in set(names)):
                problem = f"no computed link uses a factor of this table ({listed(names)}), so it changes nothing"
                warn(Fault(problem, table.attrs.get("file"), remedy="A factor counts where `energy` names it."))

    def _plain(self, name: str) -> Factor:
        if self.is_own(name):
            own = self._own[name.casefold() if name.casefold() in self._own else self._own_by_key[_key(name)]]
            if own is None:
                raise InputError([])  # its own rows have been reported
            return own
        factor = shipped.shipped_factor(name, self.scope)
        if factor:
            return factor
        if self._unreadable:
            raise InputError([])  # it may well be in the table that could not be read
        if "+" in name:
            raise _bad_mean(name, "is neither a factor nor a weighted mean")
        entry = shipped.entry_for(name)
        if entry:
            raise InputError(Fault(f"'{name}' is not an emission factor ({entry.description})"))
        remedy = f"{self._suggestion(name)} `greenfreight factors WORD` searches the shipped factors."
        raise InputError(Fault(f"unknown factor '{name[:80]}'", remedy=remedy.strip()))

    def _suggestion(self, name: str) -> str:
        if name.casefold() in ("electric", "electricity", "grid"):
            return "Name a country's grid, such as grid:PL."
        grid = shipped.entry_for(f"grid:{name}")
        own = [factor.name for factor in self._own.values() if factor]
        close = did_you_mean(name, own)
        if grid and not close:
            return f"Did you mean '{grid.name}'?"
        return close or did_you_mean(name, shipped.names(*shipped.FACTOR_KINDS))

    def __repr__(self) -> str:
        return f"<Factors: the shipped ones and {len(self._own)} of your own, scope {self.scope}>"

    def _repr_html_(self) -> str:
        own = factor_table(filter(None, self._own.values()))
        return f"<p>{repr(self)[1:-1]}</p>" + (own.to_html(index=False) if len(own) else "")


def as_factors(own: Any, scope: str | None = None) -> Factors:
    """The `factors` and `scope` arguments of a function as one library. A `Factors` keeps its scope unless told."""
    return own if isinstance(own, Factors) and scope in (None, own.scope) else Factors(own, scope=scope)


def _key(name: str) -> str:
    """Every spelling of a shipped name (grid:UK, GRID:GB, grid:GBR:2023) has one key, so that an override holds."""
    stem, _, year = name.rpartition(":")
    if not (stem and year.isdecimal()):
        stem, year = name, ""
    entry = shipped.entry_for(stem)
    return (name if entry is None else f"{entry.name}:{year}".rstrip(":")).casefold()


def _read(source: Any, faults: list[Fault]) -> pd.DataFrame:
    """A factors table; one that read_table has read already keeps its row numbers and file."""
    if isinstance(source, pd.DataFrame) and "given" in source.attrs and list(source.columns) == FACTORS.headers:
        return source
    return read_table(source, FACTORS, faults=faults)


def _bad_mean(name: str, message: str) -> InputError:
    return InputError(Fault(message, value=name, remedy="A weighted mean reads grid:AT=78 + grid:CZ=192."))
