"""Turn a Grid into the DataFrame that a TableSpec declares, gathering every fault on the way."""

from __future__ import annotations

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import chain, count
from typing import Any

import numpy as np
import pandas as pd

from emissions.errors import Fault, other_rows, printable
from emissions.tables import limits
from emissions.tables.amounts import Amounts, apply_units, check_range, give_units, read_amounts, settle_marks, spelling
from emissions.tables.calendar import cycle_start
from emissions.tables.clock import split_day
from emissions.tables.dates import Dates, settle_dates
from emissions.tables.grid import Grid, Measured
from emissions.tables.headers import Match, Matcher, takes
from emissions.tables.joining import join_columns
from emissions.tables.looks import CALENDAR, Look
from emissions.tables.matching import Matched, match_columns
from emissions.tables.record import ColumnRead, LeftOut, Reading
from emissions.tables.renaming import options
from emissions.tables.spec import Column, TableSpec
from emissions.tables.texts import read_texts
from emissions.tables.times import form_of, place_times, seconds_elapsed
from emissions.tables.totals import total_rows
from emissions.tables.unread import account_for_unread
from emissions.units.numerals import Unreadable

_ANY_TEXT = Column("text", "text")
_CUSTOMARY = re.compile(r"\b(?:lbs?|pounds?|mi|miles?|ft|feet|short.tons?|us.gal\w*)\b", re.IGNORECASE)
"""Units of the countries in which a comma is never a decimal mark."""


@dataclass
class _Read:
    """One declared column: its values by unit, and which cells held something, good or bad."""

    filled: np.ndarray
    values: dict[str, np.ndarray] = field(default_factory=dict)
    written: str = ""
    units: tuple[str, ...] = ()
    form: str = ""
    errors: dict[int, Unreadable] = field(default_factory=dict)
    weekdays: tuple[int, ...] = ()


@dataclass(frozen=True)
class Built:
    """A table with bad cells blank, its faults in row order, what to tell the user, and its dates in the cycle.

    `groups` are the groups of columns that it uses, each with a unit.
    """

    frame: pd.DataFrame
    faults: list[Fault]
    warnings: list[Fault]
    notes: list[Fault]
    dates: list[Dates]
    reading: Reading
    groups: Mapping[str, str] = field(default_factory=dict)


class _Shared(dict[str, Any]):
    """A part of `attrs` that nothing changes. pandas would otherwise copy it whenever a column is looked up."""

    def __deepcopy__(self, memo: dict[int, Any]) -> _Shared:
        return self


class _Builder:
    def __init__(self, matched: Matched, spec: TableSpec, start: datetime.datetime | None, in_use: Mapping[str, str]):
        grid = matched.grid
        self.spec, self.matches, self.label, self.start = spec, matched.matches, matched.label, start
        self.look, self.in_use = matched.look, in_use
        self.faults, self.notes = [*grid.faults, *matched.faults], matched.notes
        self.warnings = matched.warnings if matched.matches else []
        self.verbatim = _verbatim(grid) if spec.verbatim else {}
        self.grid = replace(grid, cells=lambda at: matched.joined.get(at) or grid.cells(at))
        self.cells = lru_cache(maxsize=1)(self.grid.cells)
        self.read: dict[str, _Read] = {}
        self.columns: dict[int, ColumnRead] = {}
        self.left_out: list[LeftOut] = []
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

    def keep(self, match: Match, read: _Read, errors: dict[int, Unreadable]) -> None:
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
            give_units(amounts, read_texts(self.grid.cells(match.beside), _ANY_TEXT, self.grid.saved_as_text)[0])
        return amounts

    def read_columns(self) -> None:
        numeric = []
        for match in self.matches:
            if not match.column.numeric:
                values, errors = read_texts(self.cells(match.position), match.column, self.grid.saved_as_text)
                measured = Unreadable("has a unit, but text is needed") if match.unit else None
                if not self.is_users_own(match, values != "", errors, measured):
                    self.keep(
                        match, _Read(values != "", {"": values}, units=(match.unit,) if match.unit else ()), errors
                    )
                continue
            try:
                numeric.append((match, self.amounts(match)))
            except Unreadable as error:
                everywhere = np.ones(len(self.grid.rows), dtype=bool)
                if not self.is_users_own(match, everywhere, {}, error):
                    self.header_fault(error, match)
                    self.keep(match, _Read(everywhere), {})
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
            if column.day_end:
                texts = ((at, cell.strip()) for at, cell in enumerate(cells) if isinstance(cell, str))
                weekly = [at for at, text in texts if split_day(text)[0] is not None]
        written = [amounts.units[0] or match.unit, *amounts.units[1:]]
        if match.beside is not None:
            written = [written[at] for at in pd.unique(amounts.unit_at[filled])]
        units = tuple(spelling(unit) for unit in written if unit)
        read = _Read(filled, results, units=units, form=form, weekdays=tuple(self.grid.rows[weekly].tolist()))
        self.keep(match, read, amounts.errors)

    def leave_out_totals(self, used: np.ndarray) -> None:
        reads = [(self.spec[name], values) for name, read in self.read.items() for values in read.values.values()]
        names = [values for column, values in reads if column.kind == "text" and column.required]
        totals = total_rows(self.grid, names, [values for column, values in reads if column.numeric])
        if totals.size:
            used[totals] = False
            rows = self.grid.rows[totals].tolist()
            left_out = set(rows)
            self.left_out.append(LeftOut.of(rows, "totals"))
            self.faults = [fault for fault in self.faults if fault.row not in left_out]
            self.notes.append(Fault(f"is a row of totals, and is left out{other_rows(rows[1:])}", self.label, rows[0]))

    def check_plausible(self, used: np.ndarray) -> None:
        for name, read in self.read.items():
            plausible, unit = self.spec[name].plausible, self.spec[name].units[0]
            if plausible and unit in read.values:
                place: dict[str, Any] = {"rows": self.grid.rows[used], "file": self.label, "column": read.written}
                doubt = plausible.check(read.values[unit][used], unit, written=next(iter(read.units), ""), **place)
                self.warnings += [doubt] if doubt else []

    def check_unheaded(self) -> None:
        """Cells under no header. After the last header they are likelier a row pushed along by a stray delimiter."""
        header = self.grid.header
        last = max((position for position, text in enumerate(header) if text.strip()), default=0)
        for position in (position for position, text in enumerate(header) if not text.strip()):
            cells = self.grid.cells(position)
            if not isinstance(cells, list) or not any(cells):
                continue
            at = next((at for at, cell in enumerate(cells) if cell is not None and str(cell).strip()), None)
            if at is None:
                continue
            row, place = int(self.grid.rows[at]), f"column {position + 1} has no header"
            if position > last and self.grid.saved_as_text and self.grid.mark and cells[at].strip()[0].isdigit():
                remedy = "Give it one, or put a number with a decimal comma in quotes."
                self.faults.append(Fault(place, self.label, row, value=cells[at], remedy=remedy))
            elif self.spec.extra == "refuse":
                self.faults.append(Fault(place, self.label, row, value=cells[at], remedy="Give it one, or delete it."))
            elif self.spec.extra != "ignore":
                self.warnings.append(Fault(f"{place}, and is ignored", self.label, row, value=cells[at]))

    def check_blanks(self, used: np.ndarray) -> None:
        for name, read in self.read.items():
            column = self.spec[name]
            if not column.blank and column.default is None:
                blank = Unreadable("is empty", "Fill it in, or delete the row.")
                errors = dict.fromkeys(np.flatnonzero(used & ~read.filled).tolist(), blank)
                read.errors |= errors
                self.report(errors, read.written)

    def check_unique(self, used: np.ndarray) -> None:
        keys = [self.read[name] for name in self.spec.unique if name in self.read and self.read[name].values]
        if not keys or any(self.spec[name].required and name not in self.read for name in self.spec.unique):
            return
        positions = np.flatnonzero(used & np.logical_or.reduce([read.filled for read in keys]))
        columns = [next(iter(read.values.values()))[positions] for read in keys]
        texts = [values if values.dtype == object else values.astype(str) for values in columns]
        if len(set(texts[0].tolist())) == len(positions):
            return
        first: dict[tuple, int] = {}
        repeats = 0
        for at, values in zip(positions.tolist(), zip(*texts, strict=True), strict=True):
            if first.setdefault(values, at) != at and any(values) and repeats < limits.MAX_FAULTS_PER_COLUMN:
                repeats += 1
                message = f"is a duplicate of row {self.grid.rows[first[values]]}"
                shown, names = ", ".join(map(str, values)), ", ".join(read.written for read in keys)
                remedy = "Rename or delete one of them."
                self.faults.append(Fault(message, self.label, int(self.grid.rows[at]), names, shown, remedy))

    def reading(self, origin: Reading, rows: int) -> Reading:
        header = self.grid.header
        orders = sorted({f"{order} first" for dates in self.all_dates for order in dates.orders})
        return replace(
            origin,
            delimiter=self.grid.delimiter,
            header_row=self.grid.header_row,
            rows=rows,
            columns=tuple(self.columns[at] for at in sorted(self.columns)),
            ignored=tuple(text.strip() for at, text in enumerate(header) if text.strip() and at not in self.columns),
            left_out=tuple(self.left_out),
            date_order=", ".join(orders) or None,
            time_zone=_zones(self.all_dates),
            start=self.start.isoformat() if self.start and self.dates else None,
        )

    def build(self, origin: Reading) -> Built:
        self.read_columns()
        used = np.zeros(len(self.grid.rows), dtype=bool)
        for read in self.read.values():
            used |= read.filled
        for texts in self.verbatim.values():
            used |= texts != ""
        if self.matches:
            self.check_unheaded()
        if self.spec.totals:
            self.leave_out_totals(used)
        self.check_blanks(used)
        self.check_unique(used)
        self.check_plausible(used)
        frame = _frame(self.spec, self.read, self.grid.rows, used, self.label)
        frame = self.spec.finish(frame, self.faults) if self.spec.finish else frame
        self.faults.sort(key=lambda fault: (fault.row is None, fault.row or 0))
        frame.attrs["readable"] = all(column.name in self.read for column in self.spec.columns if column.required)
        frame.attrs["start"] = self.start
        if self.spec.verbatim:
            frame.attrs["cells"] = _Shared({header: texts[used] for header, texts in self.verbatim.items()})
            frame.attrs["headers"] = _Shared({name: read.written for name, read in self.read.items()})
            frame.attrs["unread"] = _Shared()
            for name, read in self.read.items():
                told = {int(self.grid.rows[at]): error.message for at, error in read.errors.items() if used[at]}
                frame.attrs["unread"][name] = told
        groups = {
            self.spec[name].group: unit
            for name, read in self.read.items()
            for unit in read.values
            if self.spec[name].group and np.delete(read.filled, list(read.errors)).any()
        }
        return Built(
            frame, self.faults, self.warnings, self.notes, self.dates, self.reading(origin, len(frame)), groups
        )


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


def _add_up(earlier: _Read, read: _Read, match: Match) -> dict[int, Unreadable]:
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


def _verbatim(grid: Grid) -> dict[str, np.ndarray]:
    """The text of every column that has a header. A repeated header is numbered."""
    texts: dict[str, np.ndarray] = {}
    for position, header in enumerate(map(str.strip, grid.header)):
        if header:
            cells = grid.cells(position)
            values, errors = read_texts(cells, _ANY_TEXT, grid.saved_as_text)
            values[list(errors)] = [printable(cells[at]) for at in errors if not isinstance(cells, Measured)]
            names = chain([header], (f"{header} ({number})" for number in count(2)))
            texts[next(name for name in names if name not in texts)] = values
    return texts


def _zones(columns: list[Dates]) -> str | None:
    """The time zones that dates were written in: by name, or else as offsets from UTC."""
    names = {str(zone.rules) for dates in columns for zone in dates.zones}
    offsets = {offset for dates in columns if not dates.zones for offset in pd.Series(dates.offset).dropna().unique()}
    names |= {str(datetime.timezone(datetime.timedelta(seconds=offset))) for offset in offsets}
    return ", ".join(sorted(names)) or None


def _filled_in(column: Column, values: np.ndarray | None, filled: np.ndarray) -> np.ndarray:
    """A column's values with its default in the blank cells."""
    if values is None:
        values = np.full(len(filled), np.nan) if column.numeric else np.full(len(filled), "", dtype=object)
    if column.default is not None:
        values[~filled] = column.default
    return values.astype(bool) if column.kind == "flag" else values


def _frame(spec: TableSpec, reads: dict[str, _Read], rows: np.ndarray, used: np.ndarray, label: str) -> pd.DataFrame:
    data = {}
    keep = slice(None) if used.all() else used
    for column in spec.columns:
        read = reads.get(column.name) or _Read(np.zeros(len(rows), dtype=bool))
        units = list(read.values) if column.money else [unit for unit in column.units if unit in read.values]
        units = [unit for unit in units if len(units) == 1 or not np.isnan(read.values[unit]).all()] or units[:1]
        for unit in units or column.units[:1]:
            data[column.header_in(unit)] = _filled_in(column, read.values.get(unit), read.filled)[keep]
    frame = pd.DataFrame(data, index=pd.Index(rows[keep]), copy=False)
    frame.attrs = {
        "file": label,
        "given": tuple(reads),
        "units": _Shared({name: read.units[0] for name, read in reads.items() if read.units}),
        "spellings": _Shared({name: read.units for name, read in reads.items() if read.units}),
        "forms": _Shared({name: read.form for name, read in reads.items() if read.form}),
        "weekdays": _Shared({name: read.weekdays for name, read in reads.items() if read.weekdays}),
        "start": None,
        "readable": False,
    }
    return frame


def build(
    grid: Grid,
    origin: Reading,
    matcher: Matcher,
    label: str,
    start: datetime.datetime | None,
    in_use: Mapping[str, str],
) -> Built:
    """The table by our own column names or, if that leaves it incomplete, by the usual ones."""
    spec = matcher.spec
    grid = spec.prepare(grid, matcher, label) if spec.prepare else grid

    def built(matched: Matched) -> Built:
        account_for_unread(matched, matcher, in_use)
        return _Builder(matched, spec, start, in_use).build(origin)

    table = built(matched := join_columns(match_columns(grid, matcher, label)))
    if spec.incomplete and spec.incomplete(table.frame):
        foreign = join_columns(match_columns(grid, matcher, label, foreign=True))
        return table if foreign.matches == matched.matches else built(foreign)
    return table


def empty_table(spec: TableSpec, label: str | None = None) -> pd.DataFrame:
    """A table with every declared column and no rows."""
    return _frame(spec, {}, np.empty(0, dtype=int), np.empty(0, dtype=bool), label or spec.name)
