"""The keys under which names and postcodes are looked up. After a change, make the gazetteer again."""

from __future__ import annotations

import re
import unicodedata

_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ħ": "h", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th"})
_SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})
_SHORT = {"saint": "st", "sankt": "st", "sint": "st", "sainte": "ste", "fort": "ft", "mount": "mt"}
_WORD = re.compile(r"[^\W_]+")
# Where only the start of a postcode is kept, and how many characters of it.
_KEPT = {"BR": 5, "CA": 3, "IE": 3, "JP": 5, "MT": 3, "NL": 4, "PT": 4, "SG": 2, "US": 5, "PR": 5}
_BRITISH = ("GB", "GG", "IM", "JE")


def name_key(text: str) -> str:
    """A name without its case, accents, spaces and punctuation: 'Saint-Étienne' and 'ST ETIENNE' have one key."""
    text = text.casefold()
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
        text = text.translate(_LETTERS)
    return "".join(_SHORT.get(word, word) for word in _WORD.findall(text))


def name_keys(text: str) -> set[str]:
    """The keys of a name as it is, and as it is typed without its accents: München, Munchen and Muenchen."""
    return {name_key(text), name_key(text.casefold().translate(_SPELT_OUT))} - {""}


def postcode_key(country: str, text: str) -> str:
    """A postcode without its punctuation and a prefix such as D-, cut to the part that the gazetteer holds."""
    text = re.sub(r"\bCEDEX.*|\b(SP|AIR|CITYSSIMO)\b.*", "", text.upper()).strip()
    if country in _BRITISH:
        return re.sub(r"(?<=\w\w)\d[A-Z]{2}$", "", re.sub(r"^GB-|\W", "", text))
    if country not in ("CA", "IE", "MT"):
        text = re.sub(r"^[A-Z]{1,3}[- ]?(?=\d)", "", text)
    return re.sub(r"\W", "", text)[: _KEPT.get(country)]
