"""Write an .xlsx workbook (ECMA-376) of plain tables.

Only a bold, frozen header and column widths are needed, and writing that XML directly is many times quicker than
building a cell object for each value. It also makes the same tables give the same bytes.
"""

from __future__ import annotations

import io
import math
import re
import zipfile
from collections.abc import Mapping
from html import escape
from typing import Any

import pandas as pd

from emissions.tables import limits
from emissions.tables.grid import past_limit
from emissions.tables.writing import plain_cell

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f"{_SCHEMAS}/spreadsheetml/2006/main"
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TEXT_STYLE, _HEADER_STYLE = 1, 2
# Number format 49 is "text", so that 007 and =1+1 stay text when the cell is edited.
_STYLES = f"""<styleSheet xmlns="{_MAIN}">
<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>
<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>
<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
<cellXfs count="3"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>
<xf numFmtId="49" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>
<xf numFmtId="49" fontId="1" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"/></cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>"""
_FROZEN_HEADER = (
    '<sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
)


def _letters(position: int) -> str:
    """A column's name: 0 is A and 26 is AA."""
    return (_letters(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)


def _content(value: Any, style: int = _TEXT_STYLE) -> str:
    """The XML of a cell after its reference, or "" if it is blank."""
    value = plain_cell(value)
    if value is None:
        return ""
    if isinstance(value, bool):
        return f' t="b"><v>{value:d}</v></c>'
    if not isinstance(value, str) and math.isfinite(value):
        return f"><v>{repr(value).removesuffix('.0')}</v></c>"
    text = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", escape(str(value), quote=False)).replace("\r", "&#13;")
    return f' s="{style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'


def _column(position: int, title: str, values: list[Any]) -> list[str]:
    texts = {text: _content(text) for text in {value for value in values if isinstance(value, str)}}
    contents = [_content(title, _HEADER_STYLE), *(texts[v] if isinstance(v, str) else _content(v) for v in values)]
    letters = _letters(position)
    return [content and f'<c r="{letters}{row}"{content}' for row, content in enumerate(contents, 1)]


def _sheet(frame: pd.DataFrame) -> str:
    columns, widths = [], ""
    for position, (title, series) in enumerate(frame.items()):
        values = series.tolist()
        columns.append(_column(position, str(title), values))
        longest = max(len(text) for text in [str(title), *values[:200]] if isinstance(text, str))
        width = min(max(longest + 3, 10), 60)
        widths += f'<col min="{position + 1}" max="{position + 1}" width="{width}" customWidth="1"/>'
    rows = "".join(f'<row r="{row}">{"".join(cells)}</row>' for row, cells in enumerate(zip(*columns, strict=True), 1))
    return (
        f'<worksheet xmlns="{_MAIN}"><dimension ref="A1:{_letters(max(len(columns) - 1, 0))}{len(frame) + 1}"/>'
        f"{_FROZEN_HEADER}{widths and f'<cols>{widths}</cols>'}<sheetData>{rows}</sheetData></worksheet>"
    )


def _relationships(kinds: Mapping[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        for number, (target, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _frame_parts(names: list[str]) -> dict[str, str]:
    """Every part of the package but the sheets."""
    kinds = {f"worksheets/sheet{number}.xml": "worksheet" for number in range(1, len(names) + 1)}
    kinds["styles.xml"] = "styles"
    types = "".join(
        f'<Override PartName="/xl/{part}" '
        f'ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"/>'
        for part, kind in {"workbook.xml": "sheet.main", **kinds}.items()
    )
    sheets = "".join(f'<sheet name="{escape(name)}" sheetId="{n}" r:id="rId{n}"/>' for n, name in enumerate(names, 1))
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _relationships({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}">'
        f"<bookViews><workbookView/></bookViews><sheets>{sheets}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relationships(kinds),
        "xl/styles.xml": _STYLES,
    }


def workbook_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """An .xlsx workbook with a sheet for each frame, without its index. Text is never a formula."""
    for name, frame in sheets.items():
        if not re.fullmatch(r"[^\\/?*:\[\]\x00-\x1f]{1,31}", name):
            raise ValueError(f"{name!r} cannot name a sheet")
        if len(frame) >= limits.MAX_SHEET_ROWS:
            raise past_limit(f"sheet '{name}'", "the number of rows", limits.MAX_SHEET_ROWS)
    parts = _frame_parts(list(sheets))
    parts |= {f"xl/worksheets/sheet{number}.xml": _sheet(frame) for number, frame in enumerate(sheets.values(), 1)}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, xml in parts.items():
            content = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n' + xml
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=3)
    return buffer.getvalue()
