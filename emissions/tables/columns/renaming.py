"""The user's own word on which of their columns is which of ours."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from emissions.errors import Fault, InputError, warn

IGNORE = "ignore"
"""Stands in place of a column of ours, for a header that is not to be read."""


@dataclass
class Renaming:
    """Our column, maybe with a unit in brackets, and the user's header for it. A blank header means none."""

    ours: str
    theirs: str
    used: bool = False


RENAMINGS: ContextVar[tuple[Renaming, ...]] = ContextVar("renamings", default=())


@contextmanager
def column_names(columns: Mapping[str, str | Sequence[str]] | None) -> Iterator[None]:
    """Within this block, read tables with {our column: your header}, such as {"consumption [l]": "Verbrauch"}.

    "A + B" and "A - B" combine columns, and {"ignore": header} dismisses one. A list gives several headers.
    A pair holds in every table that has both. One that held nowhere brings a warning at the end.
    """
    wrong = InputError(Fault("must map our column names to your headers", column="columns"))
    if not isinstance(columns, Mapping | None):
        raise wrong
    renamings = []
    for ours, headers in (columns or {}).items():
        for theirs in headers if isinstance(headers, list | tuple) else [headers]:
            if not isinstance(ours, str) or not isinstance(theirs, str):
                raise wrong
            renamings.append(Renaming(ours.strip(), theirs.strip()))
    token = RENAMINGS.set((*renamings, *RENAMINGS.get()))
    try:
        yield
    finally:
        RENAMINGS.reset(token)
    for unused in (renaming for renaming in renamings if not renaming.used):
        if unused.ours == IGNORE:
            warn(f"no table has the header '{unused.theirs}', so none was ignored")
        else:
            warn(
                f"no table with a column '{unused.ours}' of ours has the header '{unused.theirs}', so none was renamed"
            )


def options(ours: str | None, theirs: str, *, together: str | None = None) -> str:
    """Tell how to read a header as a column of ours, maybe `together` with another, and how to dismiss it."""
    verb = "combine them" if together else "read it"
    told = [f'To {verb}, give --column "{ours}={together or theirs}".'] if ours else []
    told.append(f'To dismiss it, give --column "{IGNORE}={theirs}". In Python, use emissions.tables.column_names.')
    return " ".join(told)
