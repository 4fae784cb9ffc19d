"""A million-step trace, against a bare NumPy sum and against FASTSim in the same run.

Our time includes building and checking the trace. FASTSim's is its compiled simulation call alone, but it also
simulates the powertrain, which we do not. Set FASTSIM_PYTHON to a Python that has fastsim 2.1.5.
"""

import json
import os
import subprocess
import timeit
from pathlib import Path

import numpy as np
import pytest

from emissions.energy import trace_energy
from emissions.traces import Trace
from tests.support_physics import KWH, G, hilly_trip, kwh, truck

STEPS = 1_000_000
FASTSIM_STEPS = 100_000  # it keeps about a hundred arrays, and its rate does not depend on the length


def ours(time, speed, grade, load="25 t"):
    trace = Trace(time=(time, "s"), speed=(speed, "m/s"), grade=(grade, "m/m"))
    return kwh(trace_energy(trace, truck(), load).tractive)


def bare_numpy(time, speed, grade):
    """The tractive energy alone, with no checks, units or split."""
    mean, angle = (speed[1:] + speed[:-1]) / 2, np.arctan(grade[1:])
    force = 3 * mean**2 + 35_000 * G * (0.005 * np.cos(angle) + np.sin(angle))
    return np.maximum(force * mean * np.diff(time) + 17_500 * np.diff(speed**2), 0).sum() / KWH


def best_seconds(function, *arguments):
    return min(timeit.repeat(lambda: function(*arguments), number=1, repeat=9))


def test_within_twice_a_bare_numpy_sum(benchmark):
    trip = hilly_trip(STEPS)
    assert benchmark(ours, *trip) == pytest.approx(bare_numpy(*trip), rel=1e-4)
    ratio = benchmark.extra_info["times_bare_numpy"] = best_seconds(ours, *trip) / best_seconds(bare_numpy, *trip)
    assert ratio <= 2


def test_a_thousand_loads_cost_little_more_than_one(benchmark):
    trip, loads = hilly_trip(STEPS), (np.linspace(0, 25, 1000), "t")
    benchmark(ours, *trip, loads)
    ratio = benchmark.extra_info["times_one_load"] = best_seconds(ours, *trip, loads) / best_seconds(ours, *trip)
    assert ratio <= 2


@pytest.mark.skipif("FASTSIM_PYTHON" not in os.environ, reason="set FASTSIM_PYTHON to a Python that has fastsim 2.1.5")
def test_a_hundred_times_fastsims_steps_per_second(benchmark, tmp_path):
    np.save(tmp_path / "trip.npy", hilly_trip(FASTSIM_STEPS))
    command = [os.environ["FASTSIM_PYTHON"], Path(__file__).with_name("fastsim_speed.py"), tmp_path / "trip.npy"]
    fastsim = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.splitlines()[-1])
    assert fastsim["version"] == "2.1.5"
    trip = hilly_trip(STEPS)
    benchmark(ours, *trip)
    rate = STEPS / best_seconds(ours, *trip)
    ratio = rate / fastsim["steps_per_second"]
    benchmark.extra_info.update(steps_per_second=rate, fastsim=fastsim["steps_per_second"], times_fastsim=ratio)
    assert ratio >= 100
