from .audit import AuditEntry
from .jobs import Job, Pulse, Run, Upload, UploadFile
from .joining import OrderEvent, OrderStatus, PendingSteps, Printing, RoundHold, SheetRow
from .mail import Channel, Mail, OfficeAct
from .naming import Naming
from .plans import Study
from .result import Assignment, Move, PostResult, Summary
from .round import Amendment, DeadlineChange, Objection, Round, Snapshot
from .search import SearchIndex
from .submission import Entry, Submission

__all__ = [
    "Amendment",
    "Assignment",
    "AuditEntry",
    "Channel",
    "DeadlineChange",
    "Entry",
    "Job",
    "Mail",
    "Move",
    "Naming",
    "Objection",
    "OfficeAct",
    "OrderEvent",
    "OrderStatus",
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
