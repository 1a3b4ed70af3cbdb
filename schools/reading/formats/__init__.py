"""The reader's first step, which opens a file of any format as sheets of rows of text.

The format is told from the file's content, never from its name. `open_sheets` is the way in, and it leads to:

- `workbooks`, for XLSX, XLSB and XLS (in `excel/`), and for ODS (in `ods`, after `ods_shorthand` shortens its XML);
- `markup`, for web pages (`html_tables`, then `html_sheet`) and XML workbooks (`spreadsheet_ml`, `ods`);
- `delimited`, for CSV and its like.

They share `cell_text` (numbers and dates as text), `damage` (the error for a broken workbook), `merges` (merged cells),
`sheet_builder`, `text_encoding` and `xml_events`. `small_file` wraps `open_sheets` for a file that has none of the
usual roles, such as a spreadsheet of the site's texts in another language.
"""

from collections.abc import Iterator

from .. import limits
from ..report import Report, Unreadable
from ..source import Sheet, Source
from .delimited import open_delimited
from .markup import NOT_A_TABLE, markup_sheets
from .merges import without_covered_values
from .workbooks import is_workbook, workbook_sheets

PDF_AND_PICTURE_SIGNATURES = (b"%PDF", b"\x89PNG", b"\xff\xd8")  # how PDF, PNG and JPEG files begin


def open_sheets(source: Source, report: Report) -> list[Sheet]:
    """Return the file's sheets, including the hidden ones, or raise Unreadable.

    An error in one sheet is raised only when that sheet is read, so that a sheet which nobody needs does no harm.

    `source.most_rows` limits the filled rows of each sheet. It is None except for a register, which needs only a few
    rows for each teacher of its round.
    """
    limits.check_size(source.role, size=len(source.data))  # Each role of file has its own limit in bytes.
    sheets = _sheets_by_format(source, report)
    if source.most_rows is None:
        return sheets
    return [_with_row_limit(sheet, source.most_rows) for sheet in sheets]


def _with_row_limit(sheet: Sheet, most_rows: int) -> Sheet:
    """Return the same sheet, made to raise Unreadable once more than `most_rows` filled rows have been read."""

    def rows() -> Iterator[list[str]]:
        filled_rows = 0
        for cells in sheet.rows():
            if any(cells):
                filled_rows += 1
            if filled_rows > most_rows:
                raise Unreadable(
                    f"The file has more than {most_rows:,} filled rows, which is the limit for this round. "
                    "Check that it is the right file, or split it into smaller ones."
                )
            yield cells

    return sheet._replace(rows=rows)


def _sheets_by_format(source: Source, report: Report) -> list[Sheet]:
    """Open the file as a workbook or a web page if it is one, and otherwise as CSV."""
    start = source.data.lstrip()[:4]
    if start.startswith(PDF_AND_PICTURE_SIGNATURES):
        raise Unreadable(NOT_A_TABLE)
    sheets = workbook_sheets(source) if is_workbook(source.data) else markup_sheets(source, report)
    # `sheets` is None only if the file is not a workbook, and `markup_sheets` found neither XML sheets nor a table.
    if sheets is not None:
        # A merged cell shows only its top left value, but the file may keep others beneath it. Nobody sees those.
        return [without_covered_values(sheet) for sheet in sheets]
    if start.startswith(b"<"):  # It is HTML or XML without a table, which would make nonsense as CSV.
        raise Unreadable(NOT_A_TABLE)
    return [open_delimited(source, report)]
