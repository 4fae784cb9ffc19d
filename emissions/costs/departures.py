"""Splitting links whose factor changes by the hour into windows of departure times."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from emissions.errors import Fault, InputError
from emissions.library import Factor

MOST_DEPARTURES = 5_000_000  # rows with an hourly factor × periods in the horizon
SLACK_H = 1e-9


class Windows(NamedTuple):
    """Rows of the links (`source` holds their positions), each for some departure times, with its kg/kWh."""

    source: np.ndarray
    from_h: np.ndarray
    until_h: np.ndarray
    rate: np.ndarray


def check_size(rows: int, horizon_h: float, period_h: float) -> None:
    """Refuse a split that would not fit in memory."""
    if rows * horizon_h / period_h > MOST_DEPARTURES:
        message = (
            f"{rows:,} links with an hourly factor over {horizon_h / period_h:,.0f} periods would give more than "
            f"{MOST_DEPARTURES:,} costs"
        )
        raise InputError(Fault(message, remedy="Use longer periods, or a factor that does not vary."))


def mean_rate(factor: Factor, depart_h: np.ndarray, running_h: np.ndarray, horizon_h: float) -> np.ndarray:
    """Kg/kWh over a journey that draws its energy evenly from departure to arrival."""
    return np.asarray(
        sum(
            share * (part.series.mean(depart_h, running_h, horizon_h) if part.series else part.kg_per("kWh"))
            for share, part in factor.shares
        )
    )


def split(factor: Factor, rows: Windows, running_h: np.ndarray, horizon_h: float, period_h: float) -> Windows:
    """One window for each run of periods in which a row's departures cost the same."""
    periods = math.ceil(horizon_h / period_h - SLACK_H)
    edges = np.minimum(np.round(np.arange(periods + 1) * period_h, 10), horizon_h)
    first = np.nan_to_num(rows.from_h)[:, None]
    last = np.nan_to_num(rows.until_h, nan=horizon_h)[:, None]
    after, before = edges[:-1] >= first - SLACK_H, edges[:-1] < last - SLACK_H
    inside = np.where(first <= last, after & before, after | before)
    rate = mean_rate(factor, edges[None, :-1], running_h[:, None], horizon_h)

    same = inside[:, 1:] & inside[:, :-1] & np.isclose(rate[:, 1:], rate[:, :-1], rtol=1e-9, atol=1e-12)
    row, start = np.nonzero(inside & ~np.pad(same, ((0, 0), (1, 0))))
    _, stop = np.nonzero(inside & ~np.pad(same, ((0, 0), (0, 1))))
    windows = Windows(rows.source[row], edges[start], edges[stop + 1], rate[row, start])

    # A window in which no period starts has no departure. It stays as it is, so that the link is still listed.
    idle = ~inside.any(axis=1)
    idle_rate = mean_rate(factor, first[idle, 0], running_h[idle], horizon_h)
    return joined([windows, Windows(rows.source[idle], rows.from_h[idle], rows.until_h[idle], idle_rate)])


def joined(pieces: list[Windows]) -> Windows:
    """Several sets of windows as one, in the order of the source rows."""
    whole = Windows(*map(np.concatenate, zip(*pieces, strict=True)))
    order = np.argsort(whole.source, kind="stable")
    return Windows(*(column[order] for column in whole))
