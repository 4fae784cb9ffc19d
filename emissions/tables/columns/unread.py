"""Tell of unread columns: an error for a misspelling, a warning for one that may bind, or else a note."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

from emissions.errors import Fault, did_you_mean
from emissions.tables.columns.contents import CALENDAR, Contents, Holds, names_weekdays
from emissions.tables.columns.matching import Matched
from emissions.tables.columns.names import Matcher
from emissions.tables.columns.renaming import options
from emissions.tables.headers import key, split_header, unit_in, words
from emissions.tables.spec import Column
from emissions.units import gas_of
from emissions.units.tallies import fits, place_in, split_currency
from emissions.units.vocabulary import FUELS

MISSPELLING = 0.75
"""The likeness, by difflib's ratio, from which a header is taken for a misspelling. 'form' and 'from' reach it."""
_IDENTIFIER = re.compile(
    r"^(?:#|order|customer|invoice|row|line|year|week)$|\b(?:no|number)$|\b(?:id|ref|reference|zip|plz|cp|tel)\b"
    r"|(?:code|nummer|numer|numéro|phone|telefon|nr)\b"
)
_TARE = re.compile(r"\b(?:tar[ae]|unladen|leergewicht)\b")


class _Why(NamedTuple):
    """Why an unread column may bind, and the column of ours that could read it: alone, or as in `together`."""

    reason: str
    ours: str | None = None
    together: str | None = None
    advice: str = ""


def account_for_unread(found: Matched, matcher: Matcher, in_use: Mapping[str, str]) -> None:
    """Add to `found` what is to be said of its unread columns, and of the required ones that it lacks.

    `in_use` has the groups of columns that the tables read together make use of, each with its unit.
    """
    spec, missing = matcher.spec, set[str]()
    absent = {word: column for word, (column, _) in matcher.known.items() if column.name not in found.given}
    expected = [word for word, column in absent.items() if column.required or not (column.added or found.exported)]
    expected = [word for word in expected if not absent[word].needs]
    unread, warnings, harmless = dict(found.unread), [], []
    for run in _weeks(found) if spec.extra == "warn" and not spec.is_log else ():
        headers = [unread.pop(position) for position in run]
        days = next((column.name for column in absent.values() if column.kind == "days"), None)
        message = f"and the next {len(run) - 1} columns look like the days of the week, but are not read"
        warnings.append(found.about(headers[0], message, options(days, " + ".join(headers))))
    for position, text in unread.items():
        if close := _misspelt(text, expected, matcher):
            missing.add(absent[close].name)
            remedy = f"Did you mean '{absent[close].name}'? {options(absent[close].name, text)}"
            found.faults.append(found.about(text, "is not a known column", remedy))
        elif spec.extra == "refuse":
            hint = did_you_mean(key(split_header(text)[0]), [column.name for column in absent.values()])
            remedy = hint or f"The columns are: {', '.join(column.name for column in spec.columns)}."
            found.faults.append(found.about(text, "is not a known column", remedy))
        elif spec.extra == "warn" and (why := _why_it_may_bind(found, matcher, position, in_use)):
            remedy = f"{why.advice} {options(why.ours, text, together=why.together)}".strip()
            warnings.append(found.about(text, f"{why.reason}, but is ignored", remedy))
        elif spec.extra == "warn":
            harmless.append(f"'{text}'")
    lacking = [column for column in spec.columns if column.required and column.name not in found.given | missing]
    found.faults += [missing_column(found, matcher, column, list_others=column is lacking[0]) for column in lacking]
    if not lacking:  # or the warnings are mostly about those very columns
        found.warnings += warnings
    if harmless:
        found.notes.append(Fault(f"ignored {', '.join(harmless)}", found.label))


def missing_column(found: Matched, matcher: Matcher, column: Column, *, list_others: bool = True) -> Fault:
    """The fault of a required column that a table lacks, with the headers that could be meant."""
    alike = [
        repr(text)
        for position, text in found.unread.items()
        if column in matcher.resembled(text) and not (column.numeric and found.contents(position).holds == Holds.TEXT)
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
        return position in found.unread and found.contents(position).two_valued

    runs = [list(run) for flags, run in groupby(range(len(found.grid.header)), is_flag) if flags]
    for run in (run for run in runs if any(found.contents(position).texts for position in run)):
        named = [at for at in run if len(found.unread[at]) == 1 or names_weekdays(found.unread[at].lower())]
        if len(named) > 1 or len(run) >= 7:
            yield named if len(named) >= 5 or len(run) < 7 else run


def _why_it_may_bind(found: Matched, matcher: Matcher, position: int, in_use: Mapping[str, str]) -> _Why | None:
    """None if an unread column seems harmless."""
    spec, text, contents, given = matcher.spec, found.unread[position], found.contents(position), found.given
    if contents.holds == Holds.NOTHING:
        return None
    alike = [column for column in matcher.resembled(text) if column.binds]
    columns = sorted(
        (column for column in spec.columns if column.binds and not column.needs),
        key=lambda column: (column.dated, column not in alike, column.name in given, not column.usual),
    )
    absent = [column for column in columns if column.name not in given]
    names = [key(column.name) for column in absent if column.kind != "text" or not found.exported]
    unit = _unit(found, position)
    if (close := _misspelt(text, names, matcher)) and not matcher.recognise(text):
        return _Why(f"is nearly '{matcher.known[close][0].name}'", matcher.known[close][0].name)
    rival = guess[1] if found.exported and (guess := matcher.guess(text)) else None
    if rival and rival.kind == "quantity" and not rival.binds and rival.name in given - found.chosen:
        return _Why(f"could be {rival.name} too", rival.name)
    written_date = contents.holds in CALENDAR and not contents.texts[0].isdigit()
    if not (unit or written_date) and _IDENTIFIER.search(" ".join(words(text)) or text):
        return None
    holds = (not unit and _calendar_digits(contents)) or contents.holds
    if holds != Holds.NUMBERS:
        return _several_fuels(contents) if spec.is_log else _why_words_bind(found, position, holds, columns, alike)
    if unit == "%" and not alike and any(re.match(r"[2-9]\d|\d{3}", cell) for cell in contents.texts):
        return None  # too much for a slope
    if unit or _TARE.search(" ".join(words(text))):
        return _why_amounts_bind(found, text, unit, columns, alike, log=spec.is_log)
    if column := next((column for column in alike if column.numeric and column.name not in given), None):
        return _Why(f"could be {column.name}", column.example)
    bracketed = split_header(text)[1] and "%" not in text
    if not spec.is_log and (bracketed or any(column.numeric for column in alike)):
        return _Why("holds numbers with no unit that we know")
    cells = contents.texts
    if all(re.fullmatch(r"[\d ]{4,}", cell) for cell in cells) and any(cell[-2:] != "00" for cell in cells):
        return None  # such as order numbers and postcodes
    if column := next((c for c in absent if c.group in in_use and any(map(place_in, c.units))), None):
        return _Why(f"could be the {column.name} that another table limits", f"{column.name} [{in_use[column.group]}]")
    return None if found.exported or spec.is_log else _Why("is not a known column, and holds numbers")


def _several_fuels(contents: Contents) -> _Why | None:
    fuels = [fuel for fuel in (*FUELS[1:], "electric") if any(fuel.lower() in words(text) for text in contents.texts)]
    if len(fuels) < 2:
        return None
    return _Why(f"names several fuels ({', '.join(fuels)})", advice="Check that each fleet is given its own energy.")


def _why_words_bind(
    found: Matched, position: int, holds: Holds, columns: list[Column], alike: list[Column]
) -> _Why | None:
    """For a column of dates, times, weekdays, lead times, frequencies or units."""
    reason, texts = f"holds {holds}", found.contents(position).texts
    absent = [column for column in columns if column.name not in found.given]
    days = next((column.name for column in absent if column.kind == "days"), None)
    if holds == Holds.WEEKDAYS:
        return _Why(reason, days)
    if holds == Holds.FREQUENCIES and days:
        return _Why(reason, advice=f"Give the weekdays in a column '{days}'.")
    if holds == Holds.LEAD_TIMES and (lengths := [c for c in columns if c.kind == "quantity" and c.unit == "h"]):
        return _Why(reason, advice=f"Give them in hours, in a column '{lengths[0].header}'.")
    if holds == Holds.UNITS and any(len(text) > 1 or text == "t" for text in texts):  # L and M are sizes
        return _Why(reason)
    if holds not in CALENDAR or (holds == Holds.DATES and not any(column.kind == "time" for column in columns)):
        return None
    for match in found.matches:  # a date and its time of day, of which only one is read
        related = abs(match.position - position) == 1 or match.column in alike
        if match.column.kind == "time" and related and not match.joined:
            own = found.contents(match.position)
            pair = {own.holds: (match.written, own.texts), holds: (found.unread[position], texts)}
            if pair.keys() == {Holds.DATES, Holds.TIMES} and ":" not in "".join(pair[Holds.DATES][1]):
                return _Why(reason, match.column.name, f"{pair[Holds.DATES][0]} + {pair[Holds.TIMES][0]}")
    return _Why(reason, next((column.name for column in absent if column.kind == "time"), None))


def _why_amounts_bind(
    found: Matched, text: str, stated: str | None, columns: list[Column], alike: list[Column], *, log: bool
) -> _Why | None:
    """A log has many readings, so a second one of a kind counts only if it has our name, or could be a part of ours."""
    unit = stated or "t"  # of a tare
    fitting = [column for column in columns if column.needs_unit and any(fits(unit, to) for to in column.units)]
    fitting += [column for column in alike if column.kind == "number" and column.name not in found.chosen]
    room = re.search(r"3|³|cbm|cubic", unit)  # of the cargo, where litres are of fuel
    if log and (room or not any(fits(unit, amount) for amount in ("t", "l", "kWh"))):
        rivals = [c for c in alike if c.name not in found.chosen and not (len(c.units) > 1 and "/" in unit)]
        fitting = [column for column in fitting if column.name not in found.given or column in rivals]
    if not fitting:
        return _Why("holds money") if split_currency(unit)[0] and not log else None
    name = fitting[0].name
    reason = f"is in {stated}, so it " * bool(stated) + f"could be {name}"
    read = next((match for match in found.matches if match.column.name == name), None)
    if read is None or read.column.kind != "quantity":
        return _Why(reason, name)
    ours = name if stated or not read.unit else f"{name} [{read.unit}]"
    if _TARE.search(" ".join(words(text))):
        return _Why(f"{reason} or a part of it", ours, f"{read.written} - {text}")
    advice = f"If it belongs in place of '{read.written}', give --column \"{name}={text}\"."
    return _Why(f"{reason} or a part of it", name, f"{read.written} + {text}", advice)


def _unit(found: Matched, position: int) -> str | None:
    """The unit of a column: in its cells, its header or the next column. 'CO2 (kg)' is no weight."""
    text = found.unread[position]
    beside = found.contents(position + 1) if position + 1 in found.unread else Contents(Holds.NOTHING)
    others = re.findall(r"°[CF]|(?<=[(\[])[A-Z]{3}(?=[)\]])", text)  # a temperature, or a rarer currency
    others += [unit for unit in beside.texts if beside.holds == Holds.UNITS and len(unit) > 1]
    unit = found.contents(position).unit or unit_in(text) or next(iter(others), None)
    emitted = unit and re.search(r"(?i)co[2₂]|ghg|emission", text) and fits(unit, "kg") and not gas_of(unit)
    return f"{unit} CO2" if emitted else unit


def _calendar_digits(contents: Contents) -> Holds | None:
    """What bare numbers stand for if they are such as 0600, the days 135, or a spreadsheet's numbers for dates."""
    if contents.holds != Holds.NUMBERS:
        return None
    if all(re.fullmatch(r"[0-2]\d\.?[0-5][05]", text) for text in contents.texts) and min(contents.texts)[0] == "0":
        return Holds.TIMES
    if all(re.fullmatch(r"4[5-8]\d{3}([.,]\d+)?", text) for text in contents.texts):
        return Holds.DATES
    days = all(re.fullmatch("1?2?3?4?5?6?7?", text) for text in contents.texts)
    return Holds.WEEKDAYS if days and max(map(len, contents.texts)) > 2 else None


def _misspelt(text: str, spellings: list[str], matcher: Matcher) -> str | None:
    """The spelling that a header garbles or abbreviates, also ahead of a unit, as in 'volumn_m3'."""
    name = split_header(text)[0]
    if key(name) in matcher.usual:  # 'Departure time' is no misspelling of depart_until
        return None
    stem, _, last = name.replace(" ", "_").rpartition("_")
    tried = [key(name), key(stem)] if any(fits(last, unit) for unit in ("t", "m", "m^3", "h")) else [key(name)]
    for word in tried:
        close = difflib.get_close_matches(word, spellings, 1, MISSPELLING)
        close += [spelling for spelling in spellings if word in ("vol", "dist", "dur") and spelling.startswith(word)]
        if close:
            return close[0]
    return None
