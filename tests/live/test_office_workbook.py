"""Tests a real district from the upload page to the result, with its schools in a workbook as an office keeps one."""

import csv
from collections import defaultdict

from tests.reading import books
from tests.support.services import sample_data

from .browsing import chromium, phone, sign_in
from .test_office_in_a_browser import ADMIN, begin_round_r, press, sees

CLASSES = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII"]
HEADER = [
    ["S. No.", "UDISE Code", "Name of School", "Enrolment", *[""] * 15, "Teachers", "", "Latitude", "Longitude"],
    ["", "", "", *(cell for name in CLASSES for cell in (f"Class {name}", "")), "Male", "Female"],
    ["", "", "", *["Boys", "Girls"] * 8],
]
# Each merged range is (top, left, bottom, right). Row 0 is the title, and the header is below it.
MERGES = [
    (0, 0, 0, 22),
    *((1, column, 3, column) for column in (0, 1, 2, 21, 22)),
    *[(1, 3, 1, 18), (1, 19, 1, 20), (2, 19, 3, 19), (2, 20, 3, 20)],
    *((2, column, 2, column + 1) for column in range(3, 19, 2)),
]


def split_evenly(total, parts):
    """Split a total into this many whole numbers that are as equal as they can be. An empty total counts as zero."""
    return [(int(total or 0) + n) // parts for n in range(parts)]


def as_a_workbook(schools):
    """Return an .xlsx file with a sheet for each block of the schools file, under a title and a merged header."""
    blocks = defaultdict(list)
    with schools.open() as file:
        for school in csv.DictReader(file):
            rows = blocks[school["block"]]
            pupils = split_evenly(school["enrolment_1_5"], 10) + split_evenly(school["enrolment_6_8"], 6)
            place = [float(school[field]) if school[field] else "" for field in ("latitude", "longitude")]
            identity = [len(rows) + 1, int(school["school_code"]), school["school_name"]]
            rows.append(identity + pupils + split_evenly(school["working"], 2) + place)
    title = "Enrolment and teachers of government schools, {} block"
    return books.xlsx({block: ([[title.format(block)], *HEADER, *rows], MERGES) for block, rows in blocks.items()})


def test_a_workbook_with_a_sheet_for_each_block_gives_the_expected_result(embedded, tmp_path):
    site = embedded
    folder = sample_data("rounds/belagavi")
    (tmp_path / "schools.xlsx").write_bytes(as_a_workbook(folder / "schools.csv"))
    site.environment["SANTULAN_JOB_LEASE"] = "90"
    site.add_administrators(ADMIN)
    site.start_web()
    site.start_worker()

    with chromium() as browser:
        admin = sign_in(phone(browser, site), ADMIN)
        begin_round_r(admin)
        admin.get_by_label("schools file").set_input_files(tmp_path / "schools.xlsx")
        admin.get_by_label("teachers file").set_input_files(folder / "teachers.csv")
        press(admin, "Check the files")
        sees(admin, "If all of this is right")
        sees(admin, "= 258 pupils in classes 1-5")
        press(admin, "Import this roster")
        sees(admin, "Next: open the round")

    site.manage("round", "open", "r")
    site.manage("round", "submit", "r", "--preferences", folder / "preferences.csv")
    site.manage("round", "close", "r", "--wait")
    assert site.manage("round", "export", "r") == (folder / "expected.csv").read_text()
