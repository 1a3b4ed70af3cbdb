"""Warns, while a roster is being read, of anything that would hinder redeploying its surplus teachers.

It is called only if the rules have a [redeploy] part. In the warnings, "named" means identified as surplus.
"""

from collections import Counter

from schools.reading.report import WARNING, Report
from schools.records import Records
from transfers.mechanism.reach import too_many_options_error
from transfers.preparing.offline import inputs_from

from .out_of_reach import reach_warning


def warn_about_surplus(records: Records, report: Report, file_names: dict[str, str]) -> None:
    """Add warnings to the report about the teachers whom the rules would identify as surplus.

    A surplus post is warned of if the roster does not list all its teachers, or if too few of them can be identified.
    The rules are warned of if they leave such teachers no school in reach, or more options than a round can hold.
    `file_names` gives each file's name by its role, such as "schools" or "rules".
    """
    # These are the mechanism's inputs. Nobody has choices yet, and a round that redeploys teachers cannot have chains.
    # The seed only breaks ties over who is identified at a post. It does not affect how many are.
    inputs = inputs_from(records, preferences={}, seed="", chains=False)
    identified = [
        teacher for teacher in inputs.teachers if teacher.employee_id in inputs.applied_rules.redeployment.identified
    ]
    listed_by_post = Counter((teacher.school_code, teacher.subject) for teacher in inputs.teachers)
    identified_by_post = Counter((teacher.school_code, teacher.subject) for teacher in identified)
    schools_file = file_names.get("schools", "schools")
    for key, post in records.posts.items():
        post_name = f"School {' '.join(key).strip()}"
        surplus = post.balance or 0
        listed_count = listed_by_post[key]
        row = post.row or None  # A post that was loaded from the database has the row 0.
        if surplus > 0 and listed_count < (post.working or 0):
            cause = f"{post_name} has {post.working} working but {listed_count} listed, so the wrong one may be named."
            report.add(WARNING, "Not all listed at a surplus post", schools_file, cause, row)
        if identified_by_post[key] < surplus:
            cause = f"{post_name} has {surplus} to spare, but only {identified_by_post[key]} can be named."
            report.add(WARNING, "Too few can be named", schools_file, cause, row)
    if cause := reach_warning(inputs):
        report.add(WARNING, "No school in reach", file_names["rules"], cause)
    if cause := too_many_options_error(inputs.posts, inputs.teachers, inputs.applied_rules):
        report.add(WARNING, "Too large to open", file_names["rules"], cause)
