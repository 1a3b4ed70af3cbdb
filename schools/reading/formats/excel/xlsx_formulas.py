"""Rewrites an XLSX sheet's failed and uncomputed formulas as text, which calamine does not drop."""

import re

from schools.reading.values import UNCOMPUTED

FORMULA = rb"<f(?=[\s>/])[^>]*+(?:(?<=/)>|>[^<]*+</f>)"
MAY_LACK_VALUE = re.compile(rb"<f(?=[\s>/])(?![^>]*+(?:(?<=/)>|>[^<]*+</f>)<v>[^<\s])")
WITH_ZERO = re.compile(FORMULA + rb"<v>0</v>")
WITH_OTHER_VALUE = re.compile(FORMULA + rb"<v>(?!0?<)")
ERROR_TYPES = [re.compile(rb'e"(?<="e")'), re.compile(rb"'e'")]  # each begins with what is rare, for speed
CELL = re.compile(rb"<c(?=[\s>])([^>]*+)(?<!/)>(.*?)</c\s*>", re.DOTALL)
TYPE = re.compile(rb"""\st\s*=\s*["'](\w*)["']""")
VALUE = re.compile(rb"<v(?=[\s>/])[^>]*+(?:(?<=/)>|>(.*?)</v\s*>)", re.DOTALL)


def with_faults_as_text(xml: bytes, asks_to_be_calculated: bool) -> bytes:
    """The very same object if there is nothing to mend."""
    # XlsxWriter stores 0 for a formula that it was given no value for, and asks whoever opens the file to
    # calculate. A spreadsheet that has done so drops the request, and a program that gives values gives not only 0.
    has_formulas = re.search(rb"<f[\s>/]", xml) is not None
    if has_formulas and asks_to_be_calculated and not WITH_OTHER_VALUE.search(xml):
        xml = WITH_ZERO.sub(b"<f/>", xml)
    searches = [MAY_LACK_VALUE, *ERROR_TYPES] if has_formulas else ERROR_TYPES
    suspects = [found.start() for search in searches for found in search.finditer(xml)]

    pieces, copied, examined = [], 0, 0
    for place in sorted(suspects):
        if place < examined:
            continue
        start = max(xml.rfind(b"<c", examined, place), examined)
        cell = CELL.match(xml, start)
        examined = max(cell.end(), place) if cell else place
        if cell and cell.end() > place and (text := _fault(cell[1], cell[2])):
            pieces += [xml[copied:start], b'<c%s t="str"><v>%s</v></c>' % (TYPE.sub(b"", cell[1]), text)]
            copied = cell.end()
    return b"".join([*pieces, xml[copied:]]) if pieces else xml


def _fault(attributes: bytes, content: bytes) -> bytes:
    kind = found[1] if (found := TYPE.search(attributes)) else b"n"
    value = VALUE.search(content)
    stored = (value and value[1] or b"").strip()
    if kind == b"e":
        return stored or UNCOMPUTED.encode()
    is_empty_text = (value and kind == b"str") or b"<is" in content
    return b"" if stored or is_empty_text or b"<f" not in content else UNCOMPUTED.encode()
