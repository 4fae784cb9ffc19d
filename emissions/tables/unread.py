"""Tell of the columns that are not read: an error for a slip, a warning for one that may bind, or else a note."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator, Mapping
from itertools import groupby

from emissions.errors import Fault, did_you_mean
from emissions.tables.headers import Matcher, key, split_header, takes, unit_in, words
from emissions.tables.looks import CALENDAR, Holds, Look, names_weekdays
from emissions.tables.matching import Matched
from emissions.tables.renaming import options
from emissions.tables.spec import Column
from emissions.units import gas_of
from emissions.units.tallies import fits, place_in, split_currency

MISSPELLING = 0.75
"""The likeness, by difflib's ratio, from which an unknown header is taken for a slip. 'form' and 'from' reach it."""
_IDENTIFIER = re.compile(
    r"^(?:#|order|customer|invoice|row|line|year|week)$|\b(?:no|number)$|\b(?:id|ref|reference|zip|plz|cp|tel)\b"
    r"|(?:code|nummer|numer|numéro|phone|telefon|nr)\b"
)


def account_for_unread(found: Matched, matcher: Matcher, in_use: Mapping[str, str]) -> None:
    """Add to `found` what is to be said of its unread columns, and of the required ones that it lacks.

    `in_use` has the groups of columns that the tables read together make use of, each with its unit.
    """
    spec, missing = matcher.spec, set[str]()
    absent = {word: column for word, (column, _) in matcher.known.items() if column.name not in found.given}
    expected = [word for word, column in absent.items() if column.required or not (column.added or found.exported)]
    expected = [word for word in expected if not absent[word].needs]
    unread, doubts, harmless = dict(found.unread), [], []
    for run in _weeks(found) if spec.extra == "warn" and not spec.is_log else ():
        headers = [unread.pop(position) for position in run]
        days = next((column.name for column in absent.values() if column.kind == "days"), None)
        message = f"and the next {len(run) - 1} columns look like the days of the week, but are not read"
        doubts.append(found.about(headers[0], message, options(days, " + ".join(headers))))
    for position, text in unread.items():
        if close := _misspelt(text, expected, matcher):
            missing.add(absent[close].name)
            remedy = f"Did you mean '{absent[close].name}'? {options(absent[close].name, text)}"
            found.faults.append(found.about(text, "is not a known column", remedy))
        elif spec.extra == "refuse":
            hint = did_you_mean(key(split_header(text)[0]), [column.name for column in absent.values()])
            remedy = hint or f"The columns are: {', '.join(column.name for column in spec.columns)}."
            found.faults.append(found.about(text, "is not a known column", remedy))
        elif spec.extra == "warn" and (doubt := _doubt(found, matcher, position, in_use)):
            doubts.append(found.about(text, f"{doubt[0]}, but is ignored", options(doubt[1], text)))
        elif spec.extra == "warn":
            harmless.append(f"'{text}'")
    lacking = [column for column in spec.columns if column.required and column.name not in found.given | missing]
    found.faults += [missing_column(found, matcher, column, list_others=column is lacking[0]) for column in lacking]
    if not lacking:  # or the doubts are mostly about those very columns
        found.warnings += doubts
    if harmless:
        found.notes.append(Fault(f"ignored {', '.join(harmless)}", found.label))


def missing_column(found: Matched, matcher: Matcher, column: Column, *, list_others: bool = True) -> Fault:
    """The fault of a required column that a table lacks, with the headers that could be meant."""
    alike = [
        repr(text)
        for position, text in found.unread.items()
        if column in matcher.resembled(text) and not (column.numeric and found.look(position).holds == Holds.TEXT)
    ]
    remedy, choose = f"Add a column headed '{column.example}'.", f'To name yours, give --column "{column.name}=HEADER".'
    if alike:
        remedy = f"Is it {' or '.join(alike)}? We need: {column.doc or column.example} {choose}"
    elif found.unread and list_others:
        remedy += f" The header also has {', '.join(map(repr, list(found.unread.values())[:8]))}. {choose}"
    return found.about(column.name, "this required column is missing", remedy)


def _weeks(found: Matched) -> Iterator[list[int]]:
    """Runs of columns that say yes or no for each day: seven, or fewer under the names of days."""

    def is_flag(position: int) -> bool:
        return position in found.unread and found.look(position).two_valued

    runs = [list(run) for flags, run in groupby(range(len(found.grid.header)), is_flag) if flags]
    for run in (run for run in runs if any(found.look(position).texts for position in run)):
        named = [at for at in run if len(found.unread[at]) == 1 or names_weekdays(found.unread[at].lower())]
        if len(named) > 1 or len(run) >= 7:
            yield named if len(named) >= 5 or len(run) < 7 else run


def _doubt(found: Matched, matcher: Matcher, position: int, in_use: Mapping[str, str]) -> tuple[str, str | None] | None:
    """Why an unread column may bind, and the column of ours that could read it. None if it seems harmless."""
    spec, text, look, given = matcher.spec, found.unread[position], found.look(position), found.given
    if look.holds == Holds.NOTHING:
        return None
    alike = [column for column in matcher.resembled(text) if column.binds]
    columns = sorted(
        (column for column in spec.columns if column.binds and not column.needs),
        key=lambda column: (column.dated, column not in alike, column.name in given, not column.usual),
    )
    absent = [column for column in columns if column.name not in given]
    slips = [key(column.name) for column in absent if column.kind != "text" or not found.exported]
    if close := _misspelt(text, slips, matcher):
        return f"is nearly '{matcher.known[close][0].name}'", matcher.known[close][0].name
    unit = _unit(found, position)
    spelt_date = look.holds in CALENDAR and not look.texts[0].isdigit()
    if not (unit or spelt_date) and _IDENTIFIER.search(" ".join(words(text)) or text):
        return None
    holds = (not unit and _calendar_digits(look)) or look.holds
    if holds in CALENDAR and not spec.is_log:
        kind = "days" if holds == Holds.WEEKDAYS else "time"
        if holds != Holds.DATES or any(column.kind == kind for column in columns):
            return f"holds {holds}", next((column.name for column in absent if column.kind == kind), None)
    if holds == Holds.UNITS and not spec.is_log and any(len(text) > 1 for text in look.texts):
        return f"holds {holds}", None
    if holds != Holds.NUMBERS:
        return None
    if unit == "%" and not alike and any(re.match(r"[2-9]\d|\d{3}", cell) for cell in look.texts):
        return None  # too much for a slope
    if unit:
        return _quantity_doubt(unit, columns, alike, found, log=spec.is_log)
    if column := next((column for column in alike if column.numeric and column.name not in given), None):
        return f"could be {column.name}", column.example
    bracketed = split_header(text)[1] and "%" not in text
    if not spec.is_log and (bracketed or any(column.numeric for column in alike)):
        return "holds numbers with no unit that we know", None
    if all(re.fullmatch(r"[\d ]{4,}", cell) for cell in look.texts) and any(cell[-2:] != "00" for cell in look.texts):
        return None  # such as order numbers and postcodes
    if column := next((c for c in absent if c.group in in_use and any(map(place_in, c.units))), None):
        return f"could be the {column.name} that another table limits", f"{column.name} [{in_use[column.group]}]"
    if not found.exported and not spec.is_log:
        return "is not a known column, and holds numbers", None
    return None


def _quantity_doubt(
    unit: str, columns: list[Column], alike: list[Column], found: Matched, *, log: bool
) -> tuple[str, str | None] | None:
    """A log has many readings, so a second one of a kind counts only if it has our name, or could be a part of ours."""
    fitting = [column for column in columns if column.needs_unit and any(fits(unit, to) for to in column.units)]
    fitting += [column for column in alike if column.kind == "number" and column.name not in found.settled]
    room = re.search(r"3|³|cbm|cubic", unit)  # of the cargo, where litres are of fuel
    if log and (room or not any(fits(unit, amount) for amount in ("t", "l", "kWh"))):
        rivals = [c for c in alike if c.name not in found.settled and not (len(c.units) > 1 and "/" in unit)]
        fitting = [column for column in fitting if column.name not in found.given or column in rivals]
    if fitting:
        name = fitting[0].name
        return f"is in {unit}, so it could be {name}" + " or a part of it" * (name in found.given), name
    if split_currency(unit)[0] and not log:
        return "holds money", next((c.example for c in columns if c.money and takes(c, unit)), None)
    return None


def _unit(found: Matched, position: int) -> str | None:
    """The unit of a column: in its cells, its header or the next column. 'CO2 (kg)' is no weight."""
    text = found.unread[position]
    beside = found.look(position + 1) if position + 1 in found.unread else Look(Holds.NOTHING)
    others = re.findall(r"°[CF]|(?<=[(\[])[A-Z]{3}(?=[)\]])", text)  # a temperature, or a rarer currency
    others += [unit for unit in beside.texts if beside.holds == Holds.UNITS and len(unit) > 1]
    unit = found.look(position).unit or unit_in(text) or next(iter(others), None)
    emitted = unit and re.search(r"(?i)co[2₂]|ghg|emission", text) and fits(unit, "kg") and not gas_of(unit)
    return f"{unit} CO2" if emitted else unit


def _calendar_digits(look: Look) -> Holds | None:
    """What bare numbers stand for if they are such as 0600, the days 135, or a spreadsheet's numbers for dates."""
    if look.holds != Holds.NUMBERS:
        return None
    if all(re.fullmatch(r"[0-2]\d\.?[0-5][05]", text) for text in look.texts) and min(look.texts)[0] == "0":
        return Holds.TIMES
    if all(re.fullmatch(r"4[5-8]\d{3}([.,]\d+)?", text) for text in look.texts):
        return Holds.DATES
    days = all(re.fullmatch("1?2?3?4?5?6?7?", text) for text in look.texts)
    return Holds.WEEKDAYS if days and max(map(len, look.texts)) > 2 else None


def _misspelt(text: str, spellings: list[str], matcher: Matcher) -> str | None:
    """The spelling that a header garbles or abbreviates, also ahead of a unit, as in 'volumn_m3'."""
    name = split_header(text)[0]
    if key(name) in matcher.usual:  # 'Departure time' is no slip for depart_until
        return None
    stem, _, last = name.replace(" ", "_").rpartition("_")
    tried = [key(name), key(stem)] if any(fits(last, unit) for unit in ("t", "m", "m^3", "h")) else [key(name)]
    for word in tried:
        close = difflib.get_close_matches(word, spellings, 1, MISSPELLING)
        close += [spelling for spelling in spellings if word in ("vol", "dist", "dur") and spelling.startswith(word)]
        if close:
            return close[0]
    return None
