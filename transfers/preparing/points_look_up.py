"""Finds a draft's teachers by id or by name, and works out their points under its latest rules, within a web request.

Under the rules in force, her stored rule values are used. Under rules that wait, her cells are read from the kept
columns, whether or not a worker has checked those rules yet.
"""

from collections.abc import Collection

from schools.packed_records import unpack_records
from schools.records import Records, TeacherRecord
from schools.storage import load_records
from transfers.common.guards import Refused
from transfers.models import KeptColumns, Round, Upload
from transfers.rules.model import Rules
from transfers.rules.parsing import parse_rules
from transfers.rules.points import assessor_of

from . import uploads
from .packed_columns import PackedColumns
from .rule_changes import apply_rules_to_sample
from .rules.assessments import Assessment, assessment_in_words, rule_values_from
from .upload_job import rule_answers_of
from .waiting_uploads import upload_of_latest_rules

MOST_LOOKED_UP = 5  # the most teachers whose points one search shows
# A cell is read in the light of its column, which shows whether it holds numbers or dates, for example. So the first
# teachers of the file are read together with those who are looked up.
TEACHERS_READ_ALONGSIDE = 300
HAS_ERRORS = "Her points cannot be worked out until the errors are mended."


def look_up_points(round: Round, search: str) -> list[tuple[TeacherRecord, Assessment]]:
    """Find teachers by employee id or name, and return each with what the latest rules would give her.

    An `Assessment` is her points breakdown in words, together with the rule values that it rests on.
    """
    kept = uploads.columns_for_rules(round)
    upload = upload_of_latest_rules(round)
    if upload and upload.preview and upload.preview["errors"]:
        raise Refused(HAS_ERRORS)
    packed = PackedColumns(kept.data)
    employee_ids = packed.find_teachers(search, MOST_LOOKED_UP)
    if not employee_ids:
        return []

    rules = parse_rules(uploads.latest_rules(round))
    if upload:
        alongside = packed.employee_ids[:TEACHERS_READ_ALONGSIDE]
        records = _under_waiting_rules(upload, kept, rules, {*employee_ids, *alongside})
    else:
        records = load_records(round.stored_roster, employee_ids)

    assessed = []
    for employee_id in employee_ids:
        teacher = records.teachers[employee_id]
        post_values = records.posts[teacher.school_code, teacher.subject].facts
        # `facts` holds rule values. The points from the rules are added to those that the roster gives her.
        breakdown = assessor_of(rules).assess(teacher.facts, post_values, from_roster=teacher.points)
        rule_values = rule_values_from(rules, teacher.facts, post_values)
        assessed.append((teacher, assessment_in_words(breakdown, rule_values)))
    return assessed


def _under_waiting_rules(upload: Upload, kept: KeptColumns, rules: Rules, employee_ids: Collection[str]) -> Records:
    """Return these teachers and their posts, with the rule values that confirming the upload would give them."""
    roster = upload.round.roster
    if roster is None and not kept.records:  # The files had errors, and are being read again.
        raise Refused(uploads.COLUMNS_NOT_READY)
    records = load_records(roster, employee_ids) if roster else unpack_records(kept.records, employee_ids)
    were_read = apply_rules_to_sample(records, kept, rules, rule_answers_of(upload, kept))
    if not were_read and not upload.preview:  # A preview has judged the whole roster, and found no errors.
        raise Refused(HAS_ERRORS)
    return records
