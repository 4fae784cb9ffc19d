"""The record of how each table was read."""

import json
from dataclasses import replace

import pandas as pd

from emissions.tables import Column, TableSpec, read_table, readings, workbook_bytes
from emissions.tables.record import record_left_out

ORDERS = TableSpec(
    "orders",
    [
        Column("order", "text", required=True),
        Column("ready", "time"),
        Column("weight", "quantity", unit="t", required=True, usual=("mass",)),
    ],
    totals=True,
    extra="ignore",
)


def test_a_reading_tells_everything_that_was_decided(tmp_path):
    path = tmp_path / "week.csv"
    lines = ["Week 11", "Order;Ready [Europe/Warsaw];Mass (kg);Customer", "a;13/03/2025 06:00;500;x"]
    path.write_text("\n".join([*lines, "b;14/03/2025 06:00;2 t;y", "Total;;2500;"]), encoding="utf-16")
    with readings() as found:
        read_table(path, ORDERS)
    assert json.loads(json.dumps(found[0].as_dict())) == found[0].as_dict()
    assert found[0].as_dict() == {
        "table": "orders",
        "file": "week.csv",
        "sheet": None,
        "encoding": "UTF-16",
        "delimiter": ";",
        "header_row": 2,
        "rows": 2,
        "columns": [
            {"header": "Order", "name": "order", "units": []},
            {"header": "Ready [Europe/Warsaw]", "name": "ready", "units": ["Europe/Warsaw"]},
            {"header": "Mass (kg)", "name": "weight", "units": ["kg", "t"]},
        ],
        "ignored": ["Customer"],
        "left_out": [{"reason": "totals", "count": 1, "rows": [5]}],
        "date_order": "day first",
        "time_zone": "Europe/Warsaw",
        "start": "2025-03-10T00:00:00+01:00",
    }


def test_blocks_nest_and_later_checks_add_their_rows(tmp_path):
    frame = pd.DataFrame({"order": ["a", "b"], "weight [t]": [1, 2]})
    (tmp_path / "book.xlsx").write_bytes(workbook_bytes({"March": frame}))
    with readings() as outer:
        read_table(frame, ORDERS)
        with readings() as inner:
            read_table(tmp_path / "book.xlsx", ORDERS)
            record_left_out("orders", [3], "repeats")
    assert [(each.file, each.sheet, each.rows) for each in outer] == [(None, None, 2), ("book.xlsx", "March", 1)]
    assert inner == outer[1:]


def test_a_table_that_is_passed_on_keeps_every_cell_and_every_fault():
    frame = pd.DataFrame(
        [["a", "1", "x", "y"], ["b", "much", "", ""], ["", "", "z", ""], ["", "", "", ""]],
        columns=["order", "Weight (t)", "Customer", "Customer"],
    )
    attrs = read_table(frame, replace(ORDERS, verbatim=True), faults=[]).attrs
    assert list(attrs["cells"]) == ["order", "Weight (t)", "Customer", "Customer (2)"]
    assert attrs["cells"]["Customer"].tolist() == ["x", "", "z"]
    assert attrs["headers"] == {"order": "order", "weight": "Weight (t)"}
    assert attrs["unread"] == {"order": {2: "is empty"}, "weight": {1: "is not a number", 2: "is empty"}}
