import html
import json
import re

import openpyxl
import pandas as pd
import pytest

from emissions import InputError, shipment_footprints
from emissions.shipments import saving
from emissions.shipments.saving import file_stems

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SCRIPT = "<script>alert(1)</script>"
ROWS = [
    ("A1", "Acme", "2025-03-31", "Linz", "Wien", 10, 200, "", "margin 12"),
    ("A2", "Acme", "2025-04-01", "Linz", "Wien", 30, 200, "", ""),
    ("A3", "Acme", "2025-04-02", "Linz", "Nowhere at all", 5, None, "", ""),
    ("=B1", SCRIPT, "2025-05-01", "Graz", "Salzburg", 7, 300, "van", ""),
]
COLUMNS = ["shipment", "customer", "date", "from", "to", "weight [t]", "distance [km]", "mode", "remark"]


def save(folder, rows=ROWS):
    shipment_footprints(pd.DataFrame(rows, columns=COLUMNS), skip_unknown=True).save(folder, "customer", "month")
    return json.loads((folder / "statements.json").read_text(encoding="utf-8"))["customers"]


def cells(path):
    return [cell for sheet in openpyxl.load_workbook(path) for row in sheet.iter_rows() for cell in row]


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_statement_has_its_figures_method_and_sources_and_nothing_else(tmp_path):
    page, workbook = (tmp_path / name for name in save(tmp_path)["Acme"])
    assert page.name == "Acme.html"
    text = html.unescape(re.sub(r"<style>.*</style>|<[^>]+>", " ", page.read_text(encoding="utf-8"), flags=re.DOTALL))
    # 8,000 tonne-km at DESNZ's 125.22 g, of which 2,000 in March
    for expected in ("1,002", "8,000", "250", "2025-03-31 to 2025-04-02", "ISO 14083", "DESNZ", "1 of 3 rows (5 t)"):
        assert expected in text
    sheets = " ".join(str(cell.value) for cell in cells(workbook))
    assert "1001.76" in sheets
    for foreign in ("alert", "B1", "Graz", "Salzburg", "2025-05", "van", "margin"):
        assert not re.search(rf"\b{foreign}\b", text + sheets)


def test_names_stay_text(tmp_path):
    page, workbook = (tmp_path / name for name in save(tmp_path)[SCRIPT])
    assert "<script" not in page.read_text(encoding="utf-8")
    assert html.escape(SCRIPT) in page.read_text(encoding="utf-8")
    for path in (workbook, tmp_path / "all-customers.xlsx"):
        assert {cell.data_type for cell in cells(path) if cell.value == "=B1"} == {"s"}


def test_file_names_are_safe_and_distinct():
    names = ["Acme", "ACME", "A/B", "A\\B", "A_B", "../../up", "..", "CON", "nul.txt", "end.", "x" * 300, "x" * 301]
    names += ["Müller & Söhne", "長" * 100, "-rf", "a:b", "***", "Straße", "STRASSE", ".hidden", "line\nbreak"]
    stems = file_stems(names)
    assert len({stem.upper().casefold() for stem in stems}) == len(names)
    for stem in stems:
        assert not re.search(r'[<>:"/\\|?*\n]|^[-. ]|[. ]$|\.\.|^(con|nul)(\.|$)', stem, re.IGNORECASE)
        assert len(stem.encode()) < 120
    assert {"A_B", "Müller & Söhne"} <= set(stems)
    assert file_stems(["A/B"]) == [stems[2]]


def test_a_second_run_replaces_the_first_and_keeps_the_users_files(tmp_path):
    save(tmp_path)
    (tmp_path / "letter.html").write_text("mine")
    save(tmp_path, ROWS[:1])
    kept = {"Acme.html", "workbooks/Acme.xlsx", "all-customers.xlsx", "statements.json", "letter.html"}
    assert set(contents(tmp_path)) == kept


@pytest.mark.parametrize("name", ["Acme.html", "all-customers.xlsx", "statements.json", "workbooks/mine.xlsx"])
def test_a_file_of_the_users_is_never_overwritten(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="another folder"):
        save(tmp_path)
    assert contents(tmp_path) == {name: b"mine"}


@pytest.mark.parametrize("name", ["", "totals.xlsx"])
def test_what_is_no_folder_is_refused(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="must be a folder"):
        save(name)
    assert not contents(tmp_path)


def test_a_failure_leaves_the_folder_as_it_was(tmp_path, monkeypatch):
    save(tmp_path, ROWS[:1])
    before = contents(tmp_path)

    def fail(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(saving.Statement, "page", fail)
    for folder in (tmp_path, tmp_path / "new"):
        with pytest.raises(OSError, match="No space"):
            save(folder)
    assert contents(tmp_path) == before
    assert not (tmp_path / "new").exists()


def test_a_customer_with_nothing_priced_gets_no_figure_of_zero(tmp_path, cli):
    rows = [ROWS[2], ("C1", "", "2025-04-02", "Linz", "Wien", 1, 200, "", "")]
    pd.DataFrame(rows, columns=COLUMNS).to_csv(tmp_path / "list.csv", index=False)
    result = cli("shipments", tmp_path / "list.csv", "--skip-unknown", "--by", "customer", "--out", tmp_path / "out")
    assert "row 3, column 'customer': is empty, so the row is in no statement" in result.stderr
    assert "<b>not known</b> kg" in (tmp_path / "out/Acme.html").read_text(encoding="utf-8")
