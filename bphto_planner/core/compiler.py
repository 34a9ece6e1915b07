"""Compiles kernels with Numba, and keeps the result in the user's cache folder."""

import hashlib
import inspect
import logging
import os
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
from numba.core import event
from numba.extending import register_jitable

from bphto_planner.core.kernel import KERNELS

# Sums may be reordered, so that they vectorise. NaN and infinity keep their meaning.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}

for _function in KERNELS:
    register_jitable(**OPTIONS)(_function)


class _Notice(event.Listener):
    """Says once why the start is slow."""

    given = False

    def on_start(self, compiling: Any) -> None:
        if not self.given and compiling.data["dispatcher"].py_func in KERNELS:
            self.given = True
            logging.getLogger("bphto_planner").warning(
                "Compiling the planner with Numba, which takes about a minute. "
                "Later starts load it from %s.",
                _cache_root(),
            )

    def on_end(self, compiled: Any) -> None:
        pass


event.register("numba:compile", _Notice())


def compile_kernel(function: Callable[..., Any]) -> Any:
    """Numba notices a change to a function's own file only, so the folder names the rest."""
    digest = hashlib.sha256(repr(sorted(OPTIONS["fastmath"])).encode())
    for module in sorted(_modules_used(sys.modules[function.__module__], set()), key=str):
        digest.update(Path(str(module.__file__)).read_bytes())
    folder = _cache_root() / f"{function.__name__}-{digest.hexdigest()[:12]}"
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return numba.njit(cache=True, **OPTIONS)(function)
    except RuntimeError:  # nowhere to write: compile at every start
        return numba.njit(**OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_folder


def _cache_root() -> Path:
    base = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    return Path(base or os.path.expanduser("~/.cache")) / "bphto_planner"


def _modules_used(module: ModuleType, found: set[ModuleType]) -> set[ModuleType]:
    found.add(module)
    for value in vars(module).values():
        if inspect.ismodule(value) or callable(value):
            used = inspect.getmodule(value)
            if used and used not in found and used.__name__.startswith("bphto_planner.core."):
                _modules_used(used, found)
    return found
