"""The errors and warnings that greenfreight raises."""

from __future__ import annotations

import difflib
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

MOST_FAULTS_SHOWN = 50
LONGEST_VALUE_SHOWN = 80


def printable(text: object) -> str:
    """Text that is safe in a terminal: control characters are shown as escapes instead of obeyed."""
    return "".join(c if c.isprintable() or c == "\xa0" else repr(c)[1:-1] for c in str(text))


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input: where it is, what it is, and how to put it right.

    `row` is the line number that an editor or a spreadsheet shows. `column` may name a key or an argument.
    """

    message: str
    file: str | None = None
    row: int | None = None
    column: str | None = None
    value: object = None
    remedy: str | None = None

    def __str__(self) -> str:
        value = None if self.value is None else str(self.value)
        if value is not None and len(value) > LONGEST_VALUE_SHOWN:
            value = value[:LONGEST_VALUE_SHOWN] + "…"
        place = [
            self.file,
            None if self.row is None else f"row {self.row}",
            self.column and (f"column '{self.column}'" if self.file else self.column),
            None if value is None else f"value '{value}'",
        ]
        where = ", ".join(part for part in place if part)
        text = f"{where}: {self.message}" if where else self.message
        return printable(f"{text.rstrip('.')}. {self.remedy}" if self.remedy else text)


class GreenfreightError(Exception):
    """The base of every error that greenfreight raises on purpose."""


class InputError(GreenfreightError, ValueError):
    """Bad input. `faults` holds everything that was found wrong."""

    def __init__(self, faults: Fault | str | Iterable[Fault]) -> None:
        if isinstance(faults, str):
            faults = Fault(faults)
        self.faults: tuple[Fault, ...] = (faults,) if isinstance(faults, Fault) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return str(self.faults[0])
        lines = [f"{len(self.faults)} faults in the input:"]
        lines += [f"  {fault}" for fault in self.faults[:MOST_FAULTS_SHOWN]]
        if len(self.faults) > MOST_FAULTS_SHOWN:
            lines.append(f"  … and {len(self.faults) - MOST_FAULTS_SHOWN} more")
        return "\n".join(lines)


class GreenfreightWarning(UserWarning):
    """Something that gives a result, but that the user should know before publishing it."""


def warn(message: str | Fault) -> None:
    """Raise a GreenfreightWarning; the command line prints it on standard error."""
    warnings.warn(printable(message), GreenfreightWarning, stacklevel=3)


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence naming the closest choice, or an empty string when none is close."""
    folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold()[:LONGEST_VALUE_SHOWN], folded, n=1, cutoff=0.6)
    return f"Did you mean '{folded[close[0]]}'?" if close else ""
