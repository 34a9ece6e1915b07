"""The one error that bad input raises, and how other trouble is told."""

import functools
import logging
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

BAD_INPUT = 2
INTERNAL_ERROR = 70
"""EX_SOFTWARE of sysexits.h. Python's own 1 would pass for a collision."""


class InputError(ValueError):
    """Input that cannot be used. The message names the file or field, and the cause."""


@contextmanager
def within(where: object) -> Iterator[None]:
    """Say where an error lies, as in `drive.yaml: cars[2]: speed must be ...`. Its type stays."""
    try:
        yield
    except InputError as error:
        error.args = (f"{where}: {error}",)
        raise


def describe(fault: Exception) -> str:
    """Bad input explains itself; anything else is a bug of ours."""
    return str(fault) if isinstance(fault, InputError) else f"internal error: {fault!r}"


@functools.cache
def notice(text: str) -> None:
    """Says each thing once."""
    logging.getLogger("bphto_planner").warning("%s", text)


def report_bug(fault: Exception) -> int:
    """Print what a bug report needs, and return the exit status."""
    traceback.print_exception(fault)
    print(f"bphto: {describe(fault)}. Please report it, with the lines above.", file=sys.stderr)
    return INTERNAL_ERROR
