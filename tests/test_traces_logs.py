"""Traces as loggers write them: gaps, clocks, dates and GPS."""

import datetime

import numpy as np
import pandas as pd
import pytest

from emissions import GreenfreightWarning, InputError, Trace, Vehicle, read_trace, trace_energy
from emissions.traces.trace import warn_if_too_fast
from tests.support_tables import workbook

pytestmark = pytest.mark.filterwarnings(
    "ignore::emissions.errors.GreenfreightNote", "error::emissions.errors.GreenfreightWarning"
)
SECONDS = np.arange(101)
GAPPED = np.r_[SECONDS, 32_500 + SECONDS]
METRES_IN_A_DEGREE = 111_195


def steady(times, header="time", **columns):
    """At 20 m/s."""
    return read_trace(pd.DataFrame({header: times, "speed [km/h]": 72, **columns}))


def stamps(first, layout, zone=None):
    return pd.date_range(first, periods=101, freq="s", tz=zone).strftime(layout)


def test_time_with_the_logger_off_is_left_out():
    with pytest.warns(GreenfreightWarning, match="gap of 9 h after row 100"):
        trace = steady(GAPPED, "time [s]")
    assert (trace.distance_m, trace.duration_s) == pytest.approx((4000, 200))
    with pytest.warns(GreenfreightWarning, match="gap of 9 h after 100 s"):
        assert Trace(time=(GAPPED, "s"), speed="72 km/h").distance_m == pytest.approx(4000)


def test_a_long_step_stays_if_the_odometer_bears_it_out_or_the_trace_is_drawn_by_hand():
    assert steady(GAPPED, "time [s]", **{"distance [m]": 20 * GAPPED}).distance_m == 652_000
    assert steady([0, 10, 20, 3600], "time [s]").distance_m == 72_000


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("time", stamps("2025-03-03 23:59:00", "%H:%M:%S")),
        ("time [mm:ss]", stamps("2025-03-03 10:00:00", "%M:%S")),
        ("time", stamps("2025-03-03 10:00:00", "%M:%S.0")),
        ("Timestamp", stamps("2025-03-30 01:59:00", "%Y-%m-%dT%H:%M:%S%z", "Europe/Warsaw")),
        ("Timestamp", stamps("2025-03-04 10:00:00", "%d/%m/%Y %H:%M:%S")),
        ("Timestamp", stamps("2025-03-04 23:59:00", "%Y-%m-%d %H:%M:%S")[::-1]),
        ("Timestamp", 1_741_000_000 + SECONDS),
        ("time", pd.date_range("2025-03-03", periods=101, freq="s")),
    ],
)
def test_times_count_from_the_first_row(header, times):
    trace = steady(times, header)
    assert (trace.duration_s, trace.distance_m) == pytest.approx((100, 2000))


def test_local_clocks_that_go_back():
    times = stamps(pd.Timestamp("2025-10-26 00:59Z").tz_convert("Europe/Warsaw"), "%Y-%m-%d %H:%M:%S")
    with pytest.warns(GreenfreightWarning, match="row 60.*clocks going back"):
        assert steady(times).duration_s == 100


def test_two_part_times_are_settled_by_the_distance_or_refused():
    times = stamps("2025-03-03", "%M:%S")
    assert steady(times, **{"distance [m]": 20 * SECONDS}).duration_s == 100
    assert steady(times, **{"distance [m]": 1200 * SECONDS}).duration_s == pytest.approx(6000)
    with pytest.raises(InputError, match=r"ambiguous.*\[mm:ss\]"):
        steady(times)


@pytest.mark.parametrize(
    "header", ["Timestamp [s],Speed (GPS)(km/h)", "Title\nTest Time, secs\tTarget Speed, kph", "t_s;vehicle_speed_kmh"]
)
def test_the_usual_headers(header, tmp_path):
    delimiter = next(mark for mark in "\t;," if mark in header)
    (tmp_path / "t.txt").write_text(f"{header}\n0{delimiter}72\n100{delimiter}72\n")
    assert read_trace(tmp_path / "t.txt").distance_m == pytest.approx(2000)


def test_a_speed_in_the_wrong_unit_is_named():
    with pytest.warns(GreenfreightWarning, match="row 0.*value '80'.*Is it in km/h"):
        read_trace(pd.DataFrame({"time [s]": [0, 60], "speed [m/s]": 80}))


def test_a_speed_too_high_for_a_lorry_may_suit_a_train():
    trace = read_trace(pd.DataFrame({"time [s]": [0, 60], "speed [mph]": 85}))
    warn_if_too_fast(trace, 400_000)
    with pytest.warns(GreenfreightWarning, match="137 km/h.*header in mph"):
        warn_if_too_fast(trace, 15_000)


def test_a_few_times_written_by_hand_stay_hours_and_minutes():
    with pytest.warns(GreenfreightWarning, match="could be mm:ss"):
        assert steady(["0:00", "0:30", "1:00"]).distance_m == 72_000


def test_minutes_and_seconds_that_a_spreadsheet_took_for_hours_are_refused(tmp_path):
    rows = [[datetime.time(0, minute), 72] for minute in range(5)]
    formats = {f"A{row}": "h:mm" for row in range(2, 7)}
    (tmp_path / "t.xlsx").write_bytes(workbook([["time", "speed [km/h]"], *rows], formats))
    with pytest.raises(InputError, match="ambiguous"):
        read_trace(tmp_path / "t.xlsx")


def test_noise_in_a_gpx_track_is_not_braking(tmp_path):
    """20 km due north at 20 m/s, up 100 m, with errors of 3 m. 30 t take 8.2 kWh to lift and 9.8 kWh to roll."""
    noise, seconds = np.random.default_rng(1).normal(0, 3, (3, 1001)), np.arange(1001)
    north, east = (20 * seconds + noise[0]) / METRES_IN_A_DEGREE, noise[1] / METRES_IN_A_DEGREE
    times = pd.date_range("2025-03-03", periods=1001, freq="s").strftime("%Y-%m-%dT%H:%M:%SZ")
    points = "".join(
        f'<trkpt lat="{lat:.7f}" lon="{lon:.7f}"><ele>{height:.1f}</ele><time>{time}</time></trkpt>'
        for lat, lon, height, time in zip(north, east, seconds / 10 + noise[2], times, strict=True)
    )
    track = f'<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>{points}</trkseg></trk></gpx>'
    (tmp_path / "t.gpx").write_text(f'<?xml version="1.0" encoding="UTF-8"?>{track}')
    lorry = Vehicle(empty_mass="30 t", drag_area="5 m^2", rolling_resistance=0.006)
    energy = trace_energy(read_trace(tmp_path / "t.gpx"), lorry, "0 t")
    assert energy.distance.m_as("km") == pytest.approx(20, rel=0.002)
    assert energy.tractive.m_as("kWh") == pytest.approx(8.2 + 9.8 + 6.7, rel=0.04)  # drag is 1.2 kN
    assert energy.braking.m_as("kWh") < 0.2


def test_a_bad_fix_is_refused():
    north = 20 * SECONDS / METRES_IN_A_DEGREE + 0.1 * (SECONDS == 50)
    with pytest.raises(InputError, match=r"row 50.*bad fix"):
        read_trace(pd.DataFrame({"time [s]": SECONDS, "lat": north, "lon": 10}))


@pytest.mark.parametrize(
    ("times", "metres"),
    [(np.r_[0:10, 32_400:32_410], 360), (np.add.outer(3600 * np.arange(10), np.arange(5)).ravel(), 800)],
    ids=["short log", "bursts"],
)
def test_holes_are_found_among_few_rows_and_when_they_are_many(times, metres):
    with pytest.warns(GreenfreightWarning, match="That time is left out"):
        assert steady(times, "time [s]").distance_m == pytest.approx(metres, abs=0.01)


def test_rows_that_share_a_second_are_left_out_but_a_clock_without_seconds_is_refused():
    with pytest.warns(GreenfreightWarning, match="same as in the row before, so the row is left out"):
        assert steady(stamps("2025-03-03", "%H:%M:%S").repeat(2)).distance_m == pytest.approx(2000)
    with pytest.raises(InputError, match=r"and 93 more. Export the times with their seconds"):
        read_trace(pd.DataFrame({"time": stamps("2025-03-03", "%d.%m.%Y %H:%M"), "speed [km/h]": SECONDS}))


def test_dates_as_android_writes_them():
    assert steady(stamps("2025-03-03 23:59", "%a %b %d %H:%M:%S GMT+01:00 %Y")).distance_m == pytest.approx(2000)


def test_a_gradual_speed_is_not_taken_for_a_row_a_minute():
    with pytest.raises(InputError, match="hours and minutes, or minutes and seconds"):
        read_trace(pd.DataFrame({"time": stamps("2025-03-03 00:05", "%M:%S"), "speed [km/h]": 0.8 * SECONDS}))


def test_a_noisy_speed_is_smoothed_if_it_is_from_gps_and_otherwise_warned_of():
    noisy = 72 + 2 * (-1) ** SECONDS
    trace = read_trace(pd.DataFrame({"time [s]": SECONDS, "Speed (GPS)(km/h)": noisy}))
    assert trace.speed_m_s[20:-20] == pytest.approx(20, abs=0.05)
    with pytest.warns(GreenfreightWarning, match="jumps up and down"):
        read_trace(pd.DataFrame({"time [s]": SECONDS, "speed [km/h]": noisy}))


@pytest.mark.parametrize(
    ("times", "columns", "message"),
    [
        (1000 * SECONDS, {}, "Is it in ms"),
        (SECONDS, {"lat": 50 + 72 * SECONDS / METRES_IN_A_DEGREE, "lon": 17}, "positions move 3.6 times as fast"),
        (60 * SECONDS, {"grade [%]": 8}, "climb of 9,569 m"),  # 120 km times the sine of the slope
    ],
)
def test_slips_of_unit_in_a_log(times, columns, message):
    with pytest.warns(GreenfreightWarning, match=message):
        steady(times, "time [s]", **columns)


def test_positions_that_are_repeated_between_fixes_agree_with_the_speed():
    north = 50 + 20 * (SECONDS // 10 * 10) / METRES_IN_A_DEGREE
    assert steady(SECONDS, "time [s]", lat=north, lon=17).distance_m == pytest.approx(2000)


def test_a_refusal_counts_all_its_rows():
    with pytest.raises(InputError, match=r"is empty; likewise rows .* and 94 more"):
        read_trace(pd.DataFrame({"time [s]": SECONDS, "speed [km/h]": np.where(SECONDS, np.nan, 0)}))


def along(corners, step_m, seconds, error_m=0):
    """A log of positions every `step_m` along straight lines between corners, given as metres north + 1j × east."""
    corners = np.array(corners)
    marks = np.append(0, np.abs(np.diff(corners)).cumsum())
    places = np.interp(np.arange(0, marks[-1] + 1, step_m), marks, corners)
    north, east = np.random.default_rng(0).normal([places.real, places.imag], error_m) / METRES_IN_A_DEGREE
    return pd.DataFrame({"time [s]": seconds * np.arange(len(places)), "lat": 1 + north, "lon": east})


STAIRS = np.append(0, np.cumsum([240, 240j] * 20))


@pytest.mark.parametrize(
    ("log", "km"),
    [
        (along(STAIRS, 80, 8), 9.6),
        (along(STAIRS, 240, 30), 9.6),
        (along(STAIRS, 10, 1), 9.6),
        (along(STAIRS, 10, 1, error_m=2), 9.6),
        (along([0, 9000], 10, 1, error_m=8), 9),
        (along([0, 9000], 50, 5, error_m=3), 9),
        (along([0, 500] * 4, 10, 1), 3.5),
    ],
)
def test_no_corner_is_cut_and_no_noise_is_driven(log, km):
    assert read_trace(log).distance_m == pytest.approx(1000 * km, rel=0.015)


@pytest.mark.parametrize(
    ("rows", "value"), [([50], 0), ([0, 1], 0), (list(range(20, 90)), 0), ([100], 0), ([50, 51], 1500), ([7], -400)]
)
def test_a_dropout_of_the_elevation_is_named_and_is_no_hill(rows, value):
    elevation = np.where(np.isin(SECONDS, rows), value, 500)
    with pytest.warns(GreenfreightWarning, match=f"row {rows[0]}, column 'elevation'.*dropout"):
        trace = steady(SECONDS, "time [s]", **{"elevation [m]": elevation})
    assert trace.step_grade == pytest.approx(0, abs=1e-9)


def test_an_elevation_may_rise_from_the_sea_but_not_jump():
    assert steady(SECONDS, "time [s]", **{"elevation [m]": (SECONDS - 40).clip(0)}).climb_m == pytest.approx(60)
    with pytest.warns(GreenfreightWarning, match=r"row 51.*jumps more than any road"):
        steady(SECONDS, "time [s]", **{"elevation [m]": 500 + 80 * (SECONDS > 50)})


def test_a_parked_receiver_goes_nowhere():
    north, east = np.random.default_rng(0).normal(0, 5, (2, 600)) / METRES_IN_A_DEGREE
    assert read_trace(pd.DataFrame({"time [s]": 3 * np.arange(600), "lat": 1 + north, "lon": east})).distance_m < 200


def test_points_without_a_time_are_left_out_and_warned_of_if_they_move():
    log = along([0, 2000], 20, 1)
    ends = pd.concat([log[:1].assign(**{"time [s]": np.nan}), log, log[-1:].assign(**{"time [s]": np.nan})])
    assert read_trace(ends.reset_index(drop=True)).distance_m == pytest.approx(2000, abs=1)
    with pytest.warns(GreenfreightWarning, match="before the first reading or after the last is not counted"):
        assert read_trace(log.assign(**{"time [s]": log["time [s]"][:91]})).distance_m == pytest.approx(1800, abs=1)


def test_rows_of_dashes_are_left_out():
    speed = np.where((SECONDS < 3) | (SECONDS % 7 == 5), "-", "72")
    log = pd.DataFrame({"Device Time": stamps("2022-02-23", "%d-%b-%Y %H:%M:%S.000"), "Speed (OBD)(km/h)": speed})
    assert read_trace(log.assign(**{"Odometer(from ECU)(km)": "-"})).distance_m == pytest.approx(97 * 20)
