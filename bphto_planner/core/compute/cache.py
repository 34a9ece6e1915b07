"""The user's folder of compiled code: one entry per stage and fingerprint."""

import atexit
import os
import re
import shutil
import tempfile
import time
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path

ENTRY_NAME = re.compile(r"(\w+-)?[0-9a-f]{12}")  # Nothing else in the folder is touched.
MAX_UNUSED_TIME = 30 * 86_400  # s for which an unused entry is kept. Losing one costs a compile.
MAX_ENTRIES = 64  # That is enough for about five versions of the planner side by side.
# While this is set, a stage that is not in the folder raises `NotCompiled`.
ONLY_LOADING = ContextVar("only_loading", default=False)


class NotCompiled(Exception):
    """A stage would have to be compiled, but only loading is allowed."""


def cache_folder() -> Path:
    base = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    return Path(base or os.path.expanduser("~/.cache")) / "bphto_planner"  # noqa: PTH111


def use_entry(name: str) -> Path:
    """The path of an entry, which is marked as used. For a new one, old entries are pruned."""
    entry = cache_folder() / name
    with suppress(OSError):  # a read-only disk, or another process at the same work
        if entry.is_dir():
            os.utime(entry)
        else:
            _prune(entry.parent)
    return entry


def writable(entry: Path) -> Path:
    """The entry, or a copy of one that is read-only: Numba loads only where it can write."""
    if not entry.is_dir() or os.access(entry, os.W_OK):
        return entry
    try:
        copy = Path(tempfile.mkdtemp(prefix="bphto_planner-"))
        atexit.register(shutil.rmtree, copy, ignore_errors=True)
        for file in entry.rglob("*.nb[ic]"):
            target = copy / file.relative_to(entry)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, target)
    except OSError:
        return entry
    return copy


def _prune(folder: Path) -> None:
    """Remove the entries that are too old, and the least recently used of too many."""
    entries = [path for path in folder.iterdir() if ENTRY_NAME.fullmatch(path.name)]
    last_used = {path: path.stat().st_mtime for path in entries}
    newest_first = sorted(entries, key=last_used.__getitem__, reverse=True)
    for rank, path in enumerate(newest_first, start=1):
        if rank >= MAX_ENTRIES or time.time() - last_used[path] > MAX_UNUSED_TIME:
            shutil.rmtree(path, ignore_errors=True)
