"""Makes each sheet of an XLSX safe for calamine."""

import re
from xml.etree import ElementTree

from ..report import Unreadable
from .damage import DAMAGED, refusing_damage
from .package import Package
from .survey import Survey
from .xlsx_extent import within_limit
from .xlsx_formulas import with_faults_as_text

MOST_PREFIXES = 8


def prepare(package: Package) -> list[Survey]:
    """A survey for each sheet in order. The parts that had to be mended are replaced in the package."""
    workbook = ElementTree.fromstring(package.read(package.workbook).lstrip())
    calculation = workbook.find("{*}calcPr")
    asks_to_be_calculated = calculation is not None and calculation.get("fullCalcOnLoad") in ("1", "true")
    surveys = []
    for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
        key = next((value for name, value in sheet.items() if name.endswith("}id")), "")
        try:
            with refusing_damage():
                surveys.append(_prepare_sheet(package, package.sheets[key], asks_to_be_calculated))
        except Unreadable as fault:
            surveys.append(Survey(fault))
    return surveys


def _prepare_sheet(package: Package, path: str, asks_to_be_calculated: bool) -> Survey:
    plain = _without_prefixes(package.read(path))
    mended, survey = within_limit(with_faults_as_text(plain, asks_to_be_calculated))
    if mended is not plain:
        package.replace(path, mended)
    return survey


def _without_prefixes(xml: bytes) -> bytes:
    """<x:c> as <c>, so that the searches that follow can begin with a fixed text, which is much faster."""
    for _ in range(MOST_PREFIXES):
        found = re.search(rb":c[\s>/]", xml) and re.search(rb"<([^\s<>/:]+:)c[\s>/]", xml)
        if not found:
            return xml
        xml = xml.replace(b"<" + found[1], b"<").replace(b"</" + found[1], b"</")
    raise Unreadable(DAMAGED)
