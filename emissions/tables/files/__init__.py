"""Step 1: a text file, a workbook or a DataFrame becomes a Grid of cells. `delimited` and `workbook` lead."""
