"""Read the cells of the matched columns into values, gathering every fault on the way."""

from __future__ import annotations

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from emissions.errors import Fault
from emissions.tables import limits
from emissions.tables.amounts import Amounts, apply_units, check_range, give_units, read_amounts, settle_marks, spelling
from emissions.tables.calendar import cycle_start
from emissions.tables.clock import split_day
from emissions.tables.dates import Dates, settle_dates
from emissions.tables.grid import Measured
from emissions.tables.headers import Match, takes
from emissions.tables.looks import CALENDAR, Look
from emissions.tables.matching import Matched
from emissions.tables.record import ColumnRead
from emissions.tables.renaming import options
from emissions.tables.spec import Column, TableSpec
from emissions.tables.texts import read_texts
from emissions.tables.times import form_of, place_times, seconds_elapsed
from emissions.units.numerals import Unreadable

ANY_TEXT = Column("text", "text")
_CUSTOMARY = re.compile(r"\b(?:lbs?|pounds?|mi|miles?|ft|feet|short.tons?|us.gal\w*)\b", re.IGNORECASE)
"""Units of the countries in which a comma is never a decimal mark."""


@dataclass
class Read:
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
        self.look, self.in_use = matched.look, in_use
        self.faults, self.notes = [*grid.faults, *matched.faults], matched.notes
        self.warnings = matched.warnings if matched.matches else []
        self.grid = replace(grid, cells=lambda at: matched.joined.get(at) or grid.cells(at))
        self.cells = lru_cache(maxsize=1)(self.grid.cells)
        self.read: dict[str, Read] = {}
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
        self.faults.append(Fault(error.message, self.label, self.grid.header_row, match.written, remedy=error.remedy))

    def is_users_own(
        self, match: Match, filled: np.ndarray, errors: Mapping[int, Unreadable], header: Unreadable | None = None
    ) -> bool:
        """Whether this column only shares its name with an added one of ours. If so, a warning says why."""
        column = match.column
        if not column.added or match.named or column.group in self.in_use or not (header or errors):
            return False
        if _is_plainly_ours(
            match, self.look(match.position), int(np.delete(filled, list(errors)).sum()), errors, header
        ):
            return False
        at = None if header else min(errors)
        error = header or errors[min(errors)]
        row = self.grid.header_row if at is None else int(self.grid.rows[at])
        message = f"{error.message}, so the column is taken for one of your own, and is ignored"
        remedy = f"{error.remedy or ''} {options(None, match.written)}".strip()
        self.warnings.append(Fault(message, self.label, row, match.written, self.shown(match.position, at), remedy))
        return True

    def shown(self, position: int | None, at: int | None) -> str | None:
        """A cell as the user wrote it."""
        if position is None or at is None:
            return None
        cells = self.cells(position)
        return str((cells.value if isinstance(cells, Measured) else cells)[at]).strip()

    def keep(self, match: Match, read: Read, errors: dict[int, Unreadable]) -> None:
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
                        match, Read(values != "", {"": values}, units=(match.unit,) if match.unit else ()), errors
                    )
                continue
            try:
                numeric.append((match, self.amounts(match)))
            except Unreadable as error:
                everywhere = np.ones(len(self.grid.rows), dtype=bool)
                if not self.is_users_own(match, everywhere, {}, error):
                    self.header_fault(error, match)
                    self.keep(match, Read(everywhere), {})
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
        filled, form, weekly = ~np.isnan(amounts.values), "", []
        if column.dated:
            values = results.setdefault(column.units[0], np.full(len(filled), np.nan))
            cells = self.cells(match.position) if len(amounts.units) > 1 else []
            form = form_of(cells, amounts.dates, match.unit)
            amounts.errors |= place_times(
                values,
                cells,
                amounts.dates,
                column,
                self.start,
                elapsed_s,
                latest=column.day_end,
                where=(self.label, match.written),
            )
            filled |= ~np.isnan(values)
            if column.day_end and isinstance(cells, list):
                texts = ((at, cell.strip()) for at, cell in enumerate(cells) if isinstance(cell, str))
                weekly = [at for at, text in texts if split_day(text)[0] is not None]
        written = [amounts.units[0] or match.unit, *amounts.units[1:]]
        if match.beside is not None:
            written = [written[at] for at in pd.unique(amounts.unit_at[filled])]
        units = tuple(spelling(unit) for unit in written if unit)
        read = Read(filled, results, units=units, form=form, weekdays=tuple(self.grid.rows[weekly].tolist()))
        self.keep(match, read, amounts.errors)


def _is_plainly_ours(
    match: Match, look: Look, readable: int, errors: Mapping[int, Unreadable], header: Unreadable | None
) -> bool:
    """Whether a column with an added name of ours is meant as that, although not all of it can be read.

    An amount, a time or days bind the plan, so any sign will do. For the rest, most of the cells must be readable.
    """
    kind = match.column.kind
    if header:
        return any(word in header.message for word in ("ambiguous", "serial")) or (
            kind == "time" and look.holds in CALENDAR
        )
    if kind == "days":  # the user's own would be a number of days
        return bool(readable) or not (look.unit or all(re.fullmatch(r"\d\d?([-.,]\d+)?", text) for text in look.texts))
    if kind in ("time", "quantity"):
        has_unit = match.unit or match.beside is not None or (look.unit and takes(match.column, look.unit))
        return bool(readable or has_unit or (kind == "time" and look.holds in CALENDAR))
    return readable > len(errors)


def _add_up(earlier: Read, read: Read, match: Match) -> dict[int, Unreadable]:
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
