"""Creates, changes and discards a draft, which is a round that has not opened.

Each function raises `Refused`, with words for the office, if it cannot do what was asked. `actor` is whoever the audit
log should name.
"""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.utils.text import slugify

from config.bulk_queries import in_batches
from schools.storage import delete_roster, recompute_norms
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import Refused, lock_round
from transfers.models import Round
from transfers.round_options import OPTION_NAMES

from .deadlines import check_deadline
from .identified_teachers import identify_surplus_teachers

# The fields of `Round` that the office chooses for a draft. The slug is the round's short name in addresses and
# commands. OPTION_NAMES are the round options. While `invitations_held` is set, importing a roster invites nobody.
SETTINGS = ("slug", "title", *OPTION_NAMES, "time_zone", "seed", "closes_at", "invitations_held")
# These affect no teacher's record and no count, so changing them takes no longer in a large round than in a small one.
QUICK_SETTINGS = ("title", "closes_at", "time_zone")
LONGEST_SLUG_STEM = 50  # This leaves room in the slug for a number.


@transaction.atomic
def create_draft(actor: Actor, **settings: Any) -> Round:
    """Create a draft with these `SETTINGS` and no roster. If no slug is given, one is made from the title."""
    round = Round(**settings)
    round.slug = round.slug.lower() or _unused_slug(round.title)
    if namesake := Round.objects.filter(slug__iexact=round.slug).first():
        raise Refused(f'There is already a round called "{namesake.slug}".')
    _validate_and_save(round)
    audit.record(actor, "round created", round, _describe_settings(round))
    return round


@transaction.atomic
def change_draft(actor: Actor, round: Round, **settings: Any) -> Round:
    """Change some of a draft's `SETTINGS`, bring its norms and surplus teachers up to date, and return it."""
    round = lock_round(round, Round.State.DRAFT)
    changed_settings = {name for name, value in settings.items() if value != getattr(round, name)}
    for name, value in settings.items():
        setattr(round, name, value)
    _validate_and_save(round)
    # `head_teacher` says whether a norm counts a head teacher. The roster's is the value that its norms were made with.
    if round.roster and round.roster.head_teacher != round.head_teacher:
        recompute_norms(round.roster, round.head_teacher)
    if changed_settings.difference(QUICK_SETTINGS):
        identify_surplus_teachers(round)
    audit.record(actor, "settings changed", round, _describe_settings(round))
    return round


@transaction.atomic
def discard_draft(actor: Actor, round: Round) -> None:
    """Delete a draft, together with its roster, its corrections and certificates, and any plans made from it."""
    round = lock_round(round, Round.State.DRAFT)
    plan_set_count = round.studies.count()
    audit.record(actor, "draft discarded", round, f"plans deleted with it: {plan_set_count}" if plan_set_count else "")
    roster = round.roster
    # Django looks up what depends on these rows in one query, which could not hold the keys of a whole state's.
    for rows in (round.corrections, round.claims, round.objections):
        for batch in in_batches(list(rows.values_list("pk", flat=True))):
            rows.filter(pk__in=batch).delete()
    round.delete()
    if roster:
        delete_roster(roster)


def _unused_slug(title: str) -> str:
    """Make a slug from the title that no round has yet: "summer", or else "summer-2", "summer-3" and so on."""
    stem = slugify(title)[:LONGEST_SLUG_STEM].strip("-_") or "round"
    slug = stem
    number = 1
    while Round.objects.filter(slug__iexact=slug).exists():
        number += 1
        slug = f"{stem}-{number}"
    return slug


def _validate_and_save(round: Round) -> None:
    """Save the round, or refuse it if a setting is invalid or another round has just taken its slug."""
    check_deadline(round.closes_at)  # This refuses a deadline that has passed or is absurdly far away.
    if round.everyone:  # A round that is open to everyone always has chains.
        round.chains = True
    other_fields = [field.name for field in Round._meta.fields if field.name not in SETTINGS]
    try:
        round.clean_fields(exclude=other_fields)
        with transaction.atomic():  # This keeps a clash of slugs from breaking the caller's transaction.
            round.save()
    except ValidationError as error:
        by_field = (f"{name}: {' '.join(messages)}" for name, messages in error.message_dict.items())
        raise Refused(" ".join(by_field)) from error
    except IntegrityError as error:
        raise Refused(f'There is already a round called "{round.slug}".') from error


def _describe_settings(round: Round) -> str:
    """Return the settings for the audit log, as in "title: Summer, chains: False". Empty ones are left out."""
    values = {name: getattr(round, name) for name in SETTINGS if name != "slug"}
    if round.closes_at:
        values["closes_at"] = f"{round.closes_at.astimezone(round.zone):%Y-%m-%d %H:%M}"
    return ", ".join(f"{name.replace('_', ' ')}: {value}" for name, value in values.items() if value not in (None, ""))
