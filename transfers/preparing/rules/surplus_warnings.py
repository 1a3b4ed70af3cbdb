"""Warns, while a roster is being read, of anything that would hinder moving its surplus or due teachers.

It is called only if the rules have [redeploy] or [[due]]. In the warnings, "named" means identified as surplus.
"""

from collections import Counter

from schools.reading.report import WARNING, Report
from schools.records import Records
from transfers.mechanism.identified_teachers import due_teachers_by_post, number_to_identify
from transfers.preparing.offline import inputs_from
from transfers.proof.inputs import AnyInputs

from .out_of_reach import check_reach


def warn_about_surplus(records: Records, report: Report, file_names: dict[str, str]) -> None:
    """Add warnings to the report about the teachers whom the rules would identify as surplus, or make due.

    A surplus post is warned of if the roster does not list all its teachers, or if too few of them can be identified.
    The rules are warned of if they leave such teachers no school in reach, or more options than a round can hold.
    `file_names` gives each file's name by its role, such as "schools" or "rules".
    """
    # These are the mechanism's inputs. Nobody has choices yet. The round's chains change neither who is identified nor
    # where she can be sent, and tenure rules turn them on anyway. The seed does not affect how many are identified.
    inputs = inputs_from(records, preferences={}, seed="", chains=False)
    if inputs.applied_rules.redeployment.is_on:
        _warn_about_surplus_posts(records, inputs, report, file_names.get("schools", "schools"))
    reach = check_reach(inputs)
    for cause in reach.no_school_warnings:
        report.add(WARNING, "No school in reach", file_names["rules"], cause)
    if reach.too_many_options:
        report.add(WARNING, "Too large to open", file_names["rules"], reach.too_many_options)


def _warn_about_surplus_posts(records: Records, inputs: AnyInputs, report: Report, schools_file: str) -> None:
    """Warn of each surplus post that does not list all its teachers, or at which too few can be identified."""
    identified = [
        teacher for teacher in inputs.teachers if teacher.employee_id in inputs.applied_rules.redeployment.identified
    ]
    listed_by_post = Counter((teacher.school_code, teacher.subject) for teacher in inputs.teachers)
    identified_by_post = Counter((teacher.school_code, teacher.subject) for teacher in identified)
    due_by_post = due_teachers_by_post(inputs.teachers, inputs.applied_rules)
    for key, post in records.posts.items():
        post_name = f"School {' '.join(key).strip()}"
        to_identify = number_to_identify(post.balance, due_by_post[key])
        listed_count = listed_by_post[key]
        row = post.row or None  # A post that was loaded from the database has the row 0.
        if to_identify > 0 and listed_count < (post.working or 0):
            cause = f"{post_name} has {post.working} working but {listed_count} listed, so the wrong one may be named."
            report.add(WARNING, "Not all listed at a surplus post", schools_file, cause, row)
        if identified_by_post[key] < to_identify:
            cause = f"{post_name} has {post.balance} to spare, but only {identified_by_post[key]} can be named."
            if due_by_post[key]:
                cause += f" Teachers there who are due for a transfer: {due_by_post[key]}."
            report.add(WARNING, "Too few can be named", schools_file, cause, row)
