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
from transfers.common.guards import lock_round
from transfers.models import Round

from . import drafts, uploads
from .emptiest_first import store_emptiest_first
from .waiting_uploads import renew, waiting_in

SETTINGS_IN_A_PREVIEW = ("chains", "everyone", "head_teacher")  # A preview's figures depend on these.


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

    If either change is refused, neither is made. An upload that waits to be confirmed may need a new preview,
    so call `uploads.start_unstarted_work` once this is committed.
    """
    before = lock_round(round, Round.State.DRAFT)
    round = drafts.change_draft(actor, round, **settings)
    if any(getattr(round, name) != getattr(before, name) for name in SETTINGS_IN_A_PREVIEW):
        for upload in waiting_in(round).newest_first:
            if not upload.is_being_imported:
                renew(upload)
    store_emptiest_first(actor, round, emptiest_first)
