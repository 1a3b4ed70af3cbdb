"""The database tables of a round. Import them from this package, not from its files.

Read `round.py` first, then `submission.py` and `result.py`, which follow a round from draft to publication.
`joining.py` holds what happens to the transfer orders afterwards. The other files hold corrections, claims and their
certificates, jobs, files of paper forms, messages, plans, search indexes and the audit log. The roster's own tables are
in `schools.models`.

Tables and columns keep the names with which they were released. The glossary gives today's word for each.
"""

from .audit import AuditEntry
from .claims import Certificate, CertificateContent, CertificateFile, Claim
from .corrections import Correction
from .due_teachers import DueTeacher
from .identified_teachers import Naming
from .jobs import Job, LongRequest, Mailing, Pulse, Run, Upload, UploadFile
from .joining import (
    CurrentBalance,
    LaterOrderRecord,
    OrderEvent,
    OrderStatus,
    PendingSteps,
    Printing,
    RoundHold,
    SheetRow,
)
from .kept_columns import KeptColumns
from .mail import Channel, Mail, OfficeAct
from .paper_forms import PaperFormFile
from .plans import Study
from .result import Assignment, ComputedList, Move, PostResult, Summary
from .round import Amendment, DeadlineChange, Objection, Round, Snapshot
from .search import SearchIndex
from .submission import Entry, Submission

__all__ = [
    "Amendment",
    "Assignment",
    "AuditEntry",
    "Certificate",
    "CertificateContent",
    "CertificateFile",
    "Channel",
    "Claim",
    "ComputedList",
    "Correction",
    "CurrentBalance",
    "DeadlineChange",
    "DueTeacher",
    "Entry",
    "Job",
    "KeptColumns",
    "LaterOrderRecord",
    "LongRequest",
    "Mail",
    "Mailing",
    "Move",
    "Naming",
    "Objection",
    "OfficeAct",
    "OrderEvent",
    "OrderStatus",
    "PaperFormFile",
    "PendingSteps",
    "PostResult",
    "Printing",
    "Pulse",
    "Round",
    "RoundHold",
    "Run",
    "SearchIndex",
    "SheetRow",
    "Snapshot",
    "Study",
    "Submission",
    "Summary",
    "Upload",
    "UploadFile",
]
