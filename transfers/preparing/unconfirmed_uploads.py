"""Finds and discards files or rules that were uploaded to a draft and never confirmed.

A draft cannot open while such an upload waits. It can have one upload of files and one of rules, and each is discarded
without the other. Neither has changed anything that is in force, so discarding has nothing to put back.
"""

from django.db import transaction

from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import Refused, lock_round
from transfers.models import Round, Upload

from .uploads import start_unstarted_work
from .waiting_uploads import renew_files_that_follow_the_rules, waiting_in

NOTHING_WAITS = "No files or rules are waiting to be confirmed, so there is nothing to discard."


def unimported_upload(round: Round, pk: int | None = None) -> Upload | None:
    """Return the waiting upload with this primary key, or without one, that on which the office worked last."""
    for upload in waiting_in(round).newest_first:
        if pk in (None, upload.pk):
            return upload
    return None


def discard_upload(actor: Actor, round: Round, shown: int | None = None) -> None:
    """Delete one upload that waits to be confirmed, and leave everything else as it is.

    `shown` is the primary key of the upload that the page showed, so that a newer one is never discarded unseen. It is
    None if there was no page, as on the command line, and then the upload on which the office worked last is deleted.
    """
    with transaction.atomic():
        round = lock_round(round, Round.State.DRAFT)  # This reads the round afresh, and refuses unless it is a draft.
        waiting = waiting_in(round)
        if not waiting.newest_first:
            raise Refused(NOTHING_WAITS)
        upload = unimported_upload(round, shown)
        if upload is None:
            raise Refused(
                "Other files or rules were uploaded after you opened this page. Check them before you discard."
            )
        if upload.is_being_imported:
            raise Refused("This upload has been confirmed and is being imported, so it cannot be discarded.")
        waiting.refuse_during_import()  # Files that are being imported may take these rules with them.
        audit.record(actor, "upload discarded", round, ", ".join(names_of_waiting_files(upload)))
        was_of_rules = upload.is_of_rules
        upload.delete()
        if was_of_rules:
            renew_files_that_follow_the_rules(round)
    start_unstarted_work(round)


def names_of_waiting_files(upload: Upload) -> list[str]:
    """Return the names of the upload's files."""
    return list(upload.files.order_by("pk").values_list("name", flat=True))
