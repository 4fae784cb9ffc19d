"""Workbooks as .xls, .ods and Strict Open XML read like .xlsx."""

import datetime
import io
import struct
import zipfile

import pytest

from emissions.errors import InputError
from emissions.tables import Column, TableSpec, read_table
from tests.support_tables import ORDERS, edited, workbook

pytestmark = pytest.mark.filterwarnings("ignore::emissions.errors.GreenfreightNote")
HEADER = ["order", "from", "weight [t]", "grade [%]", "duration", "available"]
TUESDAY = datetime.datetime(2025, 3, 4, 6)


def text(value, extra=""):
    return f'<table:table-cell office:value-type="string" {extra}><text:p>{value}</text:p></table:table-cell>'


def typed(kind, attribute, value, shown=""):
    start = f'<table:table-cell office:value-type="{kind}" office:{attribute}="{value}">'
    return f"{start}<text:p>{shown}</text:p></table:table-cell>"


def ods(*rows, repeated=1, header=HEADER):
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    lines = [f"<table:table-row>{''.join(cells)}</table:table-row>" for cells in (map(text, header), *rows)]
    lines[-1] = lines[-1].replace("-row>", f'-row table:number-rows-repeated="{repeated}">', 1)
    table = f'<table:table table:name="orders">{"".join(lines)}</table:table>'
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("content.xml", f"<office:document-content {spaces}>{table}</office:document-content>")
    return buffer.getvalue()


def as_ods():
    first = [text("a"), text("Poznań", 'table:number-rows-spanned="2"'), typed("float", "value", 1.5)]
    first += [typed("percentage", "value", 0.02), typed("time", "time-value", "PT30H30M00S")]
    second = [text("b"), "<table:covered-table-cell/>", typed("float", "value", 2)]
    padding = ['<table:table-cell table:number-columns-repeated="16384"/>']
    return ods([*first, typed("date", "date-value", TUESDAY.isoformat())], second, padding, repeated=1_048_000)


def as_xls():
    xlwt = pytest.importorskip("xlwt")
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("orders")
    for column, name in enumerate(HEADER):
        sheet.write(0, column, name)
    sheet.write_merge(1, 2, 1, 1, "Poznań")
    cells = [(1, 0, "a", ""), (1, 2, 1.5, ""), (1, 3, 0.02, "0%"), (1, 4, 30.5 / 24, "[h]:mm"), (2, 0, "b", "")]
    for row, column, value, shown in [*cells, (1, 5, TUESDAY, "yyyy-mm-dd hh:mm"), (2, 2, 2, "")]:
        sheet.write(row, column, value, xlwt.easyxf(num_format_str=shown or "General"))
    book.save(buffer)
    return buffer.getvalue()


def as_strict():
    rows = [HEADER, ["a", "Poznań", 1.5, 0.02, datetime.timedelta(hours=30.5), TUESDAY], ["b", None, 2]]
    usual, strict = b"http://schemas.openxmlformats.org/%s/2006/", b"http://purl.oclc.org/ooxml/%s/"
    changes = [(usual % part, strict % part) for part in (b"spreadsheetml", b"officeDocument")]
    return edited(workbook(rows, {"D2": "0%"}, "B2:B3"), *changes)


@pytest.mark.parametrize("make", [as_ods, as_xls, as_strict])
def test_cells_are_read_as_they_are_shown(make, tmp_path):
    (tmp_path / "book").write_bytes(make())
    table = read_table(tmp_path / "book", ORDERS)
    assert table["from"].tolist() == ["Poznań", "Poznań"]
    assert table.loc[2, ["weight [t]", "grade [grade]", "duration [h]", "available [h]"]].tolist() == [
        1.5,
        0.02,
        30.5,
        30,
    ]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (ods([text("a"), text(""), text("#DIV/0!", 'table:formula="of:=1/0"')]), "is a spreadsheet error"),
        (ods([text("a")], repeated=10**7), "number of rows is above the limit"),
        (ods([text("a", 'table:number-columns-repeated="1000000000"')]), "number of columns is above the limit"),
    ],
    ids=["error", "rows", "columns"],
)
def test_an_ods_workbook_has_the_same_faults_and_limits(data, words, tmp_path):
    (tmp_path / "book.ods").write_bytes(data)
    with pytest.raises(InputError, match=words):
        read_table(tmp_path / "book.ods", ORDERS)


def xls(rows, formats=None):
    """The bytes of an .xls workbook, with number formats by row and column."""
    xlwt = pytest.importorskip("xlwt")
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("orders")
    for row, cells in enumerate(rows):
        for column, value in enumerate(cells):
            style = xlwt.easyxf(num_format_str=(formats or {}).get((row, column), "General"))
            sheet.write(row, column, xlwt.Formula(value[1:]) if str(value)[0] == "=" else value, style)
    book.save(buffer)
    return buffer.getvalue()


def outcome(path, data, spec):
    """The one cell that a file gives, with its header, or else its faults."""
    path.write_bytes(data)
    try:
        return read_table(path, spec).to_dict("records")
    except InputError as error:
        return [fault.message for fault in error.faults]


MASS, PRICE = Column("weight", "quantity", unit="t"), Column("price", "quantity", unit="EUR")


@pytest.mark.parametrize(
    ("column", "value", "number_format", "shown", "expected"),
    [
        (MASS, 500, '0 "kg"', "500 kg", {"weight [t]": 0.5}),
        (MASS, 500, r"#,##0\ \k\g;[Red]\-#,##0\ \k\g", "500 kg", {"weight [t]": 0.5}),
        (MASS, 500, 'General" kg"', "500 kg", {"weight [t]": 0.5}),
        (MASS, 1500, '[<1000]0 "kg";0.0, "t"', "1.5 t", {"weight [t]": 1.5}),
        (MASS, 500, '0 "km"', "500 km", None),
        (MASS, 500, '[Blue]#,##0.00_);(#,##0.00);"-"', "500.00", {"weight [t]": 500}),
        (MASS, 500, "[$-409]0", "500", {"weight [t]": 500}),
        (PRICE, 2600, "#,##0.00 [$zł-415]", "2 600,00 zł", None),
        (PRICE, 260, '_-* #,##0.00\\ "€"_-;\\-* #,##0.00\\ "€"_-', "260,00 €", {"price [EUR]": 260}),
        (PRICE, 260, "[$£-809]#,##0", "£260", None),
        (PRICE, 260, "[$CHF] 0", "CHF 260", None),
        (Column("order", "text"), 7, '"ORD-"0000', "ORD-0007", {"order": "ORD-0007"}),
        (Column("ready", "time"), 630, r"00\:00", "06:30", {"ready [h]": 6.5}),
    ],
)
def test_a_number_format_counts_as_the_same_text_in_csv(column, value, number_format, shown, expected, tmp_path):
    spec, rows = TableSpec("orders", [column]), [[column.header], [value]]
    as_text = outcome(tmp_path / "t", f'{column.header}\n"{shown}"\n'.encode(), spec)
    assert as_text == [expected] if expected else as_text != [{column.header: value}]
    opendocument = ods([typed("float", "value", value, shown)], header=rows[0])
    if "0, " in number_format:
        scale = '<number xmlns="urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0" '
        scale += 'xmlns:n="urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0" n:display-factor="1000"/>'
        opendocument = edited(opendocument, (b"<table:table ", f"{scale}<table:table ".encode()))
    for data in (workbook(rows, {"A2": number_format}), xls(rows, {(1, 0): number_format}), opendocument):
        assert outcome(tmp_path / "t", data, spec) == as_text


def test_a_formula_that_was_never_calculated_is_an_error_in_xls(tmp_path):
    rows = [["order", "weight [t]", "duration [h]"], ["a", 1, "=2*6"]]
    assert outcome(tmp_path / "t", xls(rows), ORDERS) == ["is a formula whose result is not stored in the file"]
    blank, twelve = b"\x03\0\0\0\0\0\xff\xff", struct.pack("<d", 12)
    calculated = xls([*rows, ["b", 1, '=""']]).replace(blank, twelve, 1)
    assert [str(row["duration [h]"]) for row in outcome(tmp_path / "t", calculated, ORDERS)] == ["12.0", "nan"]


@pytest.mark.parametrize(
    ("days", "cell", "expected"),
    [
        (45720.25, typed("time", "time-value", "PT1097286H00M00S", "06:00"), [{"at [h]": 30}]),
        (45720.25, typed("date", "date-value", "2025-03-04T06:00:00", "06:00"), [{"at [h]": 30}]),
        (1.25, typed("date", "date-value", "1899-12-31T06:00:00", "06:00"), [{"at [h]": 30}]),
        (-0.0625, typed("time", "time-value", "-PT01H30M00S", "22:30"), ["must not be negative"]),
    ],
)
def test_a_cell_shown_as_hours_and_minutes_is_read_by_its_value(days, cell, expected, tmp_path):
    spec, rows = TableSpec("orders", [Column("at", "time", minimum=0)]), [["at"], [days]]
    for data in (workbook(rows, {"A2": "hh:mm"}), xls(rows, {(1, 0): "[Red]hh:mm"}), ods([cell], header=["at"])):
        assert outcome(tmp_path / "t", data, spec) == expected


def test_a_repetitive_ods_log_is_read_but_a_bomb_is_not(tmp_path, monkeypatch):
    spec, row = TableSpec("orders", [Column("order", "text")]), [text("a", f'table:style-name="{"ce1" * 300}"')]
    data = ods(*[row] * 2500, header=["order"])
    part = zipfile.ZipFile(io.BytesIO(data)).getinfo("content.xml")
    assert part.file_size > max(2_000_000, 112 * part.compress_size)
    monkeypatch.setattr("emissions.tables.files.ods._MOST_HELD", 3000)
    assert outcome(tmp_path / "t", data, spec) == [{"order": "a"}] * 2500
    assert "packing ratio" in outcome(tmp_path / "t", ods(["<c/>" * 10**6]), spec)[0]
    assert "cells in a row" in outcome(tmp_path / "t", ods(["<c/>" * 4000]), spec)[0]


def test_marks_of_direction_are_dropped_from_names(tmp_path):
    names = ["\u202bحيفا\u202c", "\u2067حيفا\u2069 ", "\u200fحيفا\u061c", "\u202bحي\u202cفا"]
    data = "\n".join(["from,weight [t]", *(f"{name},\u202a5\u202c" for name in names)]).encode()
    spec = TableSpec("orders", [Column("from", "text"), MASS])
    assert outcome(tmp_path / "t", data, spec) == [{"from": "حيفا", "weight [t]": 5}] * 4
