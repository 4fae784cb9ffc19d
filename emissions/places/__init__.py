"""Towns, postcodes, ports, airports and coordinates, found with no network."""

from __future__ import annotations

from emissions.errors import Fault, InputError, warn
from emissions.places.finding import Unplaced, understand
from emissions.places.gazetteer import Place
from emissions.places.many import Places, find_places, settle_ends

__all__ = ["Place", "Places", "Unplaced", "find_place", "find_places", "settle_ends"]


def find_place(text: str, *, postcode: str = "", state: str = "", country: str = "") -> Place:
    """A town, a postcode with its country, a UN/LOCODE, an IATA code, or coordinates such as "48.21, 16.37".

    Raises InputError if it is not known, or lists the candidates if it is ambiguous.
    """
    found = understand(*(str(part).strip() for part in (text, postcode, state, country)))
    if isinstance(found, Unplaced):
        raise InputError(Fault(found.message, column="place", value=text, remedy=found.remedy))
    if found.warning:
        warn(found.warning)
    return found
