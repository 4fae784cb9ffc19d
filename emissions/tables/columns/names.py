"""Recognise the headers of a table by our own names, the usual ones and the user's, and find the row of headers."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from emissions.errors import Fault, InputError
from emissions.tables.columns.renaming import IGNORE, RENAMINGS, Renaming
from emissions.tables.headers import CLOCK_HEADER, Match, key, split_header, takes, unit_in, words
from emissions.tables.spec import Column, TableSpec
from emissions.units.tallies import fits, is_unit, same_unit

LONGEST_HEADER = 300


class Matcher:
    """Recognises the headers of one TableSpec."""

    def __init__(self, spec: TableSpec) -> None:
        self.spec = spec
        self.known: dict[str, tuple[Column, str | None]] = {key(c.name): (c, None) for c in spec.columns}
        self.usual: dict[str, tuple[Column, str | None]] = {}
        for column in spec.columns:
            for name, unit in map(split_header, column.aliases):
                self.known[key(name)] = (column, unit)
            for name, unit in map(split_header, column.usual):
                self.usual[key(name)] = (column, unit)
                if not unit and len(parts := words(name)) == 2:  # Weight (net), for net weight
                    self.usual.setdefault(parts[1] + parts[0], (column, unit))
        self.renamings = [(each, found) for each in RENAMINGS.get() if (found := self.recognise(each.ours))]
        self.dismissals = [each for each in RENAMINGS.get() if each.ours == IGNORE]

    def translated(self, cells: Sequence[str]) -> list[str]:
        cleaned = [cell[:LONGEST_HEADER].strip() for cell in cells]
        return self.spec.translate(cleaned) if self.spec.translate else cleaned

    def recognise(self, text: str) -> tuple[Column, str | None] | None:
        """The column and the unit of a header that has one of our own names."""
        return _look_up(text, self.known)[1]

    def guess(self, text: str) -> tuple[int, Column, str | None] | None:
        """How good a usual name a header is (lowest is best), with its column and unit."""
        spelling, found = _look_up(text, self.usual)
        if not found:
            return None
        column, unit = found
        qualified = column.needs_unit and unit and text.endswith(")") and not _may_be_unit(unit, column)
        return None if qualified else (list(self.usual).index(spelling), column, unit)

    def resembled(self, text: str) -> list[Column]:
        """The columns of which a header has a name among other words, as 'Weight (gross) (kg)' has."""
        parts = words(text[:LONGEST_HEADER])
        runs = ("".join(parts[at : at + length]) for length in (3, 2, 1) for at in range(len(parts)))
        found = (self.known.get(run) or self.usual.get(run) for run in runs)
        return [each[0] for each in found if each and not each[1]]

    def named(self, header: Sequence[str]) -> list[tuple[Renaming, list[Match]]]:
        """The user's choices that hold in a header, each with its one column, or the terms of its sum."""
        chosen = []
        for renaming, (column, unit) in self.renamings:
            terms = terms_of(renaming.theirs, header)
            matches = [Match(column, at, header[at].strip(), unit, True, sign) for at, sign in terms]
            if matches:
                chosen.append((renaming, [replace(m, unit=unit or _own_unit(m)) for m in matches]))
        return chosen

    def columns_in(self, cells: Sequence[str]) -> dict[int, Column]:
        """The declared columns that a row may name, by position."""
        columns = {}
        for position, text in enumerate(self.translated(cells)):
            if found := text and (self.recognise(text) or _look_up(text, self.usual)[1]):
                columns[position] = found[0]
        return columns | {match.position: match.column for _, matches in self.named(cells) for match in matches}

    def header_among(self, rows: Sequence[Sequence[str]]) -> tuple[int, tuple[int, int]]:
        """The position of the row most like a header, and its merit: columns named, or failing that cells filled."""
        best, merit = 0, (0, 0)
        for position, cells in enumerate(rows):
            filled = sum(1 for cell in cells if cell.strip())
            if filled <= merit[0]:
                continue
            score = len({column.name for column in self.columns_in(cells).values()})
            if score > merit[0] or (score == merit[0] <= 1 and filled > merit[1]):
                best, merit = position, (score, filled)
            if score == filled > 1:
                break
        return best, merit

    def nothing_in(self, label: str) -> InputError:
        """The error for a file or a sheet with nothing in it."""
        header = ",".join(column.example for column in self.spec.columns)
        return InputError(Fault("is empty", label, remedy=f"Its header should be: {header}"))

    def with_units(self, header: Sequence[str], below: Sequence[str]) -> list[str] | None:
        """The header joined with the row below it, if that row holds units and nothing else, as loggers write it."""
        joined, columns, ours = list(header), self.columns_in(header), False
        for position, (text, cell) in enumerate(zip(header, below, strict=False)):
            (name, stated), unit, column = split_header(text.strip()), cell.strip(), columns.get(position)
            unit = unit[1:-1].strip() if unit[:1] + unit[-1:] in ("[]", "()") else unit
            if column and column.numeric and unit and not unit[0].isdigit() and unit != "-" and takes(column, unit):
                if stated and not same_unit(stated, unit):
                    return None
                joined[position], ours = f"{name} [{stated or unit}]", True
            elif is_unit(unit) and not stated:
                joined[position] = f"{name} [{unit}]"
            elif column and unit not in ("", "-") and self.recognise(text.strip()):
                return None
        return joined if ours else None


def terms_of(theirs: str, header: Sequence[str]) -> list[tuple[int, int]]:
    """Where the header is that the user wrote, with the sign 0; or each term of 'A + B - C', with its sign."""
    whole = [at for at, text in enumerate(header) if key(theirs) and key(theirs) == key(text)]
    whole = whole or [at for at, text in enumerate(header) if key(theirs) and key(theirs) == key(split_header(text)[0])]
    if whole:
        return [(at, 0) for at in whole]
    for separator, sign in ((" + ", 1), (" - ", -1)):
        if separator in theirs:
            parts = [terms_of(part, header) for part in theirs.split(separator)]
            signed = [(at, own or (sign if n else 1)) for n, part in enumerate(parts) for at, own in part]
            return signed if all(parts) else []
    return []


def _may_be_unit(bracket: str, column: Column) -> bool:
    """Whether the text in round brackets is meant as a unit, and is not a word such as 'gross'."""
    if column.dated and re.search(r"[:/.]|[A-Z]{3}|(?i:local|yy|iso)", bracket):  # a time zone, or the order of a date
        return True
    return bool(is_unit(bracket) or CLOCK_HEADER.fullmatch(bracket)) or any(fits(bracket, to) for to in column.units)


def _own_unit(match: Match) -> str | None:
    """The unit in a header that the user has chosen. Other words in its brackets are then no longer in doubt."""
    bracket, unit = split_header(match.written)[1], unit_in(match.written)
    if not match.column.numeric:
        return None
    if bracket and (match.written.endswith("]") or _may_be_unit(bracket, match.column)):
        return bracket
    return unit if unit and (not match.column.needs_unit or takes(match.column, unit)) else None


def _look_up(text: str, names: Mapping[str, tuple[Column, str | None]]) -> tuple[str, tuple[Column, str | None] | None]:
    """The spelling among `names` that a header has, with its column and the header's unit."""
    name, unit = split_header(text)
    if unit and not is_unit(unit) and (found := names.get(key(text))):  # Weight (net)
        return key(text), found
    if found := names.get(key(name)):
        return key(name), (found[0], unit or found[1])
    gaps = [] if unit else list(re.finditer(r"[\s_,/]+(?:in[\s_]+)?|(?=[%‰°])", text))
    for gap in reversed(gaps[:4]):  # weight_kg, weight in tonnes, efficiency %
        spelling, rest = key(text[: gap.start()]), text[gap.end() :]
        found = names.get(spelling)
        if found and found[0].numeric and rest[:1] not in "0123456789#-" and takes(found[0], rest):
            return spelling, (found[0], rest)
    return "", None
