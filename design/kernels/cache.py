"""Where compiled kernels are kept. It does not import Numba, so that a parent can ask whether compiling lies ahead."""

from __future__ import annotations

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

SOURCES = Path(__file__).parent


@cache
def folder() -> Path | None:
    """The first writable one of NUMBA_CACHE_DIR, the package's own cache and the user's, if any is.

    Numba notices a change in a kernel's own file, but not in a file that it calls, so the folder is named after all.
    """
    files = [*sorted(SOURCES.glob("*.py")), SOURCES.parent / "parameters.py", SOURCES.parent / "tolerances.py"]
    version = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]
    users = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in (os.environ.get("NUMBA_CACHE_DIR"), SOURCES / "__pycache__", Path(users, "greenfreight")):
        if root and not str(root).startswith("~"):
            with suppress(OSError):
                Path(root, version).mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=Path(root, version)).close()
                return Path(root, version)
    return None


def is_compiled(module: str) -> bool:
    kept = folder()
    return kept is not None and any(kept.glob(f"{module.rpartition('.')[2]}.*.nbc"))


class Locator:
    """Sends Numba to that folder. Its own locators add so much to the path that it can be too long for Windows."""

    @classmethod
    def from_function(cls, function: Callable[..., object], file: str) -> Locator:
        return cls()

    def get_cache_path(self) -> str:
        return str(folder())

    def ensure_cache_path(self) -> None:
        os.makedirs(self.get_cache_path(), exist_ok=True)

    def get_source_stamp(self) -> int:
        return 0

    def get_disambiguator(self) -> str:
        return "0"
