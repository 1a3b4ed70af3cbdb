"""The tick box that staffs the emptiest schools first. All it does is write two lines into a draft's rules."""

from contextlib import suppress

from django.db import transaction

from schools.reading.source import Source
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import Refused, lock_round
from transfers.models import Round, Upload, UploadFile
from transfers.rules.editing import puts_emptiest_first, with_emptiest_first
from transfers.rules.parsing import Mistake, decode_rules, parse_rules
from transfers.rules.rule_values import missing_headcounts_error

from . import uploads


def is_ticked(round: Round) -> bool:
    with suppress(Mistake):
        return puts_emptiest_first(uploads.latest_rules(round))
    return False


def ticked_file(rules: Source | None, is_wanted: bool = True) -> Source:
    try:
        text = with_emptiest_first(decode_rules(rules.data) if rules else "", is_wanted)
    except Mistake as mistake:
        raise Refused(f"Mend the rules first, so that these lines can be written into them. {mistake}") from mistake
    return Source("rules", rules.name if rules else "The rules", text.encode())


def tick(actor: Actor, round: Round, is_wanted: bool) -> None:
    """Write or remove the two lines, in the rules in force and in any that wait to be confirmed."""
    if upload := write_tick(actor, round, is_wanted):
        uploads.start_work(upload)


@transaction.atomic
def write_tick(actor: Actor, round: Round, is_wanted: bool) -> Upload | None:
    """Store what `tick` changes. Return the upload that must be checked again, if one was waiting."""
    round = lock_round(round, Round.State.DRAFT)
    if is_wanted == is_ticked(round):
        return None
    waiting = ticked_file(Source("rules", "The rules", uploads.latest_rules(round).encode()), is_wanted)
    if roster := round.roster:
        roster.rules = with_emptiest_first(roster.rules, is_wanted)
        unknown = roster.posts.filter(working=None, balance__lt=0).values_list("school__code", flat=True)
        if cause := missing_headcounts_error(parse_rules(roster.rules), list(unknown)):
            raise Refused(cause)
        roster.save(update_fields=["rules"])
        audit.record(actor, "rules changed", round, f"emptiest schools first: {is_wanted}")
    if not roster or UploadFile.objects.filter(upload__round=round, imported_as="").exists():
        return uploads.store_files(round, waiting)
    return None
