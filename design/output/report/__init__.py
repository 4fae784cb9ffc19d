"""Self-contained HTML reports. `plan` is the report of one plan."""
