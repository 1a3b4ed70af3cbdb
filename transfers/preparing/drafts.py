"""Making and changing a round before it opens."""

from itertools import count
from typing import Any

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.utils.text import slugify

from schools.storage import delete_roster, recompute_norms
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import Refused, lock_round
from transfers.models import Round
from transfers.rules.rule_values import redeploy_with_chains_error

from .deadlines import check_deadline
from .naming import name_the_surplus

SETTINGS = (
    "slug",
    "title",
    "chains",
    "favourites",
    "head_teacher",
    "show_names",
    "time_zone",
    "seed",
    "closes_at",
    "invitations_held",
)


@transaction.atomic
def create_draft(actor: Actor, **settings: Any) -> Round:
    round = Round(**settings)
    round.slug = round.slug.lower() or _free_slug(round.title)
    if taken := Round.objects.filter(slug__iexact=round.slug).first():
        raise Refused(f'There is already a round called "{taken.slug}".')
    _save(round)
    audit.record(actor, "round created", round, _describe(round))
    return round


@transaction.atomic
def change_draft(actor: Actor, round: Round, **settings: Any) -> Round:
    round = lock_round(round, Round.State.DRAFT)
    for name, value in settings.items():
        setattr(round, name, value)
    if cause := redeploy_with_chains_error(round.rules, round.chains):
        raise Refused(cause)
    _save(round)
    if round.roster and round.roster.head_teacher != round.head_teacher:
        recompute_norms(round.roster, round.head_teacher)
    name_the_surplus(round)
    audit.record(actor, "settings changed", round, _describe(round))
    return round


@transaction.atomic
def discard_draft(actor: Actor, round: Round) -> None:
    round = lock_round(round, Round.State.DRAFT)
    plan_count = round.studies.count()
    audit.record(actor, "draft discarded", round, f"plans deleted with it: {plan_count}" if plan_count else "")
    roster = round.roster
    round.delete()
    if roster:
        delete_roster(roster)


def _free_slug(title: str) -> str:
    stem = slugify(title)[:50].strip("-_") or "round"
    names = (f"{stem}-{n}" if n > 1 else stem for n in count(1))
    return next(name for name in names if not Round.objects.filter(slug__iexact=name).exists())


def _save(round: Round) -> None:
    check_deadline(round.closes_at)
    try:
        round.clean_fields(exclude=[field.name for field in Round._meta.fields if field.name not in SETTINGS])
        with transaction.atomic():
            round.save()
    except ValidationError as error:
        raise Refused(" ".join(f"{name}: {' '.join(faults)}" for name, faults in error.message_dict.items())) from error
    except IntegrityError as error:
        raise Refused(f'There is already a round called "{round.slug}".') from error


def _describe(round: Round) -> str:
    shown = {name: getattr(round, name) for name in SETTINGS[1:]}
    shown["closes_at"] = round.closes_at and f"{round.closes_at.astimezone(round.zone):%Y-%m-%d %H:%M}"
    return ", ".join(f"{name.replace('_', ' ')}: {value}" for name, value in shown.items() if value not in (None, ""))
