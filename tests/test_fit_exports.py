"""Trip logs as telematics exports them, and trips that cannot be. The lorry takes 24 l/100 km empty and 34 full."""

import os
import re

import openpyxl
import pandas as pd
import pytest

from emissions import Factors, GreenfreightWarning, InputError, fit_trips
from emissions.errors import GreenfreightNote

pytestmark = pytest.mark.filterwarnings(
    "ignore::emissions.errors.GreenfreightNote", "error::emissions.errors.GreenfreightWarning"
)
OURS = "fleet,from,to,load [t],consumption [l],distance [km]\n"
GOOD = OURS + "truck,Poznań,B,0,72,300\ntruck,Poznań,B,25,102,300\n"


@pytest.fixture
def log(tmp_path):
    def log(text):
        (tmp_path / "trips.csv").write_text(text, encoding="utf-8")
        return tmp_path / "trips.csv"

    return log


def line(path, **options):
    (row,) = fit_trips(path, "25 t", **options).links.to_dict("records")
    return [row["empty_consumption [l]"], row["load_consumption [l]"], row.get("distance [km]")]


@pytest.mark.parametrize(
    "text",
    [
        "fleet,from,to,load [t],consumption [l/100km],distance [km]\nt,A,B,0,24,300\nt,A,B,25,34,300",
        f"fleet,from,to,load [t],consumption [km/l],distance [km]\nt,A,B,0,{100 / 24},300\nt,A,B,25,{100 / 34},300",
        "fleet,from,to,load [t],consumption [l/100km],Mileage (km)\nt,A,B,0,24,300\nt,A,B,25,34,300",
        "Vehicle,Origin,Destination,Start odo (km),End odo (km),Cargo (kg),Fuel,Fuel (l/100km),Fuel used (l)\n"
        "t,A,B,100,400,0,diesel,24,72\nt,A,B,900,1200,25000,diesel,34,102",
        GOOD + "Total,,,25,174,600",
        GOOD + "truck total,-,-,25,174,600\nGrand Total,All,All,25,174,600",
        GOOD + ",,,25,174,600",
    ],
)
def test_one_log_in_many_forms(log, text):
    assert line(log(text)) == pytest.approx([72, 30, 300])


def test_a_depot_called_total_is_no_row_of_totals(log):
    assert line(log(GOOD.replace("Poznań,B", "Total Leuna,Total Spergau"))) == pytest.approx([72, 30, 300])


def test_what_was_taken_for_what_is_said(log):
    with pytest.warns(GreenfreightNote, match="'Origin' as from"):
        line(log(GOOD.replace("from", "Origin")))
    with pytest.warns(GreenfreightNote, match="'Verbrauch' as consumption"):
        found = line(log(GOOD.replace("consumption [l]", "Verbrauch")), columns={"consumption [l]": "Verbrauch"})
    assert found == pytest.approx([72, 30, 300])
    with pytest.warns(GreenfreightWarning, match="'Strecke', so none was renamed"):
        line(log(GOOD), columns={"distance": "Strecke"})


def test_a_usual_name_does_not_change_a_log_that_reads_by_our_names(log):
    with pytest.warns(GreenfreightWarning, match="'Mileage .km.': is in km, so it could be distance"):
        assert line(log(GOOD.replace("distance", "Mileage")))[2] is None


@pytest.mark.parametrize(
    "times",
    ["22:00,02:30", "2025-03-29 22:00+01:00,2025-03-30 03:30+02:00", "03/04/2025 08:00,03/04/2025 12:30"],
)
def test_the_times_of_a_trip_give_its_duration(log, times):
    text = f"fleet,from,to,load [t],consumption [l],Start time,End time\nt,A,B,0,72,{times}\nt,A,B,25,102,{times}"
    assert fit_trips(log(text), "25 t").links["duration [h]"].item() == 4.5


def test_a_rate_without_distance_is_refused_once(log):
    with pytest.raises(InputError, match=r"row 2.*has no distance; likewise rows 3, .* and 294 more") as error:
        line(log("fleet,from,to,load [t],consumption [l/100km]\n" + "t,A,B,0,24\n" * 300))
    assert len(error.value.faults) == 1


def test_one_cause_on_many_rows_is_told_once(log):
    with pytest.raises(InputError, match="likewise rows 3, 4, 5, 6, 7 and 294 more") as error:
        line(log(OURS + "t,A,B,full,24,1\n" * 300))
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("truck,A,C,0,0,400\ntruck,A,C,25,0,400", "row 4.*no trip is free.*likewise row 5"),
        ("truck,A,C,0,24,600\ntruck,A,C,25,34,600", "row 4.*look like l/100 km"),
        ("truck,A,C,0,72000,300\ntruck,A,C,25,102000,300", "row 4.*too much.*in ml"),
        ("truck,A,C,10,420,300", "row 4.*far from the fleet's usual"),
    ],
)
def test_an_impossible_trip_is_named(log, rows, words):
    with pytest.warns(GreenfreightWarning) as caught:
        fit_trips(log(GOOD + rows), "25 t")
    assert re.search(words, str(caught[0].message))


def test_cubic_metres_of_a_compressed_gas_are_ambiguous(log):
    with pytest.raises(InputError, match=r"ambiguous.*metered"):
        fit_trips(log(GOOD.replace("[l]", "[m³]")), "25 t", energy="cng")
    with pytest.raises(InputError, match=r"ambiguous.*metered"):
        Factors().get("cng").emissions("90 m3")


def test_metered_gas_with_a_factor_of_its_own(log):
    mains = pd.DataFrame({"factor": ["mains"], "value": 2, "unit": "kg CO2e/m3", "scope": "wtw"})
    fit = fit_trips(log(GOOD.replace("[l]", "[m3]")), "25 t", energy="mains", factors=mains)
    assert fit.links["empty_cost [kg]"].item() == pytest.approx(144)


def test_strict_makes_a_warning_an_error_but_lets_a_note_pass(log, cli, tmp_path):
    arguments = "--payload", "25 t", "--energy", "diesel", "--strict", "--out", tmp_path / "links.csv"
    done = cli("fit", log(GOOD.replace(",72,", ",0,")), *arguments)
    assert (done.returncode, (tmp_path / "links.csv").exists()) == (2, False)
    done = cli("fit", log(GOOD.replace("from", "Von")), *arguments, "--column", "from=Von")
    assert (done.returncode, done.stderr) == (0, "note: trips.csv: read 'Von' as from\n")


def test_out_writes_csv_or_a_workbook_and_never_over_an_input(log, cli, tmp_path):
    def fit(*more):
        return cli("fit", log(GOOD), "--payload", "25 t", "--energy", "diesel", *more)

    assert fit("--out", tmp_path / "a.csv").stdout == ""
    assert (tmp_path / "a.csv").read_text("utf-8") == fit().stdout
    fit("--out", tmp_path / "b.csv", "--bom")
    assert (tmp_path / "b.csv").read_bytes() == b"\xef\xbb\xbf" + (tmp_path / "a.csv").read_bytes()
    fit("--out", tmp_path / "c.xlsx")
    assert openpyxl.load_workbook(tmp_path / "c.xlsx")["links"]["B2"].value == "Poznań"
    assert "is an input" in fit("--out", tmp_path / "trips.csv").stderr
    assert "cannot be written" in fit("--out", tmp_path / "a.csv" / "d.csv").stderr
    assert sorted(os.listdir(tmp_path)) == ["a.csv", "b.csv", "c.xlsx", "trips.csv"]


def test_a_footprint_reads_and_questions_a_log_as_a_fit_does(log, cli):
    export = "Vehicle,Origin,Destination,Odometer start (km),Odometer end (km),Load (t),Fuel (m3)\nt,A,B,0,300,25,90"
    assert "metered" in cli("footprint", log(export), "--energy", "cng").stderr
    done = cli("footprint", log(export), "--energy", "diesel")
    assert ("7,500 tonne-km" in done.stdout, "too much" in done.stderr) == (True, True)


@pytest.mark.parametrize("names", [("Plate,", "PO 1,", "PO 2,"), ("", "", "")])
def test_single_vehicles_or_none_are_pooled_as_one_fleet(log, names):
    path = log("{}Origin,Destination,Load (t),l/100km,km\n{}A,B,0,24,300\n{}A,B,25,34,300\n".format(*names))
    assert line(path, as_fleet="truck") == pytest.approx([72, 30, 300])


def test_each_time_takes_its_own_date(log):
    rows = "".join(f"t,A,B,{trip},2025-03-03,06:00,2025-03-04,10:00\n" for trip in ("0,360", "25,510"))
    path = log(f"fleet,from,to,load [t],consumption [l],Start date,Start time,End date,End time\n{rows}")
    assert fit_trips(path, "25 t").links["duration [h]"].tolist() == [28]


@pytest.mark.parametrize(
    ("headers", "empty", "full", "slip"),
    [
        ("load [t],consumption [km/l],distance [km]", "0,34,300", "25,24,300", "l/100 km and km/l mixed up"),
        ("load [t],consumption [l/100km],distance [km]", "0,216,900", "25,306,900", "the whole trip's"),
        ("load [t],consumption [m3]", "0,90", "25,120", "metered gas"),
        ("load [kg],consumption [l]", "0,72", "25,102", "in t, under a header in kg"),
    ],
)
def test_the_slip_that_is_named_fits_the_header(log, headers, empty, full, slip):
    with pytest.warns(GreenfreightWarning) as caught:
        line(log(f"fleet,from,to,{headers}\nt,A,B,{empty}\nt,A,B,{full}\n"))
    assert any(slip in str(warning.message) for warning in caught)


def test_a_sheet_of_notes_beside_the_trips_is_passed_over(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Exported on Monday"])
    sheet = book.create_sheet("Report")
    for row in GOOD.splitlines():
        sheet.append(row.split(","))
    book.save(tmp_path / "export.xlsx")
    assert line(tmp_path / "export.xlsx") == pytest.approx([72, 30, 300])
