"""Start from a valid scenario and break one thing: exactly that is reported, with its place and a remedy."""

import contextlib
import re
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from design.scenario import Scenario, load
from design.scenario.rows import cell_of
from emissions.errors import GreenfreightWarning, InputError
from tests.support_scenario import FILES, SERVICES, faults_of, frame, frames, write

pytestmark = pytest.mark.filterwarnings("error::emissions.errors.GreenfreightWarning")

SPEEDS = "fleet,from,to,distance [km],speed [km/h],max_departures,empty_cost [kg],load_cost [kg]\n"


@pytest.mark.parametrize(
    ("table", "lines", "row", "column", "words"),
    [
        ("demands", "ore,Gdynai,Wien,0,5", 3, "from", "Did you mean 'Gdynia'?"),
        ("demands", "ore,Gdynia,Lisboa,0,5", 3, "to", "one of: Gdynia, Wrocław, Wien"),
        ("demands", "ore,Wien,wien,0,5", 3, "to", "same as the origin"),
        ("demands", "steel,Gdynia,Wien,0,5", 3, "demand", "row 2"),
        ("demands", "STEEL,Gdynia,Wien,0,5", 3, "demand", "row 2"),
        ("demands", "ore,Gdynia,Wien,0,-5", 3, "weight", "-5"),
        ("demands", "ore,Gdynia,Wien,0,0", 3, "weight", "0"),
        ("demands", "ore,Gdynia,Wien,0,NaN", 3, "weight", ""),
        ("demands", "ore,Gdynia,Wien,0,inf", 3, "weight", ""),
        ("demands", "ore,Gdynia,Wien,0,", 3, "weight", ""),
        ("demands", "ore,Gdynia,Wien,0,5 km", 3, "weight", "5 km"),
        ("demands", "ore,Gdynia,Wien,0,1e30", 3, "weight", "1e"),
        ("demands", "ore,Gdynia,Wien,-1,5", 3, "available", "-1"),
        ("demands", "ore,Gdynia,Wien,1e9,5", 3, "available", "100,000 h"),
        ("fleets", "Train,1,100", 4, "fleet", "row 2"),
        ("fleets", "barge,,100", 4, "vehicles", "hired"),
        ("fleets", "barge,-1,100", 4, "vehicles", "-1"),
        ("fleets", "barge,1.5,100", 4, "vehicles", "1.5"),
        ("links", "trian,Gdynia,Wien,6,,,1,1", 6, "fleet", "Did you mean 'train'?"),
        ("links", "train,Wien,Wien,6,,,1,1", 6, "to", "ends where it starts"),
        ("links", "train,Gdynia,Wien,-6,,,1,1", 6, "duration", "-6"),
        ("links", "train,Gdynia,Wien,1e9,,,1,1", 6, "duration", "100,000 h"),
        ("links", "train,Gdynia,Wien,6,,,-1,1", 6, "empty_cost", "-1"),
        ("links", "train,Gdynia,Wrocław,6,,,1,1", 6, "depart_from", "overlaps row 2"),
        ("links", "TRAIN,Gdynia,Wrocław,6,3,5,1,1", 6, "depart_from", "from 3 h to 5 h"),
        ("links", "train,Gdynia,Wien,6,20,4,1,1\ntrain,Gdynia,Wien,8,2,20,1,1", 7, "depart_from", "from 2 h to 4 h"),
        ("links", "train,Gdynia,Wien,6,20,,1,1\ntrain,Gdynia,Wien,8,22,0,1,1", 7, "depart_from", "from 22 h to 24 h"),
        ("links", "train,Gdynia,Wien,6,4,4,1,1", 6, "depart_until", "same time"),
        ("links", "train,Gdynia,Wien,6,,0,1,1", 6, "depart_until", "same time"),
        ("links", "train,Gdynia,Wien,6,24,,1,1", 6, "depart_from", "same time"),
        ("links", "train,Gdynia,Wien,6,22,30,1,1", 6, "depart_until", "beyond the horizon of 24 h"),
        ("links", "train,Gdynia,Wien,6,0,4,1,1\ntrain,Gdynia,Wien,6,x,8,1,1", 7, "depart_from", "'x'"),
        ("services", "S,train,Gdynia > Wroclaw,,", 2, "stops", "Did you mean 'Wrocław'?"),
        ("services", "S,train,Gdynia > Wrocław > Wien,,", 2, "stops", "train has no link from Wrocław to Wien"),
        ("services", "S,train,Gdynia - Wrocław,,", 2, "stops", "'A > B > C'"),
        ("services", "S,train,Gdynia > Wrocław >,,", 2, "stops", "'A > B > C'"),
        ("services", "S,train,Gdynia > Gdynia > Wrocław,,", 2, "stops", "follows itself"),
        ("services", "S,trains,Gdynia > Wrocław,,", 2, "fleet", "Did you mean 'train'?"),
        ("services", "S,train,Gdynia > Wrocław,3,2", 2, "min_frequency", "max_frequency of 2"),
        ("services", "S,train,Gdynia > Wrocław,,\nS,train,Wrocław > Gdynia,,", 3, "service", "row 2"),
        ("transfers", "Wroclaw,train,truck,2,", 2, "terminal", "Did you mean 'Wrocław'?"),
        ("transfers", "Wrocław,train,trucks,2,", 2, "to_fleet", "Did you mean 'truck'?"),
        ("transfers", "Wrocław,train,train,2,", 2, "to_fleet", "two different fleets"),
        ("transfers", "Wrocław,train,truck,2,-1", 2, "cost", "-1"),
        ("transfers", "Wrocław,train,truck,2,\nwrocław,Train,truck,4,", 3, "terminal", "row 2"),
        ("restrictions", "Wien,,no_storge,,", 2, "rule", "no_storage"),
        ("restrictions", "Wien,lorry,no_storage,,", 2, "fleet", "train, truck"),
        ("restrictions", "Wien,,no_parking,6,6", 2, "end", "same time"),
        ("restrictions", "Wien,,no_parking,30,6", 2, "start", "beyond the horizon"),
    ],
)
def test_one_bad_row_gives_one_fault(tmp_path, table, lines, row, column, words):
    (fault,) = faults_of(write(tmp_path, **{table: lines}))
    assert cell_of(fault) == (f"{table}.csv", row, column)
    assert words in str(fault)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('horizon = "1e9 h"\nperiod = "2 h"', "row 1, column 'horizon', value '1e9 h': must lie between"),
        ('horizon = "1 year"\nperiod = "1 min"', "the limit is 100,000"),
        ('horizon = "24 h"\nperiod = "1e-9 h"', "row 2, column 'period'"),
        ('horizon = "25 h"\nperiod = "2 h"', "make the horizon 26 h"),
        ('horizon = "1 h"\nperiod = "2 h"', "whole number of periods"),
        ('horizon = 24\nperiod = "2 h"', 'horizon = "168 h"'),
        ('horizon = "24 km"\nperiod = "2 h"', "24 km"),
        ('horizon = ["24 h"]\nperiod = "2 h"', "horizon"),
        ('horizon = "24 h"\nperiod = "0 h"', "above zero"),
        ('horizon = "24 h"\nperiod = "-2 h"', "above zero"),
        ('horizon = "24 h"', "'period' is missing"),
        ('horizon = "24 h"\nperoid = "2 h"', "row 2: unknown key 'peroid'. Did you mean 'period'?"),
        ('horizon = "24 h"\nperiod = "2 h"\nscope = "all"', "wtw"),
        ('horizon = "24 h"\nperiod = "2 h"\nformat = "one"', "format = 1"),
        ('horizon = 24 h\nperiod = "2 h"', "line 1"),
        ("a = " + "[" * 5000, "scenario.toml"),
        ("#" * 200_000, "100,000 bytes"),
    ],
    ids=lambda value: value[:40],
)
def test_bad_settings(tmp_path, text, words):
    (fault,) = faults_of(write(tmp_path, {"scenario.toml": text}))
    assert words in str(fault)


def test_a_newer_format_is_refused_without_judging_its_tables(tmp_path):
    folder = write(tmp_path, {"scenario.toml": "format = 2\nnew_key = 1", "links.csv": "new,columns\n"})
    (fault,) = faults_of(folder)
    assert "Upgrade greenfreight" in str(fault)


@pytest.mark.parametrize("name", list(FILES))
def test_a_missing_file_is_one_fault(tmp_path, name):
    (fault,) = faults_of(write(tmp_path, {name: None}))
    assert f"'{name}' is missing" in str(fault)


@pytest.mark.parametrize("name", ["fleets.csv", "links.csv"])
@pytest.mark.parametrize("header_only", [True, False])
def test_a_needed_table_without_rows_is_one_fault(tmp_path, name, header_only):
    (fault,) = faults_of(write(tmp_path, {name: FILES[name].splitlines()[0] if header_only else ""}))
    assert name in fault.file


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("demands.csv", "demand,from,to,available [h]\nsteel,Gdynia,Wien,0\n", "weight"),
        ("demands.csv", "demand,from,to,available [h],weight [km]\nsteel,Gdynia,Wien,0,1\n", "weight"),
        ("demands.csv", "demand,from,to,available [h],weight [t],volumn [m^3]\nD,Gdynia,Wien,0,1,1\n", "'volume"),
        ("fleets.csv", "fleet,payload [t]\ntrain,100\ntruck,20\n", "vehicles"),
        ("fleets.csv", "fleet,vehicels,payload [t]\ntrain,1,100\ntruck,1,20\n", "'vehicles"),
        ("fleets.csv", "vehicles,payload [t]\n1,100\n1,20\n", "fleet"),
        ("links.csv", "fleet,from,duration [h],empty_cost [kg],load_cost [kg]\ntrain,Wien,2,1,1\n", "to"),
        ("terminals.csv", "terminal,latitude,longitude\nWien,48.2,\n", "both coordinates"),
        ("terminals.csv", "terminal,latitude,longitude\nWien,148.2,16\n", "90"),
        ("links.csv", SPEEDS + "train,Gdynia,Wien,600,60,,1,1\ntrain,Gdynia,Wien,600,60,,1,1\n", "overlaps row 2"),
        ("links.csv", SPEEDS + "train,Gdynia,Wien,600,60,2,1,1\ntrain,Gdynia,Wien,600,50,3,1,1\n", "the 2 in row 2"),
        ("links.csv", SPEEDS + "train,Gdynia,Wien,600,0.0001,,1,1\n", "100,000 h"),
    ],
)
def test_a_bad_table_is_one_fault(tmp_path, name, text, words):
    (fault,) = faults_of(write(tmp_path, {name: text}))
    assert name in fault.file
    assert words in str(fault)


@pytest.mark.parametrize(
    "name", ["service.csv", "servcies.csv", "services.numbers", "services.csv.txt", "services (1).csv", "services"]
)
def test_a_misspelt_file_is_never_ignored(tmp_path, name):
    (fault,) = faults_of(write(tmp_path, {name: SERVICES}))
    assert f"unknown file '{name}'. Did you mean 'services.csv'?" in str(fault)


@pytest.mark.parametrize(("right", "wrong"), [("demands.csv", "demand.csv"), ("scenario.toml", "senario.toml")])
def test_a_misspelt_file_is_not_also_reported_missing(tmp_path, right, wrong):
    (fault,) = faults_of(write(tmp_path, {right: None, wrong: FILES[right]}))
    assert f"Did you mean '{right}'?" in str(fault)


def test_all_faults_come_together_in_file_order(tmp_path, cli):
    fleets = "fleet,vehicles,payload [t],preset,energy\ntrain,-1,100,,\ntruck,4,20,truck-40t,deisel\n"
    links = "fleet,from,to,duration [h],distance [km]\ntruck,Gdynia,Wien,10,700\ntruck,Gdynia,Gdynia,1,5\n"
    settings = FILES["scenario.toml"] + "colour = 1\n"
    folder = write(
        tmp_path, {"fleets.csv": fleets, "links.csv": links, "scenario.toml": settings}, demands="a,X,Wien,0,1"
    )
    places = [cell_of(fault) for fault in faults_of(folder)]
    assert places == [
        ("scenario.toml", 4, ""),
        ("fleets.csv", 2, "vehicles"),
        ("fleets.csv", 3, "energy"),
        ("links.csv", 3, "to"),
        ("demands.csv", 3, "from"),
    ]
    result = cli("costs", folder)
    assert (result.returncode, result.stdout) == (2, "")
    assert "5 faults" in result.stderr
    assert "Did you mean 'diesel'?" in result.stderr


def test_a_source_that_is_no_scenario(tmp_path):
    write(tmp_path / "mine")
    assert "Did you mean 'mine'?" in str(faults_of(tmp_path / "mien")[0])
    assert f"Did you mean '{tmp_path / 'mine'}'?" in str(faults_of(tmp_path)[0])
    assert "a folder or a workbook" in str(faults_of(tmp_path / "mine" / "links.csv")[0])
    assert "Did you mean 'corridor'?" in str(faults_of("example:coridor")[0])
    assert "Did you mean 'example:corridor-5_1'?" in str(faults_of("corridor-5_1")[0])


@pytest.mark.parametrize(
    "added",
    [
        {"links": "train,Gdynia,Wien,6,20,4,1,1\ntrain,Gdynia,Wien,8,4,20,1,1"},
        {"links": "train,Gdynia,Wien,60,0,24,1,1"},
        {"links": "truck,Linz,Wien,2,,,1,1", "demands": "no route,Wien,Linz,0,1"},
        {"services": "out,train,Gdynia > Wrocław,3,\nback,train,Wrocław > Gdynia,0,1"},
        {"files": {"scenario.toml": 'horizon = "20000 min"\nperiod = "1 min"'}},
        {"files": {"scenario.toml": 'horizon = "2 h"\nperiod = "2 h"'}},
        {"files": {"links.csv": SPEEDS + "train,Gdynia,Wien,600,60,2,1,1\ntrain,Gdynia,Wien,600,50,,1,1\n"}},
        {"files": {"README.md": "", "~$links.xlsx": "", ".DS_Store": "", "notes.txt": ""}},
    ],
    ids=[
        "windows meet",
        "long move",
        "no route",
        "frequencies clash",
        "many periods",
        "one period",
        "speeds",
        "litter",
    ],
)
def test_what_is_not_bad_input(tmp_path, added):
    assert load(write(tmp_path, **added)).demands["demand"].iloc[0] == "steel"


BARGE = {"fleets": "barge,1,500", "links": "barge,Wrocław,Gdynia,8,,,1,1"}


@pytest.mark.parametrize(
    ("added", "words"),
    [
        ({"links": "truck,Gdynia,Wien,0.5,,,1,1"}, "row 6, column 'duration', value '0.5 h': rounds up to 2 h"),
        ({"links": "truck,Gdynia,Wien,3,,,1,1\ntruck,Wien,Gdynia,2.5,,,1,1"}, "row 7.*likewise row 6.*60 % longer"),
        ({"transfers": "Wrocław,train,truck,10 min,"}, "transfers.csv, row 2.*rounds up to 2 h"),
        (BARGE | {"transfers": "Wrocław,train,truck,2,"}, "train > barge > truck is quicker"),
        (BARGE | {"transfers": "Wrocław,train,truck,0,3"}, "train > barge > truck is cheaper"),
        (BARGE | {"transfers": "Wrocław,train,truck,4,\nWrocław,train,barge,2,"}, "List barge to truck too"),
        ({"links": "truck,Gdynia,Wien,2,0.5,1.5,1,1"}, "never applies"),
        ({"restrictions": "Wien,,no_parking,23,24"}, "never applies"),
        ({"transfers": "Wien,train,truck,2,"}, "fleet train has no link here"),
        ({"links": "truck,Wien,Gdynai,2,,,1,1"}, "Did you mean 'Gdynia'"),
        ({"links": "truck,Wien,GDYNIA,2,,,1,1"}, "taken to be the terminal 'Gdynia'"),
        ({"demands": "ore,Gdynia,Wien,30,1"}, "ready at 6 h of every cycle"),
        ({"files": {"terminals.csv": "terminal\nVienna\n"}}, "no fleet has a link here"),
        ({"files": {"fleets.csv": "fleet,vehicles,payload [t],hired\ntrain,1,100,\ntruck,4,20,yes\n"}}, "ignored"),
        ({"files": {"bans.csv": ""}}, "not read: 'bans.csv'"),
        ({"files": {"links (2).csv": ""}}, r"not read: 'links \(2\).csv'"),
    ],
)
def test_one_doubtful_thing_gives_one_warning(tmp_path, added, words):
    with pytest.warns(GreenfreightWarning, match=words) as caught:
        load(write(tmp_path, **added))
    assert len(caught) == 1


def test_no_warning_when_the_way_round_is_no_better(tmp_path):
    transfers = "Wrocław,train,truck,2,\nWrocław,train,barge,2,"
    with warnings.catch_warnings(record=True) as caught:
        load(write(tmp_path, transfers=transfers, **BARGE))
    assert not caught


WINDOW = st.tuples(st.none() | st.integers(0, 6), st.none() | st.integers(0, 6))


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(WINDOW, min_size=1, max_size=3))
def test_windows_are_refused_exactly_when_an_hour_has_two_rows_or_a_row_has_none(windows):
    def hours(start, end):
        start, end = start or 0, 6 if end is None else end
        return [t for t in range(6) if (start <= t < end if start <= end else t >= start or t < end)]

    covered = [hours(*window) for window in windows]
    valid = all(covered) and sum(map(len, covered)) == len(set().union(*covered))
    links = frame(FILES["links.csv"]).iloc[[0] * len(windows)].copy()
    links[["depart_from [h]", "depart_until [h]"]] = np.array(windows, dtype=float)
    arguments = frames(horizon="6 h", period="1 h", links=links, demands=None)
    with contextlib.nullcontext() if valid else pytest.raises(InputError, match=r"overlaps|same time"):
        assert len(Scenario.from_frames(**arguments).links) == len(windows)


CELL = st.sampled_from(["", "0", "-1", "1e308", "1e-308", "nan", "x", "2 km", "Wien", "train", ">", "=", '"', "25:00"])


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(st.tuples(st.integers(0, 7), st.integers(0, 999), CELL), min_size=1, max_size=3))
def test_any_edit_gives_finite_costs_or_our_own_error(tmp_path_factory, edits):
    folder = tmp_path_factory.mktemp("edited")
    shutil.copytree(Path(__file__).parent / "formats" / "scenario-1" / "folder", folder, dirs_exist_ok=True)
    for table, place, text in edits:
        path = sorted(folder.glob("*.csv"))[table]
        cells = re.split(r"([,\n])", path.read_text("utf-8"))
        cells[2 * place % (len(cells) - 1)] = text
        path.write_text("".join(cells), "utf-8")
    try:
        with warnings.catch_warnings(action="ignore", category=GreenfreightWarning):
            links = load(folder).links
    except InputError as error:
        faults = error.faults
    else:
        assert np.isfinite(links[["duration [h]", "payload [t]", "empty_cost [kg]", "load_cost [kg]"]]).all(axis=None)
        return
    assert faults
    assert all(fault.file for fault in faults)
