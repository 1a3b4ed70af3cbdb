"""A roster as plain objects, which need no database.

The reader makes these records from the office's files, and `storage` copies them to and from the database. Each
record's `row` is the row of the file that it came from, for use in messages. It is 0 in a record from the database.
"""

from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal

# For each role of file, the column keys of the fields that the reader reads in any case. A rule can use these whatever
# their headings are. Those that the rules do use are copied from `built_in_rule_values` into each record's `facts`.
BUILT_IN_RULE_COLUMNS = {
    "schools": ("schoolcode", "subject", "schoolname", "district", "block"),
    "teachers": ("schoolcode", "subject"),
}


@dataclass(slots=True)
class SchoolRecord:
    """One school. All of its posts share this record."""

    row: int
    code: str
    name: str = ""
    district: str = ""
    block: str = ""
    latitude: float | None = None
    longitude: float | None = None


@dataclass(slots=True)
class PostRecord:
    """One subject at one school. The subject is empty in a roster without subjects."""

    row: int
    school: SchoolRecord
    subject: str
    working: int | None = None
    sanctioned: int | None = None
    balance: int | None = None  # None if it is unknown, and then the post takes no part in the round
    primary_pupils: int | None = None  # in classes 1-5
    upper_pupils: int | None = None  # in classes 6-8
    by_norm: bool = False  # whether `sanctioned` is the norm for the pupils, and was not given in the file
    facts: dict[str, str] = field(default_factory=dict)  # the post's rule values, by column key

    def built_in_rule_values(self) -> dict[str, str]:
        """Return this post's value for each of the BUILT_IN_RULE_COLUMNS."""
        school = self.school
        values = (school.code, self.subject, school.name, school.district, school.block)
        return dict(zip(BUILT_IN_RULE_COLUMNS["schools"], values, strict=True))


@dataclass(slots=True)
class TeacherRecord:
    """One teacher. `school_code` and `subject` together name the post where the teacher works now."""

    row: int
    employee_id: str
    name: str
    school_code: str
    subject: str
    qualified: tuple[str, ...]  # further subjects into which she may be moved; her own need not be listed
    email: str
    mobile: str
    points: Decimal  # what the teachers file gives her for the priority list
    email_is_shared: bool = False  # whether another teacher of the roster has the same email
    facts: dict[str, str] = field(default_factory=dict)  # the teacher's rule values, by column key

    def built_in_rule_values(self) -> dict[str, str]:
        """Return this teacher's value for each of the BUILT_IN_RULE_COLUMNS."""
        return dict(zip(BUILT_IN_RULE_COLUMNS["teachers"], (self.school_code, self.subject), strict=True))


@dataclass
class Records:
    """One whole roster."""

    schools: dict[str, SchoolRecord] = field(default_factory=dict)  # by school code
    posts: dict[tuple[str, str], PostRecord] = field(default_factory=dict)  # by school code and subject
    teachers: dict[str, TeacherRecord] = field(default_factory=dict)  # by employee id
    # True if the schools file has no subject column, so that any subject came from a title such as "Subject: Maths".
    # A teachers file for that one subject then need not name it.
    subject_is_from_title: bool = False
    rules: str = ""  # the text of the rules file, if there is one
    left_out: set[str] = field(default_factory=set)  # the codes of schools whose rows the clerk chose to leave out
    # Every column of the files, packed, if they were read for a draft. It is empty for a roster that has no files.
    kept_columns: bytes = field(default=b"", compare=False, repr=False)

    def shortages_without_headcount(self) -> list[str]:
        """Return the school code of each post that has a shortage, but for which the number working is unknown.

        Rules such as "emptiest first" go by that number, so they cannot be applied while there is any such post.
        """
        return [
            school_code
            for (school_code, _), post in self.posts.items()
            if post.working is None and (post.balance or 0) < 0
        ]

    def flag_shared_emails(self) -> None:
        """Set each teacher's `email_is_shared`, so that an email that two teachers share goes to neither account."""
        teachers_per_email = Counter(teacher.email for teacher in self.teachers.values())
        for teacher in self.teachers.values():
            teacher.email_is_shared = bool(teacher.email) and teachers_per_email[teacher.email] > 1
