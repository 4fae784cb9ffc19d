"""The counterparts of the paper's tables."""

import re
from pathlib import Path

import pytest

import design
from design.parameters import Parameters
from design.studies import paper_page
from design.studies.paper import UNTIED, Corridor, Study, run_study
from design.studies.paper_tables import exhibits, published
from design.studies.pareto import CLEANEST, FASTEST
from design.studies.worst_timing import badly_timed

PAGE = Path(__file__).parents[1] / "docs" / "study.md"


@pytest.fixture(scope="module")
def tiny():
    """Under the name of a corridor, with the badly timed plan standing for the one without a tie-break."""
    scenario = design.load("example:tiny")
    cleanest = design.solve(scenario)
    slowest = badly_timed(cleanest)
    solved = {CLEANEST: cleanest, UNTIED: slowest, FASTEST: design.solve(scenario, objective="time")}
    return Corridor("5_1", scenario, 1e-4, solved, slowest)


@pytest.fixture(scope="module")
def tables(tiny):
    return exhibits(Study([tiny], Parameters(solver="HIGHS", time_limit=1, gap=1e-4), 1, 1.0, 0, False))


def test_the_same_trains_at_the_worst_hours_emit_the_same(tiny):
    """Every train is missed by one period, so each boarding waits 22 h: twice for the steel, once for the timber."""
    assert tiny.slowest.co2_kg == pytest.approx(390)
    assert tiny.slowest.time_value == pytest.approx(760 + 40 * 44 + 60 * 22)


def test_the_tables_hold_the_plans_figures_beside_the_papers(tables):
    """Time values of 520, 760 and 3,840; 930 and 390 kg; transit of (2 + 3)/2, (5 + 3)/2 and (27 + 14)/2 periods."""
    assert tables["tiebreak"].rows == [["5_1", "390", "46", "638", "638", "238.25"]]
    assert tables["table2"].rows[0][:6] == ["5_1", "58.06", "9.85", "46", "638", "238.25"]
    assert tables["table3"].rows == [["5_1", *["58.06", "9.85"] * 4]]
    assert tables["table6"].rows == [["5_1", "2.5", "46.20", "4.0", "20.5", "141.20", "60", "720", "205.63"]]
    assert tables["table7"].rows[0] == ["Fastest", "Port", "Town", "transport", "0", "2", "2"]
    assert tables["table7"].rows[-1][-3:] == ["2 (+2)", "3 (+2)", "2"]


def test_caps_are_shares_of_the_plan_without_a_tiebreak_and_may_be_out_of_reach(tiny):
    corridor = Corridor("5_1", tiny.scenario, 1e-4, tiny.solved | {UNTIED: tiny.solved[CLEANEST]})
    caps = corridor.caps()
    assert [aim.cap for aim in caps] == pytest.approx([342, 494, 646])
    assert [corridor.out_of_reach(aim) for aim in caps] == [True, True, False]
    assert [corridor.needs_solving(aim) for aim in caps] == [False, False, True]


def test_only_the_marked_parts_of_the_page_are_rewritten(tables, tmp_path):
    page, text = tmp_path / "study.md", PAGE.read_text(encoding="utf-8")
    page.write_text(text, encoding="utf-8")
    paper_page.update_page(str(page), tables)
    new = page.read_text(encoding="utf-8")
    assert "| 5_1 | 390 | 46 | 638 | 638 | 238.25 |" in new
    assert set(re.findall(r"<!-- study: (\w+)", new)) == {*tables, "table4", "table5"}
    assert len({re.sub(r"<!-- study.*?<!-- end", "", each, flags=re.DOTALL) for each in (text, new)}) == 1


def test_a_page_without_markers_and_an_unknown_corridor_are_refused(cli, tmp_path):
    (tmp_path / "mine.md").write_text("mine")
    assert cli("study", "--update", tmp_path / "mine.md").returncode == 2
    assert cli("study", "--instances", "7_1").returncode == 2


def test_the_published_figures_agree_with_the_papers_own_summary():
    paper = published("instances")
    assert [round(extreme(paper["time_increase"].astype(float))) for extreme in (min, max)] == [212, 352]
    assert paper["cleanest_cpu"].str.startswith("(").tolist() == [False] * 5 + [True] * 10
    assert set(published("services")["service"]) <= set(design.load("example:corridor").services["service"])


@pytest.mark.slow
def test_on_the_first_corridor_equal_co2_can_take_over_three_times_as_long():
    """The least CO2 is 9,341.5 kg, and the least time value 103,920."""
    (corridor,) = run_study(["5_1"], time_limit=4, workers=1).corridors
    plans = corridor.own(CLEANEST), corridor.own(UNTIED), corridor.slowest
    assert [plan.co2_kg for plan in plans] == pytest.approx([9341.513] * 3, rel=2e-4)
    assert corridor.slowest.time_value > 3 * 103_920


def test_services_show_trains_and_containers_beside_the_papers():
    """Gdynia has one service, which must run four times, and sends 18 + 18 + 6 containers on 10_1."""
    scenario = design.load("example:corridor-10_1")
    corridor = Corridor("10_1", scenario, 1e-4, {CLEANEST: design.solve(scenario, tiebreak=False)})
    table = exhibits(Study([corridor], Parameters(solver="HIGHS", time_limit=1, gap=1e-4), 1, 1.0, 0, False))["table4"]
    assert table.rows[0] == ["Gdynia-Chałupki", *["–", "4 / 80"] * 4, "4 / 42", "4 / 80"]
