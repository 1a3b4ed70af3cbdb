"""Tells which kind of workbook a binary file is (XLS, ODS, XLSB or XLSX), and opens it with that kind's module.

Excel's three formats take two steps. `prepare` checks each sheet against the limits, and rewrites what the calamine
library could not safely read. It also makes a scan of each sheet, which records what calamine would lose, such as
formula errors. `Book` then reads the prepared file with calamine, and puts back what the scans recorded.
"""

import io
import zipfile

from schools.reading.formats.excel.book import Book
from schools.reading.formats.excel.package import Package

from ..allowance import fresh_allowance
from ..source import Sheet, Source
from . import ods
from .damage import refusing_damage
from .excel import xls, xlsb, xlsx

# The first bytes of the two containers in which workbooks come.
ZIP = b"PK\x03\x04"  # holds ODS, XLSB and XLSX
OLE = b"\xd0\xcf\x11\xe0"  # Microsoft's compound file, which holds XLS


def is_workbook(data: bytes) -> bool:
    """Return whether a file begins as a workbook's container does."""
    return data.startswith((ZIP, OLE))


def workbook_sheets(source: Source) -> list[Sheet]:
    """Return the sheets of a workbook, or raise Unreadable if it is damaged or too large.

    The file's role is passed on because it sets the limit on rows.
    """
    allowance = fresh_allowance(source)  # the rows, cells and text that a file of this size may hold
    with refusing_damage():  # It turns any failure to unpack or parse into Unreadable.
        if not source.data.startswith(ZIP):
            prepared = xls.prepare(source.data, allowance)
            return Book(source.role, prepared.data, prepared.scans).sheets()

        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            allowance.check_unpacked_size(sum(member.file_size for member in archive.infolist()))
            if "content.xml" in archive.namelist():  # Only ODS has this member.
                with archive.open("content.xml") as content:
                    return ods.read(source.role, content, allowance=allowance)

            package = Package(archive)
            is_xlsb = package.workbook_path.endswith(".bin")
            prepare = xlsb.prepare if is_xlsb else xlsx.prepare
            scans = prepare(package, allowance)
            # `repacked` gives the archive with its rewritten sheets, or b"" if no sheet needed rewriting.
            return Book(source.role, package.repacked() or source.data, scans).sheets()
