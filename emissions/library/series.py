"""A factor that changes with the time of day or week, and its mean over a journey."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from emissions.errors import Fault, InputError

DAY_H = 24.0
SLACK_H = 1e-6
FEWEST_REGULAR_STEPS = 4  # this many evenly spaced starts are readings, not the borders of a tariff


@dataclass(frozen=True)
class HourlySeries:
    """Values in kg/kWh, each holding from its start until the next one. The last holds until the first comes again.

    `end_h` is where the user said that the last value ends, if they did.
    """

    start_h: tuple[float, ...]
    kg_per_kwh: tuple[float, ...]
    end_h: float | None = None
    file: str | None = None
    last_row: int | None = None

    def _own_length_h(self) -> float | None:
        """The length that the rows themselves imply: by their stated end, or by being evenly spaced."""
        if self.end_h is not None:
            return self.end_h - self.start_h[0]
        steps = np.diff(self.start_h)
        if len(self.start_h) >= FEWEST_REGULAR_STEPS and np.ptp(steps) < SLACK_H:
            return float(steps[0] * len(self.start_h))
        return None

    def length_h(self, horizon_h: float) -> float:
        """The time after which the series repeats: a day if it is one day's values, else the horizon."""
        daily = self.start_h[-1] < DAY_H and _divides(DAY_H, horizon_h)
        length = DAY_H if daily else horizon_h
        own = self._own_length_h()
        if self.start_h[-1] >= length - SLACK_H:
            problem = f"has a value that starts at {self.start_h[-1]:g} h, outside the horizon of {horizon_h:g} h"
        elif own is None or abs(own - length) < SLACK_H:
            return length
        elif _divides(DAY_H, own) and _divides(own, horizon_h) and self.start_h[-1] < own:
            return own
        else:
            problem = f"covers {own:g} h, which does not fill the horizon of {horizon_h:g} h"
        remedy = "Give one day's values, or values for the whole horizon, counting from 0 h."
        raise InputError(Fault(f"the series {problem}", self.file, self.last_row, "start", remedy=remedy))

    def mean(self, depart_h: np.ndarray, duration_h: np.ndarray, horizon_h: float) -> np.ndarray:
        """The mean in kg/kWh from each departure until its arrival, which may be in a later cycle."""
        length = self.length_h(horizon_h)
        edges = np.append(self.start_h, self.start_h[0] + length)
        running = np.append(0, np.cumsum(np.diff(edges) * self.kg_per_kwh))

        def integral(time_h: np.ndarray) -> np.ndarray:
            cycles, within = np.divmod(time_h - edges[0], length)
            return cycles * running[-1] + np.interp(within + edges[0], edges, running)

        duration_h = np.maximum(duration_h, SLACK_H)
        return np.maximum(integral(depart_h + duration_h) - integral(depart_h), 0) / duration_h


def _divides(part_h: float, whole_h: float) -> bool:
    return whole_h >= part_h - SLACK_H and abs(whole_h - round(whole_h / part_h) * part_h) < SLACK_H
