"""Saving a draft's settings together with the files or rules that go with them, all or nothing."""

from collections.abc import Sequence
from typing import Any

from django.db import transaction

from schools.reading.source import Source
from transfers.common.audit import Actor
from transfers.models import Round

from . import drafts, emptiest, uploads


def create_with_files(actor: Actor, sources: Sequence[Source], **settings: Any) -> Round:
    """Create a draft, and start checking its files. If the files are refused, no draft is left behind."""
    with transaction.atomic():
        round = drafts.create_draft(actor, **settings)
        upload = uploads.store_files(round, *sources)
    uploads.start_work(upload)
    return round


def change_settings(actor: Actor, round: Round, emptiest_first: bool, **settings: Any) -> None:
    """Change a draft's settings, and the rules that "emptiest first" writes. If either is refused, neither changes."""
    with transaction.atomic():
        round = drafts.change_draft(actor, round, **settings)
        upload = emptiest.write_tick(actor, round, emptiest_first)
    if upload:
        uploads.start_work(upload)
