"""What [redeploy] makes of a roster that is being read."""

from collections import Counter

from schools.reading.report import WARNING, Report
from schools.records import Records
from transfers.mechanism.identified_teachers import too_many_options_error
from transfers.preparing.offline import inputs_from

from .out_of_reach import reach_warning


def warn_of_naming(records: Records, report: Report, names: dict[str, str]) -> None:
    """`names` are those of the files."""
    inputs = inputs_from(records, {}, "", False)
    listed = Counter(teacher[1:3] for teacher in inputs.teachers)
    named = Counter(
        teacher[1:3]
        for teacher in inputs.teachers
        if teacher.employee_id in inputs.applied_rules.redeployment.identified
    )
    for key, post in records.posts.items():
        name, surplus, file = f"School {' '.join(key).strip()}", post.balance or 0, names.get("schools", "schools")
        if surplus > 0 and listed[key] < (post.working or 0):
            cause = f"{name} has {post.working} working but {listed[key]} listed, so the wrong one may be named."
            report.add(WARNING, "Not all listed at a surplus post", file, cause, post.row or None)
        if named[key] < surplus:
            cause = f"{name} has {surplus} to spare, but only {named[key]} can be named."
            report.add(WARNING, "Too few can be named", file, cause, post.row or None)
    if cause := reach_warning(inputs):
        report.add(WARNING, "No school in reach", names["rules"], cause)
    if cause := too_many_options_error(inputs.posts, inputs.teachers, inputs.applied_rules):
        report.add(WARNING, "Too large to open", names["rules"], cause)
