"""A trip as speed and grade against time."""

from __future__ import annotations

import html
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from emissions.arguments import Arguments
from emissions.errors import InputError, printable, warn
from emissions.plausibility import check
from emissions.traces.driving import Motion, drive, follow_targets
from emissions.traces.holes import closed, describe, find_holes
from emissions.units import quantity

if TYPE_CHECKING:
    import pandas as pd
    import pint

STEEPEST = 1.0  # rise over run: 45°
FASTEST = 300.0  # m/s
MOST_ROWS_NAMED = 50


@dataclass(frozen=True, init=False, eq=False)
class Trace:
    """Speed and grade along one trip. Arguments are quantities, or pairs such as ([0, 50, 80], "km/h").

    Give `speed` with either `time` or `distance`; steps may be uneven. Speed changes evenly from row to row.
    A long gap among many regular times is a logger that was off, and is left out with a warning.
    grade: in %, ‰ or degrees; level if left out. By time, a row's grade is that of the step that ends there, as in
        FASTSim. By distance, it holds from that row to the next, as in VECTO.
    stop: by distance only, the time spent standing at each row.
    acceleration: by distance only. With it the speeds are targets, each holding until the next row, and the vehicle
        speeds up and brakes at this rate.
    """

    time_s: np.ndarray
    speed_m_s: np.ndarray
    step_grade: np.ndarray
    name: str
    notes: tuple[str, ...]

    def __init__(
        self,
        *,
        speed: Any,
        time: Any = None,
        distance: Any = None,
        grade: Any = None,
        stop: Any = None,
        acceleration: Any = None,
        name: str = "",
    ) -> None:
        given = Arguments()
        if (time is None) == (distance is None):
            raise InputError("a trace needs either time or distance beside its speed")
        rows = {"speed": given.array("speed", speed, "m/s", minimum=0, maximum=FASTEST)}
        if time is not None:
            rows["time"] = given.array("time", time, "s")
        else:
            rows["distance"] = given.array("distance", distance, "m")
        if grade is not None:
            rows["grade"] = given.array("grade", grade, "grade", minimum=-STEEPEST, maximum=STEEPEST)
        if stop is not None:
            rows["stop"] = given.array("stop", stop, "s", minimum=0)
        limit = None if acceleration is None else given.scalar("acceleration", acceleration, "m/s^2", above=0)
        given.check(**rows)
        columns = {key: np.array(values) for key, values in zip(rows, np.broadcast_arrays(*rows.values()), strict=True)}
        if columns["speed"].ndim > 1:
            raise InputError("a trace takes one-dimensional arrays")
        for column, positions, message in problems(columns, limit):
            for place in [f" (at position {position})" for position in positions[:MOST_ROWS_NAMED]] or [""]:
                given.refuse(column, message + place)
        given.check()
        gaps: list[str] = []
        if "time" in columns:
            holes = find_holes(columns["time"], columns["speed"], None)
            gaps, columns["time"] = describe(holes, columns["time"]), closed(columns["time"], holes.left_out)
        for sentence in gaps:
            warn(f"{name or 'trace'}: {sentence}")
        self._fill(columns, limit, name, gaps)

    @classmethod
    def _from_columns(
        cls, columns: dict[str, np.ndarray], acceleration: float | None, name: str, notes: list[str]
    ) -> Trace:
        """From plain SI columns in which `problems` found nothing."""
        trace = cls.__new__(cls)
        trace._fill(columns, acceleration, name, notes)
        return trace

    def _fill(self, columns: dict[str, np.ndarray], acceleration: float | None, name: str, notes: list[str]) -> None:
        speed = columns["speed"]
        zeros = np.zeros(len(speed))
        grade, stop = columns.get("grade", zeros), columns.get("stop", zeros)
        notes = [*notes] if "grade" in columns else [*notes, "The trace has no grade and is taken as level."]
        if "time" in columns:
            motion = Motion(columns["time"], speed, grade[1:])
        elif acceleration is None:
            motion = drive(columns["distance"], speed, grade, stop)
        else:
            motion = follow_targets(columns["distance"], speed, grade, stop, acceleration)
            notes.append(
                f"The speeds are targets, followed with acceleration and braking limited to {acceleration:g} m/s² "
                "and no limit on engine power."
            )
        for array in motion:
            array.flags.writeable = False
        self.__dict__.update(
            time_s=motion.time, speed_m_s=motion.speed, step_grade=motion.grade, name=name, notes=tuple(notes)
        )

    @cached_property
    def step_m(self) -> np.ndarray:
        """The length of each step along the road or track."""
        length = self.speed_m_s[:-1] + self.speed_m_s[1:]
        length *= np.diff(self.time_s)
        length *= 0.5
        return length

    @cached_property
    def run_m(self) -> np.ndarray:
        """The horizontal length of each step: its length times the cosine of its slope."""
        secant = np.square(self.step_grade)
        secant += 1
        return np.divide(self.step_m, np.sqrt(secant, out=secant), out=secant)

    @cached_property
    def distance_m(self) -> float:
        return float(self.step_m.sum())

    @cached_property
    def climb_m(self) -> float:
        """The height of the end above the start."""
        return float(np.einsum("i,i", self.run_m, self.step_grade))

    @cached_property
    def standing_s(self) -> float:
        still = np.flatnonzero(self.step_m == 0)
        return float((self.time_s[still + 1] - self.time_s[still]).sum())

    @property
    def duration_s(self) -> float:
        return float(self.time_s[-1] - self.time_s[0])

    @property
    def distance(self) -> pint.Quantity:
        return quantity(self.distance_m / 1000, "km")

    @property
    def duration(self) -> pint.Quantity:
        return quantity(self.duration_s / 3600, "h")

    @property
    def climb(self) -> pint.Quantity:
        """The height of the end above the start."""
        return quantity(self.climb_m, "m")

    def to_frame(self) -> pd.DataFrame:
        """The trace as driven, indexed by time, with the units in the headers."""
        import pandas as pd

        return pd.DataFrame(
            {
                "time [s]": self.time_s,
                "distance [m]": np.append(0, np.cumsum(self.step_m)),
                "speed [km/h]": self.speed_m_s * 3.6,
                "grade [%]": np.append(self.step_grade[0], self.step_grade) * 100,
            }
        )

    def __repr__(self) -> str:
        return printable(
            f"<Trace{' ' if self.name else ''}{self.name}: {len(self.step_m):,} steps, {self.distance_m / 1000:.3f} km "
            f"in {self.duration_s / 3600:.3f} h, top speed {self.speed_m_s.max() * 3.6:.0f} km/h, "
            f"net climb {self.climb_m:z.0f} m>"
        )

    def _repr_html_(self) -> str:
        return "".join(f"<p>{html.escape(line)}</p>" for line in (repr(self)[1:-1], *self.notes))


def warn_if_too_fast(trace: Trace, empty_mass_kg: float) -> None:
    """Warn of a trace that is faster than a lorry, if the vehicle has the mass of one."""
    check("vehicle on a trace", trace.name or "trace", top=trace.speed_m_s.max() * 3.6, empty=empty_mass_kg / 1000)


def problems(columns: dict[str, np.ndarray], acceleration: float | None) -> Iterator[tuple[str, list[int], str]]:
    """What keeps the columns from being a trip: the column, the positions if there are any, and the message."""

    def at(column: str, bad: np.ndarray, message: str, shift: int = 1) -> Iterator[tuple[str, list[int], str]]:
        if bad.any():
            yield column, (np.flatnonzero(bad) + shift).tolist(), message

    speed = columns["speed"]
    if speed.size < 2:
        yield "speed", [], "a trace needs at least two rows"
    elif "time" in columns:
        time = columns["time"]
        yield from at("time", time[1:] <= time[:-1], "must be later than in the row before")
        if "stop" in columns and columns["stop"].any():
            yield "stop", [], "applies only to a trace by distance; by time, a stop is rows with speed 0"
        if acceleration is not None:
            yield "acceleration", [], "applies only to target speeds by distance, and this trace is by time"
    else:
        length = np.diff(columns["distance"])
        yield from at("distance", length < 0, "must not be less than in the row before: it counts from the start")
        if not length.any():
            yield "distance", [], "is the same in every row; it counts from the start of the trip"
        if acceleration is not None:
            if not speed.any():
                yield "speed", [], "every target speed is 0"
            return
        stuck = (length > 0) & (speed[:-1] == 0) & (speed[1:] == 0)
        yield from at("speed", stuck, "is 0 here and in the row before, so the distance between is never covered")
        if "stop" in columns:
            yield from at("stop", (columns["stop"] > 0) & (speed > 0), "needs a speed of 0 in its row", shift=0)
