"""Makes each sheet of an XLSX safe for calamine."""

import re
from xml.etree import ElementTree

from schools.reading.formats.damage import DAMAGED, refusing_damage
from schools.reading.report import Unreadable

from .package import Package
from .survey import Survey, percent_styles
from .xlsx_extent import note_formats, within_limit
from .xlsx_formulas import with_faults_as_text

MOST_PREFIXES = 8


def prepare(package: Package) -> list[Survey]:
    """A survey for each sheet in order. The parts that had to be mended are replaced in the package."""
    workbook = ElementTree.fromstring(package.read(package.workbook).lstrip())
    calculation = workbook.find("{*}calcPr")
    asks_to_be_calculated = calculation is not None and calculation.get("fullCalcOnLoad") in ("1", "true")
    surveys, percents = [], _percent_styles(package.styles)
    for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
        key = next((value for name, value in sheet.items() if name.endswith("}id")), "")
        try:
            with refusing_damage():
                surveys.append(_prepare_sheet(package, package.sheets[key], asks_to_be_calculated, percents))
        except Unreadable as fault:
            surveys.append(Survey(fault))
    return surveys


def _prepare_sheet(package: Package, path: str, asks_to_be_calculated: bool, percents: set[int]) -> Survey:
    plain = _without_prefixes(package.read(path))
    mended, survey = within_limit(with_faults_as_text(plain, asks_to_be_calculated))
    note_formats(plain, survey, percents)
    if mended is not plain:
        package.replace(path, mended)
    return survey


def _percent_styles(xml: bytes) -> set[int]:
    styles = ElementTree.fromstring(xml.lstrip() or b"<none/>")
    custom = {int(one.get("numFmtId", 0)): one.get("formatCode", "") for one in styles.iterfind("{*}numFmts/*")}
    return percent_styles([int(one.get("numFmtId", 0)) for one in styles.iterfind("{*}cellXfs/*")], custom)


def _without_prefixes(xml: bytes) -> bytes:
    """<x:c> as <c>, so that the searches that follow can begin with a fixed text, which is much faster."""
    for _ in range(MOST_PREFIXES):
        found = re.search(rb":c[\s>/]", xml) and re.search(rb"<([^\s<>/:]+:)c[\s>/]", xml)
        if not found:
            return xml
        xml = xml.replace(b"<" + found[1], b"<").replace(b"</" + found[1], b"</")
    raise Unreadable(DAMAGED)
