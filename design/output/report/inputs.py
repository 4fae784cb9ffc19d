"""The part of a report that says how its inputs were read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from markupsafe import Markup

from emissions import pages
from emissions.pages import Section

MOST_ROWS_NAMED = 10
_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}


def input_alert(summary: Mapping[str, Any]) -> list[str]:
    """A note for the top of the page, so that the warnings further down are not missed."""
    count = len(summary.get("input_warnings", ()))
    return [f"The inputs gave {count:,} warning{'s' * (count > 1)}: see Inputs, below."] if count else []


def inputs_section(summary: Mapping[str, Any]) -> Section:
    """The warnings and notes, a line for each table, and each table's columns on a click."""
    tables = summary.get("reading")
    if not tables:
        return Section("Inputs", [pages.paragraph("This plan was saved without a record of how its inputs were read.")])
    blocks = []
    for key, title in (("input_warnings", "Warnings:"), ("input_notes", "Notes:")):
        if summary.get(key):
            blocks += [pages.paragraph(title), pages.notes(summary[key])]
    columns = {
        "Source": [_source(table) for table in tables],
        "Read as": [table["table"] for table in tables],
        "Form": [_form(table) for table in tables],
        "Rows used": [f"{table['rows']:,}" for table in tables],
        "Rows left out": ["; ".join(map(_left_out, table["left_out"])) for table in tables],
        "Columns not read": [", ".join(table["ignored"]) for table in tables],
    }
    return Section("Inputs", [*blocks, pages.table(columns, rest="summary.json"), _columns(tables)])


def _source(table: Mapping[str, Any]) -> str:
    return (table["file"] or "a DataFrame") + (f", sheet '{table['sheet']}'" if table["sheet"] else "")


def _form(table: Mapping[str, Any]) -> str:
    parts = [
        table["encoding"],
        _DELIMITERS.get(table["delimiter"], table["delimiter"]),
        (table["header_row"] or 1) > 1 and f"header in row {table['header_row']}",
        table["date_order"] and f"dates {table['date_order']}",
        table["time_zone"] and f"time zone {table['time_zone']}",
        table["start"] and f"cycle from {table['start']}",
    ]
    return ", ".join(part for part in parts if part)


def _left_out(left: Mapping[str, Any]) -> str:
    rows = ", ".join(map(str, left["rows"][:MOST_ROWS_NAMED])) + (", …" if left["count"] > MOST_ROWS_NAMED else "")
    return f"{left['reason']}: {left['count']:,} (row{'s' * (left['count'] > 1)} {rows})"


def _columns(tables: list[Mapping[str, Any]]) -> Markup:
    read = [(table, column) for table in tables for column in table["columns"]]
    columns = {
        "Source": [_source(table) for table, _ in read],
        "Header": [column["header"] for _, column in read],
        "Read as": [f"{table['table']}: {column['name']}" for table, column in read],
        "Unit": [", ".join(column["units"]) for _, column in read],
    }
    return pages.folded("How each column was read", pages.table(columns, rest="summary.json"))
