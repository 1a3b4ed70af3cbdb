"""Finds and discards files or rules that were uploaded to a draft and never confirmed.

A draft cannot open while such an upload waits. A draft has at most one upload, which holds the new files together with
any earlier ones that they do not replace. Once a file has been imported, its `imported_as` holds a digest of the roster
that it gave. For a file that waits, that field is empty.
"""

from django.db import transaction

from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import Refused, lock_round
from transfers.models import Job, Round, Upload, UploadFile

NOTHING_WAITS = "No files or rules are waiting to be confirmed, so there is nothing to discard."


def unimported_upload(round: Round) -> Upload | None:
    """Return the draft's upload, or None if it has none or all that it holds is in force already."""
    upload = round.uploads.defer("problems").first()  # That field holds a whole file of errors and warnings.
    return None if upload is None or upload.is_imported else upload


@transaction.atomic
def discard_upload(actor: Actor, round: Round, shown: int | None = None) -> None:
    """Delete what waits to be confirmed, and leave the roster and the rules in force as they are.

    `shown` is the primary key of the upload that the page showed, so that a newer one is never discarded unseen. It is
    None if there was no page, as on the command line.
    """
    round = lock_round(round, Round.State.DRAFT)  # This reads the round afresh, and refuses one that is not a draft.
    upload = unimported_upload(round)
    if upload is None:
        raise Refused(NOTHING_WAITS)
    if shown not in (None, upload.pk):
        raise Refused("Other files or rules were uploaded after you opened this page. Check them before you discard.")
    if upload.is_being_imported:
        raise Refused("This upload has been confirmed and is being imported, so it cannot be discarded.")
    file_names = names_of_waiting_files(upload)
    _keep_imported_files(upload)
    upload.delete()
    audit.record(actor, "upload discarded", round, ", ".join(file_names))


def names_of_waiting_files(upload: Upload) -> list[str]:
    """Return the names of the upload's files that have not been imported."""
    return list(upload.files.filter(imported_as="").order_by("pk").values_list("name", flat=True))


def _keep_imported_files(upload: Upload) -> None:
    """Save the files that gave the present roster from being deleted with `upload`, by moving them to a new one.

    They are kept because later rules may need a column that the stored roster lacks.
    If the clerk has changed her answers to the reader's questions since the import, the confirmed ones are put back.
    """
    imported_files = list(upload.files.exclude(imported_as="").defer("data"))
    imported_roles = {file.role for file in imported_files}
    if not imported_roles.issuperset({"schools", "teachers"}):  # A roster can be read again only from both files.
        return
    # An upload is also a job. This one has no work to do, so it starts as done, and its files' bytes are not counted.
    new_upload = upload.round.uploads.create(size=0, state=Job.State.DONE)
    for file in imported_files:
        file.upload = new_upload
        if file.confirmed_answers is not None:  # It is set only while changed answers wait to be confirmed.
            file.answers = file.confirmed_answers
            file.confirmed_answers = None
            file.columns = None  # The stored summaries of the columns were made under the discarded answers.
    UploadFile.objects.bulk_update(imported_files, ["upload", "answers", "confirmed_answers", "columns"])
