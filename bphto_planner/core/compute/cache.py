"""The user's folder of compiled code: one entry per stage and fingerprint."""

import os
import re
import shutil
import time
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path

ENTRY = re.compile(r"(\w+-)?[0-9a-f]{12}")
"""The name of an entry. Nothing else in the folder is touched."""
KEPT_FOR = 30 * 86_400
"""Seconds for which an unused entry is kept. Losing one only costs a compile."""
MOST_ENTRIES = 64
"""Enough for about five versions of the planner side by side."""
ONLY_LOADING = ContextVar("only_loading", default=False)
"""While it is set, a stage that is not in the folder raises `NotCompiled`."""


class NotCompiled(Exception):
    pass


def cache_folder() -> Path:
    base = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    return Path(base or os.path.expanduser("~/.cache")) / "bphto_planner"  # noqa: PTH111


def use_entry(name: str) -> Path:
    """Mark an entry as used. A new one first makes room."""
    entry = cache_folder() / name
    with suppress(OSError):  # a read-only disk, or another process at the same work
        if entry.is_dir():
            os.utime(entry)
        else:
            _prune(entry.parent)
    return entry


def _prune(folder: Path) -> None:
    used = {path: path.stat().st_mtime for path in folder.iterdir() if ENTRY.fullmatch(path.name)}
    for rank, path in enumerate(sorted(used, key=used.__getitem__, reverse=True), start=1):
        if rank >= MOST_ENTRIES or time.time() - used[path] > KEPT_FOR:
            shutil.rmtree(path, ignore_errors=True)
