"""Lorry routes from Valhalla, on the user's own OpenStreetMap file. Its routing graph is built once, and kept."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from emissions.errors import Fault, InputError, note
from emissions.tables import write_file

LORRY = {"weight": 40, "height": 4.0, "width": 2.55, "length": 16.5, "axle_load": 11.5}
"""An articulated lorry of the EU's usual limits, in tonnes and metres."""
REACH_M = 5000
"""A place further than this from every road is off the map."""
CACHE_VARIABLE = "GREENFREIGHT_CACHE"
# Valhalla's stages in the groups that the progress bar counts: a label, the first stage and the last.
_STEPS = (
    ("reading roads", "initialize", "parseways"),
    ("reading restrictions", "parserelations", "parserelations"),
    ("reading junctions", "parseareaways", "constructedges"),
    ("building tiles", "build", "build"),
    ("classing roads", "enhance", "bss"),
    ("finding shortcuts", "hierarchy", "elevation"),
    ("checking", "validate", "cleanup"),
)


class RoadMap:
    """The routes on one .osm.pbf file."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.file = Path(path).expanduser()
        _check_file(self.file)
        try:
            import tqdm  # noqa: F401
            import valhalla
        except ImportError:
            remedy = 'On Python 3.12 or later, run pip install ".[map]" in the folder of greenfreight.'
            raise InputError(
                Fault("a map needs Valhalla, which is not installed", self.file.name, remedy=remedy)
            ) from None
        self._valhalla = valhalla
        self._actor: Any = None

    def route(self, start: tuple[float, float], end: tuple[float, float]) -> tuple[float, float, bool] | None:
        """The km and hours of a lorry's best route, and whether it takes a ferry; None if the map has no route."""
        self._actor = self._actor or self._valhalla.Actor(self._configure(self._tiles()))
        ends = [{"lat": lat, "lon": lon, "search_cutoff": REACH_M} for lat, lon in (start, end)]
        request = {
            "locations": ends,
            "costing": "truck",
            "costing_options": {"truck": LORRY},
            "directions_type": "none",
        }
        try:
            summary = self._actor.route(request)["trip"]["summary"]
        except self._valhalla.ValhallaError:
            return None
        return summary["length"], summary["time"] / 3600, summary["has_ferry"]

    def _configure(self, tiles: Path) -> Path:
        """Write the settings for a graph in this folder, and return their file."""
        config = self._valhalla.get_config(tile_extract="", tile_dir=tiles)
        config["mjolnir"] |= {"admin": str(tiles / "admins.sqlite"), "timezone": "", "traffic_extract": ""}
        config["mjolnir"] |= {"include_bicycle": False, "include_pedestrian": False}
        write_file(tiles / "valhalla.json", json.dumps(config))
        return tiles / "valhalla.json"

    def _tiles(self) -> Path:
        """The folder of the graph. It appears only when it is whole, and is made again if the file changes."""
        from platformdirs import user_cache_path

        status = self.file.stat()
        identity = f"{self.file.resolve()} {status.st_size} {status.st_mtime_ns} {self._valhalla.__version__}"
        home = Path(os.environ.get(CACHE_VARIABLE) or user_cache_path("greenfreight")) / "maps"
        folder = home / hashlib.sha256(os.fsencode(identity)).hexdigest()[:16]
        if not folder.is_dir():
            note(f"building the routing graph of {self.file.name}, once, in {folder}")
            home.mkdir(parents=True, exist_ok=True)
            draft = Path(tempfile.mkdtemp(prefix="unfinished-", dir=home))
            try:
                self._build(draft)
                if not folder.is_dir():  # another process may have been quicker
                    draft.rename(folder)
            finally:
                shutil.rmtree(draft, ignore_errors=True)
        return folder

    def _build(self, tiles: Path) -> None:
        from tqdm import tqdm

        config = self._configure(tiles)
        steps = [("reading borders", ["valhalla_build_admins"])]
        steps += [(label, ["valhalla_build_tiles", "--start", first, "--end", last]) for label, first, last in _STEPS]
        package = self._valhalla.PYVALHALLA_DIR
        path = os.pathsep.join([str(package.parent / "pyvalhalla.libs"), os.environ.get("PATH", "")])  # for Windows
        with tqdm(steps, bar_format="{percentage:3.0f}% |{bar:24}| {elapsed} {desc}") as progress:
            for label, (program, *options) in progress:
                progress.set_description_str(label)
                command = [package / "bin" / program, "--config", config, *options, self.file.resolve()]
                done = subprocess.run(command, capture_output=True, env={**os.environ, "PATH": path}, check=False)
                if done.returncode:
                    said = (done.stderr or done.stdout).decode(errors="replace").strip().splitlines()[-1:]
                    message = f"Valhalla failed while {label}: {''.join(said).strip() or f'status {done.returncode}'}"
                    remedy = "Check that the file is whole and has roads, and that there is disk and memory to spare."
                    raise InputError(Fault(message, self.file.name, remedy=remedy))
            progress.set_description_str("done")


def _check_file(file: Path) -> None:
    try:
        with file.open("rb") as opened:
            start = opened.read(64)
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror}", os.fspath(file))) from None
    if b"OSMHeader" not in start:
        raise InputError(Fault("is not an OpenStreetMap file in the PBF format", file.name, remedy="Give a .osm.pbf."))
