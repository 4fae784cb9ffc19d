"""`greenfreight energy`: the energy and emissions of one trip over a trace."""

from __future__ import annotations

import argparse
import json
from typing import TYPE_CHECKING, Any

from emissions.cli.logs import input_record
from emissions.cli.options import Commands, add_factor_options
from emissions.errors import Fault, InputError, printable, warn

if TYPE_CHECKING:
    from emissions.energy import Energy
    from emissions.library import Factor
    from emissions.vehicle import Vehicle

VEHICLE_OPTIONS = {
    "empty_mass": ("MASS", 'everything but the freight, such as "15 t"'),
    "drag_area": ("AREA", 'Cd times frontal area, such as "4.73 m^2"'),
    "rolling_resistance": ("RATIO", "rolling force over weight, such as 0.0055"),
    "regeneration": ("SHARE", "the share of braking energy that comes back to the wheels, from 0 (default) to 1"),
    "accessories": ("POWER", 'power for accessories throughout the trip, such as "5 kW"'),
    "idling": ("POWER", "power fed to the engine while standing"),
    "rotating_mass": ("MASS", "the equivalent mass of wheels and drive"),
}
OTHER_ARGUMENTS = ("efficiency", "davis", "load", "air_density", "acceleration")


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "energy",
        help="energy and emissions of a trip, from its speed and grade",
        description="Energy at the wheels over a trace, split into drag, rolling, grade, inertia and braking.",
    )
    parser.add_argument("trace", metavar="TRACE", help="time or distance, speed and grade; or a VECTO or FASTSim file")
    parser.add_argument("--load", required=True, metavar="MASS", help='the freight carried, such as "25 t" or "0 t"')
    vehicle = parser.add_argument_group("the vehicle", "Give a preset, or mass, drag area and rolling resistance.")
    vehicle.add_argument("--preset", metavar="NAME", help="a shipped vehicle, such as truck-40t; options override it")
    for name, (metavar, text) in VEHICLE_OPTIONS.items():
        vehicle.add_argument(_option(name), metavar=metavar, help=text)
    vehicle.add_argument("--davis", nargs=3, metavar=("A", "B", "C"), help="a force A + B v + C v^2, each with a unit")
    vehicle.add_argument(
        "--efficiency", action="append", metavar="SHARE",
        help="energy at the wheels over energy fed to the engine; give it three times for three efficiencies",
    )  # fmt: skip
    parser.add_argument("--air-density", metavar="DENSITY", help='default "1.2 kg/m^3"')
    parser.add_argument("--acceleration", metavar="RATE", help='for target speeds by distance; a .vdri has "0.5 m/s^2"')
    parser.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook that holds the trace")
    parser.add_argument("--energy", metavar="NAME", help="the fuel or grid, such as diesel or grid:PL")
    add_factor_options(parser)
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from emissions.arguments import Arguments
    from emissions.energy import emitting_kwh, trace_energy
    from emissions.traces import read_trace

    given = Arguments()
    vehicle = given.attempt(_vehicle, args)
    given.scalar("load", args.load, "kg", minimum=0)
    if args.air_density is not None:
        given.scalar("air_density", args.air_density, "kg/m^3", minimum=0)
    with input_record() as record:
        trace = given.attempt(read_trace, args.trace, acceleration=args.acceleration, sheet=args.sheet)
    name = args.energy or (vehicle and vehicle.energy)
    factor = name and given.attempt(_factor, name, args)
    if given.faults:
        raise InputError(map(_as_option, given.faults))

    assumed = []
    if factor and vehicle.efficiency is None:
        vehicle, note = _with_typical_efficiency(vehicle, factor)
        assumed.append(note)
        warn(note)
    if not factor and (args.factors or args.scope):
        warn("--factors and --scope have no effect without --energy")
    result = trace_energy(trace, vehicle, args.load, air_density=args.air_density)
    figures = result.summary() | {"climb_m": trace.climb_m, "efficiency": vehicle.efficiency}
    if vehicle.willans_si:  # such an engine has an efficiency only over a whole trip
        output, fed = figures["tractive_kwh"] + figures["accessories_kwh"], figures["input_kwh"] - figures["idling_kwh"]
        figures["efficiency"] = output / fed if fed > 0 else 0.0
    if factor and vehicle.efficiency is not None:
        figures |= _emissions(float(emitting_kwh(result, factor)), name, factor)
    remarks = {"notes": [*result.notes, *assumed], **record}
    print(json.dumps(figures | remarks, indent=2) if args.json else _text(result, figures, factor))
    return 0


def _option(name: str) -> str:
    return "--" + name.replace("_", "-")


def _as_option(fault: Fault) -> Fault:
    """A fault in an argument, named as the user typed it."""
    if fault.file or not fault.column or fault.column.split()[0] not in (*VEHICLE_OPTIONS, *OTHER_ARGUMENTS):
        return fault
    remedy = "Give it, or a --preset." if fault.message == "is required" else fault.remedy
    return Fault(fault.message, column=_option(fault.column), value=fault.value, remedy=remedy)


def _vehicle(args: argparse.Namespace) -> Vehicle:
    from emissions.presets import vehicle_preset
    from emissions.vehicle import Vehicle

    options = {name: getattr(args, name) for name in (*VEHICLE_OPTIONS, "efficiency", "davis")}
    changes = {name: value for name, value in options.items() if value is not None}
    return vehicle_preset(args.preset).replace(**changes) if args.preset else Vehicle(**changes)


def _factor(name: str, args: argparse.Namespace) -> Factor:
    from emissions.library import Factors

    library = Factors(args.factors, scope=args.scope)
    factor = library.get(name)
    factor.kg_per("kWh")  # refuses a factor that cannot be applied to energy
    library.warn_of_unused([factor])
    return factor


def _with_typical_efficiency(vehicle: Vehicle, factor: Factor) -> tuple[Vehicle, str]:
    """Borrow a preset's efficiency where the factor shows whether the vehicle burns fuel, and say what was done."""
    from emissions.presets import vehicle_preset

    preset = {"fuel": "truck-40t", "electricity": "train-electric"}.get(factor.kind)
    if not preset:
        return vehicle, "No emissions are given, as they need --efficiency or a --preset."
    efficiency = vehicle_preset(preset).efficiency
    note = f"No --efficiency is given: the emissions assume {efficiency:g}, that of the preset {preset}."
    return vehicle.replace(efficiency=efficiency), note


def _emissions(kwh: float, name: str, factor: Factor) -> dict[str, Any]:
    figures = {"co2_kg": kwh * factor.kg_per("kWh"), "energy": name, "scope": factor.scope, "gas": factor.gas}
    for unit in ("l", "kg"):
        try:
            figures[f"fuel_{unit}"] = kwh * factor.amount(unit, per="kWh")
        except InputError:
            continue  # electricity, or a fuel with no density
    return figures | {"source": factor.source}


def _text(result: Energy, figures: dict[str, Any], factor: Factor) -> str:
    lines = []
    if figures["load_t"]:
        lines.append(f"A straight line from empty to this load is {result.line_error * 100:.2f} % high at half load.")
    if "co2_kg" in figures:
        fuel = next((f"{figures[f'fuel_{u}']:,.2f} {u} of " for u in ("l", "kg") if f"fuel_{u}" in figures), "")
        lines += [
            f"Emissions: {figures['co2_kg']:,.2f} kg, {factor.label}, "
            f"from {fuel}{figures['energy']}, at an efficiency of {figures['efficiency']:.3g}",
            f"Source: {factor.source or 'not stated'}",
        ]
    return "\n".join([str(result), *map(printable, lines)])
