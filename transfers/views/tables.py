"""The public tables. Their rows come from models that hold nothing private."""

from typing import Any
from urllib.parse import quote

import django_tables2 as tables
from django.db.models import F, QuerySet
from django.db.models.lookups import In
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from config.prepared import Prepared
from transfers.common.formats import standing
from transfers.common.search.rows import KeyedRows
from transfers.mechanism.model import Ints
from transfers.models import Move, PostResult, Round

NUMBER = {"cell": {"class": "number"}}


class RoundTable(tables.Table):
    """Every ordering ends in a unique column, so that paging neither repeats nor skips a row."""

    def __init__(self, data: Any, round: Round, **options: Any) -> None:
        super().__init__(data, **options)
        self.round = round


class PublishedRows(KeyedRows):
    def __init__(self, rows: QuerySet[Any], round: Round, found: Ints | None = None) -> None:
        super().__init__(rows, found)


class PublicTable(RoundTable):
    """Sorts its rows. A Listing shows them."""

    by_keys: Prepared[Any]

    def __init__(self, rows: QuerySet[Any], round: Round, found: Ints | None = None, **options: Any) -> None:
        super().__init__(PublishedRows(rows, round, found), round, **options)
        self.schools_address = reverse("schools", args=[round.slug])

    def school(self, code: str, name: str, *details: str) -> str:
        link, small = f"{self.schools_address}{quote(code)}/", " · ".join(filter(None, [code, *details]))
        return format_html('<a href="{}">{}</a><small>{}</small>', link, name, small)

    def cells(self, record: Any) -> dict[str, object]:
        """By column."""
        raise NotImplementedError


class MovesTable(PublicTable):
    teacher = tables.Column(_("Teacher"), accessor="masked_id", order_by=("name", "serial"))
    start = tables.Column(_("From"), accessor="from_name", order_by=("from_name", "serial"))
    end = tables.Column(_("To"), accessor="to_name", order_by=("to_name", "serial"))
    km = tables.Column(_("km"), attrs=NUMBER, order_by=("km", "serial"), default="–")
    by_keys = Prepared(lambda *keys: Move.objects.defer("search").filter(In(F("pk"), keys)), batch_size=20)

    def cells(self, record: Move) -> dict[str, object]:
        ends = {"start": self.render_start(record), "end": self.render_end(record)}
        return {"teacher": self.render_teacher(record), **ends, "km": "–" if record.km is None else record.km}

    def render_teacher(self, record: Move) -> str:
        return format_html("{}<small>{}</small>", record.name, record.masked_id)

    def render_start(self, record: Move) -> str:
        return self.school(record.from_code, record.from_name, record.from_district, record.from_subject)

    def render_end(self, record: Move) -> str:
        return self.school(record.to_code, record.to_name, record.to_district, record.to_subject)


class PostsTable(PublicTable):
    name = tables.Column(_("School"), order_by=("name", "pk"))
    before = tables.Column(_("Before"), empty_values=(), order_by=("before", "pk"))
    after = tables.Column(_("After"), empty_values=(), order_by=("after", "pk"))
    arrived = tables.Column(_("Came"), attrs=NUMBER, order_by=("arrived", "pk"))
    left = tables.Column(_("Left"), attrs=NUMBER, order_by=("left", "pk"))
    by_keys = Prepared(lambda *keys: PostResult.objects.defer("search").filter(In(F("pk"), keys)), batch_size=20)

    def cells(self, record: PostResult) -> dict[str, object]:
        balances = {"before": self.render_before(record.before), "after": self.render_after(record)}
        return {"name": self.render_name(record), **balances, "arrived": record.arrived, "left": record.left}

    def render_name(self, record: PostResult) -> str:
        return self.school(record.code, record.name, record.block, record.district, record.subject)

    def render_before(self, value: int | None) -> str:
        return standing(value)

    def render_after(self, record: PostResult) -> str:
        if record.unticked:
            return format_html('{} <span class="tag warn">{}</span>', standing(record.after), _("Nobody ticked it"))
        return standing(record.after)
