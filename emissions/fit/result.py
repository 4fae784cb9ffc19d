"""The result of fitting a trip log."""

from __future__ import annotations

import html
from dataclasses import dataclass
from typing import Any

import pandas as pd

from emissions.costs.computed import MARK
from emissions.errors import printable
from emissions.tables.record import Reading

MOST_ROWS_SHOWN = 20


@dataclass(frozen=True, eq=False)
class Fit:
    """Lines fitted to a trip log.

    links: the cost table, one row for each link, with standard errors, trip count, where the slope is from, and notes.
    trips: the log by row number, with each trip's fitted consumption and whether it is an outlier.
    sources: the emission factors used.
    readings: how each input was read, and which rows were left out.
    """

    links: pd.DataFrame
    trips: pd.DataFrame
    sources: tuple[str, ...]
    readings: tuple[Reading, ...] = ()

    def merge(self, links: Any, *, sheet: str | None = None) -> pd.DataFrame:
        """A scenario's links table (a path or a DataFrame) with the fitted costs in every row of a fitted link.

        A row keeps its duration, window and payload; the cost of load is rescaled to that payload. Other rows stay
        as they are. Fitted links that the table lacks are left out, with a warning.
        """
        from emissions.fit.merging import merge_links

        return merge_links(self.links, links, sheet)

    def __repr__(self) -> str:
        table = self._shown().head(MOST_ROWS_SHOWN).to_string(index=False, float_format="{:.2f}".format, na_rep="")
        return "\n".join([self._heading(), table, *map(printable, self.sources)])

    def _repr_html_(self) -> str:
        table = self._shown().to_html(index=False, float_format="{:,.2f}".format, na_rep="", max_rows=MOST_ROWS_SHOWN)
        return f"<p>{self._heading()}</p>{table}" + "".join(f"<p>{html.escape(line)}</p>" for line in self.sources)

    def _shown(self) -> pd.DataFrame:
        return self.links.drop(columns=MARK, errors="ignore")

    def _heading(self) -> str:
        return f"{len(self.links):,} link(s) fitted to {self.links['trips'].sum():,} trips"
