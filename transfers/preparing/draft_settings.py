"""Saves a draft's settings together with the files or rules that go with them, all or nothing.

The office's pages for a new round and for a draft's settings call these. `settings` are fields of `Round`, as listed
in `drafts.SETTINGS`.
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
    """Start checking the upload that `change_settings` stored, if it had to rewrite rules that were waiting."""
    for upload in round.uploads.filter(state=Job.State.WAITING, queued_at=None, confirmed_by=None):
        uploads.start_work(upload)
