"""`greenfreight shipments` on 100,000 and a million shipments between 5,000 towns, in a process of its own.

Linux starts a child's peak memory at its parent's, so for that figure run this file alone.
"""

import sys

import numpy as np
import pandas as pd
import pytest

from emissions.places import find_places, gazetteer
from tests.benchmarks.test_fit_speed import measure

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="peak memory is read as Linux reports it")


def write_list(path, count):
    random = np.random.default_rng(0)
    towns = [gazetteer.town(int(at)) for at in gazetteer.nearest("towns", random.uniform((44, 0), (54, 22), (6000, 2)))]
    names, countries = (np.array([getattr(town, part) for town in towns], dtype=object) for part in ("name", "country"))
    start, end = random.choice(np.flatnonzero(find_places(names, countries=countries).known)[:5000], (2, count))
    table = {
        "shipment": [f"S{number}" for number in range(count)],
        "date": np.datetime64("2025-01-01") + random.integers(365, size=count),
        "customer": [f"Customer {number}" for number in random.integers(200, size=count)],
        "from": names[start],
        "from_country": countries[start],
        "to": names[end],
        "to_country": countries[end],
        "weight [kg]": random.integers(1, 24_000, count),
    }
    pd.DataFrame(table).to_csv(path, index=False)
    return path


def test_a_hundred_thousand_shipments_and_a_million(benchmark, command, tmp_path):
    out = tmp_path / "legs.csv"
    small = write_list(tmp_path / "small.csv", 100_000)
    seconds, megabytes = benchmark.pedantic(measure, ([*command, "shipments", small], out), rounds=1)
    legs = pd.read_csv(out)
    assert (len(legs), legs["wtw [kg]"].min() > 0) == (100_000, True)
    tenfold, _ = measure([*command, "shipments", write_list(tmp_path / "large.csv", 1_000_000)], out)
    benchmark.extra_info.update(megabytes=megabytes, a_million_over_a_tenth=tenfold / seconds)

    assert seconds < 30
    assert megabytes < 1000
    assert tenfold < 12 * seconds
