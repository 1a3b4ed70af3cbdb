"""These tests check the general checks on rows: footers, rows with only a name, and columns that split the rows."""

import pytest

from .helpers import errors, questions, read, read_choices, rows_of, warnings, xlsx

HEADER = "Sl,Block,UDISE Code,School Name,Sanctioned,Working\n"
AMBA = "1,East,28161200101,PS Amba,3,5\n"
BELA = "2,East,28161200102,PS Bela,4,2\n"
TABLE = HEADER + AMBA + BELA
CODES = ["28161200101", "28161200102"]


def remarks(report):
    return {key: text for layout in report.layouts for key, text in layout.remarks.items()}


def left_out(report, sheet=0):
    return {group.reason: group.count for group in report.sheet_summaries[sheet].left_out}


@pytest.mark.parametrize("as_workbook", [False, True])
@pytest.mark.parametrize(
    "footer",
    [
        ",,DEEO Hisar,,,",
        ",,,,Sd/-,\n,,,,ಕ್ಷೇತ್ರ ಶಿಕ್ಷಣಾಧಿಕಾರಿ,\n,,Hisar,,,",
        "Note:,Figures as on 30.09.2025,,,,",
        "\nPlace: Hisar,,Date: 12/05/2026,Clerk,Superintendent,DEO",
        ",,31.05.2026,,,12-05-2026",
        "\n,No. of schools,2,,,",
        "Copy to:\n1,The Director,,,,\n2,All head teachers,,,,",
        "\n,,,Education Office,,",
    ],
)
def test_whatever_follows_the_table_and_is_unlike_its_rows_is_a_footer(footer, as_workbook):
    text = f"{TABLE}{footer}\n"
    records, report = read(xlsx(List=rows_of(text)) if as_workbook else text)
    assert (errors(report), list(records.schools), remarks(report)) == ([], CODES, {})
    assert left_out(report) == {"Notes and signatures below the table": len(footer.strip().splitlines())}


def test_a_footer_may_end_each_page_and_each_section():
    text = f"{HEADER}{AMBA},,,,,Sd/-\n{HEADER}{BELA},,Hisar,,,\nBlock: West\n3,,28161200103,PS Chak,1,1\n"
    records, report = read(text)
    assert (errors(report), len(records.schools)) == ([], 3)


def test_teachers_and_choices_have_footers_too():
    teachers = "Employee ID,Name,UDISE Code,Points\n1402311,Asha,28161200101,4\n,,வட்டாரக் கல்வி அலுவலர்,\n"
    records, report = read(TABLE, teachers)
    assert (errors(report), list(records.teachers)) == ([], ["1402311"])
    choices, report = read_choices("Employee ID,School\nE1,28161200101\nSd/-,DEEO Hisar\n", ["E1"], CODES)
    assert (errors(report), choices) == ([], {"E1": ["28161200101"]})


@pytest.mark.parametrize("gap", ["", "\n"])
@pytest.mark.parametrize("row", ["3,East,,PS Chak,2,2", ",,,,2,", ",,New,PS Chak,Nil,#REF!", ",,28161200103,,,"])
def test_a_last_school_that_lacks_its_code_or_its_counts_is_still_refused(row, gap):
    assert read(f"{TABLE}{gap}{row}\n").report.refused_row_count == 1


@pytest.mark.parametrize("row", [",Ravi,PS Bela", "\nNew joinee,Ravi,PS Bela"])
def test_a_last_teacher_in_a_table_of_words_is_not_a_footer(row):
    report = read(TABLE, f"Employee ID,Name,School Name\nE1,Asha,PS Amba\n{row}\n").report
    assert report.sheet_summaries[1].data_rows == 2


def test_a_school_with_a_code_of_letters_and_no_vacancy_is_read_after_an_empty_row():
    text = "School Code,School Name,Surplus,Vacant\nA1,PS Amba,2,\n\nC,PS Chak,,\n\nSignature,DEO,,\n"
    records, report = read(text)
    assert (errors(report), list(records.schools)) == ([], ["A1", "C"])
    assert ("Unusual code", 4) in warnings(report)


@pytest.mark.parametrize("gap", ["", "\n"])
@pytest.mark.parametrize("employee_id", ["NEW", "New joinee", "12-05-26"])
def test_a_teacher_with_an_odd_id_is_read_if_she_names_a_school_of_the_roster(employee_id, gap):
    rows = f"E1,Asha,28161200101\n{gap}{employee_id},Meena,PS Bela\nE3,Ravi,28161200101\n\nClerk,Head,DEO\n"
    records, report = read(TABLE, f"Employee ID,Name,School\n{rows}")
    assert (errors(report), [teacher.name for teacher in records.teachers.values()]) == ([], ["Asha", "Meena", "Ravi"])
    assert ("Unusual code", 3 + len(gap)) in warnings(report)


def test_a_last_row_of_words_in_a_clean_file_is_still_refused():
    report = read_choices("employee_id,school_code\nE1,28161200101\nnobody,nowhere\n", ["E1"], CODES).report
    assert [row.reference for row in report.refused_rows] == ["3"]


def test_a_stray_word_among_the_rows_is_left_out_with_a_warning():
    report = read(f"{HEADER}{AMBA},,Contd.,,,\n{BELA}").report
    assert (errors(report), warnings(report)) == ([], [("Row left out", 3)])
    assert left_out(report) == {"Notes among the rows": 1}


def test_rows_that_were_numbered_in_advance_are_passed_over():
    records, report = read(f"{HEADER}{AMBA}2.,,,,,\n{BELA}4,,,,0,0\n5\n")
    assert (errors(report), list(records.schools)) == ([], CODES)
    assert left_out(report) == {"Rows with only a serial number": 3}


@pytest.mark.parametrize(
    ("text", "row"),
    [
        (f"{HEADER}{AMBA}\n,,,Kalan,,\n{BELA}", 4),
        (f"{TABLE},,,Kalan,,\n", 4),
        (f"{TABLE}\n3,East,,Kalan,,\n", 5),
    ],
)
def test_a_row_with_a_name_and_nothing_else_is_pointed_out(text, row):
    records, report = read(text)
    assert (errors(report), list(records.schools)) == ([], CODES)
    assert f"left out: row {row}." in remarks(report)["wrapped"]
    assert left_out(report) == {"Rows with a name, but no code or figures": 1}


def test_the_clerk_can_say_that_a_name_alone_is_the_rest_of_the_name_above():
    text = f"{HEADER}{AMBA},,,Kalan,,\n,,,Khurd,,\n{BELA}"
    report = read(text).report
    assert (questions(report), len(errors(report)), len(report.layouts[0].offers["wrapped"])) == (["wrapped"], 1, 2)
    records, report = read(text, columns={"wrapped": "skip"})
    assert (errors(report), [school.name for school in records.schools.values()]) == ([], ["PS Amba", "PS Bela"])
    records, report = read(text, columns={"wrapped": "join"})
    assert [school.name for school in records.schools.values()] == ["PS Amba Kalan Khurd", "PS Bela"]
    assert (remarks(report), left_out(report)) == ({}, {"Names that were joined to the name above them": 2})


def schools_with(**columns):
    """Return a file of ten schools with these further columns, each of which is given as its ten cells."""
    lines = [",".join(["UDISE Code", "Sanctioned", "Working", *columns])]
    for number, cells in enumerate(zip(*columns.values(), strict=True)):
        lines.append(",".join([f"2816120010{number}", "3", "2", *cells]))
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Status", ["Applicable"] * 5 + ["Not Applicable"] * 5),
        ("ಅರ್ಜಿ", ["ಸರಿ"] * 9 + ["ತಿರಸ್ಕೃತ"]),
        ("Verified", ["Yes"] * 8 + ["No"] * 2),
        ("Reason", [""] * 8 + ["Paired with Amba", "Shifted"]),
    ],
)
def test_a_column_that_sets_rows_apart_is_pointed_out_with_its_counts(heading, cells):
    text = schools_with(Medium=["Hindi"] * 9 + ["Urdu"], **{heading: cells})
    report = read(text).report
    assert list(remarks(report)) == ["except:#5"]
    assert f'"{cells[-1]}" ({cells.count(cells[-1])})' in remarks(report)["except:#5"]
    assert cells[-1] in [tally.value for tally in report.layouts[0].tallies]
    records, report = read(text, columns={"except:#5": cells[-1]})
    assert (len(records.schools), remarks(report)) == (10 - cells.count(cells[-1]), {})


def test_columns_that_only_describe_the_rows_raise_no_remark():
    text = schools_with(
        Category=["PS"] * 9 + ["UPS"],
        Gender=["F"] * 9 + ["M"],
        Rooms=["2"] * 9 + ["3"],
        Hobli=["Amba"] * 6 + ["Bela"] * 4,
        Remarks=[""] * 10,
    )
    assert remarks(read(text).report) == {}


def test_a_rejected_form_in_a_file_of_choices_is_asked_about():
    text = "Employee ID,School,Status\nE1,28161200101,Accepted\nE1,28161200102,Accepted\nE2,28161200101,Rejected\n"
    assert '"Rejected" (1)' in read_choices(text, ["E1", "E2"], CODES).report.layouts[0].causes["except:#3"]


def test_a_sheet_whose_title_sets_it_apart_is_pointed_out_until_the_clerk_chooses():
    book = xlsx(One=rows_of(HEADER + AMBA), Two=rows_of(f"Unaided schools\n{HEADER}{BELA}"))
    assert remarks(read(book).report)["sheet"].endswith('take part: "Two".')
    assert remarks(read(book, sheet="One", more_sheets=["Two"]).report) == {}
