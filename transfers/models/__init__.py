from .audit import AuditEntry
from .jobs import Job, Pulse, Run, Upload, UploadFile
from .mail import Mail
from .result import Assignment, Move, PostResult, Summary
from .round import Amendment, Objection, Round, Snapshot
from .submission import Entry, Submission

__all__ = [
    "Amendment",
    "Assignment",
    "AuditEntry",
    "Entry",
    "Job",
    "Mail",
    "Move",
    "Objection",
    "PostResult",
    "Pulse",
    "Round",
    "Run",
    "Snapshot",
    "Submission",
    "Summary",
    "Upload",
    "UploadFile",
]
