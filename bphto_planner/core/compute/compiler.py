"""Compiles kernels with Numba, and keeps the result in the user's cache folder."""

import gc
import logging
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.extending import overload, typeof_impl

from bphto_planner.core.compute.cache import (
    ONLY_LOADING,
    NotCompiled,
    cache_folder,
    use_entry,
    writable,
)
from bphto_planner.core.compute.fingerprint import fingerprint
from bphto_planner.core.compute.kernel import KERNELS, TWINS

# Sums may be reordered, so that they vectorise. NaN and infinity keep their meaning.
OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "no_cfunc_wrapper": True,
}


def _register(called: Callable[..., Any], compiled: Callable[..., Any]) -> None:
    """Where compiled code calls `called`, have it run `compiled`."""
    kind = KERNELS[compiled]
    options: Any = {"_nrt": kind.makes_arrays, "forceinline": kind.is_inlined, **OPTIONS}
    overload(called, jit_options=options, strict=False)(lambda *_: compiled)


for _called, _compiled in ({function: function for function in KERNELS} | TWINS).items():
    _register(_called, _compiled)


class _Notice(event.Listener):
    """Says once why the start is slow."""

    given = False

    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"].py_func not in KERNELS:
            return
        if ONLY_LOADING.get():
            raise NotCompiled
        if not self.given:
            self.given = True
            logging.getLogger("bphto_planner").warning(
                "Compiling the planner with Numba, which takes a minute or two. "
                "Later starts load it from %s.",
                cache_folder(),
            )

    def on_end(self, compiled: Any) -> None:
        pass


event.register("numba:compile", _Notice())


@dataclass(frozen=True)
class Packed:
    """A record for compiled code. NumPy's own would describe each field whenever `data` is read."""

    dtype: Any
    data: bytearray


typeof_impl.register(Packed)(lambda record, _: numba.from_dtype(record.dtype))


def compile_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function`, compiled for the types of its first call. Arrays must stay C-contiguous.

    Later calls skip Numba's choice by type, which is slow and could start a compile mid-drive.
    """
    entry_point = None

    def compiled(*arguments: Any) -> Any:
        nonlocal entry_point
        if entry_point is None:
            signature = tuple(map(numba.typeof, arguments))
            key = fingerprint(function, OPTIONS, tuple(map(_layout, signature)))
            folder = use_entry(f"{function.__name__}-{key}")
            with _no_collecting():
                entry_point = _load_or_compile(function, signature, writable(folder))
        return entry_point(*arguments)

    return compiled


def _load_or_compile(function: Callable[..., Any], signature: Any, folder: Path) -> Any:
    """An entry that cannot be loaded, as after a full disk or a power cut, is made anew."""
    was_cached = any(folder.rglob("*.nb[ic]"))
    try:
        return _cached(function, folder).compile(signature)
    except NotCompiled:
        raise
    except OSError:  # there is no room to save it
        return numba.njit(**OPTIONS)(function).compile(signature)
    except Exception:  # unpickling a damaged file may raise anything
        if not was_cached:
            raise
    shutil.rmtree(folder, ignore_errors=True)
    return _cached(function, folder).compile(signature)


@contextmanager
def _no_collecting() -> Iterator[None]:
    """Numba makes millions of objects that live on, which the collector would scan many times."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _layout(kind: Any) -> Any:
    """A Numba type, with the classes of its named tuples."""
    if hasattr(kind, "types"):
        return getattr(kind, "instance_class", tuple), *map(_layout, kind.types)
    return str(kind)


def _cached(function: Callable[..., Any], folder: Path) -> Any:
    """A Numba dispatcher for `function`, which keeps its compiled code in `folder`."""
    settings: Any = numba.config
    users_folder = settings.CACHE_DIR
    settings.CACHE_DIR = str(folder)
    try:
        return numba.njit(cache=True, **OPTIONS)(function)
    except RuntimeError:  # nowhere to write: compile at every start
        return numba.njit(**OPTIONS)(function)
    finally:
        settings.CACHE_DIR = users_folder
