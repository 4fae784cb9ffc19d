"""A small table, and workbooks made by hand, for the tests of the reader."""

import io
import zipfile

import openpyxl

from emissions.tables import Column, TableSpec

ORDERS = TableSpec(
    "orders",
    (
        Column("order", "text", required=True),
        Column("from", "text"),
        Column("available", "time"),
        Column("duration", "quantity", unit="h"),
        Column("weight", "quantity", unit="t", required=True, minimum=0),
        Column("volume", "quantity", unit="m^3", above=0),
        Column("grade", "quantity", unit="grade", aliases=("cycGrade [m/m]",)),
        Column("cost", "quantity", unit="kg CO2e"),
        Column("consumption", "quantity", unit=("l", "kg", "kWh")),
        Column("efficiency", "number", maximum=1),
        Column("latitude", "number", unit="deg", minimum=-90, maximum=90),
        Column("wagons", "integer", default=1),
        Column("hired", "flag"),
        Column("rule", "text", choices=("no_storage", "no_parking")),
    ),
    unique=("order",),
)


def workbook(rows, formats=None, merge=None):
    """The bytes of a workbook with one sheet, with number formats by cell."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, number_format in (formats or {}).items():
        book.active[cell].number_format = number_format
    if merge:
        book.active.merge_cells(merge)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def edited(data, *replacements):
    """A workbook with (old, new) bytes replaced in its XML."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as target:
        parts = {name: source.read(name) for name in source.namelist()}
        for old, new in replacements:
            assert any(old in part for part in parts.values()), old
            parts = {name: part.replace(old, new) for name, part in parts.items()}
        for name, part in parts.items():
            target.writestr(name, part)
    return buffer.getvalue()


def write_bomb(path, megabytes, part="xl/worksheets/sheet1.xml"):
    """A small workbook, one part of which unpacks to `megabytes`."""
    source = zipfile.ZipFile(io.BytesIO(workbook([["order", "weight [t]"]])))
    with source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for name in set(source.namelist()) - {part}:
            target.writestr(name, source.read(name))
        with target.open(part, "w", force_zip64=True) as file:
            for _ in range(megabytes):
                file.write(b"<c/>" * 250_000)
    return path
