"""Sweeps: reading the cases, the comparison, resuming, and cases that fail."""

import json
import threading

import pandas as pd
import psutil
import pytest

import design
from design.studies.cases import read_cases
from design.studies.store import case_key
from design.studies.wording import sweep_text
from emissions.errors import GreenfreightWarning, InputError
from tests.support_studies import all_ended, solving_child, start, wait_until

CASES = """case;fleet;vehicles;demand_scale;carbon_price;objective
base;;;;;
half;;;0,5;;
road;Train;0;;;
road;truck;9;;;
no vehicles;train;0;;;
no vehicles;truck;0;;;
cheap carbon;;;;400 EUR/t;
dear carbon;;;;500 EUR/t;
=fast;;;;100 EUR/t;time
"""


@pytest.fixture(scope="module")
def tiny():
    return design.load("example:tiny")


@pytest.fixture(scope="module")
def table(tiny, tmp_path_factory):
    file = tmp_path_factory.mktemp("sweep") / "cases.csv"
    file.write_text(CASES, encoding="utf-16")
    return design.sweep(tiny, file, workers=1).set_index("case")


@pytest.fixture
def lorry():
    """One round trip of 2 × 100 km."""
    return design.Scenario.from_frames(
        horizon="8 h",
        period="2 h",
        fleets=pd.DataFrame(
            {"fleet": ["lorry"], "vehicles": 1, "preset": "truck-40t", "energy": "fuel", "efficiency": 0.4}
        ),
        links=pd.DataFrame({"fleet": "lorry", "from": [*"AB"], "to": [*"BA"], "distance [km]": 100, "duration [h]": 2}),
        demands=pd.DataFrame({"demand": ["D"], "from": "A", "to": "B", "available [h]": 0, "weight [t]": 10}),
        factors=pd.DataFrame({"factor": ["fuel"], "value": 0.3, "unit": "kg CO2e/kWh", "scope": "wtw"}),
    )


def test_each_case_has_its_own_optimum(table):
    """Half the freight: 110 + 115 by train and 40 + 30 by one truck. By road, the timber goes by way of Town:
    3 × (40 + 200) loaded and 3 × 30 empty, with the steel at 2 × 200 and one empty truck at 150."""
    assert table.loc[["base", "half", "road"], "co2 [kg]"].tolist() == pytest.approx([390, 295, 1360])
    assert table.loc["half", ["co2_change", "weight [t]"]].tolist() == pytest.approx([295 / 390 - 1, 50])
    assert set(table["scope"] + " " + table["gas"]) == {"wtw CO2e"}


def test_a_carbon_price_changes_the_plan_once_it_passes_the_price_of_time(table):
    """240 of time value buys 540 kg, which breaks even at 444 a tonne."""
    priced = table.loc[["cheap carbon", "dear carbon", "=fast"]]
    assert priced["objective"].tolist() == ["weighted", "weighted", "time"]
    assert priced["co2 [kg]"].tolist() == pytest.approx([930, 390, 930])
    assert priced["carbon_cost"].tolist() == pytest.approx([372, 195, 93])


def test_an_infeasible_case_is_a_row_with_its_reason(table):
    row = table.loc["no vehicles"]
    assert row["status"] == "infeasible"
    assert pd.isna(row["co2 [kg]"])
    assert f"no vehicles: {row['notes'][:20]}" in sweep_text(table.reset_index())


def test_a_factors_file_is_found_beside_the_cases_and_its_content_is_in_the_key(lorry, tmp_path):
    (tmp_path / "cases.csv").write_text("case,factors\nbase,\nclean,clean.csv\n")
    keys = []
    for value in (0.1, 0.1, 0.2):
        (tmp_path / "clean.csv").write_text(f"factor,value,unit,scope\nfuel,{value},kg CO2e/kWh,wtw\n")
        base, clean = read_cases(tmp_path / "cases.csv", lorry)
        ratio = clean.scenario.links["empty_cost [kg]"] / base.scenario.links["empty_cost [kg]"]
        assert ratio.tolist() == pytest.approx([value / 0.3] * 2)
        keys.append(case_key(clean, {"gap": 0.1}))
    assert keys[0] == keys[1] != keys[2] != case_key(clean, {"gap": 0.2})


def test_a_price_may_have_its_unit_in_the_header(tiny):
    (case,) = read_cases(pd.DataFrame({"case": ["a"], "carbon_price [EUR/t]": 80}), tiny)
    assert str(case.price) == "80 EUR/t"


def test_unknown_and_clashing_overrides_are_reported_together(tiny, tmp_path):
    (tmp_path / "cases.csv").write_text(
        "case,fleet,vehicles,demand_scale,carbon_price,objective,factors,deadline\n"
        "a,truck,2,,,,,\nA,truck,3,,,,,\nb,trian,1,,,,,\nc,,4,,,,,\nd,train,,,,,,\ne,,,-1,,,,\n"
        "f,,,,80,,,\ng,,,,,weighted,,\nh,,,,,,gone.csv,\ni,,,2,,,,5\ni,,,3,,,,\n"
    )
    with pytest.raises(InputError) as error:
        design.sweep(tiny, tmp_path / "cases.csv", out=tmp_path / "out")
    assert [(fault.row, fault.column) for fault in error.value.faults] == [
        *((1, "deadline"), (3, "vehicles"), (4, "fleet"), (5, "fleet"), (6, "vehicles"), (7, "demand_scale")),
        *((8, "carbon_price"), (9, "objective"), (10, "factors"), (12, "demand_scale")),
    ]
    assert "Did you mean 'train'?" in str(error.value)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("text", ["", "case\n", "name,fleet\na,truck\n"])
def test_a_table_without_cases_is_bad_input(cli, tmp_path, text):
    (tmp_path / "cases.csv").write_text(text)
    assert cli("sweep", "example:tiny", tmp_path / "cases.csv").returncode == 2


def test_the_cases_file_is_never_overwritten(cli, tmp_path):
    (tmp_path / "comparison.csv").write_text("case\nbase\n")
    done = cli("sweep", "example:tiny", tmp_path / "comparison.csv", "--out", tmp_path)
    assert (done.returncode, (tmp_path / "comparison.csv").read_text()) == (2, "case\nbase\n")


@pytest.mark.slow
def test_a_sweep_resumes_after_a_kill_and_solves_a_changed_case_again(cli, command, tmp_path):
    cases, out = tmp_path / "cases.csv", tmp_path / "out"
    cases.write_text("case,demand_scale\nbase,1\nother,1\nlast,1\n")
    arguments = ["sweep", "example:tiny", cases, "--out", out, "--workers", 1, "--json"]
    process = start([*command, *arguments])
    try:
        wait_until(lambda: (out / "sweep.json").exists() and json.loads((out / "sweep.json").read_text())["finished"])
        family = process.children(recursive=True)
    finally:
        process.kill()
        process.communicate()
    wait_until(lambda: all_ended(family), 10)

    cases.write_text("case,demand_scale\nbase,1\nother,0.5\n")
    done = cli(*arguments)
    assert done.returncode == 0
    assert "1 of 2 cases were already finished" in done.stderr
    assert "base:" not in done.stderr
    assert [case["co2_kg"] for case in json.loads(done.stdout)["cases"]] == pytest.approx([390, 295])
    saved = pd.read_csv(out / "comparison.csv")
    assert [design.load_plan(out / home).co2_kg for home in saved["plan"]] == pytest.approx([390, 295])

    cases.write_text("case,demand_scale\nbase,0.5\n")
    assert json.loads(cli(*arguments).stdout)["cases"][0]["co2_kg"] == pytest.approx(295)


@pytest.mark.slow
def test_a_case_whose_process_dies_fails_alone_and_is_not_recorded_as_finished(tiny, tmp_path):
    killer = threading.Thread(target=lambda: wait_until(lambda: solving_child(psutil.Process())).kill())
    killer.start()
    with pytest.warns(GreenfreightWarning, match="'first' failed"):
        table = design.sweep(tiny, pd.DataFrame({"case": ["first", "second"]}), workers=1, out=tmp_path)
    killer.join()
    assert table["status"].tolist() == ["failed", "optimal"]
    assert "process ended" in table.loc[0, "notes"]
    assert table.loc[1, "co2 [kg]"] == pytest.approx(390)
    assert len(json.loads((tmp_path / "sweep.json").read_text())["finished"]) == 1
