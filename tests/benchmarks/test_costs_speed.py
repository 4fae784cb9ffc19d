"""A cost table of a million links, from a CSV file, in a process of its own."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="peak memory is read as Linux reports it")

FLEETS = "fleet,preset\nroad,truck-40t\nrail,train-electric\nhaulier,lorry:artic\n"
SCRIPT = """
import json, re, sys, time
import pandas
from emissions import cost_table

start = time.perf_counter()
table = cost_table(sys.argv[1], sys.argv[2], scope="wtw")
seconds = time.perf_counter() - start
links = table.links  # the first access writes the column `computed`
marking = time.perf_counter() - start - seconds
megabytes = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024
start = time.perf_counter()
pandas.read_csv(sys.argv[1])
reading = time.perf_counter() - start
per_km = (links["empty_cost [kg]"] / links["distance [km]"])[links["fleet"] == "haulier"].mean()
times = dict(seconds=seconds, reading=reading, marking=marking)
print(json.dumps(dict(times, megabytes=megabytes, rows=len(links), per_km=per_km)))
"""


def write_links(path, count):
    row, random = np.arange(count), np.random.default_rng(0)
    names, km = np.array([f"Terminal {number}" for number in range(2000)]), random.uniform(50, 900, count).round(1)
    columns = {
        "fleet": np.array(["road", "rail", "haulier"])[row % 3],
        "from": names[row // 1000],
        "to": names[1000 + row % 1000],
        "distance [km]": km,
        "duration [h]": (km / random.uniform(50, 80, count)).round(2),
        "energy": np.array(["", "grid:PL=78 + grid:CZ=192", ""])[row % 3],
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def measure(links, fleets):
    return json.loads(
        subprocess.run([sys.executable, "-c", SCRIPT, links, fleets], capture_output=True, check=True).stdout
    )


def test_a_million_links(benchmark, tmp_path):
    fleets = tmp_path / "fleets.csv"
    fleets.write_text(FLEETS)
    tenth = measure(write_links(tmp_path / "tenth.csv", 100_000), fleets)
    whole = benchmark.pedantic(measure, (write_links(tmp_path / "whole.csv", 1_000_000), fleets), rounds=1)
    ratios = {
        "times_a_tenth": whole["seconds"] / tenth["seconds"],
        "times_read_csv": whole["seconds"] / whole["reading"],
        "marking_share": whole["marking"] / whole["seconds"],
    }
    benchmark.extra_info.update(whole | ratios)

    assert whole["rows"] == 1_000_000
    assert whole["per_km"] == pytest.approx(0.64659 + 0.15162)
    assert whole["megabytes"] < 1000
    assert ratios["times_a_tenth"] < 15
    assert ratios["times_read_csv"] < 12
    assert ratios["marking_share"] < 1
