import csv
import io

import openpyxl
import xlwt
from odf import opendocument
from odf import table as odf_table
from odf import text as odf_text

from schools.reading.records.advice import advise
from schools.reading.records.preferences import read_preferences
from schools.reading.records.roster import read_roster
from schools.reading.report import Report
from schools.reading.source import Source


def source(role, data, **answers):
    return Source(role, f"{role}.csv", data.encode() if isinstance(data, str) else data, **answers)


def read(schools, teachers=None, head_teacher=True, **answers):
    report = Report()
    records = read_roster(
        source("schools", schools, **answers), teachers and source("teachers", teachers), report, head_teacher
    )
    advise(records, report)
    return records, report


def ticks(data, ids, codes):
    report = Report()
    return {
        who: sorted(found) for who, found in read_preferences(source("preferences", data), report, ids, codes).items()
    }, report


def errors(report):
    return [str(problem) for problem in report.problems if problem.level == "error"]


def warnings(report):
    return [(problem.kind, problem.row) for problem in report.problems if problem.level == "warning"]


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def delimited(rows, separator=",", end="\n", **options):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, lineterminator=end, **options).writerows(rows)
    return out.getvalue()


def _as_typed(cell):
    """What a spreadsheet makes of typed text: codes too become numbers."""
    try:
        return float(cell)
    except ValueError:
        return cell


def _saved(book):
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([_as_typed(cell) if cell else None for cell in row])
    return _saved(book)


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("List")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r, c, _as_typed(cell))
    return _saved(book)


def ods(rows):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), odf_table.Table(name="List")
    for row in rows:
        line = odf_table.TableRow(parent=sheet)
        for cell in map(_as_typed, row or [""]):
            if isinstance(cell, float):
                odf_table.TableCell(parent=line, valuetype="float", value=cell)
            else:
                odf_text.P(parent=odf_table.TableCell(parent=line, valuetype="string"), text=cell)
    book.spreadsheet.addElement(sheet)
    return _saved(book)
