"""Read the cells of the matched columns into values, gathering every fault on the way."""

from __future__ import annotations

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from emissions.errors import Fault
from emissions.tables import limits
from emissions.tables.calendar import cycle_start
from emissions.tables.cells.amounts import (
    Amounts,
    apply_units,
    check_range,
    give_units,
    read_amounts,
    settle_marks,
    spelling,
)
from emissions.tables.cells.texts import read_texts
from emissions.tables.cells.times import form_of, hours_in_cycle, place_weekdays, seconds_elapsed
from emissions.tables.clock import DAY_S
from emissions.tables.columns.contents import CALENDAR, Holds, names_weekdays
from emissions.tables.columns.matching import Matched
from emissions.tables.columns.renaming import options
from emissions.tables.dates import Dates, settle_dates
from emissions.tables.grid import Measured
from emissions.tables.headers import Match, key, split_header, takes, words
from emissions.tables.record import ColumnRead
from emissions.tables.spec import Column, TableSpec
from emissions.units import convert
from emissions.units.numerals import Unreadable

ANY_TEXT = Column("text", "text")
_CUSTOMARY = re.compile(r"\b(?:lbs?|pounds?|mi|miles?|ft|feet|short.tons?|us.gal\w*)\b", re.IGNORECASE)
"""Units of the countries in which a comma is never a decimal mark."""


@dataclass
class Values:
    """One declared column: its values by unit, and which cells held something, good or bad."""

    filled: np.ndarray
    values: dict[str, np.ndarray] = field(default_factory=dict)
    written: str = ""
    units: tuple[str, ...] = ()
    form: str = ""
    errors: dict[int, Unreadable] = field(default_factory=dict)
    weekdays: tuple[int, ...] = ()


class ColumnReader:
    """`read_columns` fills `read`, by the name of each column, and adds to the faults and warnings."""

    def __init__(self, matched: Matched, spec: TableSpec, start: datetime.datetime | None, in_use: Mapping[str, str]):
        grid = matched.grid
        self.spec, self.matches, self.label, self.start = spec, matched.matches, matched.label, start
        self.contents, self.in_use = matched.contents, in_use
        self.faults, self.notes = [*grid.faults, *matched.faults], matched.notes
        self.warnings = matched.warnings if matched.matches else []
        self.grid = replace(grid, cells=lambda at: matched.joined.get(at) or grid.cells(at))
        self.cells = lru_cache(maxsize=1)(self.grid.cells)
        self.read: dict[str, Values] = {}
        self.columns: dict[int, ColumnRead] = {}
        self.dates: list[Dates] = []
        self.all_dates: list[Dates] = []

    def report(self, errors: Mapping[int, Unreadable], written: str, position: int | None = None) -> None:
        for at in sorted(errors)[: limits.MAX_FAULTS_PER_COLUMN]:
            row, value = int(self.grid.rows[at]), self.shown(position, at)
            self.faults.append(Fault(errors[at].message, self.label, row, written, value, errors[at].remedy))
        if (more := len(errors) - limits.MAX_FAULTS_PER_COLUMN) > 0:
            self.faults.append(Fault(f"has faults in {more:,} more rows", self.label, None, written, unlisted=more))

    def header_fault(self, error: Unreadable, match: Match) -> None:
        remedy = _or_dismiss(error, match) if match.column.added and not match.named else error.remedy
        self.faults.append(Fault(error.message, self.label, self.grid.header_row, match.written, remedy=remedy))

    def is_users_own(
        self, match: Match, filled: np.ndarray, errors: Mapping[int, Unreadable], header: Unreadable | None = None
    ) -> bool:
        """Whether this column only shares its name with an added one of ours. If so, a warning says why."""
        column = match.column
        if not column.added or match.named or column.group in self.in_use or not (header or errors):
            return False
        if self.is_plainly_ours(match, int(np.delete(filled, list(errors)).sum()), len(errors), header):
            return False
        at = None if header else min(errors)
        error = header or errors[min(errors)]
        row = self.grid.header_row if at is None else int(self.grid.rows[at])
        message = f"{error.message}, so the column is taken for one of your own, and is ignored"
        remedy = _or_dismiss(error, match)
        self.warnings.append(Fault(message, self.label, row, match.written, self.shown(match.position, at), remedy))
        return True

    def shown(self, position: int | None, at: int | None) -> str | None:
        """A cell as the user wrote it."""
        if position is None or at is None:
            return None
        cells = self.cells(position)
        return str((cells.value if isinstance(cells, Measured) else cells)[at]).strip()

    def keep(self, match: Match, read: Values, errors: dict[int, Unreadable]) -> None:
        column, read.written = match.column, match.written
        earlier = self.read.get(column.name)
        read.filled[list(errors)] = True
        for position in (match.position, *match.joined):
            self.columns[position] = ColumnRead(self.grid.header[position].strip(), match.role, read.units)
        if match.beside is not None:
            self.columns[match.beside] = ColumnRead(self.grid.header[match.beside].strip(), f"unit of {column.name}")
        if earlier and match.sign and list(earlier.values) == list(read.values):
            errors |= _add_up(earlier, read, match)
        elif earlier:  # consumption in litres, and again in kWh
            twice = Unreadable(f"is given in '{earlier.written}' too", "Fill in one of the two.")
            errors |= dict.fromkeys(np.flatnonzero(earlier.filled & read.filled).tolist(), twice)
            for unit, values in earlier.values.items():
                read.values[unit] = np.where(earlier.filled & ~read.filled, values, read.values.get(unit, np.nan))
        if earlier:
            read.filled |= earlier.filled
            read.units += earlier.units
        read.errors = errors | (earlier.errors if earlier else {})
        self.read[column.name] = read
        if column.added and not match.named:
            errors = {at: Unreadable(error.message, _or_dismiss(error, match)) for at, error in errors.items()}
        self.report(errors, match.written, match.position)

    def amounts(self, match: Match) -> Amounts:
        amounts = read_amounts(self.cells(match.position), match)
        if match.beside is not None:
            give_units(amounts, read_texts(self.grid.cells(match.beside), ANY_TEXT, self.grid.saved_as_text)[0])
        return amounts

    def read_columns(self) -> None:
        numeric = []
        for match in self.matches:
            if not match.column.numeric:
                values, errors = read_texts(self.cells(match.position), match.column, self.grid.saved_as_text)
                measured = Unreadable("has a unit, but text is needed") if match.unit else None
                if not self.is_users_own(match, values != "", errors, measured):
                    self.keep(
                        match, Values(values != "", {"": values}, units=(match.unit,) if match.unit else ()), errors
                    )
                continue
            try:
                numeric.append((match, self.amounts(match)))
            except Unreadable as error:
                everywhere = np.ones(len(self.grid.rows), dtype=bool)
                if not self.is_users_own(match, everywhere, {}, error):
                    self.header_fault(error, match)
                    self.keep(match, Values(everywhere), {})
        for kind in ("time", "moment"):
            dated = [amounts.dates for match, amounts in numeric if amounts.dates and match.column.kind == kind]
            settle_dates(dated, relative=kind == "moment")
        # A column of the user's own must have no say in the decimal mark, nor in the start of the cycle.
        numeric = [(match, amounts) for match, amounts in numeric if self.reads_as_ours(match, amounts)]
        self.dates = [amounts.dates for match, amounts in numeric if amounts.dates and match.column.kind == "time"]
        self.all_dates = [amounts.dates for _, amounts in numeric if amounts.dates]
        self.start = cycle_start(self.start, self.dates)
        elapsed = seconds_elapsed([a.dates for match, a in numeric if a.dates and match.column.kind == "moment"])
        marks = set().union(*(amounts.marks for _, amounts in numeric))
        for match, amounts in numeric:
            seconds = elapsed.pop(0) if amounts.dates and match.column.kind == "moment" else None
            self.finish_numbers(match, amounts, marks, seconds)

    def reads_as_ours(self, match: Match, amounts: Amounts) -> bool:
        if not match.column.added:
            return True
        results, header = apply_units(amounts, match)
        errors, filled = dict(amounts.errors), ~np.isnan(amounts.values)
        if amounts.dates:
            errors, filled = errors | amounts.dates.errors, filled | amounts.dates.found
        for unit, values in () if match.unit or match.column.money else results.items():
            errors |= check_range(values, match.column, unit)
        return not self.is_users_own(match, filled, errors, header)

    def finish_numbers(self, match: Match, amounts: Amounts, marks: set[str], elapsed_s: np.ndarray | None) -> None:
        column = match.column
        customary = any(_CUSTOMARY.search(spelling(unit)) for unit in (match.unit, *amounts.units) if unit)
        if customary and self.grid.mark and "," not in marks:
            amounts.marks = {"."}
        if (at := settle_marks(amounts, marks, self.grid.mark)) is not None:
            message = f"is read as {amounts.values[at]:.0f}, because other columns have '{min(marks)}' as decimal mark"
            row = int(self.grid.rows[at])
            self.warnings.append(Fault(message, self.label, row, match.written, self.shown(match.position, at)))
        results, error = apply_units(amounts, match)
        if error:
            self.header_fault(error, match)
        for unit, values in results.items():
            amounts.errors |= check_range(values, column, unit)
        filled, weekdays = ~np.isnan(amounts.values), list[int]()
        if column.dated:
            values = results.setdefault(column.units[0], np.full(len(filled), np.nan))
            weekdays = self.place_times(values, match, amounts, elapsed_s)
            filled |= ~np.isnan(values)
        form = form_of(amounts.times, amounts.dates, match.unit)
        written = [amounts.units[0] or match.unit, *amounts.units[1:]]
        if match.beside is not None:
            written = [written[at] for at in pd.unique(amounts.unit_at[filled])]
        units = tuple(spelling(unit) for unit in written if unit)
        read = Values(filled, results, units=units, form=form, weekdays=tuple(self.grid.rows[weekdays].tolist()))
        self.keep(match, read, amounts.errors)

    def place_times(self, values: np.ndarray, match: Match, amounts: Amounts, elapsed_s: Any) -> list[int]:
        """Give the dates and weekdays of a column their `values`. Returns the positions of the weekdays."""
        column, dates = match.column, amounts.dates
        weekdays = place_weekdays(values, amounts.times, column, self.start) if column.kind == "time" else {}
        if column.day_end and (any(weekdays.values()) or (dates and (dates.span[dates.found] == DAY_S).any())):
            message = "a day with no time is read as the end of that day, 24:00"
            self.notes.append(Fault(message, self.label, column=match.written))
        if dates and elapsed_s is not None:
            np.copyto(values, convert(elapsed_s, "s", column.units[0]), where=dates.found)
        elif dates and self.start:
            np.copyto(
                values, convert(hours_in_cycle(dates, column, self.start), "h", column.units[0]), where=dates.found
            )
        amounts.errors |= dates.errors if dates else {}
        return list(weekdays)

    def is_plainly_ours(self, match: Match, readable: int, errors: int, header: Unreadable | None) -> bool:
        """Whether a column with an added name of ours is meant as that, although not all of it can be read.

        An amount, a time or days bind the plan, so any sign will do. For the rest, most of the cells must be readable.
        """
        kind, contents = match.column.kind, self.contents(match.position)
        if kind == "time" and any(self.contents(at).holds in CALENDAR for at in (match.position, *match.joined)):
            return True
        if header:  # 45721 is a date under 'Delivery date', but under 'due' it may be a sum of money
            bare_name = key(split_header(match.written)[0]) == key(match.column.name)
            return "ambiguous" in header.message or ("serial" in header.message and not bare_name)
        if kind == "days":  # the user's own would be a number of days, or a remark
            named = any(names_weekdays(word) for text in contents.texts for word in words(text) if len(word) > 2)
            digits = not contents.unit and any(re.fullmatch(r"\d{3,}", text) for text in contents.texts)
            counts = all(re.fullmatch(r"\d\d?([-.,]\d+)?", text) for text in contents.texts)
            return bool(readable) or named or digits or (contents.holds == Holds.WEEKDAYS and not counts)
        if kind in ("time", "quantity"):
            has_unit = match.unit or match.beside is not None or (contents.unit and takes(match.column, contents.unit))
            return bool(readable or has_unit)
        return readable > errors


def _or_dismiss(error: Unreadable, match: Match) -> str:
    return f"{error.remedy or ''} {options(None, match.written)}".strip()


def _add_up(earlier: Values, read: Values, match: Match) -> dict[int, Unreadable]:
    """Make `read` the sum or the difference of two columns. A blank counts as nothing, but not in a difference."""
    lone = Unreadable("cannot be subtracted: one of the two cells is empty")
    errors = dict.fromkeys(np.flatnonzero((earlier.filled != read.filled) & (match.sign < 0)).tolist(), lone)
    for unit, values in read.values.items():
        first = earlier.values[unit]
        total = np.nan_to_num(first) + match.sign * np.nan_to_num(values)
        read.values[unit] = np.where(np.isnan(first) & np.isnan(values), np.nan, total)
        for at, error in check_range(read.values[unit], match.column, unit).items():
            errors.setdefault(at, Unreadable(f"with '{earlier.written}', gives a figure that {error.message}"))
    return errors
