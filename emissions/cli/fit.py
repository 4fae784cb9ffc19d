"""`greenfreight fit`: a cost table from a trip log."""

from __future__ import annotations

import argparse
import json

from emissions.cli.logs import TRIP_OPTIONS, add_options, as_sheet, input_record, named_as_typed
from emissions.cli.options import Commands, add_factor_options
from emissions.cli.output import add_output_options, check_output, write_output
from emissions.errors import Fault, InputError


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
    with input_record() as record, named_as_typed(TRIP_OPTIONS):
        options = {name: getattr(args, name) for name in (*TRIP_OPTIONS, "factors", "scope", "skip_unfit")}
        fit = fit_trips(args.trips, **options)
        if not fit.sources:
            remedy = "Name the fuel or grid, as in --energy diesel; `greenfreight factors` lists them."
            raise InputError(Fault("is required", column="energy", remedy=remedy))
        links = fit.merge(args.links) if args.links else fit.links
    if args.out or not args.json:
        write_output(args, links, "links", reading=as_sheet(fit.readings, record["input_warnings"]))
    if args.json:
        print(json.dumps({"links": records(links), "sources": fit.sources, **record}, indent=2))
    return 0
