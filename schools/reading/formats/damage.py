"""One message for the many ways in which parsing fails on a broken workbook.

Code that unpacks or parses a workbook runs inside `refusing_damage`, so it need not check each offset and index itself.
"""

import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError

from ..report import Unreadable

DAMAGED = "The file is not a workbook that can be opened: it may be damaged or have a password. Save it again as XLSX."
BROKEN_ARCHIVE = (zipfile.BadZipFile, zlib.error, RuntimeError, OSError, EOFError)
BROKEN_CONTENT = (CalamineError, ParseError, struct.error, LookupError, ValueError, OverflowError)


@contextmanager
def refusing_damage() -> Iterator[None]:
    """Turn any exception that a damaged workbook can cause into Unreadable, with the DAMAGED message."""
    try:
        yield
    except BaseException as error:
        # A panic in calamine, the Rust library that reads Excel's formats, is a BaseException whose class cannot be
        # imported.
        is_panic = type(error).__name__ == "PanicException"
        if is_panic or isinstance(error, BROKEN_ARCHIVE + BROKEN_CONTENT):
            raise Unreadable(DAMAGED) from error
        raise
