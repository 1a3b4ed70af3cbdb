"""Rewrites an XLSX sheet's failed and uncomputed formulas as text, since the calamine library would drop them.

A formula's cell holds the formula in <f> and its last result in <v>. The attribute t gives the result's type:

    <c r="A1" t="e"><f>1/0</f><v>#DIV/0!</v></c>    has failed, and becomes the text #DIV/0!
    <c r="A2"><f>1+1</f></c>                        was never worked out, and becomes the text in UNCOMPUTED

UNCOMPUTED is a marker. If a cell that is needed holds it, or holds an error, the clerk is told to mend that cell.

Such cells are rare. So quick searches of the sheet's bytes find the suspects, and only those cells are examined.
"""

import re

from schools.reading.values import UNCOMPUTED

FORMULA = rb"<f(?=[\s>/])[^>]*+(?:(?<=/)>|>[^<]*+</f>)"  # a whole element: <f/> or <f>...</f>
FORMULA_TAG = re.compile(rb"<f[\s>/]")
# A formula that is not directly followed by a value.
MAY_LACK_VALUE = re.compile(rb"<f(?=[\s>/])(?![^>]*+(?:(?<=/)>|>[^<]*+</f>)<v>[^<\s])")
FORMULA_WITH_ZERO = re.compile(FORMULA + rb"<v>0</v>")
FORMULA_WITH_OTHER_VALUE = re.compile(FORMULA + rb"<v>(?!0?<)")  # a value that is neither 0 nor empty
# The "e" or 'e' of an error's type. Each pattern begins with what is rare in a sheet, for speed.
ERROR_TYPES = [re.compile(rb'e"(?<="e")'), re.compile(rb"'e'")]
# A whole cell that has content. Its groups are the attributes and the content.
CELL = re.compile(rb"<c(?=[\s>])([^>]*+)(?<!/)>(.*?)</c\s*>", re.DOTALL)
TYPE = re.compile(rb"""\st\s*=\s*["'](\w*)["']""")  # a cell's attribute t
VALUE = re.compile(rb"<v(?=[\s>/])[^>]*+(?:(?<=/)>|>(.*?)</v\s*>)", re.DOTALL)  # its group is None for <v/>


def with_errors_as_text(xml: bytes, asks_to_be_calculated: bool) -> bytes:
    """Return the sheet with each failed or uncomputed formula as a text, or the very same object if it has none.

    Getting the same object back tells the caller that it need not rewrite the sheet in the workbook.
    `asks_to_be_calculated` says whether the workbook asks for all its formulas to be worked out when it is opened.
    """
    has_formulas = FORMULA_TAG.search(xml) is not None
    # The XlsxWriter library stores 0 for a formula that it was given no value for, and asks for the file to be
    # calculated on opening. A spreadsheet program drops that request once it has calculated. So if the request is still
    # there, and no formula has any other value, the zeros are placeholders. Removing them marks them as uncomputed.
    if has_formulas and asks_to_be_calculated and not FORMULA_WITH_OTHER_VALUE.search(xml):
        xml = FORMULA_WITH_ZERO.sub(b"<f/>", xml)
    patterns = [MAY_LACK_VALUE, *ERROR_TYPES] if has_formulas else ERROR_TYPES
    suspect_offsets = [match.start() for pattern in patterns for match in pattern.finditer(xml)]

    pieces = []
    copied_up_to = 0
    examined_up_to = 0  # no byte is examined twice, however many suspects there are
    for offset in sorted(suspect_offsets):
        if offset < examined_up_to:
            continue
        cell_start = max(xml.rfind(b"<c", examined_up_to, offset), examined_up_to)
        cell = CELL.match(xml, cell_start)
        if not cell or cell.end() <= offset:  # The suspect is not inside a cell.
            examined_up_to = offset
            continue
        examined_up_to = cell.end()
        attributes, content = cell.groups()
        text = _error_text(attributes, content)
        if text:
            pieces.append(xml[copied_up_to:cell_start])
            pieces.append(b'<c%s t="str"><v>%s</v></c>' % (TYPE.sub(b"", attributes), text))
            copied_up_to = cell.end()
    return b"".join([*pieces, xml[copied_up_to:]]) if pieces else xml


def _error_text(attributes: bytes, content: bytes) -> bytes:
    """Return the text that should replace a cell with these attributes and content, or b"" if the cell is sound."""
    type_attribute = TYPE.search(attributes)
    cell_type = type_attribute[1] if type_attribute else b"n"  # a cell is a number unless it says otherwise
    value_element = VALUE.search(content)
    value = (value_element[1] or b"").strip() if value_element else b""
    if cell_type == b"e":
        return value or UNCOMPUTED.encode()

    has_formula = b"<f" in content
    # A result that is an empty text is still a result. <is> holds a text that is written in the cell itself.
    has_text_result = (value_element and cell_type == b"str") or b"<is" in content
    if has_formula and not value and not has_text_result:
        return UNCOMPUTED.encode()
    return b""
