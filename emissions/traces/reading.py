"""Reading a trace from a table of ours, or from a VECTO, FASTSim or ALTRIOS file as published."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from emissions.arguments import Arguments
from emissions.errors import Fault, InputError, warn
from emissions.tables import Column, TableSpec, read_table
from emissions.traces.trace import FASTEST, MOST_ROWS_NAMED, STEEPEST, Trace, problems

VDRI_ACCELERATION = 0.5  # m/s²; an assumption for a loaded lorry
HARSHEST_ACCELERATION = 8.0  # m/s²; about the grip of tyres on a dry road
STEEPEST_LIKELY = 0.3
DISTANCE_TOLERANCE = 0.05

TIME, DISTANCE, SPEED, GRADE = "time [s]", "distance [m]", "speed [m/s]", "grade [m/m]"

# Each published format: the headers that identify it, and what its headers mean. Its other columns are left out.
VDRI = {"<t>": TIME, "<s>": DISTANCE, "<v>": "speed [km/h]", "<grad>": "grade [%]", "<stop>": "stop [s]"}
VMOD = {"time": TIME, "dist": DISTANCE, "v_act": "speed [km/h]", "grad": "grade [%]"}
FORMATS: tuple[tuple[set[str], dict[str, str]], ...] = (
    ({"<v>"}, VDRI),
    ({"v_act", "v_targ"}, VMOD),
    ({"cycmps"}, {"cycsecs": TIME, "cycmps": SPEED, "cycgrade": GRADE}),  # FASTSim 1 and 2
    ({"time_s", "mps"}, {"time_s": TIME, "mps": SPEED, "grade": GRADE}),  # FASTSim 2
    ({"speed_meters_per_second"}, {"time_seconds": TIME, "speed_meters_per_second": SPEED, "grade": GRADE}),
    ({"time", "speed", "engine_on"}, {"time": TIME, "speed": SPEED}),  # ALTRIOS
    ({"time_s", "speed_m_per_s"}, {"time_s": TIME, "speed_m_per_s": SPEED, "grade_train_mean": GRADE}),
)
HAS_UNIT = re.compile(r"[\[(]")


def translate_headers(headers: list[str]) -> list[str]:
    """Our headers for those of a published format. A unit that the file states wins over the format's own."""
    names = [HAS_UNIT.split(header)[0].strip().casefold() for header in headers]
    meanings = next((meanings for marks, meanings in FORMATS if marks <= set(names)), None)
    if meanings is None:
        return headers
    translated = []
    for header, name in zip(headers, names, strict=True):
        unit = HAS_UNIT.search(header)
        if name not in meanings:
            # What looks like a grade or a stop is never dropped unseen: the reader takes it, or says why not.
            translated.append(header if re.search("gra[de]|slope|stop", name) and meanings is not VMOD else "")
        elif unit:
            translated.append(f"{meanings[name].split()[0]} {header[unit.start() :]}")
        else:
            translated.append(meanings[name])
    return translated


TRACE = TableSpec(
    "trace",
    (
        Column("time", "quantity", unit="s", doc="Time from the start. Give this or distance."),
        Column("distance", "quantity", unit="m", aliases=("dist",), doc="Distance from the start."),
        Column(
            "speed", "quantity", unit="m/s", required=True, minimum=0, maximum=FASTEST, aliases=("v_act", "velocity"),
            doc="Speed at this row.",
        ),
        Column(
            "grade", "quantity", unit="grade", minimum=-STEEPEST, maximum=STEEPEST,
            aliases=("grad", "gradient", "slope"), doc="Rise over run, or an angle. Level if the column is left out.",
        ),
        Column("stop", "quantity", unit="s", minimum=0, doc="By distance only: time spent standing at this row."),
    ),
    doc="Speed and grade along one trip.",
    translate=translate_headers,
)  # fmt: skip


def read_trace(source: Any, *, acceleration: Any = None, sheet: str | None = None) -> Trace:
    """Read a trace from a path or a DataFrame with time [s] (or distance [m]), speed [km/h] and maybe grade [%].

    VECTO (.vmod, .vdri), FASTSim and ALTRIOS files are known by their headers. A .vdri by distance holds target
    speeds, which are followed at `acceleration` (0.5 m/s² unless given). Giving `acceleration` with any other table
    by distance makes its speeds targets too.
    """
    given = Arguments()
    limit = None if acceleration is None else given.scalar("acceleration", acceleration, "m/s^2", above=0)
    given.check()

    headers_seen: set[str] = set()

    def translate(headers: list[str]) -> list[str]:
        headers_seen.update(header.strip().casefold()[:3] for header in headers)
        return translate_headers(headers)

    faults = given.faults
    table = read_table(source, replace(TRACE, translate=translate), sheet=sheet, faults=faults)
    file = table.attrs["file"]
    columns = {column.name: table[column.header].to_numpy(dtype=float, copy=True) for column in TRACE.columns}
    columns = {name: values for name, values in columns.items() if name == "speed" or not np.isnan(values).all()}
    if "time" not in columns and "distance" not in columns:
        if not faults:
            message = "has neither time nor distance" if len(table) else "has no rows"
            faults.append(Fault(message, file, remedy="It needs 'time [s]' or 'distance [m]', and 'speed [km/h]'."))
        raise InputError(faults)
    stated_distance = columns.pop("distance", None) if "time" in columns else None
    if "stop" in columns:
        columns["stop"] = np.nan_to_num(columns["stop"])
    if limit is None and "<v>" in headers_seen and "time" not in columns:
        limit = VDRI_ACCELERATION

    reported = {fault.row for fault in faults}  # a bad cell has been left blank
    for name, values in columns.items():
        if name != "speed":
            blank = (row for row in table.index[np.isnan(values)][:MOST_ROWS_NAMED] if row not in reported)
            faults += (Fault("is blank, but other rows have a value", file, int(row), name) for row in blank)
    for column, position, message in problems(columns, limit):
        faults.append(Fault(message, file, None if position is None else int(table.index[position]), column))
    given.check()
    trace = Trace._from_columns(columns, limit, file)
    _warn_if_unlikely(trace, stated_distance)
    return trace


def _warn_if_unlikely(trace: Trace, stated_distance: np.ndarray | None) -> None:
    """Catch wrong units and bad logs, which would otherwise give a plausible-looking figure."""
    harsh = np.flatnonzero(np.abs(np.diff(trace.speed_m_s)) > HARSHEST_ACCELERATION * np.diff(trace.time_s))
    if harsh.size:
        warn(
            f"{trace.name}: speed changes faster than {HARSHEST_ACCELERATION:g} m/s² in {harsh.size} step(s), first "
            f"at {trace.time_s[harsh[0]]:g} s. Check the units; noise in the speed adds braking loss."
        )
    steepest = np.abs(trace.step_grade).max()
    if steepest > STEEPEST_LIKELY:
        warn(f"{trace.name}: the grade reaches {steepest * 100:.0f} %. Check its unit.")
    if trace.distance_m == 0:
        warn(f"{trace.name}: the vehicle never moves.")
    if stated_distance is not None:
        stated = np.nanmax(stated_distance) - np.nanmin(stated_distance)
        if abs(stated - trace.distance_m) > DISTANCE_TOLERANCE * trace.distance_m:
            warn(
                f"{trace.name}: time and speed, which are used, add up to {trace.distance_m / 1000:.3f} km, but the "
                f"distance column spans {stated / 1000:.3f} km. Check the units."
            )
