"""Writes a random roster in a random one of the layouts that offices use."""

from dataclasses import dataclass, field
from decimal import Decimal

from schools.norms import rte_norm

from . import books
from .helpers import delimited

ROMAN = ["", "I", "II", "III", "IV", "V", "VI", "VII", "VIII"]
CODE = ["UDISE Code", "School Code", "U-DISE+ Code", "DISE No.", "यू-डायस कोड", "SCHCD", "ಶಾಲೆಯ ಕೋಡ್"]
NAME = ["School Name", "Name of the School", "शाळेचे नाव", "SCHNAME"]
WORKING = ["Working", "Teachers Working", "In Position", "No. of Working Post", "कार्यरत शिक्षक", "Filled Posts"]
SANCTIONED = ["Sanctioned", "Sanctioned Posts", "No of Sanctioned Post", "स्वीकृत पद", "मंजूर पदे", "Approved Strength"]
SPLITS = [("Male", "Female"), ("M", "F"), ("Regular", "Contract"), ("पुरुष", "महिला"), ("HM", "Asst.")]
SUBJECTS = ["Maths", "Hindi", "Science", "English", "Social Science"]
UNRELATED = ["Classrooms", "Pin Code", "Year of Establishment", "Girls Toilets", "Distance (km)", "Computers", "Age"]
MORE_POSTS = ["Additional Posts", "Posts Created 2026", "Extra Sanctioned Posts", "SSA Posts"]
ABOVE_8 = ["Class 9", "Enrolment IX-X", "Secondary Students", "कक्षा 10"]
LESS_POINTS = ["Deduction", "Penalty Points", "Minus Points", "कटौती"]
NO_PART = [("Management", "Govt", "Private Unaided"), ("Status", "Open", "Closed"), ("Remarks", "", "Merged")]
UNKNOWN = ["Zorp", "Kalam 7", "Bharti", "Tadad", "Qx", "Jumla Asami"]


@dataclass
class Office:
    """`plain` stays true while nothing is done to the file that a reader may fairly ask about."""

    random: object
    plain: bool = True
    columns: list = field(default_factory=list)  # (path, a function from a record to its cell)
    renamed: dict = field(default_factory=dict)

    def pick(self, *options):
        return self.random.choice(options)

    def sometimes(self, chance=0.3):
        return self.random.random() < chance

    def add(self, path, cell):
        self.columns.append((path if isinstance(path, tuple) else (path,), cell))

    def parts(self, whole):
        first = self.random.randint(0, whole)
        return first, whole - first

    def count(self, heading, key, above=()):
        """One column, or two parts with or without their total."""
        if self.sometimes(0.5):
            return self.add((*above, heading), lambda record: record[key][0] + record[key][1])
        split, is_grouped = self.pick(*SPLITS[: 4 if above else 5]), self.sometimes(0.7) or above
        for n, part in enumerate(split):
            self.add((*above, heading, part) if is_grouped else f"{heading} ({part})", lambda r, n=n: r[key][n])
        if self.sometimes(0.6):
            total = (
                (*above, heading, self.pick("Total", "योग")) if is_grouped else self.pick("Total", f"Total {heading}")
            )
            self.add(total, lambda record: sum(record[key]))

    def pupils(self):
        def counted(classes, sex=None):
            return lambda r: sum(r["pupils"][c][s] for c in classes for s in ((0, 1) if sex is None else (sex,)))

        style = self.pick("bands", "classes", "by sex", "grouped", "dise")
        number = self.pick(str, ROMAN.__getitem__)
        word = self.pick("Class", "Std", "Std.", "कक्षा", "Grade")
        for band in (range(1, 6), range(6, 9)):
            if style == "bands":
                span = f"{number(band[0])}{self.pick('-', ' to ', '–')}{number(band[-1])}"
                self.add(self.pick(("Enrolment", span), f"Students {span}", f"{word} {span}"), counted(band))
            for c in band if style != "bands" else ():
                if style == "classes":
                    self.add(f"{word} {number(c)}", counted([c]))
                for sex, name in enumerate(["Boys", "Girls"]) if style != "classes" else ():
                    paths = {
                        "by sex": f"{word} {number(c)} {name}",
                        "grouped": ("Enrolment", f"{word} {number(c)}", name[0]),
                        "dise": f"C{c}_TOT{name[0]}",
                    }
                    self.add(paths[style], counted([c], sex))
            if style in ("classes", "by sex") and word == "Class":
                self.add("Total", counted(band))

    def extras(self):
        for heading in self.random.sample(UNRELATED, self.pick(0, 0, 1, 3)):
            place = self.pick(len(self.columns), 0) if self.columns[0][0] != ("S. No.",) else len(self.columns)
            self.columns.insert(place, ((heading,), lambda record: self.random.randint(0, 9)))

    def decoy(self, share, headings, cell):
        """A column that changes the truth. Says whether one was added."""
        if is_added := self.sometimes(share):
            self.plain = False
            self.add(self.pick(*headings), cell)
        return is_added

    def disguise(self, share):
        """Puts an unknown word in the place of a heading, everywhere it stands."""
        if self.sometimes(share):
            self.plain = False
            label = self.pick(*sorted({label for path, _ in self.columns for label in path}))
            unknown = self.renamed[label.lower()] = self.pick(*UNKNOWN)
            self.columns = [(tuple(unknown if one == label else one for one in path), c) for path, c in self.columns]

    def header(self, top):
        depth = max(len(path) for path, _ in self.columns)
        rows, merges = [[""] * len(self.columns) for _ in range(depth)], []
        for level in range(depth):
            for n, (path, _) in enumerate(self.columns):
                if level >= len(path):
                    continue
                same = [m for m in range(n, len(self.columns)) if self.columns[m][0][: level + 1] == path[: level + 1]]
                is_group = level < len(path) - 1
                if is_group and n and self.columns[n - 1][0][: level + 1] == path[: level + 1]:
                    continue
                rows[level][n] = path[level]
                right = max(m for k, m in enumerate(same) if m == n + k) if is_group else n
                bottom = level if is_group else depth - 1
                merges += [(top + level, n, top + bottom, right)] * ((bottom, right) != (level, n))
        return rows, merges

    def sheet(self, groups, totals):
        """`groups` are (section row or None, records)."""
        rows = self.pick([], [["Office of the District Education Officer"], ["Position as on 01.06.2026"], []])
        merges, repeats_header, is_numbered = [], self.sometimes(0.2), self.sometimes(0.2) and len(self.columns) > 3
        for n, (section, records) in enumerate(groups):
            if n == 0 or repeats_header:
                header, merged = self.header(len(rows))
                rows, merges = rows + header + [list(range(1, len(self.columns) + 1))] * is_numbered, merges + merged
            body = [[cell(record) for _, cell in self.columns] for record in records]
            rows += [[section]] * bool(section) + body
            if totals:
                sums = [sum(cells) if isinstance(cells[0], int) else "" for cells in zip(*body, strict=True)]
                first_text = next(n for n, cell in enumerate(body[0]) if isinstance(cell, str))
                rows.append([totals if n == first_text else cell for n, cell in enumerate(sums)])
        return rows, merges

    def save(self, sheets):
        if len(sheets) > 1:
            return self.pick(books.xlsx, books.xls, books.ods)(sheets)
        if self.sometimes(0.5):
            rows = next(iter(sheets.values()))[0]
            return delimited([[*row, *[""] * (len(self.columns) - len(row))] for row in rows]).encode()
        return self.pick(books.xlsx, books.xls, books.ods, books.html)(sheets)


def random_schools(random, disguised):
    """The file, its true balances by code and subject, and whether it must be read without a question."""
    office = Office(random)
    kind = office.pick("counts", "counts", "pupils", "gaps", "subject column", "subjects across", "subject sections")
    subjects = random.sample(SUBJECTS, random.randint(2, 3)) if "subject" in kind else [""]
    schools = [
        {
            "code": f"0899{n * 7919 % 1000:03}{n + 1:04}",
            "name": f"GPS Gaon {chr(65 + n)}",
            "block": ["East", "West"][n % 2],
        }
        for n in range(random.randint(4, 9))
    ]
    truth, posts = {}, []
    for school in schools:
        school["pupils"] = {c: (random.randint(1, 30), random.randint(0, 30)) for c in range(1, 9)}
        bands = (sum(sum(school["pupils"][c]) for c in band) for band in (range(1, 6), range(6, 9)))
        norm = rte_norm(*bands).total
        for subject in subjects:
            working, sanctioned = random.randint(1, 12), norm if kind == "pupils" else random.randint(1, 9)
            counts = {"working": office.parts(working), "sanctioned": office.parts(sanctioned)}
            school |= {f"{key} {subject}": parts for key, parts in counts.items()}
            posts.append(school | counts | {"subject": subject, "gap": working - sanctioned})
            truth[school["code"], subject.lower()] = working - sanctioned

    if office.sometimes():
        office.add("S. No.", lambda record: str(int(record["code"][-2:]) + 1))
    if office.sometimes(0.2):
        office.add("School", office.pick(lambda r: f"{r['code']}-{r['name']}", lambda r: f"{r['name']} ({r['code']})"))
    else:
        office.add(office.pick(*CODE), lambda record: record["code"])
        office.add(office.pick(*NAME), lambda record: record["name"])
    _add_counts(office, kind, subjects)
    office.extras()
    office.disguise(disguised)
    if kind == "counts" and office.decoy(disguised / 2, MORE_POSTS, lambda record: int(record["code"][-1]) % 3):
        truth = {(code, subject): gap - int(code[-1]) % 3 for (code, subject), gap in truth.items()}
    if kind == "pupils" and office.decoy(
        disguised / 2, ABOVE_8, lambda record: 40 * (record["code"] == schools[1]["code"])
    ):
        del truth[schools[1]["code"], ""]
    heading, usual, odd = office.pick(*NO_PART)
    if office.decoy(disguised / 4, [heading], lambda record: odd if record["code"] == schools[2]["code"] else usual):
        truth = {key: gap for key, gap in truth.items() if key[0] != schools[2]["code"]}
    elif office.sometimes():
        office.add("Location", lambda record: office.pick("Rural", "Urban"))

    if kind == "subjects across":
        truth = {(code, office.renamed.get(subject, subject).lower()): gap for (code, subject), gap in truth.items()}
    records = schools if kind == "subjects across" else posts
    if kind == "subject sections":
        groups = {name: [post for post in posts if post["subject"] == name] for name in subjects}
        form = office.pick("Subject: {}", "विषय - {}", "{}")
    else:
        groups = {name: [record for record in records if record["block"] == name] for name in ("East", "West")}
        form = office.pick("Block: {}", "")
    totals = office.pick("", "", "Total", "एकूण", "ಒಟ್ಟು")
    if office.sometimes():
        sheets = {name: office.sheet([(None, group)], totals) for name, group in groups.items()}
    else:
        sheets = {"List": office.sheet([(form.format(name), group) for name, group in groups.items()], totals)}
    return office.save(sheets), truth, office.plain


def _add_counts(office, kind, subjects):
    headings = {"sanctioned": office.pick(*SANCTIONED), "working": office.pick(*WORKING)}
    if kind == "subject column":
        office.add(office.pick("Subject", "विषय"), lambda record: record["subject"])
    if kind == "subjects across" and office.sometimes(0.5):
        for subject in subjects:
            for key, heading in headings.items():
                office.count(heading, f"{key} {subject}", (subject,))
    elif kind == "subjects across":
        for key, heading in headings.items():
            for subject in subjects:
                office.add((heading, subject), lambda record, key=f"{key} {subject}": sum(record[key]))
            if subjects[0] < "N":
                office.add((heading, "Total"), lambda r, key=key: sum(sum(r[f"{key} {s}"]) for s in subjects))
    elif kind == "pupils":
        office.count(office.pick("Teachers", *WORKING), "working")
        office.pupils()
    elif kind != "gaps":
        for key in office.random.sample(sorted(headings), 2):
            office.count(headings[key], key)
    if kind == "gaps" or (kind == "counts" and office.sometimes()):
        office.add(office.pick("Surplus", "Excess Teachers", "अतिरिक्त पदे"), lambda record: max(record["gap"], 0))
        office.add(office.pick("Deficit", "Vacant Posts", "रिक्त पद"), lambda record: max(-record["gap"], 0))


def random_teachers(random, disguised, schools):
    """As `random_schools`, with each teacher's school and points. `schools` maps codes to names."""
    office = Office(random)
    teachers = [
        {
            "id": f"EMP{7000 + n}",
            "name": f"Teacher {chr(65 + n)}",
            "school": random.choice(sorted(schools)),
            "points": [random.randint(0, 40), random.randint(0, 80) / 4, random.randint(1, 10)],
        }
        for n in range(random.randint(4, 9))
    ]
    office.add(office.pick("Employee ID", "Treasury ID", "KGID No", "कर्मचारी कोड"), lambda record: record["id"])
    office.add(office.pick("Name of Teacher", "Name", "शिक्षकाचे नाव"), lambda record: record["name"])
    heading, cell = office.pick(
        (office.pick(*CODE), lambda record: record["school"]),
        ("Present School", lambda record: schools[record["school"]]),
        ("School", lambda record: f"{schools[record['school']]} ({record['school']})"),
    )
    office.add(heading, cell)
    style = office.pick("one", "flat", "grouped")
    for n, part in enumerate(["Service", "Station", "Special"]) if style != "one" else ():
        office.add(("Points", part) if style == "grouped" else f"{part} Points", lambda r, n=n: r["points"][n])
    if style == "one" or office.sometimes(0.6):
        total = {"one": office.pick("Points", "Merit Score", "कुल अंक"), "flat": office.pick("Total", "Total Points")}
        office.add(total.get(style, ("Points", "Total")), lambda record: sum(record["points"]))
    office.extras()
    office.disguise(disguised)
    less = 2 * office.decoy(disguised / 3, LESS_POINTS, lambda record: 2)
    serving = teachers[
        office.decoy(disguised / 4, ["Status"], lambda r: "Retired" if r is teachers[0] else "Working") :
    ]
    halves = {"East": teachers[:2], "West": teachers[2:]} if office.sometimes() else {"List": teachers}
    data = office.save({name: office.sheet([(None, group)], "") for name, group in halves.items()})
    return data, {t["id"]: (t["school"], Decimal(str(sum(t["points"]) - less))) for t in serving}, office.plain
