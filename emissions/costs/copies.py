"""Frozen dataclasses whose tables cannot be edited in place."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import pandas as pd

Class = TypeVar("Class", bound=type)

_COPIES_ON_WRITE = int(pd.__version__.partition(".")[0]) >= 3


def hands_out_copies(*names: str, **sources: Callable[[Any], pd.DataFrame]) -> Callable[[Class], Class]:
    """Make these fields of a dataclass give a fresh copy at each access: of what was stored, or of its source's table.

    What was stored stays in `vars(instance)`.
    """

    def copying(name: str) -> property:
        def fetch(self: Any) -> pd.DataFrame:
            table = sources[name](self) if name in sources else vars(self)[name]
            return table.copy(deep=not _COPIES_ON_WRITE)

        def store(self: Any, table: pd.DataFrame) -> None:
            vars(self)[name] = table

        return property(fetch, store, doc=f"A copy of the {name}.")

    def decorate(cls: Class) -> Class:
        for name in (*names, *sources):
            setattr(cls, name, copying(name))
        return cls

    return decorate
