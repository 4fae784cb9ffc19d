"""Columns that are newer than a user's file, and columns under other names."""

import pytest

from emissions.errors import GreenfreightWarning, InputError
from emissions.tables import Column, TableSpec, read_table

LOADS = TableSpec(
    "loads",
    (
        Column("load", "text", required=True),
        Column("weight", "quantity", unit="t"),
        Column("due", "quantity", unit="h", minimum=0, added=True),
        Column("split", "flag", default=True, added=True),
    ),
)


@pytest.fixture
def read(tmp_path):
    def read(text, spec=LOADS, **options):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return read_table(tmp_path / "t.csv", spec, **options)

    return read


@pytest.mark.parametrize(
    "text",
    ["load,due\na,soon\nb,later", "load,due [EUR]\na,1\nb,2", "load,due\na,1\nb,2", "load,split\na,50/50\nb,",
     "load,splits\na,no\nb,no"],
)  # fmt: skip
def test_a_users_own_column_named_like_an_added_one_is_still_ignored(read, text):
    with pytest.warns(GreenfreightWarning, match="is ignored"):
        table = read(text)
    assert table.attrs["given"] == ("load",)
    assert table["due [h]"].isna().all()
    assert table["split"].all()


def test_an_added_column_is_read_beside_a_users_own_of_that_name(read):
    with pytest.warns(GreenfreightWarning, match="is ignored"):
        assert read("load,Due,due [min]\na,soon,90")["due [h]"].tolist() == [1.5]


@pytest.mark.parametrize(
    "text",
    [
        "load,split\na,yes\nb,no\nc,noo",
        "load,due [h]\na,\nb,\nc,-1",
        "load,due\na,\nb,3 h\nc,soon",
        "load,due [h]\na,\nb,\nc,soon",
    ],
)
def test_a_slip_in_an_added_column_that_is_plainly_ours_is_a_fault(read, text):
    with pytest.raises(InputError, match="row 4"):
        read(text)
