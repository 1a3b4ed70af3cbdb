"""Words the warnings that a draft's pages show when its surplus teachers have no school in reach.

Such teachers cannot be redeployed. Each function returns "" if there is nothing to warn of. `rules.out_of_reach` finds
the teachers.
"""

from dataclasses import replace

from django.db.models import Q, Sum

from schools.storage import load_records
from transfers.models import Round
from transfers.proof.inputs import RuledInputs

from .offline import inputs_from
from .rules.out_of_reach import reach_warning
from .unconfirmed_uploads import unimported_upload


def warning_for_rules_in_force(round: Round) -> str:
    """Return the warning under the rules that the draft's roster has now.

    It covers every teacher who is identified as surplus. Until the draft has a seed, it also covers all those who tie
    for a post's last surplus places, since the lot may pick any of them. There is no warning once the round has opened,
    or if its rules have no [redeploy] part.
    """
    if round.state != Round.State.DRAFT or not round.redeploy:
        return ""
    roster = round.stored_roster
    # The round has a row in `namings` for the account of each teacher who is identified, or is in such a tie.
    identified = roster.teachers.filter(user__in=round.namings.values("user"))
    identified_ids = set(identified.values_list("employee_id", flat=True))
    records = load_records(roster)
    records.teachers = {
        employee_id: teacher for employee_id, teacher in records.teachers.items() if employee_id in identified_ids
    }
    # These are the mechanism's inputs. A round that redeploys teachers cannot have chains.
    inputs = inputs_from(records, preferences={}, seed=round.seed, chains=False)
    assert isinstance(inputs, RuledInputs)  # A roster that has rules always gives this type.
    # The inputs identify only as many teachers as each post's surplus, so those whom the lot may pick are put back.
    redeployment = replace(inputs.applied_rules.redeployment, identified=identified_ids)
    with_all_identified = replace(inputs.applied_rules, redeployment=redeployment)
    return reach_warning(inputs._replace(applied_rules=with_all_identified))


def warning_for_latest_rules(round: Round) -> str:
    """Return the warning under the rules that wait to be confirmed, or else under those in force."""
    upload = unimported_upload(round)  # new files or rules that are not yet in force
    if upload is None:
        return warning_for_rules_in_force(round)
    # The warning is stored in the upload's preview. That is None until the files have been read, and it says nothing
    # of the rules if there were errors.
    rules_preview = (upload.preview or {}).get("rules") or {}
    return str(rules_preview.get("reach_warning", ""))


def warning_before_a_distance_is_set(round: Round) -> str:
    """Warn that a limit on how far teachers can be sent would cut off the schools that have no coordinates.

    The form for the [redeploy] rule, on which the office sets that limit, shows this if it has no other such warning.
    """
    if round.roster is None:
        return ""
    without_coordinates = round.roster.schools.filter(Q(latitude=None) | Q(longitude=None))
    count = without_coordinates.count()
    if not count:
        return ""
    surplus_posts = round.roster.posts.filter(school__in=without_coordinates, balance__gt=0)
    surplus = surplus_posts.aggregate(total=Sum("balance", default=0))["total"]
    return (
        f"Schools without coordinates: {count:,} of {round.roster.schools.count():,}. If you set a distance, nobody "
        f"can be redeployed to or from them. Their surplus teachers would have no school in reach: {surplus:,}."
    )
