"""The one way to write a folder of files: all at once, or not at all."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from emissions.tables import write_file


@contextmanager
def staged_folder(
    folder: Path, index: str, replacing: Iterable[str] = (), marker: Callable[[Path], str] | None = None
) -> Iterator[Path]:
    """Yield an empty folder to fill. If the block ends well, its entries become those of `folder`.

    A new folder appears whole, in one step. One that exists may be someone's working directory, so it stays: the
    entries named in `replacing` leave it, and the new ones arrive, with the file `index` last. Meanwhile the index
    holds what `marker` makes of the filled folder, so that a result which is killed half way is never read as whole.
    Any failure puts everything back.
    """
    exists = folder.is_dir()
    # Not tempfile.mkdtemp: on Windows, what is made inside its folders can be read by their author alone.
    staging = (folder if exists else folder.parent) / f".greenfreight-{uuid.uuid4().hex}"
    new, old = staging / "new", staging / "old"
    try:
        new.mkdir(parents=True)
        yield new
        if not exists:
            new.rename(folder)
            return
        old.mkdir()
        if (folder / index).exists():
            shutil.copy2(folder / index, old / index)
        if marker is not None:
            write_file(staging / index, marker(new))
        _swap(folder, staging, index, replacing)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _swap(folder: Path, staging: Path, index: str, replacing: Iterable[str]) -> None:
    new, old = staging / "new", staging / "old"
    moves = [(folder / name, old / name) for name in replacing if name != index and os.path.lexists(folder / name)]
    moves += [(entry, folder / entry.name) for entry in new.iterdir() if entry.name != index]
    done = []
    try:
        if (staging / index).exists():
            os.replace(staging / index, folder / index)
        for source, target in moves:
            done.append((source, target))
            os.replace(source, target)
        os.replace(new / index, folder / index)
    except BaseException:
        for source, target in reversed(done):
            if not os.path.lexists(source):
                os.replace(target, source)
        if (old / index).exists():
            os.replace(old / index, folder / index)
        else:
            (folder / index).unlink(missing_ok=True)
        raise
