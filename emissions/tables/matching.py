"""Decide which column of a table is which of ours: by the user's word, then our own names, then the usual ones."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from emissions.errors import Fault
from emissions.tables.grid import Grid, Measured
from emissions.tables.headers import Match, Matcher, key, split_header, takes, terms_of, unit_in
from emissions.tables.looks import Holds, Look, look_of
from emissions.tables.renaming import options
from emissions.units import compatible
from emissions.units.tallies import fits, same_unit


@dataclass
class Matched:
    """Our columns in a table, the headers of the rest by position, and what to tell the user.

    `joined` has the cells of those that are made of several columns. `settled` are the names of the columns that the
    user has chosen, or has said that the table lacks. `exported` says that the table was not written for us.
    """

    grid: Grid
    label: str
    look: Callable[[int], Look]
    matches: list[Match] = field(default_factory=list)
    unread: dict[int, str] = field(default_factory=dict)
    joined: dict[int, list[Any]] = field(default_factory=dict)
    settled: set[str] = field(default_factory=set)
    exported: bool = False
    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    notes: list[Fault] = field(default_factory=list)

    @property
    def given(self) -> set[str]:
        return {match.column.name for match in self.matches} | self.settled

    def about(self, header: str, message: str, remedy: str | None = None) -> Fault:
        return Fault(message, self.label, self.grid.header_row, header, remedy=remedy)

    def add(self, match: Match) -> None:
        match = replace(match, unit=None) if match.position == self.grid.bare else match
        twin = next((other for other in self.matches if _clash(other, match)), None)
        if twin and match.named:
            both = f"{match.column.name}={twin.written} + {match.written}"
            remedy = f'Name one of them, or add them up with --column "{both}".'
            self.faults.append(
                self.about(match.written, f"is named for {match.column.name}, but so is '{twin.written}'", remedy)
            )
        elif twin and not match.column.added:
            remedy = f'Keep one, or choose with --column "{match.column.name}=HEADER".'
            self.faults.append(self.about(match.written, f"repeats the column '{twin.written}'", remedy))
        else:
            self.matches.append(match)
        for position in (match.position, *match.joined):
            self.unread.pop(position, None)


def match_columns(grid: Grid, matcher: Matcher, label: str, *, foreign: bool = False) -> Matched:
    """Our columns in a table. A `foreign` one, and one that lacks a required column, may use all the usual names."""
    found = Matched(grid, label, cache(lambda position: look_of(grid.cells(position))))
    found.unread = {position: text for position, text in enumerate(matcher.translated(grid.header)) if text}
    _as_the_user_says(found, matcher)
    named = list(found.matches)
    own = {position: known for position, text in found.unread.items() if (known := matcher.recognise(text))}
    names = {column.name for column, _ in own.values()}
    for position, (column, unit) in own.items():
        if column.name not in found.settled and (not column.needs or column.needs in names):
            found.add(Match(column, position, found.unread[position], unit))
    lacking = any(column.required and column.name not in found.given for column in matcher.spec.columns)
    found.exported = foreign or lacking or bool(named)
    guessed = _by_usual_names(found, matcher)
    found.exported = foreign or (found.exported and bool(named or guessed))
    if taken := named + guessed:
        found.notes.append(Fault("read " + ", ".join(f"'{m.written}' as {m.role}" for m in taken), label))
    return found


def _clash(first: Match, second: Match) -> bool:
    """A column may appear twice only as a sum, or in two of its dimensions: consumption in litres and in kWh."""
    if first.column is not second.column or (first.sign and second.sign):
        return False
    return len(first.column.units) == 1 or not first.unit or not second.unit or compatible(first.unit, second.unit)


def _as_the_user_says(found: Matched, matcher: Matcher) -> None:
    for renaming in matcher.dismissals:
        for position, _ in terms_of(renaming.theirs, found.grid.header):
            renaming.used = True
            found.unread.pop(position, None)
    for renaming, (column, _) in matcher.renamings:
        if not renaming.theirs:
            renaming.used = True
            found.settled.add(column.name)
            for position, other in matcher.columns_in(found.grid.header).items():
                if other is column:
                    found.unread.pop(position, None)
    for renaming, (first, *others) in matcher.named(found.grid.header):
        renaming.used = True
        column, terms = first.column, [first, *others]
        found.settled.add(column.name)
        if first.sign and column.kind == "days":
            terms = [replace(first, sign=0, joined=tuple(other.position for other in others))]
        elif first.sign and column.dated and len(others) == 1 and found.look(first.position).holds != Holds.TIMES:
            terms = [replace(others[0], sign=0, joined=(first.position,))]
        elif first.sign and column.kind != "quantity":
            remedy = "Only amounts, weekdays, or a date and then its time can be combined."
            found.faults.append(found.about(renaming.theirs, f"cannot be combined into {column.name}", remedy))
        for match in terms:
            _check_stated_unit(found, match)
            if not any((match.column, match.position) == (m.column, m.position) for m in found.matches):
                found.add(match)


def _check_stated_unit(found: Matched, match: Match) -> None:
    if (
        match.unit
        and (written := unit_in(match.written))
        and takes(match.column, written)
        and not same_unit(written, match.unit)
    ):
        message = f"is in {written} by its header, but is named as in {match.unit}"
        told = found.faults if match.column.money else found.warnings
        told.append(found.about(match.written, message, f"Name it as '{match.column.name}' to keep its own unit."))


def _by_usual_names(found: Matched, matcher: Matcher) -> list[Match]:
    """Take the best usual name for each column that is not yet given, and ask about those just as likely."""
    ranked: dict[str, list[tuple[int, int, Match]]] = {}
    for position, text in found.unread.items():
        if (guess := matcher.guess(text)) and guess[1].name not in found.given:
            match, look = Match(guess[1], position, text, guess[2]), found.look(position)
            newer_time = match.column.added and match.column.kind == "time"
            duration = fits(match.unit or look.unit or "", "h") and look.holds != Holds.DATES  # Delivery time (h)
            if not duration if newer_time else found.exported:
                ranked.setdefault(match.column.name, []).append((_misfit(match, look), guess[0], match))
    taken = []
    for candidates in ranked.values():
        candidates.sort(key=lambda candidate: candidate[:2])
        best, *others = (match for misfit, _, match in candidates if misfit == candidates[0][0])
        found.add(best)
        taken.append(best)
        for other in others:
            column = best.column
            if not (column.binds or column.numeric) or (column.dated and is_date_of(other.written, best.written)):
                continue
            del found.unread[other.position]
            if _same(found.grid, best, other):
                continue
            remedy = options(column.name, other.written)
            if column.required and column.numeric and not column.dated:
                found.faults.append(
                    found.about(other.written, f"could be {column.name}, and so could '{best.written}'", remedy)
                )
            else:
                message = f"could be {column.name} too, but '{best.written}' is taken for that"
                found.warnings.append(found.about(other.written, message, remedy))
    return taken


def _misfit(match: Match, look: Look) -> int:
    """How badly a column's cells and unit suit ours, from 0. An amount of fuel comes before a rate."""
    column, worst = match.column, len(match.column.units)
    if not column.numeric:
        return 2 if look.holds in (Holds.NOTHING, Holds.DATES, Holds.TIMES) else int(bool(match.unit))
    if look.holds == Holds.NOTHING or (look.holds == Holds.TEXT and not key(match.written).endswith("time")):
        return worst + 1
    unit = match.unit or look.unit or ""
    if column.dated or not column.needs_unit:
        return 0
    return next((at for at, target in enumerate(column.units) if unit and fits(unit, target)), worst)


def _same(grid: Grid, first: Match, second: Match) -> bool:
    """Whether two columns say the same, so that the choice is of no account."""
    cells = [grid.cells(match.position) for match in (first, second)]
    if first.unit != second.unit or any(isinstance(each, Measured) for each in cells):
        return False
    return len(grid.rows) > 0 and np.array_equal(np.array(cells[0], dtype=object), np.array(cells[1], dtype=object))


def is_date_of(date: str, time: str) -> bool:
    """Whether two headers are such as 'Pickup date' and 'Pickup time'."""
    date, time = (key(split_header(text)[0]) for text in (date, time))
    return date in ("date", time.removesuffix("time") + "date", time.removesuffix("time") + "day")
