"""Scans the sheets of an XLSX, and makes them safe for calamine, the library that then reads their values.

calamine takes memory for every cell up to the furthest value, so a sheet that is mostly empty is compacted: its empty
rows and columns are removed. calamine also drops failed formulas, so those are rewritten as text. A sheet's scan
records how to undo the compacting, and which rows are hidden and which cells show percentages.

An XLSX is a ZIP archive, the `package`, and each file in it is a part. The `allowance` is the budget of rows, cells and
text for a file of this size. Taking too much from it raises Unreadable.

A sheet is XML in which each row is a <row> and each cell is a <c>, as in <c r="B7"><v>12</v></c>. Parsing all of it in
Python would be slow, so this module and its helpers only search the sheet's bytes.
"""

import re
from xml.etree import ElementTree

from schools.reading.allowance import Allowance
from schools.reading.formats.damage import DAMAGED, refusing_damage
from schools.reading.report import Unreadable

from . import shared_strings
from .package import Package
from .sheet_scan import SheetScan, percent_styles
from .xlsx_extent import compact_if_sparse, note_hidden_rows_and_percentages
from .xlsx_formulas import with_errors_as_text

MOST_PREFIXES = 8  # a sheet whose cells have this many different namespace prefixes is taken to be damaged
PREFIXED_CELL = re.compile(rb"<([^\s<>/:]+:)c[\s>/]")  # such as <x:c>; its group is the prefix with its colon
END_OF_PREFIXED_CELL = re.compile(rb":c[\s>/]")  # a much quicker search, which rules out most sheets


def prepare(package: Package, allowance: Allowance | None = None) -> list[SheetScan]:
    """Return a scan of each sheet, in the workbook's sequence. Sheets that are rewritten are replaced in `package`.

    The scan of a sheet that is damaged or too large holds only its error, which is raised if that sheet is ever read.
    """
    workbook = ElementTree.fromstring(package.read(package.workbook_path).lstrip())
    calculation = workbook.find("{*}calcPr")
    # A workbook that asks to be calculated on opening may hold zeros in place of its formulas' real values.
    # `with_errors_as_text` then marks those formulas as uncomputed, so that the zeros are not read as figures.
    asks_to_be_calculated = calculation is not None and calculation.get("fullCalcOnLoad") in ("1", "true")
    styles_with_percent = _percent_styles(package.styles)
    allowance = allowance or Allowance()
    # Cells refer to shared strings by number, and calamine gives each cell its own copy. Those copies count as text.
    string_lengths = shared_strings.lengths_in_xlsx(package.shared_strings(extension="xml"))

    scans = []
    for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
        # The attribute r:id names the sheet's part. Its namespace differs between the versions of the format.
        part_id = next((value for name, value in sheet.items() if name.endswith("}id")), "")
        try:
            with refusing_damage():  # It turns any failure to unpack or parse into Unreadable.
                path = package.paths_by_id[part_id]
                xml = _read_sheet(package, path, string_lengths, allowance)
                safe_xml, scan = compact_if_sparse(with_errors_as_text(xml, asks_to_be_calculated), allowance)
                note_hidden_rows_and_percentages(xml, scan, styles_with_percent)
            if safe_xml is not xml:  # A sheet that needs no rewriting comes back as the very same object.
                package.replace(path, safe_xml)
            scans.append(scan)
        except Unreadable as error:
            scans.append(SheetScan(error=error))
    return scans


def _read_sheet(package: Package, path: str, string_lengths: list[int], allowance: Allowance) -> bytes:
    """Return a sheet's XML without namespace prefixes, and charge its size, rows and text to the allowance."""
    allowance.take(text=package.size_of(path))
    xml = _without_prefixes(package.read(path))
    allowance.take(rows=_most_filled_rows(xml), text=shared_strings.copied_by_xlsx_sheet(xml, string_lengths))
    return xml


def _most_filled_rows(xml: bytes) -> int:
    """Return an upper bound on the number of rows that hold a value, without walking through them."""
    return min(xml.count(b"</row"), xml.count(b"</c"))


def _percent_styles(xml: bytes) -> set[int]:
    """Return the indexes of the cell styles that show a percentage, given the part that holds the styles."""
    styles = ElementTree.fromstring(xml.lstrip() or b"<none/>")  # The part is empty if the workbook has no styles.
    custom_formats = {
        int(number_format.get("numFmtId", 0)): number_format.get("formatCode", "")
        for number_format in styles.iterfind("{*}numFmts/*")
    }
    # cellXfs lists the cell styles, and each names its number format by an id.
    formats_used = [int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/*")]
    return percent_styles(formats_used, custom_formats)


def _without_prefixes(xml: bytes) -> bytes:
    """Rewrite <x:c> as <c>, and so on, so that later searches can begin with a fixed text, which is much faster."""
    for _ in range(MOST_PREFIXES):
        prefixed_cell = END_OF_PREFIXED_CELL.search(xml) and PREFIXED_CELL.search(xml)
        if not prefixed_cell:
            return xml
        prefix = prefixed_cell[1]
        xml = xml.replace(b"<" + prefix, b"<").replace(b"</" + prefix, b"</")
    raise Unreadable(DAMAGED)
