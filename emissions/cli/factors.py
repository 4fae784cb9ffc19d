"""`greenfreight factors`: search the shipped figures."""

from __future__ import annotations

import argparse
import sys
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from emissions.errors import Fault, InputError, did_you_mean, printable

if TYPE_CHECKING:
    import pandas as pd

MOST_IN_FULL = 6
WIDTH = 118


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "factors",
        help="search the emission factors and vehicle presets",
        description="Search the emission factors, vehicle presets, warming potentials and carbon prices.",
    )
    parser.add_argument("words", nargs="*", metavar="WORD", help="such as diesel, Poland, grid:PL, ship or presets")
    parser.add_argument("--factors", action="append", metavar="FILE", help="search your own factors too")
    parser.add_argument("--scope", choices=("wtw", "ttw"), help="the scope to show first (default wtw)")
    parser.add_argument("--csv", action="store_true", help="print every figure found as CSV")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from emissions.library import Factors
    from emissions.tables import csv_text

    library, query = Factors(args.factors, scope=args.scope), " ".join(args.words)
    found = library.search(query)
    if found.empty:
        everything = library.search()
        words = {
            word.strip("(),;:") for text in {*everything["name"], *everything["description"]} for word in text.split()
        }
        remedy = did_you_mean(query, sorted(words)) or "Without a word, all the names are listed."
        raise InputError(Fault(f"no factor or preset matches '{query}'", remedy=remedy))
    if args.csv:
        sys.stdout.write(csv_text(found))
    else:
        few = found["description"].nunique() <= MOST_IN_FULL and found["name"].nunique() <= 4 * MOST_IN_FULL
        print("\n".join(_in_full(found) if few else _in_brief(found)))
    return 0


def _figure(row: Any) -> str:
    return f"{row.value:.6g} {row.unit}".strip()


def _in_brief(found: pd.DataFrame) -> Iterator[str]:
    """A line for each name, with its first figure."""
    from emissions.tables import text_table

    first = found.drop_duplicates("name")
    # A lorry's first figure is the empty one, and a vehicle's is no emission: their units and names say so.
    values = [
        _figure(row) if row.figure == "emissions" else f"{row.figure} {_figure(row)}" for row in first.itertuples()
    ]
    brief = first[["name", "scope", "gas", "description"]].assign(figure=values, year=_years(first))
    yield text_table(brief[["name", "figure", "scope", "gas", "year", "description"]])
    yield from _sources(found)
    yield "\nSearch for one name to see all its figures."


def _in_full(found: pd.DataFrame) -> Iterator[str]:
    """Every figure, under the description of its name."""
    from emissions.tables import text_table

    for number, (description, rows) in enumerate(found.groupby("description", sort=False)):
        table = rows[["name", "figure", "unit", "scope", "gas"]].assign(
            value=[f"{value:.6g}" for value in rows["value"]], year=_years(rows)
        )
        yield "\n" * bool(number) + printable(description or "Your own")
        yield textwrap.indent(text_table(table[["name", "figure", "value", "unit", "scope", "gas", "year"]]), "  ")
    yield from _sources(found)


def _years(rows: pd.DataFrame) -> pd.Series:
    return rows["year"].astype("string").fillna("")


def _sources(found: pd.DataFrame) -> Iterator[str]:
    yield "\nwtw is well-to-wheel and ttw is tank-to-wheel. Sources:"
    for source, licence in found[["source", "licence"]].drop_duplicates().itertuples(index=False):
        text = printable(f"{source} [{licence}]" if licence else source)
        yield textwrap.fill(text, WIDTH, initial_indent="  ", subsequent_indent="    ")
