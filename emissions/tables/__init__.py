"""Tables as people save them: one reader for text files, workbooks and DataFrames, and writers that keep text text."""

from emissions.plausibility import Plausible
from emissions.tables import limits
from emissions.tables.building import empty_table
from emissions.tables.calendar import read_moment, repeat_on_days
from emissions.tables.decoding import read_text
from emissions.tables.destinations import check_writable, is_clutter
from emissions.tables.reading import read_table, read_tables
from emissions.tables.record import Reading, readings
from emissions.tables.renaming import column_names
from emissions.tables.sheets import workbook_bytes
from emissions.tables.spec import Column, TableSpec
from emissions.tables.workbook import WORKBOOK_SUFFIXES, sheet_names, sheet_rows
from emissions.tables.writing import csv_text, text_table, write_file

__all__ = [
    "WORKBOOK_SUFFIXES",
    "Column",
    "Plausible",
    "Reading",
    "TableSpec",
    "check_writable",
    "column_names",
    "csv_text",
    "empty_table",
    "is_clutter",
    "limits",
    "read_moment",
    "read_table",
    "read_tables",
    "read_text",
    "readings",
    "repeat_on_days",
    "sheet_names",
    "sheet_rows",
    "text_table",
    "workbook_bytes",
    "write_file",
]
