"""Which kind of workbook a file is."""

import io
import zipfile

from schools.reading.formats.excel.book import Book
from schools.reading.formats.excel.package import Package

from .. import limits
from ..report import Unreadable
from ..source import Sheet, Source
from . import ods
from .damage import refusing_damage
from .excel import xls, xlsb, xlsx

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, OLE))


def workbook_sheets(source: Source) -> list[Sheet]:
    with refusing_damage():
        if not source.data.startswith(ZIP):
            return Book(source.role, *xls.prepare(source.data)).sheets()
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            _check_unpacked_size(archive)
            if "content.xml" in archive.namelist():
                with archive.open("content.xml") as content:
                    return ods.read(source.role, content)
            package = Package(archive)
            surveys = xlsb.survey(package) if package.workbook.endswith(".bin") else xlsx.prepare(package)
            return Book(source.role, package.repacked() or source.data, surveys).sheets()


def _check_unpacked_size(archive: zipfile.ZipFile) -> None:
    size = sum(member.file_size for member in archive.infolist())
    if size > limits.UNPACKED_SIZE:
        raise Unreadable(
            f"The workbook unpacks to {size // limits.MB:,} MB. The limit is "
            f"{limits.UNPACKED_SIZE // limits.MB:,} MB: save the one sheet you need as CSV."
        )
