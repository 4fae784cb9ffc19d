"""Plots of energy and of fitted lines. Each draws on `ax`, or on a new figure, and returns the axes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from emissions import physics
from emissions.arguments import Arguments
from emissions.energy import LABELS, Energy, load_and_air
from emissions.errors import Fault, InputError, did_you_mean, printable
from emissions.fit import Fit
from emissions.fit.frames import KEY, amounts, folded, link_names
from emissions.traces import Trace, read_trace
from emissions.vehicle import Vehicle

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_energy_split", "plot_fit", "plot_power"]

BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#555555"  # told apart with any common colour blindness
PARTS = ("drag_kwh", "rolling_kwh", "grade_kwh", "inertia_kwh", "braking_kwh", "tractive_kwh")
MOST_CASES = 6
MOST_LINKS = 8
MOST_POINTS = 5000


def plot_energy_split(energy: Energy, *, ax: Axes | None = None) -> Axes:
    """Bars for where the energy at the wheels goes, and their total; side by side for up to six loads or links."""
    figures = {key: np.ravel(values) for key, values in energy.summary().items()}
    cases = len(figures["load_t"])
    if not 0 < cases <= MOST_CASES:
        raise InputError(f"the energy split shows 1 to {MOST_CASES} loads or links, and this result has {cases}")
    ax = _axes(ax)
    height = 0.8 / cases
    for case in range(cases):
        values = [figures[key][case] for key in PARTS]
        label = f"{figures['load_t'][case]:g} t, {figures['distance_km'][case]:,.1f} km"
        places = np.arange(len(PARTS)) - 0.4 + height * (case + 0.5)
        colour = [BLUE] * 4 + [ORANGE, GREY] if cases == 1 else None
        bars = ax.barh(places, values, height, label=label, color=colour)
        ax.bar_label(bars, fmt="{:z,.1f}".format, padding=3, fontsize="small")
    ax.set_yticks(range(len(PARTS)), [LABELS[key] for key in PARTS[:-1]] + ["total at the wheels"])
    ax.yaxis.set_inverted(True)
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.margins(x=0.2)
    ax.set_xlabel("energy [kWh]")
    if cases == 1:
        ax.set_title(f"Energy at the wheels: {label}")
    else:
        ax.legend(title="load, distance")
    return ax


def plot_power(
    trace: Trace | Any, vehicle: Vehicle, load: Any, *, air_density: Any = None, ax: Axes | None = None
) -> Axes:
    """Power at the wheels against time: traction above zero, braking below. Long traces show each bin's extremes."""
    given = Arguments()
    load_kg, density = load_and_air(given, vehicle, load, air_density)
    if load_kg.ndim:
        given.refuse("load", "must be a single value")
    given.check()
    trace = trace if isinstance(trace, Trace) else read_trace(trace)
    steps = physics.trace_steps(vehicle, trace, density)
    seconds = np.diff(trace.time_s)
    kilowatts = np.divide(steps.empty + load_kg * steps.per_kg, seconds * 1000, out=0 * seconds, where=seconds > 0)
    starts = np.arange(0, len(seconds), -(-len(seconds) // MOST_POINTS))
    unit, length = ("h", 3600) if trace.duration_s > 3 * 3600 else ("min", 60)
    edges = (np.append(trace.time_s[starts], trace.time_s[-1]) - trace.time_s[0]) / length

    ax = _axes(ax)
    for label, extreme, colour in (("traction", np.maximum, BLUE), ("braking", np.minimum, ORANGE)):
        power = extreme(extreme.reduceat(kilowatts, starts), 0)
        ax.fill_between(edges, np.append(power, power[-1]), step="post", color=colour, linewidth=0, label=label)
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.set(xlabel=f"time [{unit}]", ylabel="power at the wheels [kW]", xlim=(0, edges[-1]))
    ax.set_title(f"{vehicle.empty_mass_kg / 1000:g} t empty + {load_kg / 1000:g} t of load")
    ax.margins(y=0.12)
    ax.legend(loc="lower center", ncols=2)
    return ax


def plot_fit(fit: Fit, link: tuple[str, str, str] | None = None, *, ax: Axes | None = None) -> Axes:
    """Trips and the fitted line, dashed where no trip supports it, with outliers ringed.

    `link` is (fleet, from, to); without it, the eight links with the most trips are drawn.
    """
    links = fit.links.nlargest(MOST_LINKS, "trips").sort_index() if link is None else _one_link(fit, link)
    units = amounts(links, "empty_consumption")[1]
    if len(set(units)) > 1:
        raise InputError(Fault("is needed, as the fleets' consumption is in different units", column="link"))
    unit = units[0]
    ax = _axes(ax)
    handles, labels, rings = list[Any](), list[str](), list[Any]()
    for name, (_, row) in zip(link_names(links), links.iterrows(), strict=True):
        trips = fit.trips[(fit.trips[KEY] == row[KEY]).all(axis="columns")]
        load, used, odd = trips["load [t]"], trips[f"consumption [{unit}]"], trips["outlier"]
        slope = row[f"load_consumption [{unit}]"] / row["payload [t]"]
        empty = row[f"empty_consumption [{unit}]"]
        seen, whole = np.array([load.min(), load.max()]), np.array([0, row["payload [t]"]])
        (line,) = ax.plot(seen, empty + slope * seen)
        ax.plot(whole, empty + slope * whole, color=line.get_color(), linestyle="--", linewidth=1)
        shown = slice(None, None, -(-len(trips) // MOST_POINTS))
        ax.scatter(load.iloc[shown], used.iloc[shown], s=16, color=line.get_color(), alpha=0.7)
        if odd.any():
            rings = [ax.scatter(load[odd], used[odd], s=110, facecolors="none", edgecolors=line.get_color())]
        handles.append(line)
        labels.append(printable(name).replace("$", r"\$") + (" (borrowed slope)" * ("borrowed" in row["slope"])))
    ax.legend(handles + rings, labels + ["outlier"] * len(rings), fontsize="small")
    ax.set(xlabel="load [t]", ylabel=f"consumption [{unit}]")
    if link is None and len(links) < len(fit.links):
        ax.set_title(f"The {len(links)} busiest of {len(fit.links):,} links")
    return ax


def _one_link(fit: Fit, link: tuple[str, str, str]) -> Any:
    if isinstance(link, str) or len(link) != len(KEY):
        raise InputError(Fault("must be (fleet, from, to)", column="link", value=link))
    chosen = fit.links[(fit.links[KEY].apply(folded) == folded(link).tolist()).all(axis=1)]
    if chosen.empty:
        name = "{} {} > {}".format(*link)
        raise InputError(Fault("was not fitted", None, None, "link", name, did_you_mean(name, link_names(fit.links))))
    return chosen


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]
