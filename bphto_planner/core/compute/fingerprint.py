"""A digest of everything that compiled code is made from, as it stands in this process.

Numba freezes the constants that a function reads, and notices a change to its own file only. So the
cache is keyed by the bytecode of every kernel that a stage reaches, and by the values they read.
"""

import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from bphto_planner.core.compute.kernel import KERNELS, TWINS

# The kinds of a module's members that Numba freezes into compiled code.
_FROZEN = FunctionType | type | int | float | tuple | np.ndarray


def fingerprint(*roots: Any) -> str:
    """Twelve hexadecimal digits, which change with the `roots` or anything that they read."""
    digest = hashlib.sha256()
    for part in _parts(roots, set()):
        digest.update(part + b"\0")
    return digest.hexdigest()[:12]


def _parts(value: Any, seen: set[FunctionType]) -> Iterator[bytes]:
    """The bytes that identify `value`, the same in every process. A kernel is followed once."""
    if isinstance(value, FunctionType):
        function: Any = TWINS.get(value, value)
        yield f"{function.__module__}.{function.__qualname__} {KERNELS.get(function)}".encode()
        if function in KERNELS and function not in seen:
            seen.add(function)
            yield from _parts((function.__code__, *_read_by(function)), seen)
    elif isinstance(value, CodeType):
        yield value.co_code
        yield from _parts((value.co_names, value.co_consts), seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape}".encode() + value.tobytes()
    elif isinstance(value, tuple | frozenset | set | dict):
        items = value.items() if isinstance(value, dict) else value
        yield f"{type(value)} {len(value)}".encode()
        for item in items if isinstance(value, tuple) else sorted(items, key=repr):
            yield from _parts(item, seen)
    elif isinstance(value, type):
        yield f"{value} {getattr(value, '_fields', '')}".encode()
    else:
        yield repr(value).encode()


def _read_by(function: FunctionType) -> Iterator[Any]:
    """Its defaults, its closure, the globals that it names, and what it names in their modules."""
    yield function.__defaults__
    yield from (cell.cell_contents for cell in function.__closure__ or ())
    names = list(_names(function.__code__))
    for value in (function.__globals__[name] for name in names if name in function.__globals__):
        if isinstance(value, ModuleType):
            members = (vars(value).get(name) for name in names)
            yield from (member for member in members if isinstance(member, _FROZEN))
        else:
            yield value


def _names(code: CodeType) -> Iterator[str]:
    """The global and attribute names that `code` uses, with those of the code nested in it."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
