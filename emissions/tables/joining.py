"""Columns that complete another: the dates of its times, its units or currencies, or the other days of the week."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from emissions.errors import Fault
from emissions.tables.clock import day_names, weekdays
from emissions.tables.grid import Broken, Grid
from emissions.tables.headers import Match, key, split_header, takes, unit_in
from emissions.tables.looks import Holds
from emissions.tables.matching import Matched, differ, is_date_of
from emissions.tables.renaming import options
from emissions.tables.spec import Column
from emissions.tables.texts import read_texts
from emissions.tables.times import on_dates
from emissions.units.numerals import Unreadable


def join_columns(found: Matched) -> Matched:
    """`found`, with the columns that complete its matches no longer among the unread ones."""
    for at, match in enumerate(found.matches):
        if match.column.kind == "days" and match.joined:
            found.joined[match.position] = _days(found.grid, match)
        elif match.column.dated:
            found.matches[at] = _with_dates(found, match)
    for date in dict.fromkeys(position for match in found.matches for position in match.joined):
        if header := found.unread.pop(date, None):
            found.notes.append(Fault(f"read '{header}' as the date of the times", found.label))
    _join_units(found)
    return found


def _with_dates(found: Matched, match: Match) -> Match:
    """Give times of day their dates: their own, as 'End date' is for 'End time', or else those of 'Date'."""
    dates = [position for position, text in found.unread.items() if is_date_of(text, match.written)]
    shared = [position for position in dates if key(split_header(found.unread[position])[0]) == "date"]
    own = [*match.joined, *(position for position in dates if position not in shared)]
    for date in [*own, *(shared if found.exported else ())][:1]:
        days, header = found.grid.cells(date), found.grid.header[date].strip()
        hourly, whole_day = key(match.written).startswith("hour"), bool(own) and match.column.day_end
        cells = on_dates(days, found.grid.cells(match.position), hourly=hourly, whole_day=whole_day)
        if cells is not None:
            if own and match.column.kind == "time":
                untimed = Broken("", f"is empty, though '{header}' is not", "Give the time too.")
                dated = read_texts(days, Column(header, "text"), False)[0] != ""
                cells = [cell or (untimed if day else "") for cell, day in zip(cells, dated, strict=True)]
            found.joined[match.position] = cells
            return replace(match, joined=(date,))
        if match.joined:
            found.faults.append(found.about(match.written, f"holds no times of day to put after '{header}'"))
    return match


def _days(grid: Grid, match: Match) -> list[Any]:
    """The columns are for Monday onwards, unless their headers name their days."""
    positions = (match.position, *match.joined)
    try:
        order = [weekdays(grid.header[position].strip())[0] for position in positions]
    except Unreadable:
        order = list(range(len(positions)))
    flags = [read_texts(grid.cells(position), Column("", "flag"), grid.saved_as_text) for position in positions]
    cells: list[Any] = []
    for at in range(len(grid.rows)):
        row = [values[at] for values, _ in flags]
        days = day_names(sorted(day % 7 for day, flag in zip(order, row, strict=True) if flag))
        if any(at in errors for _, errors in flags):
            cells.append(Broken("", "has a day that is neither yes nor no", "Write yes or no."))
        elif not days and False in row:
            cells.append(Broken("", "runs on no day", "Mark a day, or delete the row."))
        else:
            cells.append(days)
    return cells


def _join_units(found: Matched) -> None:
    """Give each amount the nearest column of its units or currencies, if it has one.

    A currency holds for every price. Any other unit holds for the column on its left, or else for one with no unit.
    """
    holders = [position for position in found.unread if found.look(position).holds == Holds.UNITS]

    def suits(column: Column, position: int) -> bool:
        return any(takes(column, text) for text in found.look(position).texts)

    amounts = {match.position: match for match in found.matches if match.column.kind == "quantity"}
    used = set()
    for at, match in enumerate(found.matches):
        if match.position not in amounts:
            continue
        own = match.unit if unit_in(match.written) else None
        near = [position for position in holders if suits(match.column, position)]
        if not match.column.money:
            claimed = {p for p in near if p - 1 in amounts and suits(amounts[p - 1].column, p)}
            near = [p for p in near if p - 1 == match.position or not (own or p in claimed)]
            near = [p for p in near if not own or all(takes(match.column, text) for text in found.look(p).texts)]
        if near:
            position = min(near, key=lambda position: abs(position - match.position - 0.5))
            found.matches[at] = replace(match, beside=position)
            used.add(position)
            holder = found.unread[position]
            found.notes.append(Fault(f"read '{holder}' as the unit of '{match.written}'", found.label))
            if other := next((text for text in found.look(position).texts if own and differ(text, own)), None):
                message = f"is read in {other} where '{holder}' says so, though its header says {own}"
                found.warnings.append(found.about(match.written, message, options(None, holder)))
    for position in used:
        del found.unread[position]
