"""Libraries that are installed only on request."""

import importlib

from bphto_planner.errors import InputError


def require(module: str, extra: str) -> None:
    """Import `module`, or say how to install the extra that brings it."""
    try:
        importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"this needs the '{extra}' extra ({error}). Install it in the bphto_planner "
            f"checkout with: pip install '.[{extra}]'"
        ) from None
