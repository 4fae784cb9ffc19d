"""Dates, time zones, weekdays and durations. 3 March 2025 was a Monday."""

import datetime

import pandas as pd
import pytest

from emissions.errors import GreenfreightNote, GreenfreightWarning, InputError
from emissions.tables import Column, TableSpec, read_moment, read_table, read_tables, repeat_on_days
from tests.support_tables import ORDERS, workbook

pytestmark = pytest.mark.filterwarnings("ignore::emissions.errors.GreenfreightNote")
TIMES = TableSpec("times", [Column("at", "time", minimum=0)])
TRAINS = TableSpec("trains", [Column("days", "days"), *(Column(name, "time") for name in ("depart", "open", "close"))])


def hours(*cells, header="at", **options):
    return read_table(pd.DataFrame({header: cells}), TIMES, **options)["at [h]"].tolist()


@pytest.mark.parametrize(
    "cell",
    ["2025-03-18 18:30", "2025-03-18T18:30:00Z", "2025-03-18 18:30:00.000+01:00", "18.03.2025 18:30", "18/3/25 18:30",
     "3/18/2025 6:30 PM", "18-Mar-2025 18:30", "Tue, 18 March 2025 18:30 CET", "Mar 18, 2025 6:30 pm",
     "20250318T183000", "2025/03/18 18:30", "18.03.2025 18:30 - 18.03.2025 19:30",
     datetime.datetime(2025, 3, 18, 18, 30), pd.Timestamp("2025-03-18 18:30", tz="Europe/Warsaw")],
)  # fmt: skip
def test_a_date_counts_from_the_monday_before_it(cell):
    with pytest.warns(GreenfreightNote, match="Monday 2025-03-17 00:00"):
        assert hours(cell) == [42.5]


def test_day_and_month_are_settled_by_other_rows_or_the_header_or_else_refused():
    assert hours("11/03/2025", "13/03/2025") == hours("03/11/2025", "03/13/2025") == [24, 72]
    assert hours("04/03/2025", header="at [dd/mm/yyyy]") == [24]
    assert hours("04/03/2025", header="at (mm/dd/yyyy)") == [72]  # Thursday 3 April
    for cells in (["04/03/2025", "2025-03-05"], ["13/03/2025", "03/13/2025", "04/03/2025"]):
        with pytest.raises(InputError, match=r"04/03/2025.*ambiguous"):
            hours(*cells)


@pytest.mark.parametrize(
    "cell", ["2025-02-30", "2025-03-03 25:00", "2025-03-03 06:00 IST", "2025-03-02 23:00", "Wed 04.03.2025"]
)
def test_a_date_that_cannot_be_placed_is_refused(cell):
    with pytest.raises(InputError, match=cell):
        hours(cell, start="2025-03-03")


def test_dates_and_weekdays_count_from_a_stated_start_and_hours_stay():
    assert hours("2025-03-06 07:00", "Thu 07:00", "Mon 06:00", "3 h", start="2025-03-05 06:00") == [25, 25, 120, 3]


def test_all_tables_share_one_start():
    frames = {"late": "2025-03-11", "early": "2025-03-04"}
    tables = read_tables({name: (pd.DataFrame({"at": [cell]}), TIMES) for name, cell in frames.items()})
    assert [table["at [h]"].item() for table in tables.values()] == [192, 24]
    assert tables["late"].attrs["start"] == read_moment("2025-03-03")


def test_dates_and_weekdays_keep_the_wall_clock_when_it_changes():
    """Poland's clocks went forward on Sunday 30 March 2025, and back on 26 October."""
    for monday, sunday, utc in [("2025-03-24", "2025-03-30", "04:00"), ("2025-10-20", "2025-10-26", "05:00")]:
        cells = "Sun 06:00", f"{sunday} 06:00", f"{sunday}T{utc}Z", f"{sunday} 06:00 CET"
        assert hours(*cells, start=f"{monday} 00:00 Europe/Warsaw") == [150] * 4
    both_sides = ["2025-03-25 06:00+01:00", "2025-03-30 06:00+02:00"]
    assert hours(*both_sides) == hours(*both_sides, start="2025-03-24 00:00+01:00") == [30, 150]
    assert hours(*pd.to_datetime(both_sides, utc=True).tz_convert("Europe/Warsaw")) == [30, 150]
    assert hours("2025-03-25 06:00", "2025-03-30 06:00", header="at [Europe/Warsaw]") == [30, 150]
    for cell, words in [("2025-03-30 02:30", "does not exist"), ("2025-10-26 02:30", "comes twice")]:
        with pytest.raises(InputError, match=words):
            hours(cell, header="at [Europe/Warsaw]")


def test_a_column_of_times_without_colons():
    assert hours("0600", "1830") == hours("600", "1830", "0000")[:2] == hours("06.00", "18.30") == [6, 18.5]
    assert hours("0600 hrs", "1830 hrs") == [6, 18.5]
    assert hours(1830.0, 1200.0) == [18.5, 12]
    assert hours("06.50 h", "12.25 h") == [6.5, 12.25]
    assert hours("1830", header="at [min]") == [30.5]
    for cells, words in [(["120", "130"], "no unit"), (["0600", "1080"], "no unit"), ([45720.25], "serial number")]:
        with pytest.raises(InputError, match=words):
            hours(*cells)


def test_a_start_may_end_in_an_offset():
    assert hours("2025-03-03 11:00Z", start="2025-03-03 00:00-05:00") == [6]


def test_an_abbreviation_is_the_time_of_its_region():
    assert hours("2025-07-08 06:00 CET", "2025-07-08 06:00 EET", start="2025-07-07 00:00 Europe/Warsaw") == [30, 29]
    assert hours("2025-07-08 04:00Z", start="2025-07-07 00:00 CET") == [30]
    assert hours("2025-07-08 06:00+01:00", "2025-07-08 06:00+02:00", start="2025-07-07 00:00+02:00") == [31, 30]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("at", ["03-30 01:00+01:00", "03-30 03:00+02:00", "03-30 04:00+02:00"]),
        ("at [Europe/Warsaw]", ["10-26 01:00", "10-26 02:00", "10-26 02:00", "10-26 03:00"]),
        ("at [CET]", ["03-30 01:00", "03-30 03:00", "03-30 04:00"]),
        ("at [CET]", ["03-30 01:00", "03-30 02:00", "03-30 03:00"]),  # a logger that keeps winter time
        ("at [CET]", ["10-26 01:00", "10-26 02:00", "10-26 03:00"]),
        ("at", ["10-26 01:00 CEST", "10-26 02:00 CEST", "10-26 02:00 CET", "10-26 03:00 CET"]),
    ],
)
def test_a_log_counts_the_time_that_really_passes(header, cells):
    log = read_table(
        pd.DataFrame({header: [f"2025-{cell}" for cell in cells]}), TableSpec("log", [Column("at", "moment")])
    )
    assert log["at [h]"].tolist() == list(range(len(cells)))


@pytest.mark.parametrize(
    ("cell", "hour"),
    [("07.07.2025 10:00-12:00", 10), ("07.07.2025 06:00-08:00", 6), ("2025-07-07 10:00-12:00", 10),
     ("2025-07-07 06:00 - 08:00", 6), ("07.07.2025 22:00–06:00", 22), ("7 Jul 2025 0600-0800", 6),
     ("07.07.2025 06:00:00-08:00:00", 6), ("07.07.2025 6:00 AM-8:00 AM", 6), ("07.07.2025 06.00-08.00 Uhr", 6),
     ("2025-07-07T06:00-08:00", 16), ("2025-07-07 06:00:00-08:00", 16), ("2025-07-07 10:00-05:00", 17),
     ("2025-07-07 06:00 -0800", 16), ("2025-07-07 06:00 UTC-08:00", 16), ("2025-07-07 06:00-08:00 UTC", 8),
     ("07.07.2025 08:00-08:00", 8), ("7 Jul 2025 6 PM", 18), ("\u200e07.\u200e07.\u200e2025 6h30", 6.5)],
)  # fmt: skip
def test_a_window_of_time_is_told_from_an_offset(cell, hour):
    assert hours(cell, start="2025-07-07 00:00 Europe/Warsaw") == [hour]


@pytest.mark.parametrize(
    ("cell", "words"),
    [("2025-07-07 06:00-08:00", "window of time or"), ("2025-07-07 17:00-07:00", "window of time or"),
     ("07.07.2025 10:00-11", "window of time or"),
     *((cell, "no year") for cell in ("4-Mar", "4 March 05:00", "Mar 4", "Tue 4 Mar 5 AM", "04.03. 05:00", "4/3"))],
)  # fmt: skip
def test_a_date_that_says_too_little_is_refused(cell, words):
    with pytest.raises(InputError, match=words):
        hours(cell)


@pytest.mark.parametrize(
    ("cell", "hour"),
    [("6 AM", 6), ("6pm", 18), ("12 a.m.", 0), ("6.30 pm", 18.5), ("6h00", 6), ("18h30", 18.5), ("6 Uhr", 6),
     ("06:30 Uhr", 6.5), ("0630 hrs", 6.5), ("noon", 12), ("01:30+1", 25.5), ("Tue 0630", 30.5), ("Tue 1800", 42),
     ("Tue 6h30", 30.5), ("Tue 6 AM", 30), ("Mon 25:30", 25.5), ("1800 h", 1800), ("6.30 h", 6.3)],
)  # fmt: skip
def test_times_of_day_as_timetables_write_them(cell, hour):
    assert hours(cell) == [hour]


def test_dates_with_and_without_a_zone_bring_a_warning():
    with pytest.warns(GreenfreightWarning, match="taken as UTC"):
        assert hours("2025-03-03 06:00Z", "2025-03-03 07:00") == [6, 7]


def test_a_number_that_a_spreadsheet_made_a_date_is_refused(tmp_path):
    (tmp_path / "t.xlsx").write_bytes(workbook([["at [h]"], [2], [datetime.datetime(2025, 5, 3)]]))
    with pytest.raises(InputError, match=r"row 3.*made it from a number"):
        read_table(tmp_path / "t.xlsx", TIMES)


@pytest.mark.parametrize(
    "cell",
    ["P1DT2H30M", "PT26.5H", "PT95400S", "1 days 02:30:00", "1 day, 2:30:00", "26h 30m", "26h30", "26h 29m 60s",
     "1d 2h 30min", "1 day, 2 hours and 30 minutes", "1589m 60s", "26 Std. 30 Min."],
)  # fmt: skip
def test_durations_as_people_and_programs_write_them(cell):
    table = read_table(pd.DataFrame({"order": "a", "weight [t]": 1, "duration": [cell]}), ORDERS)
    assert table["duration [h]"].item() == 26.5


def repeated(days, horizon_h=168, start=None, **times):
    table, faults = read_table(pd.DataFrame({"days": [days], **times}), TRAINS), []
    table = repeat_on_days(
        table, horizon_h, faults, moments=["depart [h]"], window=("open [h]", "close [h]"), start=start
    )
    if faults:
        raise InputError(faults)
    return table.drop(columns="days").dropna(axis="columns").to_numpy().tolist()


@pytest.mark.parametrize(
    "days",
    [246, 246.0, "246", "2,4,6", "2 4 6", "2.4.6", ".2.4.6.", "-2-4-6-", "0101010", "-T-T-S-", ".x.x.x.", "2, 4-4, Sat",
     "Tuesdays, Thursdays and Saturdays"],
)  # fmt: skip
def test_days_as_timetables_write_them(days):
    assert repeated(days, depart="06:00") == [[30], [78], [126]]


@pytest.mark.parametrize(
    "days", ["Di Do Sa", "mar. jeu. sam.", "martes, jueves y sábado", "wt czw sb", "di/do/za", "ti to lø", "út čt so"]
)
def test_days_in_other_languages(days):
    assert repeated(days, depart="06:00") == [[30], [78], [126]]


def test_the_whole_column_tells_the_language_of_a_day():
    assert hours("Di 06:00", "Do 06:00") == [30, 78]
    assert hours("Di 06:00", "Lu 06:00") == [150, 6]
    assert repeated("Mo bis Mi", depart="06:00") == repeated("ma t/m wo", depart="06:00") == [[6], [30], [54]]
    with pytest.raises(InputError, match="another day in another language"):
        hours("Di 06:00")


@pytest.mark.parametrize(
    "cell", ["4 mars 2025", "4 de marzo de 2025", "4 marca 2025", "04-mrt-2025", "Dienstag, 4. März 2025", "Mar 4 2025"]
)
def test_months_in_other_languages(cell):
    assert hours(cell) == [24]


def test_a_range_of_numbered_days():
    assert repeated("1-5", depart="06:00") == repeated("12345..", depart="06:00") == [[6], [30], [54], [78], [102]]


def test_a_row_repeats_on_its_days():
    assert repeated("Mon Wed, friday", depart="06:00") == [[6], [54], [102]]
    assert repeated("Sat - Mon", open="22:00", close="04:00") == [[22, 28], [142, 148], [166, 4]]
    assert repeated("Sun") == [[144, 168]]
    assert repeated("daily", 48, depart="06:00") == [[6], [30]]
    assert repeated("Mon", 336, read_moment("2025-03-05"), depart="06:00") == [[294], [126]]
    assert repeated("Mon Sun", depart="25:30") == [[25.5], [1.5]]
    assert repeated("", depart="30:00") == [[30]]


@pytest.mark.parametrize(
    ("days", "horizon_h", "depart", "words"),
    [("Mon-Fry", 168, "6 h", "not a set of weekdays"), ("Mon", 24, "6 h", "does not fit"),
     ("Mon", 168, "Wed 06:00", "times of day"), ("Mon", 168, "Tue 06:00", "times of day"),
     *((days, 168, "6 h", "a weekday or a number of days") for days in ("2", "14", "2-3")),
     *((days, 168, "6 h", "not a set of weekdays") for days in ("0-4", "28", "21", "2.5", ".4.2.6.", "0000000"))],
)  # fmt: skip
def test_days_that_cannot_be_placed_are_refused(days, horizon_h, depart, words):
    with pytest.raises(InputError, match=words):
        repeated(days, horizon_h, depart=depart)
