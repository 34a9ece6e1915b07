"""Reading users' XML files."""

from pathlib import Path
from xml.etree import ElementTree

from bphto_planner.errors import InputError

MAX_BYTES = 200_000_000


def read_xml(path: Path) -> ElementTree.Element:
    """The root element, or an InputError with the cause, to which the caller adds the path."""
    try:
        if path.stat().st_size <= MAX_BYTES:
            return ElementTree.parse(path).getroot()
    except OSError as error:
        raise InputError(str(error.strerror)) from None
    except ElementTree.ParseError as error:
        raise InputError(f"not valid XML: {error}") from None
    except (LookupError, ValueError) as error:
        raise InputError(f"{error}; save it as UTF-8") from None
    raise InputError(f"larger than the limit of {MAX_BYTES:,} bytes")
