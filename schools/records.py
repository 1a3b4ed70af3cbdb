"""A roster as read from files, before anything is stored."""

from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal

OWN_FACTS = {
    "schools": ("schoolcode", "subject", "schoolname", "district", "block"),
    "teachers": ("schoolcode", "subject"),
}


@dataclass(slots=True)
class SchoolRecord:
    row: int
    code: str
    name: str = ""
    district: str = ""
    block: str = ""
    latitude: float | None = None
    longitude: float | None = None


@dataclass(slots=True)
class PostRecord:
    row: int
    school: SchoolRecord
    subject: str
    working: int | None = None
    sanctioned: int | None = None
    balance: int | None = None  # None takes no part
    primary_pupils: int | None = None
    upper_pupils: int | None = None
    by_norm: bool = False
    facts: dict[str, str] = field(default_factory=dict)  # the further columns that a rules file uses

    def own_facts(self) -> dict[str, str]:
        """Those that are read anyway, under whatever heading."""
        school = self.school
        return dict(
            zip(
                OWN_FACTS["schools"],
                (school.code, self.subject, school.name, school.district, school.block),
                strict=True,
            )
        )


@dataclass(slots=True)
class TeacherRecord:
    row: int
    employee_id: str
    name: str
    school_code: str
    subject: str
    qualified: tuple[str, ...]
    email: str
    mobile: str
    points: Decimal
    email_is_shared: bool = False
    facts: dict[str, str] = field(default_factory=dict)

    def own_facts(self) -> dict[str, str]:
        return dict(zip(OWN_FACTS["teachers"], (self.school_code, self.subject), strict=True))


@dataclass
class Records:
    schools: dict[str, SchoolRecord] = field(default_factory=dict)
    posts: dict[tuple[str, str], PostRecord] = field(default_factory=dict)
    teachers: dict[str, TeacherRecord] = field(default_factory=dict)
    subject_is_from_title: bool = False  # so that a teachers file for the same one subject need not name it
    rules: str = ""  # the text of the rules file, if there is one
    left_out: set[str] = field(default_factory=set)  # the schools of the file that take no part

    def short_with_no_count(self) -> list[str]:
        """The codes of the posts that are known only by their deficits."""
        return [key[0] for key, post in self.posts.items() if post.working is None and (post.balance or 0) < 0]

    def mark_shared_emails(self) -> None:
        holders = Counter(teacher.email for teacher in self.teachers.values())
        for teacher in self.teachers.values():
            teacher.email_is_shared = bool(teacher.email) and holders[teacher.email] > 1
