"""Verifies and prices a plan. It shares no code with the formulations, so it cannot share their mistakes."""

from design.checker.verdict import InvalidPlan, Verdict, Violation
from design.checker.verify import check, check_timetable

__all__ = ["InvalidPlan", "Verdict", "Violation", "check", "check_timetable"]
