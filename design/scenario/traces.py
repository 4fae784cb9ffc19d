"""The trace files that links name. A scenario keeps their bytes, so that it no longer needs its folder."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath

import pandas as pd


def trace_paths(links: pd.DataFrame, folder: Path, kept: Mapping[str, bytes]) -> dict[str, Path]:
    """The file for each trace that is named and not kept already."""
    names = dict.fromkeys(links["trace"].tolist())
    return {name: folder / name.replace("\\", "/") for name in names if name and name not in kept}


def relocated(links: pd.DataFrame, kept: Mapping[str, bytes], folder: Path) -> tuple[pd.DataFrame, dict[str, bytes]]:
    """The links with each kept trace renamed into a `traces` subfolder, and the files to write there."""
    renamed = {name: str(path) for name, path in trace_paths(links, folder, kept).items()}
    files: dict[str, bytes] = {}
    taken: set[str] = set()
    for name, data in kept.items():
        plain = re.sub(r"[^\w.-]", "_", PureWindowsPath(name).name)
        while plain.casefold() in taken:
            plain = f"{len(taken)}-{plain}"
        taken.add(plain.casefold())
        renamed[name] = f"traces/{plain}"
        files[renamed[name]] = data
    moved = links.copy()
    moved["trace"] = [renamed.get(name, name) for name in links["trace"].tolist()]
    return moved, files


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write files by their paths within a scratch folder."""
    for name, data in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(data)
