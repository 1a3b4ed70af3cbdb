"""Tells which kind of workbook a binary file is (XLS, ODS, XLSB or XLSX), and opens it with that kind's module."""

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
    """Return the sheets of a workbook, or raise Unreadable if it is damaged or too large."""
    allowance = fresh_allowance(source)
    with refusing_damage():
        if not source.data.startswith(ZIP):
            prepared = xls.prepare(source.data, allowance)
            return Book(source.role, prepared.data, prepared.scans).sheets()

        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            allowance.check_unpacked_size(sum(member.file_size for member in archive.infolist()))
            if "content.xml" in archive.namelist():
                with archive.open("content.xml") as content:
                    return ods.read(source.role, content, allowance=allowance)

            package = Package(archive)
            prepare = xlsb.prepare if package.workbook_path.endswith(".bin") else xlsx.prepare
            scans = prepare(package, allowance)
            return Book(source.role, package.repacked() or source.data, scans).sheets()
