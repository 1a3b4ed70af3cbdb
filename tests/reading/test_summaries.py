"""These tests check what the report says of each sheet, of the rows that are refused or left out, and of the totals."""

import io
import json

import openpyxl
import pytest

from schools.preview import roster_totals
from schools.reading.records.preferences import read_preferences
from schools.reading.records.roster import read_roster
from schools.reading.report import ERROR, Report
from schools.reading.source import Source
from schools.stored_reading import reading_to_store

from .helpers import errors, questions, read, rows_of, source, warnings, xlsx

HEADER = "UDISE Code,School Name,Sanctioned,Working\n"
AMBA = "28161200101,PS Amba,3,5\n"
BELA = "28161200102,PS Bela,4,2\n"
CHAK = "28161200103,PS Chak,2,2\n"
DHAR = "28161200104,PS Dhar,6,1\n"


def left_out(summary):
    return {group.reason: [row.number for row in group.first_rows] for group in summary.left_out}


def checks(report):
    return [(check.place, check.stated, check.added_up, check.agrees) for check in report.total_checks]


def test_every_filled_row_is_data_or_a_heading_or_is_listed_with_its_reason():
    text = (
        f"Staff position\n{HEADER}Block: East\n{AMBA}{BELA}Total,,7,7\n\n{HEADER}Figures are provisional\n{CHAK}"
        "Prepared by,,Checked by\n"
    )
    (summary,) = read(text).report.sheet_summaries
    assert summary.data_rows == 3
    assert left_out(summary) == {
        "Titles": [1],
        "Titles that apply to the rows below them": [3],
        "Totals": [6],
        "Repeated headings, column numbers and ruled lines": [8],
        "Notes among the rows": [9],
        "Notes and signatures below the table": [11],
    }
    (table,) = summary.tables
    kinds = [(row.number, row.kind) for row in table.rows]
    assert kinds == [(1, "title"), (2, "headings"), (3, "left out"), (4, "data"), (5, "data"), (6, "left out")]
    assert table.rows[3].cells == ["28161200101", "PS Amba", "3", "5"]


def test_a_later_header_gets_its_own_first_rows():
    (summary,) = read("UDISE Code,Surplus\n28161200101,2\n\nUDISE Code,Vacant\n28161200102,1\n").report.sheet_summaries
    shown = [(table.layout_number, [row.number for row in table.rows]) for table in summary.tables]
    assert shown == [(1, [1, 2]), (2, [4, 5])]
    assert summary.data_rows == 2


def test_each_sheet_is_listed_and_a_hidden_one_only_by_its_name():
    data = xlsx(
        East=rows_of(HEADER + AMBA), West=rows_of(HEADER + BELA), Help=[["Fill in"]], Private=[["secret"]], No=[]
    )
    book = openpyxl.load_workbook(io.BytesIO(data))
    book["Private"].sheet_state = "hidden"
    book.save(saved := io.BytesIO())
    report = read(saved.getvalue()).report
    assert [(sheet.name, sheet.takes_part, sheet.reason, len(sheet.tables)) for sheet in report.sheet_summaries] == [
        ("East", True, "", 1),
        ("West", True, 'Its rows are added to those of "East".', 1),
        ("Help", False, "It does not have the columns of a list of schools.", 1),
        ("Private", False, "It is hidden in the workbook.", 0),
        ("No", False, "It is empty.", 0),
    ]
    assert "secret" not in json.dumps(reading_to_store(report))


def test_the_sheets_are_shown_while_the_clerk_is_asked_which_to_read():
    report = read(xlsx(May=rows_of(HEADER + AMBA), June=rows_of(HEADER + AMBA))).report
    assert questions(report) == ["sheet"]
    assert [sheet.tables[0].rows[1].cells[1] for sheet in report.sheet_summaries] == ["PS Amba", "PS Amba"]


def test_the_summaries_of_many_wide_sheets_stay_small():
    header = rows_of(HEADER)[0] + [f"Remark {letter}" for letter in "abcdefghijklmnopqrstuvwxyz"]
    sheets = {
        f"Block {block}": [header, *([f"28{block:03}0000{row:02}", "PS", "9", "8", *"x" * 26] for row in range(6))]
        for block in range(70)
    }
    summaries = read(xlsx(**sheets)).report.sheet_summaries
    assert [sheet.data_rows for sheet in summaries] == [6] * 70
    assert sum(len(row.cells) for sheet in summaries for table in sheet.tables for row in table.rows) < 10_500


def test_a_joined_table_of_several_sheets_is_reported_sheet_by_sheet():
    pupils = "UDISE Code,Enrolment 1-5\n"
    second = xlsx(
        East=rows_of(f"{pupils}28161200101,40\nTotal,40"), West=rows_of(f"{pupils}28161200102,x\n28161200109,9")
    )
    teachers = "UDISE Code,Working\n28161200101,2\n28161200102,3\n"
    report = read(teachers, second_file=Source("schools", "pupils.xlsx", second)).report
    assert [problem.file for problem in report.problems] == ['pupils.xlsx, sheet "West"'] * 2
    main, east, west = report.sheet_summaries
    assert main.tables[0].rows[0].cells == ["UDISE Code", "Working", "Enrolment 1-5"]
    assert (east.data_rows, *left_out(east).values()) == (1, [3])
    assert left_out(west) == {"Schools that are not in the table of teachers": [3]}
    assert [(row.file, row.reference) for row in report.refused_rows] == [("schools.csv", "3")]


def test_a_late_error_refuses_the_row_of_the_right_role_when_one_workbook_is_both_files():
    data = xlsx(Schools=rows_of(HEADER + AMBA), Teachers=rows_of("Employee ID,UDISE Code\nE1,28161200101"))
    report = Report()
    records = read_roster(Source("schools", "all.xlsx", data), Source("teachers", "all.xlsx", data), report)
    assert report.refused_rows == []
    report.add(ERROR, "Account", "all.xlsx", "She is staff.", records.teachers["E1"].row)
    report.add(ERROR, "Value", "all.xlsx", "It is odd.", records.schools["28161200101"].row)
    assert [(row.role, row.reference, row.cells[0], row.causes) for row in report.refused_rows] == [
        ("teachers", "Teachers:2", "E1", ["She is staff."]),
        ("schools", "Schools:2", "28161200101", ["It is odd."]),
    ]


def test_all_refused_rows_are_counted_and_the_first_are_listed():
    report = read(HEADER + "".join(f"281612001{row:02},PS,x,y\n" for row in range(60))).report
    assert (report.refused_row_count, len(report.refused_rows), len(report.refused_rows[49].causes)) == (60, 50, 2)


def test_a_question_or_an_error_about_the_whole_file_refuses_no_row():
    for text in (HEADER, "UDISE Code,Alpha,Beta\n28161200101,1,2\n", f"{HEADER},PS Amba,3,5\n"):
        report = read(text).report
        assert (report.error_count > 0, report.refused_row_count) == (True, 0)


def test_an_unreadable_file_withdraws_only_its_own_questions():
    report = Report()
    schools = source("schools", "Alpha,Beta\n1,2\n")
    too_wide = "x," * 20_000
    teachers = source("teachers", "Alpha,Beta\n" + "1,2\n" * 400 + too_wide)
    read_roster(schools, teachers, report)
    assert report.problems[-1].kind == "File cannot be read"
    assert errors(report)[:-1] == errors(read(schools.data).report)


@pytest.mark.parametrize(("row", "name"), [("2", "PS Amba II"), ("4", "PS Amba")])
def test_either_of_two_duplicate_rows_can_be_left_out(row, name):
    text = f"{HEADER}{AMBA}{BELA}28161200101,PS Amba II,3,4\n"
    teachers = "employee_id,school_code\nE1,28161200101\n"
    assert [row.reference for row in read(text).report.refused_rows] == ["2", "4"]
    records, report = read(text, teachers, columns={"leave_out": row})
    assert (errors(report), records.schools["28161200101"].name, list(records.teachers)) == ([], name, ["E1"])
    assert [listed.reference for listed in report.rows_left_out_by_clerk] == [row]


def test_the_first_of_many_teachers_with_one_id_is_refused_too_with_a_bounded_list_of_causes():
    report = read(HEADER + AMBA, "employee_id,school_code\n" + "E1,28161200101\n" * 100).report
    first = report.refused_rows[0]
    assert (first.reference, len(first.causes), report.error_count) == ("2", 20, 99)
    assert "also in row 3" in first.causes[0]


def test_a_school_that_is_left_out_takes_its_teachers_with_it():
    teachers = "employee_id,school_code\nE1,28161200101\nE2,28161200102\n"
    book = xlsx(East=rows_of(HEADER + AMBA), West=rows_of(HEADER + BELA.replace("4,2", "four,2") + CHAK))
    records, report = read(book, teachers, columns={"leave_out": "west:2"})
    assert (errors(report), list(records.teachers)) == ([], ["E1"])
    assert left_out(report.sheet_summaries[1]) == {"Rows that you left out": [2]}
    assert left_out(report.sheet_summaries[2]) == {"Teachers of schools that are left out": [3]}
    assert [sheet.data_rows for sheet in report.sheet_summaries] == [1, 1, 1]


def test_a_ditto_below_a_row_that_is_left_out_still_repeats_that_row():
    text = "school_code,block,sanctioned,working\nA1,East,1,1\nA2,West,x,1\nA3,-do-,1,1\n"
    assert read(text, columns={"leave_out": "3"}).records.schools["A3"].block == "West"


def test_a_choice_that_the_shortcut_would_read_can_be_left_out():
    text = "employee_id,school_code\nE1,A1\nE2,A2\nE1,A2\nE2,A1\n"
    report = Report()
    file = source("preferences", text, columns={"leave_out": "4"})
    assert read_preferences(file, report, ["E1", "E2"], ["A1", "A2"]) == {"E1": {"A1": 2}, "E2": {"A2": 3, "A1": 5}}
    assert report.sheet_summaries[0].data_rows == 3


@pytest.mark.parametrize("reference", ["1", "2", "4", "99", "0", "Other:3"])
def test_a_reference_to_no_row_of_data_is_a_warning_and_changes_nothing(reference):
    records, report = read(f"{HEADER}Subject: Maths\n{AMBA}\n{BELA}", columns={"leave_out": reference})
    assert list(records.posts) == [("28161200101", "maths"), ("28161200102", "maths")]
    assert ("No such row to leave out", None) in warnings(report)


def test_a_reference_that_cannot_be_understood_is_an_error():
    book = xlsx(East=rows_of(HEADER + AMBA), West=rows_of(HEADER + BELA))
    assert 'as in "East:2"' in errors(read(book, columns={"leave_out": "2"}).report)[0]
    assert "names no row" in errors(read(book, columns={"leave_out": "East:two"}).report)[0]


def test_the_grand_total_is_compared_figure_by_figure():
    records, report = read(f"{HEADER}{AMBA}{BELA}Total,,7,7\n{CHAK}{DHAR}Total,,8,3\nGrand Total,,15,11\n")
    assert checks(report) == [("row 8", "11", "10", False), ("row 8", "15", "15", True)]
    assert [check.figure for check in report.total_checks] == ["Teachers working", "Sanctioned posts"]
    assert (roster_totals(records)["working"], roster_totals(records)["sanctioned"]) == (10, 15)


def test_a_total_with_rows_below_it_is_not_passed_off_as_the_sum_of_all():
    report = read(f"{HEADER}{AMBA}{BELA}Grand Total,,7,7\n{CHAK}").report
    assert checks(report)[0] == ("row 4", "7", "7 in the rows that it covers, and 9 in all", True)


def test_without_a_grand_total_the_totals_of_the_sections_are_added():
    report = read(f"{HEADER}{AMBA}{BELA}Total,,7,7\n{CHAK}{DHAR}Total,,8,4\n").report
    place = "the totals in row 4, row 7"
    assert checks(report) == [(place, "11", "10", False), (place, "15", "15", True)]


def test_a_total_of_totals_is_not_added_to_the_totals_of_its_sections():
    east = f"{AMBA}Total,,3,5\n{BELA}Total,,4,2\nBlock total,,7,7\n"
    report = read(f"{HEADER}{east}{CHAK}{DHAR}Total,,8,3\nBlock total,,8,3\n").report
    place = "the totals in row 3, row 5, row 9"
    assert checks(report) == [(place, "10", "10", True), (place, "15", "15", True)]


def test_a_total_may_count_the_rows_that_are_left_out():
    report = read(f"{HEADER}{AMBA}{BELA}{DHAR}Total,,13,7\n", columns={"leave_out": "4"}).report
    assert checks(report) == [("row 5", "7", "7", True), ("row 5", "13", "13, with 6 in rows that are left out", True)]


def test_leaving_out_a_signature_does_not_hide_that_rows_are_missing():
    report = read(f"{HEADER}{AMBA}DEEO Hisar,,,\n{BELA}Total,,13,9\n", columns={"leave_out": "3"}).report
    assert questions(report) == ["totals"]


def test_subtotals_that_are_left_out_are_listed_and_not_added_up():
    text = f"{HEADER}{AMBA}{BELA}2816120,Rampur Cluster,7,7\n{DHAR}Total,,13,8\n"
    report = read(text, columns={"subtotals": "skip"}).report
    assert left_out(report.sheet_summaries[0]) == {"Totals": [6], "Subtotals": [4]}
    assert checks(report) == [("row 6", "8", "8", True), ("row 6", "13", "13", True)]
