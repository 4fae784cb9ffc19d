"""What a workbook's number format says of its cell: a unit, a currency, per cent, leading zeros, a time or a date."""

from __future__ import annotations

import datetime
import operator
import re
from functools import lru_cache
from typing import Any, NamedTuple

from emissions.tables.grid import Formatted, Measured

LONGEST_DURATION_DAYS = 1000
"""A cell that shows only hours and minutes is a duration up to this, and beyond it a date with its day hidden."""

_TOKEN = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[\$(?P<currency>[^\]-]*)[^\]]*\]|[_*].|(?P<elapsed>\[[hms]+\])|\[[^\]]*\]'
    r"|(?P<digits>general|@|[0#?.,]*[0#?][0#?.,]*(?:e[-+]0+|/[0-9#?]+)?)|(?P<other>.)",
    re.IGNORECASE | re.DOTALL,
)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)(-?[0-9]+(?:\.[0-9]+)?)\]")
_TESTS = {"<=": operator.le, ">=": operator.ge, "<>": operator.ne, "<": operator.lt, ">": operator.gt, "=": operator.eq}
_DECORATION = " \xa0\u202f\u200e\u200f+-−–()"


class _Section(NamedTuple):
    """One of a format's alternatives: the text before the digits, their pattern, the text after, and its own codes."""

    before: str
    digits: str
    after: str
    codes: str
    condition: tuple[str, float] | None


def _section(tokens: list[re.Match[str]]) -> _Section:
    texts = [token[token.lastgroup] if token.lastgroup else "" for token in tokens]
    places = [at for at, token in enumerate(tokens) if token["digits"]]
    first, last = (places[0], places[-1] + 1) if places else (0, len(tokens))
    codes = "".join(token["other"] or token["elapsed"] or "" for token in tokens).lower()
    test = next(filter(None, (_CONDITION.fullmatch(token[0]) for token in tokens)), None)
    before, digits, after = "".join(texts[:first]), "".join(texts[first:last] if places else ()), "".join(texts[last:])
    return _Section(before, digits, after, codes, (test[1], float(test[2])) if test else None)


@lru_cache(maxsize=256)
def _sections(number_format: str) -> tuple[_Section, ...]:
    groups: list[list[re.Match[str]]] = [[]]
    for token in _TOKEN.finditer(number_format):
        if token["other"] == ";":
            groups.append([])
        else:
            groups[-1].append(token)
    return tuple(map(_section, groups[:3]))  # a fourth is for text


def _section_for(value: float, number_format: str) -> _Section:
    """Without conditions, the alternatives are for negative numbers and zero, and do not change the unit."""
    sections = _sections(number_format)
    fitting = (each for each in sections if not each.condition or _TESTS[each.condition[0]](value, each.condition[1]))
    return next(fitting, sections[0])


def with_words(value: float, before: str, digits: str, after: str) -> float | Formatted:
    """A number that is shown as `digits` between two texts, which together are its unit."""
    unit = " ".join(filter(None, (_words(before), _words(after)))).replace(" /", "/")
    return Formatted(value, unit, shown=f"{before}{digits}{after}".strip()) if unit else value


def _words(text: str) -> str:
    """The text beside a number, without the signs and spaces, or the brackets of a negative amount."""
    bare = text.strip(_DECORATION)
    return bare + ")" * (bare.count("(") - bare.count(")"))


def number_cell(value: float, number_format: str) -> Any:
    """A number as its format shows it, but with all its decimals."""
    before, digits, after, codes, _ = _section_for(value, number_format)
    if "%" in codes:
        return Measured(float(f"{value * 100:.15g}"), "%")
    padded = value >= 0 and value == int(value) and re.fullmatch("0{2,}|[0#]+(:00)+", digits)  # 007, or 06:00
    text = _filled(digits, int(value)) if padded else ""
    if not (_words(before) or _words(after)):
        return text or value
    value /= 1000 ** (len(digits) - len(digits.rstrip(",")))  # 0.0,"t" shows kilograms as tonnes
    return with_words(value, before, text or f"{value:.15g}", after)


def _filled(pattern: str, number: int) -> str:
    """A whole number's digits put into a pattern such as 000 or 00:00, from the right."""
    digits, text = list(str(number)), ""
    for place in reversed(pattern):
        text = (digits.pop() if place in "0#" and digits else place.replace("#", "")) + text
    return "".join(digits) + text


def shows_date(number_format: str) -> bool:
    """Whether the format of a date or time cell shows a day or a year, and not only hours and minutes."""
    return bool(re.search("[dy]", _sections(number_format)[0].codes))


def time_cell(days: float, epoch: datetime.datetime, number_format: str, *, dated: bool) -> Any:
    """A date, or else a time of day or a duration, from a cell that holds the days since the workbook's `epoch`."""
    time = datetime.timedelta(milliseconds=round(days * 86_400_000))
    if dated or days >= LONGEST_DURATION_DAYS:
        return epoch + time
    return Measured(time / datetime.timedelta(hours=1), "h", short="s" not in _sections(number_format)[0].codes)
