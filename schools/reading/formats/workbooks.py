"""Which kind of workbook a file is."""

import io
import zipfile

from schools.reading.formats.excel.book import Book
from schools.reading.formats.excel.package import Package

from ..allowance import allowance_of
from ..source import Sheet, Source
from . import ods
from .damage import refusing_damage
from .excel import xls, xlsb, xlsx

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, OLE))


def workbook_sheets(source: Source) -> list[Sheet]:
    allowance = allowance_of(source)
    with refusing_damage():
        if not source.data.startswith(ZIP):
            return Book(source.role, *xls.prepare(source.data, allowance)).sheets()
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            allowance.check_unpacked_size(sum(member.file_size for member in archive.infolist()))
            if "content.xml" in archive.namelist():
                with archive.open("content.xml") as content:
                    return ods.read(source.role, content, allowance=allowance)
            package = Package(archive)
            survey = xlsb.survey if package.workbook.endswith(".bin") else xlsx.prepare
            surveys = survey(package, allowance)
            return Book(source.role, package.repacked() or source.data, surveys).sheets()
