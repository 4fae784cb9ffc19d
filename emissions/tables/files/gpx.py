"""The points of a GPX track as a Grid. A point's number stands for its row."""

from __future__ import annotations

import io
import re

import numpy as np

from emissions.errors import Fault, InputError
from emissions.tables.grid import Grid, check_size

HEADER = ["time", "latitude", "longitude", "elevation [m]"]


def is_gpx(data: bytes) -> bool:
    return data.lstrip()[:1] == b"<" and bool(re.search(rb"<(\w+:)?gpx\b", data[:4000]))


def gpx_grid(data: bytes, label: str) -> Grid:
    """All the track points in UTF-8 GPX, in the order of the file."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import ParseError, iterparse

    points = []
    try:
        for _, element in iterparse(io.TextIOWrapper(io.BytesIO(data.lstrip()), encoding="utf-8"), forbid_dtd=True):
            if element.tag.rpartition("}")[2] == "trkpt":
                time, height = (element.findtext(f"{{*}}{name}", "").strip() for name in ("time", "ele"))
                points.append((time, element.get("lat", ""), element.get("lon", ""), height))
                check_size(label, rows=len(points))
                element.clear()
    except (ParseError, DefusedXmlException) as error:
        raise InputError(Fault(f"is damaged GPX: {error}", label, remedy="Export it again.")) from None
    if not any(point[0] for point in points):
        remedy = "A planned route has no speeds. Export a recorded track."
        raise InputError(Fault("has no track points with a time", label, remedy=remedy))
    return Grid(HEADER, np.arange(1, len(points) + 1), lambda at: [point[at] for point in points])
