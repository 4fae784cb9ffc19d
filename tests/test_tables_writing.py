"""What we write is safe to open and reads back unchanged."""

import csv
import io
import os

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emissions.tables import Column, TableSpec, csv_text, read_table, text_table, workbook_bytes, write_file

SPEC = TableSpec("table", [Column("name", "text"), Column("weight", "quantity", unit="t"), Column("hired", "flag")])
NAMES = ["=1+1", "'=1+1", "+48", "-x", "@home", "'s-Hertogenbosch", "<script>", "007", "NA", "#N/A", "#1", "a;=1"]
NAMES += ['="007"', 'say "hi", then go', "two\nlines", "_x000D_", "sep=;", "Chałupki", "TRUE"]
NAMES += ["<r>a&b</r>", "{=1+1}", "https://example.org", "1e5"]


def table(names, weights):
    return pd.DataFrame({"name": names, "weight [t]": weights, "hired": True})


@pytest.mark.parametrize("write", [csv_text, lambda frame: workbook_bytes({"table": frame})], ids=["csv", "xlsx"])
@pytest.mark.parametrize("weight", [1.234, 0.1 + 0.2, -123.456, 1e-300, 1e22, np.nan])
def test_names_and_numbers_read_back_exactly(tmp_path, write, weight):
    write_file(tmp_path / "table", write(table(NAMES, weight)))
    result = read_table(tmp_path / "table", SPEC).reset_index(drop=True)
    pd.testing.assert_frame_equal(result, table(NAMES, weight), check_exact=True)


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(
    st.lists(
        st.tuples(st.text("ab'\"=+-@,;#ł 0", max_size=6).map(str.strip), st.floats(allow_infinity=False)), min_size=1
    )
)
def test_any_table_reads_back_from_csv(tmp_path_factory, rows):
    frame, path = table(*zip(*rows, strict=True)), tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(csv_text(frame).encode())
    pd.testing.assert_frame_equal(read_table(path, SPEC).reset_index(drop=True), frame, check_exact=True)


def test_no_text_is_a_formula():
    frame = table(NAMES, -1.0)
    rows = list(csv.reader(io.StringIO(csv_text(frame))))[1:]
    assert not any(name.startswith(tuple("=+-@")) for name, _, _ in rows)
    assert {weight for _, weight, _ in rows} == {"-1"}
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"table": frame})))["table"]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert not any(cell.hyperlink for cell in sheet["A"])


def test_the_same_tables_give_the_same_workbook():
    first, second = (workbook_bytes({"table": table(NAMES, 1.5)}) for _ in range(2))
    assert first == second


def test_a_wide_workbook_opens_in_another_reader():
    wide = pd.DataFrame([range(30)], columns=[f"c{number}" for number in range(30)])
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"A&B": wide, "none": wide[:0]})))
    assert book.sheetnames == ["A&B", "none"]
    assert (book["A&B"]["AD1"].value, book["A&B"]["AD2"].value, book["none"].max_row) == ("c29", 29, 1)


def test_a_terminal_table_is_aligned_and_harmless():
    frame = table(["東京", "\x1b[2J", "Wien"], [1234.56, np.nan, 0.004])
    assert text_table(frame).split("\n") == [
        "name     weight [t]  hired",
        "東京           1235  yes",
        "\\x1b[2J              yes",
        "Wien          0.004  yes",
    ]


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    write_file(tmp_path / "out" / "a.csv", "old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match=r"a\.csv"):
        write_file(tmp_path / "out" / "a.csv", "new")
    assert {path.name: path.read_text() for path in (tmp_path / "out").iterdir()} == {"a.csv": "old"}
