"""Building and reading traces."""

import numpy as np
import pandas as pd
import pytest

from emissions.errors import GreenfreightWarning, InputError
from emissions.traces import Trace, read_trace
from tests.support_physics import by_time


@pytest.fixture
def read(tmp_path):
    def read(text, name="trace.csv", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_trace(tmp_path / name, **options)

    return read


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "time [s],speed [km/h],grade [%]\n0,0,2\n10,36,2\n40,36,2\n",
        "Speed (m/s);Time (min);Gradient (‰)\n0;0;20\n10;0,16666666666;20\n10;0,66666666666;20\n",
        "time [s],speed [m/s],grade [deg]\n0,0,1.1457628\n10,10,1.1457628\n40,10,1.1457628\n",
        "distance [km],speed [km/h],grade [%]\n0,0,2\n0.05,36,2\n0.35,36,2\n",
        "time [s],v_act [km/h],grad [%]\n1,0,2\n11,36,2\n41,36,2\n",
        "cycSecs,cycMps,cycGrade,cycRoadType\n0,0,0.02,0\n10,10,0.02,0\n40,10,0.02,0\n",
        "time_s,mps,grade\n0,0,0.02\n10,10,0.02\n40,10,0.02\n",
        "time_s,mps,grade [%]\n0,0,2\n10,10,2\n40,10,2\n",
        "time_s,speed_m_per_s,grade_train_mean\n0,0,0.02\n10,10,0.02\n40,10,0.02\n",
        "<t>,<v>,<grad>,<Padd>\n0,0,2,0\n10,36,2,0\n40,36,2,0\n",
        "\ufeff# VECTO 3\ntime [s],dt [s],dist [m],v_act [km/h],v_targ [km/h],grad [%],P_slope [kW]\n"
        "0,1,0,0,80,2,0\n10,1,50,36,80,2,\n40,1,350,36,80,2,0\n",
    ],
)
def test_one_trip_in_every_format(read, text):
    trace = read(text)
    assert trace.distance.m_as("m") == pytest.approx(350)
    assert trace.duration.m_as("s") == pytest.approx(40)
    assert trace.climb.m_as("m") == pytest.approx(6.9986, rel=1e-5)  # 350 × sin(arctan 0.02)


def test_altrios_headers_mean_metres_per_second(read):
    trace = read("time,speed,engine_on\n0,10,\n10,10,\n")
    assert trace.distance_m == 100
    assert "level" in trace.notes[0]


def test_a_rows_grade_ends_its_step_by_time_and_starts_it_by_distance():
    assert by_time([0, 10, 20], [10, 10, 10], [1, 2, 3]).step_grade == pytest.approx([0.02, 0.03])
    trace = Trace(distance=([0, 100, 200], "m"), speed="10 m/s", grade=([1, 2, 3], "%"))
    assert trace.step_grade == pytest.approx([0.01, 0.02])


def test_stops_by_distance(read):
    trace = read("distance [m],speed [m/s],stop [min]\n0,10,\n100,0,2\n200,10,\n")
    assert trace.time_s == pytest.approx([0, 20, 140, 160])
    assert trace.standing_s == 120


def test_target_speeds_are_followed_at_the_stated_acceleration(read):
    """0 to 20 m/s takes 40 s and 400 m; down to 10 m/s by 1000 m takes 20 s and 300 m; to rest, 20 s and 100 m."""
    trace = read("<s>,<v>,<grad>,<stop>\n0,0,0,5\n1,72,0,0\n1000,36,0,0\n2000,0,0,7\n", "cycle.vdri")
    assert trace.duration_s == pytest.approx(5 + 40 + 300 / 20 + 20 + 900 / 10 + 20 + 7)
    assert trace.distance_m == pytest.approx(2000)
    assert "0.5 m/s²" in trace.notes[0]


def test_a_target_out_of_reach(read):
    trace = read("distance [m],speed [km/h]\n0,0\n10,90\n100,0\n", acceleration="1 m/s^2")
    assert trace.speed_m_s.max() == pytest.approx(10)
    assert trace.duration_s == pytest.approx(20)


@pytest.mark.parametrize("seed", range(25))
def test_following_targets_keeps_every_limit(seed):
    random = np.random.default_rng(seed)
    distance = np.cumsum(random.choice([0, 1, 30, 700], 30))
    target = random.choice([0, 5, 12, 25], 30)
    stop = random.choice([0, 0, 0, 30], 30)
    trace = Trace(distance=(distance, "m"), speed=(target, "m/s"), stop=(stop, "s"), acceleration="0.7 m/s^2")
    assert trace.distance_m == pytest.approx(distance[-1] - distance[0])
    assert trace.standing_s == pytest.approx(stop.sum())
    assert (np.abs(np.diff(trace.speed_m_s)) <= 0.7 * np.diff(trace.time_s) + 1e-6).all()
    middle = distance[0] + np.cumsum(trace.step_m) - trace.step_m / 2
    limit = target[np.searchsorted(distance, middle) - 1]
    bound = (trace.step_m > 0) & (limit > 0)
    assert (np.maximum(trace.speed_m_s[1:], trace.speed_m_s[:-1])[bound] <= limit[bound] + 1e-6).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time [s],speed [km/h]\n0,0\n5,10\n5,20\n", "row 4, column 'time'.*later"),
        ("time [s],speed [km/h]\n0,0\n,10\n5,20\n", "row 3, column 'time'.*blank"),
        ("time [s],speed [km/h],grade [%]\n0,0,1\n2,10,\n5,20,1\n", "row 3, column 'grade'.*blank"),
        ("time [s],speed [km/h]\n0,0\n5,-10\n", "row 3"),
        ("time [s],speed [km/h]\n0,0\n", "at least two rows"),
        ("time [s],speed [km/h]\n", "rows"),
        ("time,speed\n0,0\n5,10\n", "unit"),
        ("time [s],speed [km/h],grade\n0,0,0.02\n5,10,0.02\n", "grade.*unit"),
        ("time [s],speed [km/h],grde [%]\n0,0,1\n5,10,1\n", "Did you mean"),
        ("speed [km/h],grade [%]\n0,0\n5,1\n", "neither time nor distance"),
        ("distance [m],speed [km/h]\n0,10\n50,10\n40,10\n", "row 4, column 'distance'"),
        ("distance [m],speed [km/h]\n10,10\n10,10\n", "same in every row"),
        ("distance [m],speed [km/h]\n0,0\n50,0\n", "never covered"),
        ("distance [m],speed [km/h],stop [s]\n0,0,0\n50,10,5\n", "row 3, column 'stop'"),
        ("<s>,<v>\n0,0\n50,0\n", "every target speed is 0"),
    ],
)
def test_a_bad_trace_is_refused_with_its_place(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_bad_cells_and_bad_order_are_reported_together(read):
    with pytest.raises(InputError) as caught:
        read("time [s],speed [km/h]\n0,0\n5,fast\n4,20\n")
    assert [fault.row for fault in caught.value.faults] == [3, 4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time [s],speed [m/s]\n0,0\n1,50\n", "faster than 8"),
        ("time [s],speed [m/s],grade [%]\n0,5,0\n1,5,60\n", "grade reaches 60"),
        ("time [s],speed [m/s],distance [m]\n0,36,0\n10,36,100\n", "distance column spans 0.100 km"),
        ("time [s],speed [m/s]\n0,0\n1,0\n", "never moves"),
    ],
)
def test_an_unlikely_trace_warns(read, text, message):
    with pytest.warns(GreenfreightWarning, match=message):
        read(text)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"speed": ([1, 2], "m/s")}, "either time or distance"),
        ({"speed": [1, 2], "time": ([0, 1], "s")}, "speed: has no unit"),
        ({"speed": ([1, 2], "m/s"), "time": ([0, 1, 2], "s")}, "shapes"),
        ({"speed": ([1, 2], "m/s"), "time": ([1, 0], "s")}, "position 1"),
        ({"speed": ([1, 2], "m/s"), "time": ([0, 1], "s"), "grade": [1, 2]}, "grade: has no unit"),
        ({"speed": ([1, 2], "m/s"), "time": ([0, 1], "s"), "acceleration": "1 m/s^2"}, "only to target speeds"),
    ],
)
def test_bad_arrays(arguments, message):
    with pytest.raises(InputError, match=message):
        Trace(**arguments)


def test_a_trace_is_its_own_copy_and_reads_back_from_its_frame():
    speed = np.array([0.0, 10, 10])
    trace = by_time([0, 10, 40], speed, [0, 1, -2])
    speed[:] = 0
    again = read_trace(trace.to_frame())
    assert again.distance_m == pytest.approx(350)
    pd.testing.assert_frame_equal(again.to_frame(), trace.to_frame())
    assert "0.350 km" in trace._repr_html_()
