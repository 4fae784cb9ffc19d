"""`greenfreight fit`: a cost table from a trip log."""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from emissions.cli.options import Commands, add_factor_options
from emissions.cli.output import add_output_options, check_output, write_output
from emissions.errors import Fault, InputError

if TYPE_CHECKING:
    import pandas as pd

    from emissions.tables.record import Reading

Options = Mapping[str, tuple[str | None, str]]
"""Each argument's placeholder, or None for a flag, and its help."""

TRIP_OPTIONS: Options = {
    "energy": ("NAME", "the fuel or grid, such as diesel or grid:PL"),
    "payload": ("MASS", 'a full load, such as "25 t"'),
    "fleets": ("FILE", "a table of fleet with its energy and so on, if fleets differ"),
    "as_fleet": ("NAME", "take all the trips as one fleet, whatever their vehicle"),
    "sheet": ("NAME", "the sheet of a workbook that holds the trips"),
    "skip_incomplete": (None, "leave out, and count, the rows that lack a name or a figure"),
}
"""What every command that reads a trip log takes."""


def option(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_options(parser: Any, options: Options) -> None:
    """Add the options to a parser, or to a group of one."""
    for name, (metavar, text) in options.items():
        parser.add_argument(option(name), help=text, **{"metavar": metavar} if metavar else {"action": "store_true"})


@contextmanager
def named_as_typed(options: Options) -> Iterator[None]:
    """Within this block, a fault in one of these arguments names its option."""
    try:
        yield
    except InputError as error:
        raise InputError(
            replace(fault, column=option(str(fault.column))) if fault.column in options and not fault.file else fault
            for fault in error.faults
        ) from None


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "fit",
        help="a cost table from a log of trips and their fuel",
        description="Fit each link's consumption as a straight line in the load, and print the cost table as CSV.",
    )
    parser.add_argument("trips", metavar="TRIPS", help="fleet, from, to, load, consumption; maybe distance, duration")
    add_options(parser, TRIP_OPTIONS)
    parser.add_argument("--links", metavar="FILE", help="print this links table with the fitted costs merged in")
    add_factor_options(parser)
    parser.add_argument("--skip-unfit", action="store_true", help="leave out links with one load instead of stopping")
    add_output_options(parser)
    parser.add_argument("--json", action="store_true", help="print the table and how the log was read as JSON")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from emissions.fit import fit_trips
    from emissions.fit.frames import records

    check_output(args, [args.trips, args.fleets, args.links, *(args.factors or ())])
    with named_as_typed(TRIP_OPTIONS):
        options = {name: getattr(args, name) for name in (*TRIP_OPTIONS, "factors", "scope", "skip_unfit")}
        fit = fit_trips(args.trips, **options)
    if not fit.sources:
        remedy = "Name the fuel or grid, as in --energy diesel; `greenfreight factors` lists them."
        raise InputError(Fault("is required", column="--energy", remedy=remedy))
    links = fit.merge(args.links) if args.links else fit.links
    if args.out or not args.json:
        write_output(args, links, "links", readings=_as_sheet(fit.readings))
    if args.json:
        read = [reading.as_dict() for reading in fit.readings]
        print(json.dumps({"links": records(links), "sources": fit.sources, "readings": read}, indent=2))
    return 0


def _as_sheet(readings: Iterable[Reading]) -> pd.DataFrame:
    """A row for each setting, each column and each reason for leaving rows out."""
    import pandas as pd

    rows = []
    for reading in readings:
        items = [(name, value) for name, value in vars(reading).items() if isinstance(value, str | int)]
        items += [(column.name, column.header) for column in reading.columns]
        items += [("ignored", header) for header in reading.ignored]
        for left in reading.left_out:
            items.append((f"left out: {left.reason}", f"{left.count} (rows {', '.join(map(str, left.rows))})"))
        rows += [(reading.table, item, str(value)) for item, value in items if item != "table"]
    return pd.DataFrame(rows, columns=["table", "item", "value"])
