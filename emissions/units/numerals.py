"""Numbers as people write them: decimal points or commas, with or without thousands separators."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

LONGEST_NUMBER = 400


class Unreadable(ValueError):
    """Text that cannot be read. The caller knows where it came from, and turns this into a Fault."""

    def __init__(self, message: str, remedy: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.remedy = remedy or None


class Numeral(NamedTuple):
    """A number's value if the decimal mark is a point, and if it is a comma; None where that cannot be."""

    with_point: float | None
    with_comma: float | None

    @property
    def ambiguous(self) -> bool:
        return None not in self and self.with_point != self.with_comma

    @property
    def mark(self) -> str | None:
        """The decimal mark that this spelling proves, if it proves one."""
        return "." if self.with_comma is None else "," if self.with_point is None else None

    def value(self, mark: str = ".") -> float:
        """The value with this decimal mark, or else the only value there is."""
        readings = self if mark == "." else reversed(self)
        return next(reading for reading in readings if reading is not None)


_GAPS = " '’\xa0\u2009\u202f"
_LEADING = re.compile(rf"[-+−]?(?:[0-9]|[.,](?=[0-9]))(?:[0-9.,]|[{_GAPS}](?=[0-9]))*(?:[eE][-+−]?[0-9]+)?")
_NO_GAPS = str.maketrans("−", "-", _GAPS)


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:[{group}][0-9]{{3}})+|(?:[{_GAPS}][0-9]{{3}})+)"
    return re.compile(rf"[-+−]?(?:{grouped}(?:[{decimal}][0-9]*)?|[0-9]*(?:[{decimal}][0-9]*)?(?:[eE][-+−]?[0-9]+)?)")


_WITH_POINT, _WITH_COMMA = _grammar(".", ","), _grammar(",", ".")


def split_number(text: str) -> tuple[Numeral, str]:
    """The number at the start of `text`, and the rest, which should be a unit or nothing."""
    text = text.strip()
    found = _LEADING.match(text[: LONGEST_NUMBER + 4])
    if not found:
        raise Unreadable("is not a number")
    if found.end() > LONGEST_NUMBER:
        raise Unreadable(f"is a number of more than {LONGEST_NUMBER} characters")
    digits, rest = found.group(), text[found.end() :].strip()
    if rest.startswith("/") and digits.endswith(" 1"):  # 600 1/min
        digits, rest = digits[:-2], "1" + rest
    bare = digits.translate(_NO_GAPS)
    numeral = Numeral(
        float(bare.replace(",", "")) if _WITH_POINT.fullmatch(digits) else None,
        float(bare.replace(".", "").replace(",", ".")) if _WITH_COMMA.fullmatch(digits) else None,
    )
    if numeral == (None, None) or rest[:1].isdigit() != rest.startswith("1/") or rest.startswith((".", "-", ":")):
        raise Unreadable("is not a number", "Write one number, such as 1234.5 or 1 234,5.")
    if not math.isfinite(numeral.value()):
        raise Unreadable("is too large a number")
    return numeral, rest


def ambiguity(numeral: Numeral) -> Unreadable:
    """The complaint about a number such as 1,234, with an unmistakable spelling of each meaning."""
    small, large = sorted([numeral.value("."), numeral.value(",")], key=abs)
    return Unreadable(
        "is ambiguous: the separator could be a decimal mark or a thousands separator",
        f"Write {large:.0f} or {small:.4f}.",
    )


def read_amount(text: str) -> tuple[float, str]:
    """A number and its unit, from text that stands alone. As in Python, 1.234 has a decimal point."""
    numeral, unit = split_number(text)
    if numeral.ambiguous and "," in text[: len(text.rstrip()) - len(unit)]:
        raise ambiguity(numeral)
    return numeral.value(), unit
