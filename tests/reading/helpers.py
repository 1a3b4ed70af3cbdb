"""These helpers give a file to the reader, pick problems out of its report, and save rows in each format.

The workbook writers here take rows of text, as a clerk would type them. Those in `books` give finer control.
"""

import csv
import io
from typing import NamedTuple

import openpyxl
import xlwt
from odf import opendocument
from odf import table as odf_table
from odf import text as odf_text

from schools.reading.records.advice import warn_of_oddities
from schools.reading.records.preferences import read_preferences
from schools.reading.records.roster import read_roster
from schools.reading.report import Report
from schools.reading.source import Source
from schools.records import Records


class RosterReading(NamedTuple):
    records: Records
    report: Report


class ChoicesReading(NamedTuple):
    choices: dict  # each teacher's school codes, sorted
    report: Report


def source(role, data, **answers):
    """Wrap text or bytes as a file for the reader. It is named after its role, as in schools.csv."""
    if isinstance(data, str):
        data = data.encode()
    return Source(role, f"{role}.csv", data, **answers)


def read(schools, teachers=None, head_teacher=True, **answers):
    """Read a roster, with the warnings that an import gives. The clerk's `answers` are about the schools file."""
    report = Report()
    schools_file = source("schools", schools, **answers)
    teachers_file = source("teachers", teachers) if teachers else None
    records = read_roster(schools_file, teachers_file, report, head_teacher)
    warn_of_oddities(records, report)
    return RosterReading(records, report)


def read_choices(data, employee_ids, school_codes):
    """Read a file of choices for a roster that has these teachers and schools."""
    report = Report()
    choices = read_preferences(source("preferences", data), report, employee_ids, school_codes)
    return ChoicesReading({employee_id: sorted(codes) for employee_id, codes in choices.items()}, report)


def errors(report):
    """Return each error as the clerk sees it. A question counts as an error."""
    return [str(problem) for problem in report.problems if problem.level == "error"]


def warnings(report):
    """Return the kind and the row of each warning."""
    return [(problem.kind, problem.row) for problem in report.problems if problem.level == "warning"]


def questions(report):
    """Return what each question is about, such as a field or "sheet"."""
    return [question for layout in report.layouts for question in layout.questions]


def rows_of(text):
    """Split CSV text into rows of cells."""
    return list(csv.reader(io.StringIO(text)))


def delimited(rows, separator=",", end="\n", **options):
    """Join rows of cells into CSV text."""
    out = io.StringIO()
    csv.writer(out, delimiter=separator, lineterminator=end, **options).writerows(rows)
    return out.getvalue()


def _as_typed(cell):
    """Return what a spreadsheet makes of typed text. Even a code becomes a number."""
    try:
        return float(cell)
    except ValueError:
        return cell


def _saved(book):
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def xlsx(**sheets):
    """Save a workbook with one sheet for each keyword, whose value is the sheet's rows."""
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
    for row_index, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(row_index, column, _as_typed(cell))
    return _saved(book)


def ods(rows):
    book = opendocument.OpenDocumentSpreadsheet()
    sheet = odf_table.Table(name="List")
    for row in rows:
        table_row = odf_table.TableRow(parent=sheet)
        for value in map(_as_typed, row or [""]):
            if isinstance(value, float):
                odf_table.TableCell(parent=table_row, valuetype="float", value=value)
            else:
                cell = odf_table.TableCell(parent=table_row, valuetype="string")
                odf_text.P(parent=cell, text=value)
    book.spreadsheet.addElement(sheet)
    return _saved(book)
