"""The office's tables of posts, of teachers and of the audit log. None of them reads a teacher's choices.

They are made with django-tables2, which calls a method named `render_<column>` to get the content of each cell. Each
column's sorting ends in a unique field, so that paging neither repeats nor skips a row.
`empty_values=()` has that method called for an empty cell too. A `RoundTable` has its round as `self.round`.
"""

from datetime import datetime

import django_tables2 as tables
from django.urls import reverse
from django.utils.html import format_html
from django.utils.text import Truncator

from schools.models import Post, School, Teacher
from transfers.common.formats import standing, when
from transfers.models import AuditEntry
from transfers.views.tables import RoundTable

LONGEST_LOG_DETAIL = 400  # characters; the log's download has the whole text


def _school_cell(school: School, subject: str) -> str:
    """Return the HTML for a school's name, with its code, its place and the subject in small print."""
    details = " · ".join(filter(None, [school.code, school.block, school.district, subject]))
    return format_html("{}<small>{}</small>", school.label, details)


class PostsTable(RoundTable):
    """A roster's posts, each with its counts and its balance."""

    post = tables.Column("School", accessor="school", order_by=("school__name", "pk"))
    working = tables.Column(order_by=("working", "pk"))
    sanctioned = tables.Column(order_by=("sanctioned", "pk"))
    balance = tables.Column(empty_values=(), order_by=("balance", "pk"))
    correct = tables.Column("Counts", accessor="pk", orderable=False)

    def render_post(self, record: Post) -> str:
        return _school_cell(record.school, record.subject)

    def render_sanctioned(self, record: Post) -> str:
        """Return the number sanctioned, with how it adds up if it is the Right to Education (RTE) Act's norm."""
        if not record.by_norm:  # The office gave the number, so it was not worked out from the pupils.
            return str(record.sanctioned)
        norm = record.norm(head_teacher=self.round.head_teacher)  # a round option says whether a head teacher counts
        parts = []
        if norm.primary:
            parts.append(f"{norm.primary} for {record.primary_pupils} pupils in classes 1–5")
        if norm.upper:
            parts.append(f"{norm.upper} for {record.upper_pupils} pupils in classes 6–8")
        if norm.head:
            parts.append("1 head teacher")
        return format_html("{}<small>RTE norm: {}</small>", record.sanctioned, " + ".join(parts))

    def render_balance(self, value: int | None) -> str:
        """Return the post's surplus or shortage in words. If that is unknown, say that it is left out of the round."""
        return standing(value)

    def render_correct(self, record: Post) -> str:
        """Return a link to the page that corrects the post in a draft, or amends it in an open round."""
        route = "office-correct" if self.round.opened_at else "office-correct-school"
        link = reverse(route, args=[self.round.slug, record.pk])
        return format_html('<a href="{}">Correct<span class="unseen"> {}</span></a>', link, record.school.label)


class TeachersTable(RoundTable):
    """A roster's teachers, each with her school, her contacts and the time of her latest submission.

    The view annotates each row with `answered`, which is that time. In a round that redeploys it also adds `named`,
    which says whether she is identified as surplus. In one with tenure rules it adds `due`.
    """

    teacher = tables.Column("Teacher", accessor="employee_id", order_by=("employee_id",))
    post = tables.Column("School", order_by=("post__school__name", "pk"))
    contact = tables.Column(empty_values=(), orderable=False)
    answered = tables.Column("Last answered", empty_values=(), order_by=("answered", "pk"))

    def render_teacher(self, record: Teacher) -> str:
        """Return a link to the teacher's page, with her employee id and whether she is surplus or due."""
        link = reverse("office-teacher", args=[self.round.slug, record.pk])
        small_print = record.employee_id
        if getattr(record, "named", False):
            small_print += " · named as surplus"
        if getattr(record, "due", False):
            small_print += " · due for a transfer"
        return format_html('<a href="{}">{}</a><small>{}</small>', link, record.label, small_print)

    def render_post(self, value: Post) -> str:
        return _school_cell(value.school, value.subject)

    def render_contact(self, record: Teacher) -> str:
        return format_html("{}<small>{}</small>", record.user.email or "No email", record.mobile or record.user.mobile)

    def render_answered(self, value: datetime | None) -> str:
        """Return the time of her latest submission in the round's time zone, or say that she has none."""
        return when(value, self.round) or "Not yet"


class LogTable(tables.Table):
    """The entries of the audit log."""

    at = tables.DateTimeColumn(format="j M Y, H:i:s T", verbose_name="When", order_by=("pk",))
    actor = tables.Column("Who", order_by=("actor", "pk"))
    action = tables.Column("Did", order_by=("action", "pk"))
    round_slug = tables.Column("Round", order_by=("round_slug", "pk"))
    detail = tables.Column(orderable=False)

    def render_detail(self, record: AuditEntry) -> str:
        return Truncator(record.detail).chars(LONGEST_LOG_DETAIL)
