"""Warnings about a roster that can be used but is probably not what the office meant."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from statistics import median

import numpy as np

from schools.reading.report import WARNING, Layout, Report
from schools.records import Records, SchoolRecord

Warn = Callable[[str, str, int | None, str], None]
KM_PER_DEGREE = 111.2
FAR_KM = 60
FAR_TIMES_TYPICAL = 5


def advise(records: Records, report: Report) -> None:
    warn = {layout.role: _warner(report, layout) for layout in report.layouts}
    if any(layout.questions for layout in report.layouts if layout.role == "schools"):
        return
    _about_posts(records, warn["schools"])
    _about_places(list(records.schools.values()), warn["schools"])
    if records.teachers:
        _about_staffing(records, warn["schools"], warn["teachers"])
        _about_emails(records, warn["teachers"])


def _warner(report: Report, layout: Layout) -> Warn:
    def warn(kind: str, cause: str, row: int | None, field: str) -> None:
        # In a file of several tables, a row may be under any of their headers.
        column = layout.label(layout.columns[field]) if field in layout.columns and layout.number == 1 else ""
        report.add(WARNING, kind, layout.file, cause, row, column)

    return warn


def _called(school: SchoolRecord) -> str:
    return f"{school.name} ({school.code})" if school.name else f"School {school.code}"


def _about_posts(records: Records, warn: Warn) -> None:
    staffed = {post.school.code for post in records.posts.values() if post.working != 0}
    for post in records.posts.values():
        if post.school.code not in staffed and post.row == post.school.row and post.balance is not None:
            cause = f"{_called(post.school)} has no teachers. Check that this is not a missing count."
            warn("No teachers", cause, post.row, "working")
        if post.balance is not None and {post.primary_pupils, post.upper_pupils} - {None} == {0}:
            warn("No pupils", f"{_called(post.school)} has posts but no pupils.", post.row, "enrolment_1_5")


def _about_places(schools: Sequence[SchoolRecord], warn: Warn) -> None:
    districts: dict[str, list[tuple[SchoolRecord, float, float]]] = defaultdict(list)
    for school in schools:
        if school.latitude is None or school.longitude is None:
            continue
        if _in_india(school.latitude, school.longitude):
            districts[school.district].append((school, school.latitude, school.longitude))
        else:
            swapped = " Are latitude and longitude swapped?" * _in_india(school.longitude, school.latitude)
            warn("Far-off coordinates", f"{_called(school)} lies outside India.{swapped}", school.row, "latitude")

    for district, located in districts.items():
        points = np.array([place for _, *place in located])
        centre = np.median(points, axis=0)
        away = KM_PER_DEGREE * np.hypot(*((points - centre) * (1, np.cos(np.radians(centre[0])))).T)
        far = max(FAR_KM, FAR_TIMES_TYPICAL * median(away))
        sharing = Counter((latitude, longitude) for _, latitude, longitude in located)
        for (school, latitude, longitude), km in zip(located, away, strict=True):
            if km > far:
                cause = f"{_called(school)} is {km:.0f} km from the middle of {district or 'the other schools'}."
                warn("Far-off coordinates", cause, school.row, "latitude")
            elif (others := sharing[latitude, longitude] - 1) >= 3:
                cause = f"{_called(school)} has exactly the coordinates of {others} other schools."
                warn("Shared coordinates", cause, school.row, "latitude")


def _in_india(latitude: float, longitude: float) -> bool:
    return 6 <= latitude <= 38 and 68 <= longitude <= 98


def _about_staffing(records: Records, warn_schools: Warn, warn_teachers: Warn) -> None:
    listed = Counter((teacher.school_code, teacher.subject) for teacher in records.teachers.values())
    for key, post in records.posts.items():
        if post.working is not None and listed[key] > post.working:
            cause = (
                f"The teachers file lists {listed[key]} here at {_called(post.school)}, but {post.working} are working."
            )
            warn_schools("More teachers listed than working", cause, post.row, "working")

    balances = {key: post.balance or 0 for key, post in records.posts.items()}
    for teacher in records.teachers.values():
        if balances.get((teacher.school_code, teacher.subject), 0) > 0:
            for subject in teacher.qualified:
                if balances.get((teacher.school_code, subject), 0) < 0:
                    cause = (
                        f"{teacher.employee_id} is at a surplus post and qualified in {subject}, which her own school "
                        "lacks. A round never moves anyone within a school, so consider doing that first."
                    )
                    warn_teachers("Could fill a vacancy at her own school", cause, teacher.row, "qualified")


def _about_emails(records: Records, warn: Warn) -> None:
    teachers = records.teachers.values()
    if not any(teacher.email or teacher.mobile for teacher in teachers):
        cause = "No teacher has an email address or a mobile, so each will need an activation slip."
        return warn("No email", cause, None, "email")
    for teacher in teachers:
        if not teacher.email and not teacher.mobile:
            warn(
                "No email",
                f"{teacher.employee_id} has no email or mobile, and will need an activation slip.",
                teacher.row,
                "email",
            )
        elif teacher.email_is_shared:
            cause = f"{teacher.email} is given for several teachers, so {teacher.employee_id} cannot sign in with it."
            warn("Shared email", cause, teacher.row, "email")
