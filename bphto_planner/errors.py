"""The one error that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. The message names the file or field, and the cause."""


def describe(fault: Exception) -> str:
    """Bad input explains itself; anything else is a bug of ours."""
    return str(fault) if isinstance(fault, InputError) else f"internal error: {fault!r}"
