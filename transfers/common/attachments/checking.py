"""Checks an attached file, and either redraws it or tells the teacher why it cannot be used."""

from typing import NamedTuple

from django.utils.translation import gettext as _

from transfers.common.guards import Refused

from .child_process import redraw_in_child_process
from .kinds import Kind, kind_of
from .limits import LARGEST_FILE_BYTES, LARGEST_FILE_MB, MOST_MEGAPIXELS, MOST_PAGES
from .problems import Problem, UnusableFile


class CheckedFile(NamedTuple):
    """What is kept of an attached file."""

    pages: list[bytes]  # freshly drawn JPEGs: one for a photo, and one for each page of a PDF
    pdf: bytes  # a PDF exactly as it came, for the sake of its digital signature; empty for a photo


def check_file(data: bytes) -> CheckedFile:
    """Return what is to be kept of a photo or PDF. Raise Refused, in the teacher's language, for any other file.

    This can take many seconds, so call it before taking a lock. The `pdf` is not cleaned: serve it only as a download.
    """
    kind = kind_of(data)
    try:
        if len(data) > LARGEST_FILE_BYTES:
            raise UnusableFile(Problem.TOO_MANY_BYTES)
        if not data:
            raise UnusableFile(Problem.DAMAGED)
        if kind is None:
            raise UnusableFile(Problem.WRONG_KIND)
        pages = redraw_in_child_process(data, kind)
    except UnusableFile as error:
        raise Refused(explain(error.problem, kind)) from error
    return CheckedFile(pages, pdf=data if kind is Kind.PDF else b"")


def explain(problem: Problem, kind: Kind | None = None) -> str:
    """Return the sentences that tell a teacher what is wrong with her file, and what she can do."""
    match problem:
        case Problem.WRONG_KIND:
            return _("This file is not a photo or a PDF that we can read. Take a photo of the paper, and send that.")
        case Problem.DAMAGED:
            return _("This file is empty, incomplete or damaged. Download it again or take a new photo, and send that.")
        case Problem.TOO_MANY_BYTES:
            message = _(
                "This file is larger than %(most)s MB. Take a photo at the camera’s normal setting, and send that."
            )
            return message % {"most": LARGEST_FILE_MB}
        case Problem.TOO_MANY_PIXELS:
            message = _(
                "This picture has more than %(most)s megapixels. "
                "Take a photo at the camera’s normal setting, and send that."
            )
            return message % {"most": kind.most_megapixels if kind else MOST_MEGAPIXELS}
        case Problem.TOO_MANY_PAGES:
            message = _(
                "This PDF has more than %(most)s pages. Send only the pages that are needed, or photos of them."
            )
            return message % {"most": MOST_PAGES}
        case Problem.NEEDS_PASSWORD:
            return _("This PDF needs a password to open. Send a copy with no password, or a photo or screenshot of it.")
        case Problem.TOO_HARD_TO_DRAW:
            return _(
                "This file is too large or too complex for us to show. "
                "Take a photo at the camera’s normal setting, and send that."
            )
        case Problem.SITE_IS_BUSY:
            return _("The site is busy, so your file was not saved. Wait a minute, and send it again.")
