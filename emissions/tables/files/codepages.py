"""Tell Windows-1250 from Windows-1252.

Nothing in a file marks them, and a table of place names is too short for detectors that count letter frequencies.
So each word is read both ways and judged by spelling: Chałupki is Polish and Cha³upki is nothing; Tromsø is
Norwegian and Tromsř is nothing. A word that a related file spells beyond doubt outweighs that.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import islice

from emissions.errors import Fault, warn

WESTERN, CENTRAL = "cp1252", "cp1250"
MOST_WORDS = 2000
KNOWN_WORD = 10
"""The weight of a word that another file has, against 1 for an unlikely letter."""

_ALPHABETS = {
    WESTERN: [
        "àâæçéèêëîïôœùûüÿ",  # French
        "áàéèíìïóòúùüñç",  # Spanish, Catalan, Italian
        "áàâãçéêíóôõú",  # Portuguese
        "æøåéäöüß",  # Danish, Norwegian, Swedish, German
        "áðéíóúýþæöø",  # Icelandic, Faroese
        "äöõüšž",  # Estonian, Finnish
    ],
    CENTRAL: [
        "ąćęłńóśźż",  # Polish
        "áčďéěíňóřšťúůýž",  # Czech
        "áäčďéíĺľňóôŕšťúýž",  # Slovak
        "áéíóöőúüű",  # Hungarian
        "čćđšž",  # Croatian, Slovene
        "ăâîşţ",  # Romanian
        "äöüßçë",  # German, Albanian
    ],
}
_VOWEL = "aeiouyáéíóúýěůąęäöü"
# Letters in places where their languages hardly ever put them.
_UNLIKELY = {
    WESTERN: re.compile(
        r"œ(?![ui])|ñ(?![aeiouáéíóú])|ã(?![oe]|s?$)|(?<!^[jvpt])õ(?!e)|ì(?!$)|(?<![ou])ù(?!$)|^[ðìù]|(?<=.)þ"
        r"|(?<=[ei])æ|æ(?=[aiou]|$)(?<!sæ)|(?<!j)ø(?=[aiouáéíý]|e.)|(?<=[aeiou])ø|(?<=[ei])ò|ò(?=[aeiouá])"
        r"|è(?=[aeiouáéíý]|[nk][aoiy])|(?<=[aeo])è|^è(?![vz]|$)|(?<=[iz])ê|ê(?=[bdgkpzc](?!he))|ê(?=t[aoy]|$)"
        r"|(?<![aeiouáéíóúýæör])ð|(?<![aeou])ï|û(?![tlrnm])|(?<=[aiou])å(?![skrl])"
    ),
    CENTRAL: re.compile(
        rf"ń(?=[{_VOWEL}])|^[ńęąěůĺŕ]|(?<![{_VOWEL}])ř(?![{_VOWEL}])|(?<![bdfmnptv])ě|ŕ(?![a-z])|(?<=[{_VOWEL}])[ĺŕ]"
        rf"|ĺ(?![bcčpžt])|[js]ř|śu|ćk$|ć(?=[rlbdgsvn])|(?<![{_VOWEL}r])[ćňń]$|(?<![{_VOWEL}])č(?![{_VOWEL}])(?<!^č)(?![kn][aáiíoyý])"
        r"|ă(?=[oe])|ő(?=e)|ę(?=[aeioumn])|(?<=[aeou])ę|ď(?=[ei])|(?<=[aeiou])ů|(?<=i)č(?=[grsm])|đ(?=[rs]|$)|^ţ[óý]"
    ),
}
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_HIGH = re.compile(rb"[\x80-\xff]")
_PUNCTUATION = re.compile("[\xa0–—‘’‚“”„«»…·•°‰€§®©™µ×]")
_SYMBOLS = re.compile(r"(?:[kdc]?m|ft|s)[²³]|co²e?|[£¥¼½¾]|n[ºª]")


def _words(data: bytes) -> set[bytes]:
    """Distinct words with a byte outside ASCII, from the first few thousand places that have one."""
    found, position = set[bytes](), 0
    for _ in range(10 * MOST_WORDS):
        high = _HIGH.search(data, position)
        if not high or len(found) >= MOST_WORDS:
            break
        for word in _WORD.finditer(data, max(position, high.start() - 50), high.start() + 50):
            if word.end() > high.start():
                found.add(word.group())
                position = word.end()
                break
    return found


def _decoded(words: Iterable[bytes], encoding: str) -> set[str]:
    return {word.decode(encoding, "replace").lower() for word in words}


def _oddities(text: str, code_page: str) -> int:
    """How many letters of a lower-case word would be out of place in every language of the code page."""
    count = 0
    for word in _PUNCTUATION.split(text):
        if not _SYMBOLS.fullmatch(word):
            accented = [letter for letter in word if not letter.isascii()]
            count += min(sum(letter not in alphabet for letter in accented) for alphabet in _ALPHABETS[code_page])
            count += sum(not letter.isalpha() for letter in accented) + len(_UNLIKELY[code_page].findall(word))
            count += word in ("mł", "kmł", "ł")  # m³ and £
    return count


def _lead(words: set[bytes], known: set[str]) -> int:
    """Above zero if the words read better as Windows-1250, below zero if as Windows-1252."""
    lead = 0
    for code_page, sign in ((CENTRAL, 1), (WESTERN, -1)):
        for word in _decoded(words, code_page):
            lead += sign * (KNOWN_WORD * (word in known) - _oddities(word, code_page) - 1000 * ("\ufffd" in word))
    return lead


def choose_code_pages(files: Mapping[str, bytes], utf8_files: list[bytes]) -> dict[str, str]:
    """The code page of each file, by label. The clearest are settled first, and lend their words to the rest."""
    if not files:
        return {}
    known = set().union(*(_decoded(_words(data), "utf-8") for data in utf8_files))
    telling = {
        label: {word for word in _words(data) if word.decode(CENTRAL, "replace") != word.decode(WESTERN, "replace")}
        for label, data in files.items()
    }
    chosen, votes = {}, Counter[str]()
    for label in sorted(files, key=lambda label: -abs(_lead(telling[label], known))):
        words = telling[label]
        lead = _lead(words, known) or votes[CENTRAL] - votes[WESTERN]
        chosen[label] = code_page = CENTRAL if lead > 0 else WESTERN
        read = _decoded(words, code_page)
        odd = sum(_oddities(word, code_page) > 0 for word in read - known)
        if words and (lead == 0 or odd > len(words) / 2):
            sample = ", ".join(f"'{word.decode(code_page, 'replace')}'" for word in islice(sorted(words), 3))
            message = f"does not state its encoding, and is read as Windows-{code_page[2:]}, which gives {sample}"
            warn(Fault(message, label, remedy="If that is wrong, save it as 'CSV UTF-8'."))
        votes[code_page] += bool(words)
        known |= read
    return chosen
