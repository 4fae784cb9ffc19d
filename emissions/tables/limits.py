"""The most that is read. Each limit is far above real use, and input past it is refused before it is parsed."""

from emissions.units.parsing import MAX_UNIT_LENGTH, MAX_UNIT_POWER

MAX_FILE_BYTES = 250_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 60_000_000
MAX_LINE_BYTES = 1_000_000
MAX_TEXT_LENGTH = 10_000
MAX_TITLE_ROWS = 50

MAX_UNPACKED_BYTES = 250_000_000
"""Of a whole workbook."""
MAX_STRINGS_BYTES = 50_000_000
"""Of a workbook's table of distinct texts, which is held in memory."""
MAX_PART_BYTES = 10_000_000
"""Of each part that is parsed whole, such as the styles."""
MAX_PACKING_RATIO = 100
"""Of each part above 2 MB. Real sheets pack about 10 to 1."""
MAX_ODS_PACKING_RATIO = 500
"""Of the sheets of an .ods workbook. Its cells have no addresses, so similar rows pack very well."""
MAX_SHEET_ROWS = 1_048_576
"""Excel's own limit."""

MAX_FAULTS_PER_COLUMN = 100
"""Further faults in a column are counted, not listed."""

__all__ = [
    "MAX_CELLS",
    "MAX_COLUMNS",
    "MAX_FAULTS_PER_COLUMN",
    "MAX_FILE_BYTES",
    "MAX_LINE_BYTES",
    "MAX_PACKING_RATIO",
    "MAX_PART_BYTES",
    "MAX_ROWS",
    "MAX_SHEET_ROWS",
    "MAX_STRINGS_BYTES",
    "MAX_TEXT_LENGTH",
    "MAX_TITLE_ROWS",
    "MAX_UNIT_LENGTH",
    "MAX_UNIT_POWER",
    "MAX_UNPACKED_BYTES",
]
