"""Reading users' XML files, gzipped or not."""

import gzip
import zlib
from pathlib import Path
from xml.etree import ElementTree

from bphto_planner.errors import InputError

MAX_BYTES = 200_000_000
GZIP = b"\x1f\x8b"


def read_xml(path: Path) -> ElementTree.Element:
    """The root element, or an InputError with the cause, to which the caller adds the path."""
    try:
        with path.open("rb") as file:
            packed = file.peek(2).startswith(GZIP)
            content = (gzip.GzipFile(fileobj=file) if packed else file).read(MAX_BYTES + 1)
        if len(content) <= MAX_BYTES:
            return ElementTree.fromstring(content)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"damaged gzip data: {error}") from None
    except OSError as error:
        raise InputError(str(error.strerror)) from None
    except ElementTree.ParseError as error:
        raise InputError(f"not valid XML: {error}") from None
    except (LookupError, ValueError) as error:
        raise InputError(f"{error}; save it as UTF-8") from None
    raise InputError(f"larger than the limit of {MAX_BYTES:,} bytes")
