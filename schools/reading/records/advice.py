"""Warns about a roster that can be used, but is probably not what the office meant.

The importing code calls `warn_of_oddities` after `roster.read_roster`. These checks need the whole roster, and not just
one row.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from statistics import median

import numpy as np

from schools.reading.report import WARNING, Layout, Report
from schools.records import Records, SchoolRecord, TeacherRecord

# Reports a warning in one file. It takes a short title, the explanation, the row's number and the field.
Warn = Callable[[str, str, int | None, str], None]
KM_PER_DEGREE = 111.2
# A school is far off if its distance from the middle of its district is above both of these.
FAR_KM = 60
FAR_TIMES_TYPICAL = 5  # times the median of those distances
MOST_SCHOOLS_AT_ONE_PLACE = 3  # A few may share a campus.
SHORTEST_FIXED_CODE = 5  # Shorter codes are often running numbers, such as A9 and A10.
UDISE_LENGTH = 11
MOST_ODD_CODES = 0.05  # as a share of all. If there are more, the office has codes of several lengths.


def warn_of_oddities(records: Records, report: Report) -> None:
    """Add to the report the warnings about this roster, unless the schools file still has an open question."""
    if any(layout.questions for layout in report.layouts if layout.role == "schools"):
        return
    # A role is the kind of file. A file has a layout for each of its headers, and the last one is kept here.
    warn_in = {layout.role: _make_warn(report, layout) for layout in report.layouts}
    _warn_of_odd_lengths(records.schools, "school_code", warn_in["schools"])
    _warn_of_empty_schools(records, warn_in["schools"])
    _warn_of_odd_coordinates(list(records.schools.values()), warn_in["schools"])
    if records.teachers:  # A plan is made from the schools file alone.
        _warn_of_odd_lengths(records.teachers, "employee_id", warn_in["teachers"])
        _warn_of_more_teachers_than_working(records, warn_in["schools"])
        _warn_of_vacancies_at_own_school(records, warn_in["teachers"])
        _warn_of_contact_details(records, warn_in["teachers"])


def _make_warn(report: Report, layout: Layout) -> Warn:
    """Return a function that reports a warning in the file whose last layout this is."""

    def warn(kind: str, cause: str, row: int | None, field: str) -> None:
        # The last layout is number 1 only if the file has one header. Otherwise a row may be under any of the headers,
        # so no column is named.
        can_name_column = field in layout.columns and layout.number == 1
        column = layout.label(layout.columns[field]) if can_name_column else ""  # its letter and heading: "C (Working)"
        report.add(WARNING, kind, layout.file, cause, row, column)

    return warn


def _name_and_code(school: SchoolRecord) -> str:
    """Return how a message names the school: "GPS Amba (A1)", or "School A1" if it has no name."""
    return f"{school.name} ({school.code})" if school.name else f"School {school.code}"


def _warn_of_odd_lengths(by_code: Mapping[str, SchoolRecord | TeacherRecord], field: str, warn: Warn) -> None:
    """Warn of each school code or employee id that is longer or shorter than nearly all the others."""
    lengths = Counter(map(len, by_code))
    if len(lengths) < 2:
        return
    [(usual_length, usual_count)] = lengths.most_common(1)
    odd_count = len(by_code) - usual_count
    # Every UDISE code has the same length, so among those any number of others are odd.
    are_few = odd_count <= max(1, MOST_ODD_CODES * len(by_code)) or usual_length == UDISE_LENGTH
    if usual_length < SHORTEST_FIXED_CODE or odd_count >= usual_count or not are_few:
        return
    for code, record in by_code.items():
        if len(code) != usual_length:
            cause = f"{code} has {len(code)} characters, but most of the others have {usual_length}. Is it mistyped?"
            warn("Code of another length", cause, record.row, field)


def _warn_of_empty_schools(records: Records, warn: Warn) -> None:
    """Warn of each school that takes part although it has no teachers, or its pupils are given as zero."""
    # The number working is None where the file gives only a surplus or a deficit.
    maybe_staffed = {post.school.code for post in records.posts.values() if post.working != 0}
    for post in records.posts.values():
        if post.balance is None:  # With no sanctioned number or pupils to go by, the post takes no part in a round.
            continue
        is_schools_first_row = post.row == post.school.row  # Its later rows would only repeat the warning.
        if post.school.code not in maybe_staffed and is_schools_first_row:
            cause = f"{_name_and_code(post.school)} has no teachers. Check that this is not a missing count."
            warn("No teachers", cause, post.row, "working")
        pupil_counts_given = {post.primary_pupils, post.upper_pupils} - {None}  # classes 1-5 and 6-8
        if pupil_counts_given == {0}:
            warn("No pupils", f"{_name_and_code(post.school)} has posts but no pupils.", post.row, "enrolment_1_5")


def _warn_of_odd_coordinates(schools: Sequence[SchoolRecord], warn: Warn) -> None:
    """Warn of schools that lie outside India, and then check the others district by district."""
    schools_by_district = defaultdict(list)
    for school in schools:
        if school.latitude is None or school.longitude is None:
            continue
        if _is_in_india(school.latitude, school.longitude):
            schools_by_district[school.district].append(school)
        else:
            cause = f"{_name_and_code(school)} lies outside India."
            if _is_in_india(latitude=school.longitude, longitude=school.latitude):
                cause += " Are latitude and longitude swapped?"
            warn("Far-off coordinates", cause, school.row, "latitude")
    for district, its_schools in schools_by_district.items():
        _warn_of_odd_places_in_district(district, its_schools, warn)


def _is_in_india(latitude: float, longitude: float) -> bool:
    """Return whether the place lies in the rectangle around India."""
    return 6 <= latitude <= 38 and 68 <= longitude <= 98


def _warn_of_odd_places_in_district(district: str, schools: list[SchoolRecord], warn: Warn) -> None:
    """Warn of schools that are far from the rest of their district, or have the same coordinates as many others."""
    places = [(school.latitude, school.longitude) for school in schools]
    distances = _km_from_middle(np.array(places))
    far_km = max(FAR_KM, FAR_TIMES_TYPICAL * median(distances))
    schools_at = Counter(places)
    for school, place, km in zip(schools, places, distances, strict=True):
        if km > far_km:
            cause = f"{_name_and_code(school)} is {km:.0f} km from the middle of {district or 'the other schools'}."
            warn("Far-off coordinates", cause, school.row, "latitude")
        elif schools_at[place] > MOST_SCHOOLS_AT_ONE_PLACE:
            cause = f"{_name_and_code(school)} has exactly the coordinates of {schools_at[place] - 1} other schools."
            warn("Shared coordinates", cause, school.row, "latitude")


def _km_from_middle(places: np.ndarray) -> np.ndarray:
    """Return each place's distance from their median. Each row of `places` is a latitude and a longitude."""
    middle = np.median(places, axis=0)
    middle_latitude, _ = middle
    degrees_north, degrees_east = (places - middle).T
    # A degree of longitude is shorter than one of latitude by this factor.
    shortening = np.cos(np.radians(middle_latitude))
    return KM_PER_DEGREE * np.hypot(degrees_north, degrees_east * shortening)


def _warn_of_more_teachers_than_working(records: Records, warn: Warn) -> None:
    """Warn of each post at which the teachers file lists more teachers than the schools file says are working."""
    listed = Counter((teacher.school_code, teacher.subject) for teacher in records.teachers.values())
    for key, post in records.posts.items():
        if post.working is not None and listed[key] > post.working:
            school = _name_and_code(post.school)
            cause = f"The teachers file lists {listed[key]} here at {school}, but {post.working} are working."
            warn("More teachers listed than working", cause, post.row, "working")


def _warn_of_vacancies_at_own_school(records: Records, warn: Warn) -> None:
    """Warn of each teacher at a post with a surplus who is qualified for a vacancy at her own school."""
    balances = {key: post.balance or 0 for key, post in records.posts.items()}  # by school code and subject
    for teacher in records.teachers.values():
        if balances.get((teacher.school_code, teacher.subject), 0) > 0:
            for subject in teacher.qualified:
                if balances.get((teacher.school_code, subject), 0) < 0:
                    cause = (
                        f"{teacher.employee_id} is at a surplus post and qualified in {subject}, which her own school "
                        "lacks. A round never moves anyone within a school, so consider doing that first."
                    )
                    warn("Could fill a vacancy at her own school", cause, teacher.row, "qualified")


def _warn_of_contact_details(records: Records, warn: Warn) -> None:
    """Warn of teachers who have no email or mobile, or who share an email. If nobody has either, warn only once."""
    teachers = records.teachers.values()
    if not any(teacher.email or teacher.mobile for teacher in teachers):
        cause = "No teacher has an email address or a mobile, so each will need an activation slip."
        no_row = None  # The warning is about the whole file.
        warn("No email", cause, no_row, "email")
        return
    for teacher in teachers:
        if not teacher.email and not teacher.mobile:
            cause = f"{teacher.employee_id} has no email or mobile, and will need an activation slip."
            warn("No email", cause, teacher.row, "email")
        elif teacher.email_is_shared:
            cause = f"{teacher.email} is given for several teachers, so {teacher.employee_id} cannot sign in with it."
            warn("Shared email", cause, teacher.row, "email")
