"""How a result's inputs were read, and the warnings about them, for whoever receives its figures."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from emissions.errors import GreenfreightNote, kept_warnings, printable
from emissions.tables import readings
from emissions.tables.record import Reading

KEYS = ("reading", "input_warnings", "input_notes")
"""The record's keys in a summary. Each holds a list."""


@dataclass(frozen=True)
class InputRecord:
    """A Reading for each table, with the warnings and notes. It is no part of any hash."""

    tables: tuple[Reading, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def __add__(self, other: InputRecord) -> InputRecord:
        pairs = (self.tables, other.tables), (self.warnings, other.warnings), (self.notes, other.notes)
        parts: list[tuple[Any, ...]] = [tuple(dict.fromkeys((*mine, *theirs))) for mine, theirs in pairs]
        return InputRecord(*parts)

    def of_files(self) -> InputRecord:
        """Without the DataFrames."""
        return self.without([table for table in self.tables if table.file is None])

    def without(self, tables: Collection[Reading]) -> InputRecord:
        """Without these tables, and the messages that begin with their names."""
        names = {_label(table) for table in tables}
        starts = tuple(name + end for name in names for end in ",:")
        warnings, notes = (
            [text for text in each if not text.startswith(starts)] for each in (self.warnings, self.notes)
        )
        return InputRecord(tuple(table for table in self.tables if table not in tables), tuple(warnings), tuple(notes))

    def without_folders(self, files: Iterable[Path]) -> InputRecord:
        """With these files known by their names alone: results go to people who need not see the author's disk."""
        folders = {str(place.parent) + os.sep for file in files for place in (file.absolute(), file.resolve())}
        longest_first = sorted((printable(name) for name in folders if name.count(os.sep) > 1), key=len, reverse=True)
        if not longest_first:
            return self
        folder = re.compile("|".join(map(re.escape, longest_first)))
        warnings, notes = (tuple(folder.sub("", text) for text in each) for each in (self.warnings, self.notes))
        return replace(self, warnings=warnings, notes=notes)

    def summary(self) -> dict[str, list[Any]]:
        """As summary.json holds it."""
        lists = [table.as_dict() for table in self.tables], list(self.warnings), list(self.notes)
        return dict(zip(KEYS, lists, strict=True))


def _label(table: Reading) -> str:
    """What messages call a table."""
    return (table.file or table.table) + (f", sheet '{table.sheet}'" if table.sheet else "")


@contextmanager
def recording() -> Iterator[Callable[[], InputRecord]]:
    """Yield a function that gives the record of what this block has read and warned of."""
    with readings() as tables, kept_warnings() as raised:

        def recorded() -> InputRecord:
            notes = tuple(str(each) for each in raised if isinstance(each, GreenfreightNote))
            warnings = tuple(str(each) for each in raised if not isinstance(each, GreenfreightNote))
            return InputRecord() + InputRecord(tuple(tables), warnings, notes)

        yield recorded
