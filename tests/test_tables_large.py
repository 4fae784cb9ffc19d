"""Large regular tables take a quicker parser, which must read just what the careful one does."""

import pandas as pd
import pytest

from emissions.tables import Column, TableSpec, read_table
from emissions.tables.files import delimited

SPEC = TableSpec("t", [Column("name", "text", required=True), Column("weight", "quantity", unit="t")])
ROWS = ["NA,1.5", " 007 ,2", "A&B,", "#5,3 kg", ",", "'=1+1,x", "Łódź, 4"]


def read(path):
    faults = []
    return read_table(path, SPEC, faults=faults), faults


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("odd", [[], ["short", "a,1,2"], ["# note"], [""], ['"a,b",1']])
def test_both_parsers_agree(tmp_path, monkeypatch, ending, odd):
    path = tmp_path / "t.csv"
    path.write_bytes(ending.join(["name,weight [t]", *ROWS, *odd, "last,9"]).encode())
    careful, careful_faults = read(path)
    monkeypatch.setattr(delimited, "REGULAR_CELLS", range(1000))
    quick, quick_faults = read(path)
    pd.testing.assert_frame_equal(quick, careful)
    assert quick_faults == careful_faults
    assert quick["name"].tolist()[:4] == ["NA", "007", "A&B", "#5"]
    assert quick.loc[5, "weight [t]"] == pytest.approx(0.003)
