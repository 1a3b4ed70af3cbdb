"""Makes each sheet of an XLSX safe for calamine."""

import re
from xml.etree import ElementTree

from schools.reading.allowance import Allowance
from schools.reading.formats.damage import DAMAGED, refusing_damage
from schools.reading.report import Unreadable

from . import shared_strings
from .package import Package
from .survey import Survey, percent_styles
from .xlsx_extent import note_formats, within_limit
from .xlsx_formulas import with_faults_as_text

MOST_PREFIXES = 8


def prepare(package: Package, allowance: Allowance | None = None) -> list[Survey]:
    """A survey for each sheet in order. The parts that had to be mended are replaced in the package."""
    workbook = ElementTree.fromstring(package.read(package.workbook).lstrip())
    calculation = workbook.find("{*}calcPr")
    asks_to_be_calculated = calculation is not None and calculation.get("fullCalcOnLoad") in ("1", "true")
    surveys, percents = [], _percent_styles(package.styles)
    allowance = allowance or Allowance()
    string_lengths = shared_strings.lengths_in_xlsx(package.shared_strings("xml"))
    for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
        key = next((value for name, value in sheet.items() if name.endswith("}id")), "")
        try:
            with refusing_damage():
                path = package.sheets[key]
                allowance.take(text=package.size_of(path))
                plain = _without_prefixes(package.read(path))
                allowance.take(
                    rows=_filled_rows(plain), text=shared_strings.copied_by_xlsx_sheet(plain, string_lengths)
                )
                mended, survey = within_limit(with_faults_as_text(plain, asks_to_be_calculated), allowance)
                note_formats(plain, survey, percents)
            if mended is not plain:
                package.replace(path, mended)
            surveys.append(survey)
        except Unreadable as fault:
            surveys.append(Survey(fault))
    return surveys


def _filled_rows(xml: bytes) -> int:
    """Return at least the number of rows that hold a value, without walking through them."""
    return min(xml.count(b"</row"), xml.count(b"</c"))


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
