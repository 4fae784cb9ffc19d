"""The user's own factors: the columns of factors.csv, and turning its rows into factors."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from emissions.errors import Fault, InputError, warn
from emissions.library.factor import POLLUTANTS, TONNE_KM, Factor
from emissions.library.labels import UNSTATED, read_gas, read_scope
from emissions.library.series import DAY_H, SLACK_H, HourlySeries
from emissions.library.shipped import in_scope, shipped_factor
from emissions.tables import Column, TableSpec
from emissions.units import compatible, convert, gas_of

FACTORS = TableSpec(
    "factors",
    (
        Column("factor", "text", required=True, doc="The name that `energy` refers to. It replaces a shipped one."),
        Column("value", "number", required=True, minimum=0, doc="The emissions, in `unit`."),
        Column("unit", "text", required=True, doc="Mass per energy, volume, mass or tonne-km, such as g CO2e/kWh."),
        Column("source", "text", doc="Where the figure comes from; outputs repeat it."),
        Column("scope", "text", doc="wtw, ttw or generation (electricity). A factor may have a row for each."),
        Column("gas", "text", doc="CO2 or CO2e, unless the unit says."),
        Column("heating_value", "quantity", unit="kWh/kg", above=0, doc="Net, to turn energy into fuel."),
        Column("density", "quantity", unit="kg/l", above=0, doc="To turn kg of fuel into litres."),
        Column("year", "integer", minimum=0, maximum=9999, doc="The year that the figure describes."),
        Column(
            "start", "time", unit="h", minimum=0, aliases=("hour [h]", "time"), doc="In a series: when a value begins."
        ),
        Column("end", "time", unit="h", minimum=0, doc="In a series: when it ends. Blank: at the next start."),
        *(
            Column(name, "quantity", unit="g/kWh", minimum=0, doc=f"Emissions of {shown} per energy used.")
            for name, shown in POLLUTANTS.items()
        ),
        Column("licence", "text", aliases=("license",), doc="The terms of the source."),
        Column("note", "text", aliases=("notes",), doc="Any remark; outputs repeat it."),
    ),
    doc="Emission factors of your own, which extend or replace the shipped ones.",
)

# Outside these a factor is most likely in the wrong unit: lignite power is near 1.2 kg/kWh, and pure carbon 3.7 kg/kg.
PLAUSIBLE = {"kWh": (0.001, 3.0), "l": (0.005, 10.0), "kg": (0.004, 30.0), TONNE_KM: (0.0005, 10.0)}


def own_factors(frame: pd.DataFrame, scope: str, faults: list[Fault]) -> dict[str, Factor | None]:
    """The factors of a table read with FACTORS, each in `scope` if it has that. A faulty one is None."""
    file = frame.attrs.get("file")
    rejected = {fault.row for fault in faults if fault.file == file}
    by_name: dict[str, list[Factor | None]] = {}
    times: dict[int | None, tuple[float, float]] = {}
    spellings: dict[str, str] = {}
    names = [header.partition(" [")[0] for header in frame.columns]
    for number, values in zip(frame.index, frame.to_numpy(dtype=object), strict=True):
        row = dict(zip(names, values, strict=True))
        if not row["factor"]:
            continue
        factor = None
        if row["unit"]:
            try:
                factor = _row_factor(row, file, int(number))
            except InputError as error:
                faults.extend(replace(fault, file=file, row=int(number)) for fault in error.faults)
        times[number] = row["start"], row["end"]
        name = spellings.setdefault(row["factor"].casefold(), row["factor"])
        by_name.setdefault(name, []).append(None if number in rejected or pd.isna(row["value"]) else factor)

    found: dict[str, Factor | None] = dict.fromkeys(by_name)
    for name, rows in by_name.items():
        by_scope: dict[str, list[Factor]] = {}
        for factor in filter(None, rows):
            by_scope.setdefault(factor.scope, []).append(factor)
        if not all(rows):
            continue
        try:
            found[name] = _chosen({label: _joined(alike, times) for label, alike in by_scope.items()}, scope)
        except InputError as error:
            faults.extend(error.faults)
    return found


def _basis(unit: str) -> tuple[str, float]:
    """What a unit is per, and the multiplier from it to kg per that."""
    if re.search(r"/|\bper\b|-1|⁻¹", unit):  # a bare ratio such as % has the dimension of kg/kg
        for basis in PLAUSIBLE:
            if compatible(unit, f"kg CO2e/{basis}"):
                return basis, float(convert(np.array(1.0), unit, f"kg CO2e/{basis}"))
    remedy = "Write a unit such as g CO2e/kWh, kg/l, kg/kg or g/tkm."
    message = "is not a mass of emissions per energy, volume, mass or tonne-km"
    raise InputError(Fault(message, column="unit", value=unit, remedy=remedy))


def _row_factor(row: dict[str, Any], file: str | None, number: int) -> Factor:
    basis, scale = _basis(row["unit"])
    name, scope = row["factor"], read_scope(row["scope"])
    heating_value, density, year = (None if pd.isna(row[key]) else row[key] for key in _OPTIONAL_NUMBERS)
    kind = "fuel" if basis in ("l", "kg") or heating_value or density else ""
    if basis == "kWh" and not kind and (scope == "generation" or name.casefold().startswith("grid:")):
        kind = "electricity"
    return Factor(
        name,
        scope=scope,
        gas=read_gas(row["gas"], gas_of(row["unit"])),
        source=row["source"] or f"{file or 'own factors'}, no source given",
        year=None if year is None else int(year),
        licence=row["licence"],
        note=row["note"],
        kind=kind,
        rates={basis: row["value"] * scale},
        kwh_per_kg=heating_value,
        kg_per_litre=density,
        pollutants={key: row[key] / 1000 for key in POLLUTANTS if not pd.isna(row[key])},
        file=file,
        row=number,
        hint=_shipped_properties(name) if kind == "fuel" and not (heating_value and density) else "",
    )


_OPTIONAL_NUMBERS = ("heating_value", "density", "year")


def _shipped_properties(name: str) -> str:
    """A factor replaces a shipped one whole, but the user may well want the shipped fuel's properties."""
    shipped = None if name[-1].isdigit() else shipped_factor(name, "wtw")
    if shipped is None or not (shipped.kwh_per_kg and shipped.kg_per_litre):
        return ""
    return f"The shipped {shipped.name} has {shipped.kwh_per_kg:g} kWh/kg and {shipped.kg_per_litre:.4g} kg/l."


def _fault(factor: Factor, column: str, message: str, remedy: str | None = None) -> Fault:
    return Fault(message, factor.file, factor.row, column, factor.name if column == "factor" else None, remedy)


def _joined(rows: list[Factor], times: dict[int | None, tuple[float, float]]) -> Factor:
    """The rows of one name and scope as one factor: a single value, or a series."""
    first = rows[0]
    if not any(np.isfinite(times[row.row]).any() for row in rows):
        remedy = "Rows of one factor need different scopes, or a start time each."
        if len(rows) > 1:
            raise InputError(_fault(row, "factor", f"duplicate: row {first.row} has it", remedy) for row in rows[1:])
        return first

    faults = []
    for row in rows:
        if math.isnan(times[row.row][0]):
            faults.append(_fault(row, "start", f"is blank, but '{row.name}' is a series"))
        if "kWh" not in row.rates:
            faults.append(_fault(row, "unit", "must be per energy in a series, such as g/kWh"))
        if row.gas != first.gas:
            faults.append(_fault(row, "gas", f"differs from row {first.row} of the same series"))
        if row.pollutants and row.pollutants != first.pollutants:
            faults.append(
                _fault(row, "factor", "pollutants cannot change within a series", "Give them in its first row.")
            )
    if faults:
        raise InputError(faults)
    series = _series(sorted(rows, key=lambda row: times[row.row][0]), times)
    values = series.kg_per_kwh
    note = f"The mean of a series of {len(values)} values, from {min(values):.4g} to {max(values):.4g} kg/kWh."
    return replace(first, rates={"kWh": sum(values) / len(values)}, series=series, note=f"{note} {first.note}".strip())


def _series(rows: list[Factor], times: dict[int | None, tuple[float, float]]) -> HourlySeries:
    faults = []
    for before, after in pairwise(rows):
        (start, end), (following, _) = times[before.row], times[after.row]
        if following - start < SLACK_H:
            faults.append(_fault(after, "start", f"duplicate: row {before.row} starts at the same time"))
        elif abs(end - following) > SLACK_H:
            problem = "leaves a gap before" if end < following else "overlaps"
            faults.append(_fault(before, "end", f"{problem} row {after.row}, which starts at {following:g} h"))
    starts = tuple(times[row.row][0] for row in rows)
    end = times[rows[-1].row][1]
    if end <= starts[-1]:  # it wraps round, as in 22:00 to 06:00
        if abs(end - starts[0]) > SLACK_H:
            message = f"wraps round to {end:g} h, but row {rows[0].row} starts at {starts[0]:g} h"
            faults.append(_fault(rows[-1], "end", message))
        end = end + DAY_H if starts[-1] < DAY_H else math.nan
    if faults:
        raise InputError(faults)
    values = tuple(row.rates["kWh"] for row in rows)
    return HourlySeries(starts, values, None if math.isnan(end) else end, rows[-1].file, rows[-1].row)


def _chosen(by_scope: dict[str, Factor], scope: str) -> Factor:
    """The factor in the scope asked for, or else in the only one there is."""
    if len(by_scope) > 1:
        # A scope left out or misspelt in some rows of a series would silently drop those hours.
        starts = {factor.series.start_h for factor in by_scope.values() if factor.series}
        if UNSTATED in by_scope or len(starts) > 1:
            odd = by_scope.get(UNSTATED) or [*by_scope.values()][-1]
            message = f"the rows of '{odd.name}' have different scopes ({', '.join(by_scope)})"
            raise InputError(
                _fault(odd, "scope", message, "State it in every row, with the same times for each scope.")
            )
    if scope in by_scope:
        factor = by_scope[scope]
    elif len(by_scope) == 1:
        factor = in_scope(next(iter(by_scope.values())), scope)
    else:
        message = f"has rows for the scopes {' and '.join(by_scope)}, and none for {scope}"
        raise InputError(_fault([*by_scope.values()][-1], "factor", message, f"Add a {scope} row, or keep only one."))
    return factor


def warn_if_implausible(factor: Factor) -> None:
    """Warn of a factor of the user's that looks as if grams and kilograms were swapped."""
    if factor.row is None:
        return
    ((basis, rate),) = factor.rates.items()
    low, high = PLAUSIBLE[basis]
    if rate > high or 0 < rate < low:
        message = f"{rate:.4g} kg/{basis} is {'high' if rate > high else 'low'} for the factor '{factor.name}'"
        warn(_fault(factor, "value", message, "Check its unit."))
