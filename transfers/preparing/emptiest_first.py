"""The checkbox with which the office has the emptiest schools staffed first.

The box is not stored as a setting. Ticking it writes two rules into the draft's rules file, which make vacancies
urgent at "Schools with no teacher" and then at "Schools with one teacher". Clearing it removes those two rules.

A draft's "latest rules" are those in an upload that waits to be confirmed, or else those in force. A `Mistake` is
raised for a rules file that cannot be read.
"""

import zlib
from contextlib import suppress

from django.db import transaction

from schools.models import Roster
from schools.reading.source import Source
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import Refused, lock_round
from transfers.models import Round, Upload
from transfers.rules.editing import puts_emptiest_first, with_emptiest_first
from transfers.rules.parsing import Mistake, decode_rules, parse_rules
from transfers.rules.rule_values import missing_headcounts_error

from . import uploads
from .waiting_uploads import own_rules_file, renew, waiting_in


def has_emptiest_first(round: Round) -> bool:
    """Return whether the box is ticked, which it is if the round's latest rules hold the two rules."""
    with suppress(Mistake):
        return puts_emptiest_first(uploads.latest_rules(round))
    return False


def file_with_emptiest_first(rules: Source | None, is_wanted: bool = True) -> Source:
    """Return a copy of a rules file with the two rules written in, or with them removed if they are not wanted.

    It stores nothing, so it also serves a new round or a plan whose box is ticked. If `rules` is None, the copy starts
    from an empty file.
    """
    try:
        old_text = decode_rules(rules.data) if rules else ""
        new_text = with_emptiest_first(old_text, is_wanted)
    except Mistake as mistake:
        raise Refused(f"Mend the rules first, so that these lines can be written into them. {mistake}") from mistake
    return Source(role="rules", name=rules.name if rules else "The rules", data=new_text.encode())


def set_emptiest_first(actor: Actor, round: Round, is_wanted: bool) -> None:
    """Tick or clear the box, and start checking any upload whose rules had to be rewritten."""
    store_emptiest_first(actor, round, is_wanted)
    uploads.start_unstarted_work(round)


@transaction.atomic
def store_emptiest_first(actor: Actor, round: Round, is_wanted: bool) -> None:
    """Write or remove the two rules, both in the rules in force and in any upload that waits to be confirmed.

    A draft with no roster has no rules in force, so there the rules always go into its upload. The caller must call
    `uploads.start_unstarted_work` once its transaction is committed, to have those uploads checked again.
    """
    round = lock_round(round, Round.State.DRAFT)  # This reads the round afresh, and refuses unless it is a draft.
    if is_wanted == has_emptiest_first(round):
        return
    if round.roster is None:
        latest_file = Source(role="rules", name="The rules", data=uploads.latest_rules(round).encode())
        uploads.store_files(round, file_with_emptiest_first(latest_file, is_wanted))
        return
    waiting = waiting_in(round)
    waiting.refuse_during_import()
    for upload in waiting.newest_first:
        _rewrite_rules_of(upload, is_wanted)
    _rewrite_rules_in_force(round.roster, is_wanted)
    audit.record(actor, "rules changed", round, f"emptiest schools first: {is_wanted}")


def _rewrite_rules_of(upload: Upload, is_wanted: bool) -> None:
    """Write or remove the two rules in a waiting upload's own rules file, if it has one, and renew the upload."""
    if rules_file := own_rules_file(upload):
        rewritten_file = file_with_emptiest_first(rules_file, is_wanted)
        upload.files.filter(role="rules").update(data=zlib.compress(rewritten_file.data))
    renew(upload)


def _rewrite_rules_in_force(roster: Roster, is_wanted: bool) -> None:
    """Write or remove the two rules in the roster's own rules. Refuse if the roster cannot say which are emptiest."""
    roster.rules = with_emptiest_first(roster.rules, is_wanted)
    # A schools file may give a post's shortage without its headcount, which is its number working. The two rules need
    # that number. The error is empty if no such post exists, or if no rule that is left needs the number.
    short_posts_with_no_headcount = roster.posts.filter(working=None, balance__lt=0)
    school_codes = short_posts_with_no_headcount.values_list("school__code", flat=True)
    if error := missing_headcounts_error(parse_rules(roster.rules), list(school_codes)):
        raise Refused(error)
    roster.save(update_fields=["rules"])
