"""The ways of writing a time that `attrs["forms"]` names."""

from emissions.tables.calendar import CLOCK, DATES, LOCAL_DATES, SHORT_CLOCK

__all__ = ["CLOCK", "DATES", "LOCAL_DATES", "SHORT_CLOCK"]
