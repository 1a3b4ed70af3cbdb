"""These helpers make small files that would swell to a great many rows, cells or characters if they were read."""

import re
from functools import cache

from schools.reading.values import column_letter

from . import books

HEADINGS = ("employee_id", "school_code", "working", "sanctioned", "state", "English", "Hindi")
LONG_TEXT = "word " * 6000


def _ods_row(times, *texts, across=1):
    """Return the XML of a row that is repeated `times`, in which each text is repeated `across`."""
    cells = "".join(f'<t:table-cell t:number-columns-repeated="{across}" o:string-value="{text}"/>' for text in texts)
    return f'<t:table-row t:number-rows-repeated="{times}">{cells}</t:table-row>'


def _ods(rows, sheets=1):
    """Write an ODS in which each sheet has the headings and then the XML of these rows."""
    return books.raw_ods(*[_ods_row(1, *HEADINGS) + rows] * sheets)


def _xlsx(rows, after=""):
    """Write an XLSX that has the headings and then the XML of these rows."""
    headings = "".join(f'<c t="inlineStr"><is><t>{heading}</t></is></c>' for heading in HEADINGS)
    return books.raw_xlsx(f"<row>{headings}</row>{rows}", after=after)


def _xlsx_sharing_one_text():
    strings = (
        f'<sst xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><si><t>{LONG_TEXT}</t></si></sst>'
    )
    row = "<row>" + '<c t="s"><v>0</v></c>' * 10 + "</row>"
    return books.with_parts(_xlsx(row * 10_000), {"xl/sharedStrings.xml": strings})


def _xlsx_with_one_sheet_many_times():
    def repeated(workbook):
        sheet = re.search("<sheet .*?/>", workbook)[0]
        return workbook.replace(sheet, "".join(sheet.replace('"List"', f'"S{n}"') for n in range(500)))

    return books.with_parts(_xlsx("<row><c><v>1</v></c></row>" * 9000), {"xl/workbook.xml": repeated})


def _xlsx_diagonal():
    cells = (f'<row r="{n}"><c r="{column_letter(n)}{n}"><v>1</v></c></row>' for n in range(2, 7000))
    return _xlsx("".join(cells))


def _excel_2003_repeating_a_row():
    namespace = "urn:schemas-microsoft-com:office:spreadsheet"
    row = '<Row ss:Span="999999"><Cell><Data ss:Type="String">E1</Data></Cell></Row>'
    sheet = f'<Worksheet ss:Name="List"><Table>{row}</Table></Worksheet>'
    return f'<Workbook xmlns="{namespace}" xmlns:ss="{namespace}">{sheet}</Workbook>'.encode()


@cache
def oversized_files():
    """Return {file name: (content, words)}, with words that its refusal must have when it is given as a roster."""
    empty_rows = '<t:table-row t:number-rows-repeated="1000000"/>'
    far_row = '<row r="2"><c r="A2"><v>1</v></c></row><row r="1000000"><c r="B1000000"><v>1</v></c></row>'
    tall_merge = '<mergeCells><mergeCell ref="A2:A1000000"/></mergeCells>'
    return {
        "repeated rows.ods": (_ods(_ods_row(1_000_000, "E1", across=50)), "filled rows, which is the limit"),
        "repeated cells.ods": (_ods(_ods_row(3000, "E1", across=16_000)), "cells, which is the limit"),
        "repeated long text.ods": (_ods(_ods_row(15_000, LONG_TEXT, across=7)), "MB of text, which is the limit"),
        "long text in few rows.ods": (_ods(_ods_row(90, LONG_TEXT, across=7)), "2 MB of text, which is the limit"),
        "rows like headings.ods": (_ods(_ods_row(19_000, "b", across=30)), "Too many rows look like headings"),
        "wide rows.ods": (_ods(_ods_row(120, "1", across=16_000)), "filled cells in the top rows"),
        "tall merge.xlsx": (_xlsx(far_row, after=tall_merge), "filled rows, which is the limit"),
        "many sheets.ods": (_ods(_ods_row(9000, "E1", across=7), sheets=500), "filled rows, which is the limit"),
        "many tall sheets.ods": (_ods(empty_rows + _ods_row(1, "E1"), sheets=500), "counting the empty ones"),
        "repeated rows.xml": (_excel_2003_repeating_a_row(), "filled rows, which is the limit"),
        "a million rows.xlsx": (_xlsx("<row><c><v>1</v></c></row>" * 1_000_000), "MB. The limit is"),
        "many rows.xlsx": (_xlsx("<row><c><v>1</v></c></row>" * 60_000), "filled rows, which is the limit"),
        "wide rows.xlsx": (_xlsx(("<row>" + "<c><v>1</v></c>" * 500 + "</row>") * 15_000), "MB. The limit is"),
        "shared text.xlsx": (_xlsx_sharing_one_text(), "MB of text, which is the limit"),
        "many sheets.xlsx": (_xlsx_with_one_sheet_many_times(), "which is the limit"),
        "diagonal.xlsx": (_xlsx_diagonal(), "cells, which is the limit"),
        "diagonal.xlsb": (books.xlsb({(n, n): 1 for n in range(7000)}), "cells, which is the limit"),
        "shared text.xls": (books.xls({"List": ([[LONG_TEXT] * 10] * 2000, [])}), "MB of text, which is the limit"),
        "one long row.csv": (",".join(HEADINGS).encode() + b",a" * 500_000, "The limit is 16,384 columns"),
    }
