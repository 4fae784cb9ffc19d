"""Tables as people save them: one reader for text files, workbooks and DataFrames, and writers that keep text text."""

from emissions.tables import limits
from emissions.tables.building import empty_table
from emissions.tables.decoding import read_text
from emissions.tables.reading import read_table, read_tables
from emissions.tables.sheets import workbook_bytes
from emissions.tables.spec import Column, TableSpec
from emissions.tables.workbook import sheet_names, sheet_rows
from emissions.tables.writing import csv_text, text_table, write_file

__all__ = [
    "Column",
    "TableSpec",
    "csv_text",
    "empty_table",
    "limits",
    "read_table",
    "read_tables",
    "read_text",
    "sheet_names",
    "sheet_rows",
    "text_table",
    "workbook_bytes",
    "write_file",
]
