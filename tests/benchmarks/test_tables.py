"""The reader grows linearly below its limits, and refuses quickly and in little memory above them."""

import os
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from emissions.tables import csv_text, limits, read_table, workbook_bytes
from tests.support_tables import ORDERS, write_bomb

MEMORY_CAP = 1_000_000_000


def orders(count):
    random = np.random.default_rng(1)
    return pd.DataFrame(
        {
            "order": [f"O{number}" for number in range(count)],
            "from": random.choice(["Świnoujście", "Chałupki", "Wien"], count),
            "available [h]": random.integers(0, 168, count),
            "weight [kg]": random.uniform(0, 25_000, count).round(1),
            "consumption [l]": random.uniform(10, 400, count).round(2),
        }
    )


def with_cell_units(frame):
    return csv_text(frame.assign(weight=frame.pop("weight [kg]").astype(str) + " kg")).encode()


FORMS = {
    "csv": (100_000, lambda frame: csv_text(frame).encode()),
    "polish_excel_csv": (100_000, lambda frame: csv_text(frame).replace(",", ";").replace(".", ",").encode("cp1250")),
    "units_in_cells": (100_000, with_cell_units),
    "xlsx": (2_000, lambda frame: workbook_bytes({"orders": frame})),
}


def seconds(function, *arguments):
    """Processor time, which other work on the machine disturbs less than the clock's."""
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def peak_bytes(path):
    tracemalloc.start()
    try:
        read_table(path, ORDERS)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("form", FORMS)
def test_ten_times_the_rows_take_ten_times_as_long(benchmark, tmp_path, form):
    count, save = FORMS[form]
    small, large = tmp_path / "small", tmp_path / "large"
    small.write_bytes(save(orders(count)))
    large.write_bytes(save(orders(10 * count)))
    base = min(seconds(read_table, small, ORDERS) for _ in range(3))
    taken = benchmark.pedantic(seconds, (read_table, large, ORDERS), rounds=1)
    benchmark.extra_info.update(rows=10 * count, cpu_seconds=taken, growth=taken / base)
    assert taken / base < 20


def test_ten_times_the_rows_take_ten_times_the_memory(benchmark, tmp_path):
    for count in (20_000, 200_000):
        (tmp_path / str(count)).write_bytes(csv_text(orders(count)).encode())
    base = peak_bytes(tmp_path / "20000")
    peak = benchmark.pedantic(peak_bytes, (tmp_path / "200000",), rounds=1)
    benchmark.extra_info.update(bytes_per_row=peak / 200_000, growth=peak / base)
    assert peak / base < 13


def huge_file(path):
    with path.open("wb") as file:
        file.truncate(10 * limits.MAX_FILE_BYTES)


TOO_MUCH = {
    "file_size": huge_file,
    "rows": lambda path: path.write_bytes(b"order,weight [t]\n" + b"A,1\n" * (2 * limits.MAX_ROWS)),
    "one_line": lambda path: path.write_bytes(b"order,weight [t]\n" + b"," * 100_000_000),
    "unit": lambda path: path.write_bytes(b"order,weight [m**9**9**9]\nA,1\n"),
    "workbook_of_2_gb": lambda path: write_bomb(path, 2000),
    "workbook_strings": lambda path: write_bomb(path, 200, "xl/sharedStrings.xml"),
}
REFUSE = f"""
import resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, ({MEMORY_CAP}, {MEMORY_CAP}))
start = time.process_time()
from emissions.errors import InputError
from tests.support_tables import ORDERS
from emissions.tables import read_table
imported = time.process_time()
try:
    read_table(sys.argv[1], ORDERS)
except InputError:
    print(imported - start, time.process_time() - imported)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
@pytest.mark.parametrize("case", TOO_MUCH)
def test_a_refusal_is_quicker_than_starting_up(benchmark, tmp_path, case):
    TOO_MUCH[case](tmp_path / "input")
    options = {"cwd": Path(__file__).parents[2], "env": {**os.environ, "OPENBLAS_NUM_THREADS": "1"}, "text": True}
    command = [sys.executable, "-c", REFUSE, tmp_path / "input"]
    importing, refusing = map(float, benchmark.pedantic(subprocess.check_output, (command,), options, rounds=1).split())
    benchmark.extra_info.update(cpu_seconds=refusing)
    assert refusing < importing
