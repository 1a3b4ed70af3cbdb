"""These helpers write a random roster in a random one of the layouts that offices use.

A seed fixes the file. Adding, removing or moving a random draw changes the file that every seed gives.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from random import Random
from string import ascii_uppercase
from typing import NamedTuple

from schools.norms import rte_norm

from . import books
from .helpers import delimited

ROMAN = ["", "I", "II", "III", "IV", "V", "VI", "VII", "VIII"]
SEXES = ("Boys", "Girls")
BANDS = (range(1, 6), range(6, 9))  # the primary classes and the upper primary classes

# These are the headings from which an office picks.
CODE = ["UDISE Code", "School Code", "U-DISE+ Code", "DISE No.", "यू-डायस कोड", "SCHCD", "ಶಾಲೆಯ ಕೋಡ್"]
NAME = ["School Name", "Name of the School", "शाळेचे नाव", "SCHNAME"]
WORKING = ["Working", "Teachers Working", "In Position", "No. of Working Post", "कार्यरत शिक्षक", "Filled Posts"]
SANCTIONED = ["Sanctioned", "Sanctioned Posts", "No of Sanctioned Post", "स्वीकृत पद", "मंजूर पदे", "Approved Strength"]
# These are the pairs of parts into which a count of teachers may be split.
SPLITS_WITHIN_A_SUBJECT = [("Male", "Female"), ("M", "F"), ("Regular", "Contract"), ("पुरुष", "महिला")]
SPLITS = [*SPLITS_WITHIN_A_SUBJECT, ("HM", "Asst.")]
SUBJECTS = ["Maths", "Hindi", "Science", "English", "Social Science"]
UNRELATED = ["Classrooms", "Pin Code", "Year of Establishment", "Girls Toilets", "Distance (km)", "Computers", "Age"]

# These are the headings of traps: columns that change the true roster, so the reader must not ignore them.
MORE_POSTS = ["Additional Posts", "Posts Created 2026", "Extra Sanctioned Posts", "SSA Posts"]
ABOVE_8 = ["Class 9", "Enrolment IX-X", "Secondary Students", "कक्षा 10"]
LESS_POINTS = ["Deduction", "Penalty Points", "Minus Points", "कटौती"]
# Each of these is a heading, its usual value, and a value that leaves a school out of the round.
TAKES_NO_PART = [("Management", "Govt", "Private Unaided"), ("Status", "Open", "Closed"), ("Remarks", "", "Merged")]

# The reader knows none of these words.
UNKNOWN = ["Zorp", "Kalam 7", "Bharti", "Tadad", "Qx", "Jumla Asami"]


class Column(NamedTuple):
    path: tuple  # its headings from the top of the header down, such as ("Working", "Male")
    cell: Callable  # takes the record of a school, post or teacher, and returns the cell for its row


class RandomFile(NamedTuple):
    data: bytes
    truth: dict  # what a correct reading gives
    is_plain: bool  # whether the reader must read it without a question


@dataclass
class Office:
    """An office with random habits, which builds one file column by column."""

    random: Random
    is_plain: bool = True  # true while nothing is done to the file that the reader may fairly ask about
    columns: list = field(default_factory=list)
    renamed: dict = field(default_factory=dict)  # the unknown word that replaced a heading, by that heading

    def pick(self, *options):
        return self.random.choice(options)

    def sometimes(self, chance=0.3):
        return self.random.random() < chance

    def add(self, path, cell):
        """Add a column at the right. `path` is one heading, or a tuple of headings from the top down."""
        if isinstance(path, str):
            path = (path,)
        self.columns.append(Column(path, cell))

    def split_in_two(self, whole):
        first = self.random.randint(0, whole)
        return first, whole - first

    def add_count(self, heading, key, above=()):
        """Add a count of teachers as one column, or as two parts with or without their total.

        A record holds the two parts under `key`. `above` holds any headings that stand over `heading`.
        """

        def total(record):
            return sum(record[key])

        if self.sometimes(0.5):
            self.add((*above, heading), total)
            return

        part_headings = self.pick(*SPLITS_WITHIN_A_SUBJECT) if above else self.pick(*SPLITS)
        is_grouped = self.sometimes(0.7) or bool(above)
        for index, part in enumerate(part_headings):
            path = (*above, heading, part) if is_grouped else f"{heading} ({part})"
            self.add(path, lambda record, index=index: record[key][index])
        if self.sometimes(0.6):
            if is_grouped:
                self.add((*above, heading, self.pick("Total", "योग")), total)
            else:
                self.add(self.pick("Total", f"Total {heading}"), total)

    def add_enrolment(self):
        """Add the pupils of classes 1 to 8, with a column for each band, each class, or each class and sex."""
        style = self.pick("bands", "classes", "by sex", "grouped", "dise")
        numeral = self.pick(str, _roman)
        word = self.pick("Class", "Std", "Std.", "कक्षा", "Grade")
        for band in BANDS:
            if style == "bands":
                dash = self.pick("-", " to ", "–")
                span = f"{numeral(band[0])}{dash}{numeral(band[-1])}"
                path = self.pick(("Enrolment", span), f"Students {span}", f"{word} {span}")
                self.add(path, partial(_count_pupils, classes=band))
            else:
                for number in band:
                    self._add_class(style, number, f"{word} {numeral(number)}")
            if style in ("classes", "by sex") and word == "Class":
                self.add("Total", partial(_count_pupils, classes=band))

    def _add_class(self, style, number, heading):
        if style == "classes":
            self.add(heading, partial(_count_pupils, classes=[number]))
            return
        for sex in SEXES:
            initial = sex[0]
            paths = {
                "by sex": f"{heading} {sex}",
                "grouped": ("Enrolment", heading, initial),
                "dise": f"C{number}_TOT{initial}",
            }
            self.add(paths[style], partial(_count_pupils, classes=[number], sexes=[sex]))

    def add_unrelated_columns(self):
        """Add up to three columns of numbers that the reader should ignore. A serial number stays in front."""
        how_many = self.pick(0, 0, 1, 3)
        for heading in self.random.sample(UNRELATED, how_many):
            end = len(self.columns)
            has_serial_numbers = self.columns[0].path == ("S. No.",)
            place = end if has_serial_numbers else self.pick(end, 0)
            self.columns.insert(place, Column((heading,), lambda record: self.random.randint(0, 9)))

    def maybe_add_trap(self, chance, headings, cell):
        """Sometimes add a column that changes the true roster, and return whether it was added."""
        if not self.sometimes(chance):
            return False
        self.is_plain = False
        self.add(self.pick(*headings), cell)
        return True

    def maybe_disguise_heading(self, chance):
        """Sometimes put an unknown word in the place of one heading, everywhere that it stands."""
        if not self.sometimes(chance):
            return
        self.is_plain = False
        headings = {heading for column in self.columns for heading in column.path}
        disguised = self.pick(*sorted(headings))
        unknown = self.pick(*UNKNOWN)
        self.renamed[disguised.lower()] = unknown
        for index, column in enumerate(self.columns):
            path = tuple(unknown if heading == disguised else heading for heading in column.path)
            self.columns[index] = Column(path, column.cell)

    def header(self, top):
        """Return the rows and merges of a header that starts in row `top`.

        A heading is merged across the columns of its group. A column's lowest heading is merged down to the last row.
        """
        depth = max(len(column.path) for column in self.columns)
        rows = [[""] * len(self.columns) for _ in range(depth)]
        merges = []
        for level in range(depth):
            for left, column in enumerate(self.columns):
                if level >= len(column.path):
                    continue
                is_group = level < len(column.path) - 1
                if is_group and self._are_in_one_group(left, left - 1, level):
                    continue  # the group's first column has the heading
                rows[level][left] = column.path[level]

                right = left
                while is_group and self._are_in_one_group(left, right + 1, level):
                    right += 1
                bottom = level if is_group else depth - 1
                if right > left or bottom > level:
                    merges.append((top + level, left, top + bottom, right))
        return rows, merges

    def _are_in_one_group(self, index, other_index, level):
        """Say whether the other column exists and has the same headings as this one, down to `level`."""
        if not 0 <= other_index < len(self.columns):
            return False
        return self.columns[index].path[: level + 1] == self.columns[other_index].path[: level + 1]

    def sheet(self, sections, totals_label):
        """Return a sheet's rows and merges.

        Each section is (title or None, records). If there is a `totals_label`, each section ends in a row of totals.
        """
        titles = [["Office of the District Education Officer"], ["Position as on 01.06.2026"], []]
        rows = self.pick([], titles)
        merges = []
        repeats_header = self.sometimes(0.2)
        numbers_its_columns = self.sometimes(0.2) and len(self.columns) > 3
        for index, (title, records) in enumerate(sections):
            if index == 0 or repeats_header:
                header_rows, header_merges = self.header(len(rows))
                rows += header_rows
                merges += header_merges
                if numbers_its_columns:
                    rows.append(list(range(1, len(self.columns) + 1)))
            if title:
                rows.append([title])
            body = [[column.cell(record) for column in self.columns] for record in records]
            rows += body
            if totals_label:
                rows.append(_totals_row(body, totals_label))
        return rows, merges

    def save(self, sheets):
        """Save the sheets in a random one of the formats that can hold them."""
        if len(sheets) > 1:
            write = self.pick(books.xlsx, books.xls, books.ods)
            return write(sheets)
        if self.sometimes(0.5):
            [(rows, _merges)] = sheets.values()
            padded_rows = [row + [""] * (len(self.columns) - len(row)) for row in rows]
            return delimited(padded_rows).encode()
        write = self.pick(books.xlsx, books.xls, books.ods, books.html)
        return write(sheets)


def _roman(number):
    return ROMAN[number]


def _count_pupils(school, classes, sexes=SEXES):
    return sum(school["pupils"][number][sex] for number in classes for sex in sexes)


def _totals_row(body, label):
    """Add up each column of whole numbers, and put the label in the first column of text."""
    row = [sum(cells) if isinstance(cells[0], int) else "" for cells in zip(*body, strict=True)]
    first_text_column = next(index for index, cell in enumerate(body[0]) if isinstance(cell, str))
    row[first_text_column] = label
    return row


def random_schools(random, trap_chance):
    """Return a schools file, whose truth is each post's balance by school code and subject.

    `trap_chance` sets how often the file has an unknown heading, or a column that changes the truth.
    """
    office = Office(random)
    kind = office.pick("counts", "counts", "pupils", "gaps", "subject column", "subjects across", "subject sections")
    subjects = random.sample(SUBJECTS, random.randint(2, 3)) if "subject" in kind else [""]
    schools, posts = _random_schools_and_posts(office, kind, subjects)
    truth = {(post["code"], post["subject"].lower()): post["balance"] for post in posts}

    _add_codes_and_names(office)
    _add_counts(office, kind, subjects)
    office.add_unrelated_columns()
    office.maybe_disguise_heading(trap_chance)
    truth = _add_traps_for_schools(office, kind, schools, truth, trap_chance)
    if kind == "subjects across":
        # Here the subjects are headings, so a disguised one gives its posts a new subject.
        truth = {
            (code, office.renamed.get(subject, subject).lower()): balance for (code, subject), balance in truth.items()
        }

    records = schools if kind == "subjects across" else posts
    sheets = _sheets_of_schools(office, kind, subjects, records)
    return RandomFile(office.save(sheets), truth, office.is_plain)


def _random_schools_and_posts(office, kind, subjects):
    """Return a record for each school, and one for each post. Each count of teachers is held as two parts."""
    random = office.random
    schools = [
        {
            "code": f"0899{n * 7919 % 1000:03}{n + 1:04}",
            "name": f"GPS Gaon {ascii_uppercase[n]}",
            "block": "East" if n % 2 == 0 else "West",
        }
        for n in range(random.randint(4, 9))
    ]
    posts = []
    for school in schools:
        school["pupils"] = {
            number: {"Boys": random.randint(1, 30), "Girls": random.randint(0, 30)} for number in range(1, 9)
        }
        primary, upper_primary = (_count_pupils(school, band) for band in BANDS)
        norm = rte_norm(primary, upper_primary).total
        for subject in subjects:
            working = random.randint(1, 12)
            sanctioned = norm if kind == "pupils" else random.randint(1, 9)
            counts = {"working": office.split_in_two(working), "sanctioned": office.split_in_two(sanctioned)}
            school.update({f"{key} {subject}": parts for key, parts in counts.items()})
            posts.append(school | counts | {"subject": subject, "balance": working - sanctioned})
    return schools, posts


def _add_codes_and_names(office):
    if office.sometimes():
        office.add("S. No.", lambda record: str(int(record["code"][-2:]) + 1))
    if office.sometimes(0.2):
        pattern = office.pick("{code}-{name}", "{name} ({code})")
        office.add("School", pattern.format_map)
    else:
        office.add(office.pick(*CODE), lambda record: record["code"])
        office.add(office.pick(*NAME), lambda record: record["name"])


def _add_counts(office, kind, subjects):
    """Add the columns from which this kind of file gives a post's balance."""
    headings = {"sanctioned": office.pick(*SANCTIONED), "working": office.pick(*WORKING)}
    if kind == "subject column":
        office.add(office.pick("Subject", "विषय"), lambda record: record["subject"])
    if kind == "subjects across":
        _add_subjects_across(office, subjects, headings)
    elif kind == "pupils":
        office.add_count(office.pick("Teachers", *WORKING), "working")
        office.add_enrolment()
    elif kind != "gaps":
        for key in office.random.sample(sorted(headings), 2):
            office.add_count(headings[key], key)
    if kind == "gaps" or (kind == "counts" and office.sometimes()):
        office.add(office.pick("Surplus", "Excess Teachers", "अतिरिक्त पदे"), lambda record: max(record["balance"], 0))
        office.add(office.pick("Deficit", "Vacant Posts", "रिक्त पद"), lambda record: max(-record["balance"], 0))


def _add_subjects_across(office, subjects, headings):
    """Give each subject its own columns, with the subjects either above the counts' headings or below them."""
    if office.sometimes(0.5):
        for subject in subjects:
            for key, heading in headings.items():
                office.add_count(heading, f"{key} {subject}", above=(subject,))
        return

    def count(school, key, subjects):
        return sum(sum(school[f"{key} {subject}"]) for subject in subjects)

    has_totals = subjects[0] < "N"  # true of some files and not of others
    for key, heading in headings.items():
        for subject in subjects:
            office.add((heading, subject), partial(count, key=key, subjects=[subject]))
        if has_totals:
            office.add((heading, "Total"), partial(count, key=key, subjects=subjects))


def _add_traps_for_schools(office, kind, schools, truth, trap_chance):
    """Sometimes add columns that change the balances or leave a school out, and return the truth as it then is."""
    high_school = schools[1]["code"]
    school_left_out = schools[2]["code"]

    def more_posts(code):
        return int(code[-1]) % 3

    def pupils_above_8(record):
        return 40 if record["code"] == high_school else 0

    if kind == "counts" and office.maybe_add_trap(trap_chance / 2, MORE_POSTS, lambda post: more_posts(post["code"])):
        truth = {(code, subject): balance - more_posts(code) for (code, subject), balance in truth.items()}
    if kind == "pupils" and office.maybe_add_trap(trap_chance / 2, ABOVE_8, pupils_above_8):
        truth = _without_school(truth, high_school)

    heading, usual_value, odd_value = office.pick(*TAKES_NO_PART)

    def status(record):
        return odd_value if record["code"] == school_left_out else usual_value

    if office.maybe_add_trap(trap_chance / 4, [heading], status):
        truth = _without_school(truth, school_left_out)
    elif office.sometimes():
        # This column also has a few repeated values, but none of them leaves a school out.
        office.add("Location", lambda record: office.pick("Rural", "Urban"))
    return truth


def _without_school(truth, school_code):
    return {(code, subject): balance for (code, subject), balance in truth.items() if code != school_code}


def _sheets_of_schools(office, kind, subjects, records):
    """Group the records by subject or by block, and give each group a sheet or a section of one sheet."""
    if kind == "subject sections":
        groups = {name: [record for record in records if record["subject"] == name] for name in subjects}
        title = office.pick("Subject: {}", "विषय - {}", "{}")
    else:
        groups = {name: [record for record in records if record["block"] == name] for name in ("East", "West")}
        title = office.pick("Block: {}", "")
    totals_label = office.pick("", "", "Total", "एकूण", "ಒಟ್ಟು")
    if office.sometimes():
        return {name: office.sheet([(None, group)], totals_label) for name, group in groups.items()}
    sections = [(title.format(name), group) for name, group in groups.items()]
    return {"List": office.sheet(sections, totals_label)}


def random_teachers(random, trap_chance, schools):
    """Return a teachers file, whose truth is each teacher's school code and points by her employee id.

    `trap_chance` is as in `random_schools`, and `schools` gives each school's name by its code.
    """
    office = Office(random)
    teachers = [
        {
            "id": f"EMP{7000 + n}",
            "name": f"Teacher {ascii_uppercase[n]}",
            "school": random.choice(sorted(schools)),
            "points": [random.randint(0, 40), random.randint(0, 80) / 4, random.randint(1, 10)],
        }
        for n in range(random.randint(4, 9))
    ]

    office.add(office.pick("Employee ID", "Treasury ID", "KGID No", "कर्मचारी कोड"), lambda record: record["id"])
    office.add(office.pick("Name of Teacher", "Name", "शिक्षकाचे नाव"), lambda record: record["name"])
    code_heading = office.pick(*CODE)
    heading, cell = office.pick(
        (code_heading, lambda record: record["school"]),
        ("Present School", lambda record: schools[record["school"]]),
        ("School", lambda record: f"{schools[record['school']]} ({record['school']})"),
    )
    office.add(heading, cell)
    _add_points(office)
    office.add_unrelated_columns()
    office.maybe_disguise_heading(trap_chance)

    deduction = 0
    if office.maybe_add_trap(trap_chance / 3, LESS_POINTS, lambda record: 2):
        deduction = 2
    serving = teachers
    if office.maybe_add_trap(
        trap_chance / 4, ["Status"], lambda record: "Retired" if record is teachers[0] else "Working"
    ):
        serving = teachers[1:]
    truth = {
        teacher["id"]: (teacher["school"], Decimal(str(sum(teacher["points"]) - deduction))) for teacher in serving
    }

    groups = {"East": teachers[:2], "West": teachers[2:]} if office.sometimes() else {"List": teachers}
    sheets = {name: office.sheet([(None, group)], totals_label="") for name, group in groups.items()}
    return RandomFile(office.save(sheets), truth, office.is_plain)


def _add_points(office):
    """Add the points as one column, or as three parts with or without their total."""
    style = office.pick("one", "flat", "grouped")
    if style != "one":
        for index, part in enumerate(["Service", "Station", "Special"]):
            path = ("Points", part) if style == "grouped" else f"{part} Points"
            office.add(path, lambda record, index=index: record["points"][index])
    if style == "one" or office.sometimes(0.6):
        total_paths = {
            "one": office.pick("Points", "Merit Score", "कुल अंक"),
            "flat": office.pick("Total", "Total Points"),
            "grouped": ("Points", "Total"),
        }
        office.add(total_paths[style], lambda record: sum(record["points"]))
