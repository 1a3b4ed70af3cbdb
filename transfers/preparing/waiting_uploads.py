"""Finds the uploads that wait to be confirmed in a draft, and the rules that go with each.

A draft that has a roster can have two, so that wrong files never stand in the way of work on the rules:

- An upload *of files* holds a schools and a teachers file, and perhaps a pupils file and a rules file of its own.
- An upload *of rules* holds only a rules file, which is checked against the roster in force.

A draft with no roster has nothing else to check rules against, so there they go into the upload of files.
The draft's *latest rules* are the ones that its forms edit: those that wait in this way, or else those in force.
"""

import zlib
from typing import NamedTuple

from schools.reading.source import Source
from transfers.common.guards import Refused
from transfers.models import KeptColumns, Round, Upload

BEING_IMPORTED = (
    "An import was confirmed, and has not finished yet. Nothing was changed. "
    "Wait until the round's page shows that it has finished, and then try again."
)


class WaitingUploads(NamedTuple):
    """What waits to be confirmed in one draft."""

    of_files: Upload | None
    of_rules: Upload | None

    @property
    def newest_first(self) -> list[Upload]:
        """Return those that there are, beginning with the one on which the office worked last."""
        return sorted(filter(None, self), key=lambda upload: upload.changed_at, reverse=True)

    def refuse_during_import(self) -> None:
        """Raise Refused if either has been confirmed, and its job has yet to finish."""
        if any(upload.is_being_imported for upload in self.newest_first):
            raise Refused(BEING_IMPORTED)


def waiting_in(round: Round) -> WaitingUploads:
    """Return the draft's uploads that have not been imported."""
    uploads = round.uploads.defer("problems", "changes")  # Each of those fields holds a whole file.
    by_kind = {upload.is_of_rules: upload for upload in uploads if not upload.is_imported}
    return WaitingUploads(of_files=by_kind.get(False), of_rules=by_kind.get(True))


def upload_of_latest_rules(round: Round) -> Upload | None:
    """Return the waiting upload into which an edit of the rules goes, if there is one."""
    waiting = waiting_in(round)
    return waiting.of_rules if round.roster_id else waiting.of_files


def own_rules_file(upload: Upload | None) -> Source | None:
    """Return the rules file that this upload holds, if it has one."""
    file = upload.files.filter(role="rules").first() if upload else None
    return Source("rules", file.name, zlib.decompress(file.data)) if file else None


def rules_file_for(upload: Upload) -> Source:
    """Return the rules that confirming this upload puts in force: its own, or else the draft's latest rules."""
    round = upload.round
    in_force = Source("rules", "The rules", round.roster.rules.encode() if round.roster else b"")
    return own_rules_file(upload) or own_rules_file(waiting_in(round).of_rules) or in_force


def renew(upload: Upload) -> Upload:
    """Replace a waiting upload with one that holds the same and has yet to be checked. Hold the round's lock.

    The new primary key stops a page that showed the old preview from confirming, and a worker from finishing that one.
    """
    renewed = upload.round.uploads.create(size=upload.size, answers=upload.answers, changed_at=upload.changed_at)
    Upload.objects.filter(pk=renewed.pk).update(created_at=upload.created_at)
    upload.files.update(upload=renewed)
    KeptColumns.objects.filter(upload=upload).update(upload=renewed)  # The forms for rules need them meanwhile.
    upload.delete()
    return renewed


def renew_files_that_follow_the_rules(round: Round) -> None:
    """Renew any upload of files that has no rules of its own, after a change to the draft's latest rules."""
    of_files = waiting_in(round).of_files
    if of_files and not of_files.files.filter(role="rules").exists():
        renew(of_files)
