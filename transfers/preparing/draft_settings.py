"""Saves a draft's settings together with the files or rules that go with them, all or nothing.

The office's pages for a new round and for a draft's settings call these. `settings` are fields of `Round`, such as
the title, the deadline and the round options.

Files and rules are stored as an upload, which is a job that reads them and prepares a preview for the office to
confirm. `uploads.start_work` starts that job, and so must wait until the upload is committed.
"""

from collections.abc import Sequence
from typing import Any

from django.db import transaction

from schools.reading.source import Source
from transfers.common.audit import Actor
from transfers.models import Job, Round

from . import drafts, uploads
from .emptiest_first import store_emptiest_first


def create_with_files(actor: Actor, sources: Sequence[Source], **settings: Any) -> Round:
    """Create a draft, and start checking its files. If the files are refused, no draft is left behind."""
    with transaction.atomic():
        round = drafts.create_draft(actor, **settings)
        upload = uploads.store_files(round, *sources)
    uploads.start_work(upload)
    return round


@transaction.atomic
def change_settings(actor: Actor, round: Round, emptiest_first: bool, **settings: Any) -> None:
    """Change a draft's settings, and write or remove the rules that staff the emptiest schools first.

    If either change is refused, neither is made. Call `check_rewritten_rules` once this is committed.
    """
    round = drafts.change_draft(actor, round, **settings)
    store_emptiest_first(actor, round, emptiest_first)


def check_rewritten_rules(round: Round) -> None:
    """Start checking the upload that `change_settings` stored, if there is one.

    Ticking or clearing "emptiest first" rewrites the rules. If an upload was waiting to be confirmed, a new one with
    the same roster files and the rewritten rules takes its place, and needs a new preview. A draft with no roster yet
    also gets its rewritten rules as an upload.
    """
    # An upload with `queued_at` has been handed to a worker. One with `confirmed_by` waits for its import, not a check.
    never_started = round.uploads.filter(state=Job.State.WAITING, queued_at=None, confirmed_by=None)
    for upload in never_started:
        uploads.start_work(upload)
