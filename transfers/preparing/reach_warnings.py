"""Warnings about a draft whose surplus teachers have no school in reach."""

from dataclasses import replace

from django.db.models import Q, Sum

from schools.storage import load_records
from transfers.models import Round
from transfers.proof.inputs import RuledInputs

from .discarding import unimported_upload
from .offline import inputs_from
from .rules.out_of_reach import reach_warning


def warning_for_rules_in_force(round: Round) -> str:
    """Count among all who have been told that they are surplus, or that the lot may make them so."""
    if round.state != Round.State.DRAFT or not round.redeploy:
        return ""
    roster = round.stored_roster
    told = roster.teachers.filter(user__in=round.namings.values("user"))
    ids = set(told.values_list("employee_id", flat=True))
    records = load_records(roster)
    records.teachers = {who: teacher for who, teacher in records.teachers.items() if who in ids}
    inputs = inputs_from(records, {}, round.seed, chains=False)
    assert isinstance(inputs, RuledInputs)
    return reach_warning(inputs._replace(applied_rules=replace(inputs.applied_rules, named=ids)))


def warning_for_latest_rules(round: Round) -> str:
    """Warn about the rules that wait to be confirmed, or else about those in force."""
    upload = unimported_upload(round)
    if upload is None:
        return warning_for_rules_in_force(round)
    rules_preview = (upload.preview or {}).get("rules") or {}
    return str(rules_preview.get("reach_warning", ""))


def warning_before_a_distance_is_set(round: Round) -> str:
    """Say what a limit on the distance would do, if some of the roster's schools have no coordinates."""
    if round.roster is None:
        return ""
    unplaced = round.roster.schools.filter(Q(latitude=None) | Q(longitude=None))
    if not (count := unplaced.count()):
        return ""
    surplus_posts = round.roster.posts.filter(school__in=unplaced, balance__gt=0)
    surplus = surplus_posts.aggregate(total=Sum("balance", default=0))["total"]
    return (
        f"Schools without coordinates: {count:,} of {round.roster.schools.count():,}. If you set a distance, nobody "
        f"can be redeployed to or from them. Their surplus teachers would have no school in reach: {surplus:,}."
    )
