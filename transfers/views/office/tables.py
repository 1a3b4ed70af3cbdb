"""The office's tables. None of them reads a tick."""

from datetime import datetime

import django_tables2 as tables
from django.urls import reverse
from django.utils.html import format_html
from django.utils.text import Truncator

from schools.models import Post, School, Teacher
from transfers.common.formats import standing, when
from transfers.models import AuditEntry
from transfers.views.tables import RoundTable


def _school(school: School, subject: str) -> str:
    details = " · ".join(filter(None, [school.code, school.block, school.district, subject]))
    return format_html("{}<small>{}</small>", school.label, details)


class PostsTable(RoundTable):
    post = tables.Column("School", accessor="school", order_by=("school__name", "pk"))
    working = tables.Column(order_by=("working", "pk"))
    sanctioned = tables.Column(order_by=("sanctioned", "pk"))
    balance = tables.Column(empty_values=(), order_by=("balance", "pk"))
    correct = tables.Column("Amend", accessor="pk", orderable=False)

    def render_post(self, record: Post) -> str:
        return _school(record.school, record.subject)

    def render_sanctioned(self, record: Post) -> str:
        if not record.by_norm:
            return str(record.sanctioned)
        norm = record.norm(self.round.head_teacher)
        parts = [
            norm.primary and f"{norm.primary} for {record.primary_pupils} pupils in classes 1–5",
            norm.upper and f"{norm.upper} for {record.upper_pupils} pupils in classes 6–8",
            norm.head and "1 head teacher",
        ]
        return format_html(
            "{}<small>RTE norm: {}</small>", record.sanctioned, " + ".join(part for part in parts if part)
        )

    def render_balance(self, value: int | None) -> str:
        return standing(value)

    def render_correct(self, record: Post) -> str:
        link = reverse("office-correct", args=[self.round.slug, record.pk])
        return format_html('<a href="{}">Correct<span class="unseen"> {}</span></a>', link, record.school.label)


class TeachersTable(RoundTable):
    teacher = tables.Column("Teacher", accessor="employee_id", order_by=("employee_id",))
    post = tables.Column("School", order_by=("post__school__name", "pk"))
    contact = tables.Column(empty_values=(), orderable=False)
    answered = tables.Column("Last answered", empty_values=(), order_by=("answered", "pk"))

    def render_teacher(self, record: Teacher) -> str:
        link = reverse("office-teacher", args=[self.round.slug, record.pk])
        about = record.employee_id + " · named as surplus" * getattr(record, "named", False)
        return format_html('<a href="{}">{}</a><small>{}</small>', link, record.label, about)

    def render_post(self, value: Post) -> str:
        return _school(value.school, value.subject)

    def render_contact(self, record: Teacher) -> str:
        return format_html("{}<small>{}</small>", record.user.email or "No email", record.mobile)

    def render_answered(self, value: datetime | None) -> str:
        return when(value, self.round) or "Not yet"


class LogTable(tables.Table):
    at = tables.DateTimeColumn(format="j M Y, H:i:s T", verbose_name="When", order_by=("pk",))
    actor = tables.Column("Who", order_by=("actor", "pk"))
    action = tables.Column("Did", order_by=("action", "pk"))
    round_slug = tables.Column("Round", order_by=("round_slug", "pk"))
    detail = tables.Column(orderable=False)

    def render_detail(self, record: AuditEntry) -> str:
        return Truncator(record.detail).chars(400)
