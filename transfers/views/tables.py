"""The columns and cells of the two tables in a published result: the teachers who move, and the posts.

Their rows come from models that hold nothing private. `public/listings.py` pages them and writes their HTML. The
office's tables share the base class `RoundTable`.

A move's `serial` is the number of its transfer order. Queries leave out the column `search`, which no cell shows.
"""

from typing import Any
from urllib.parse import quote

import django_tables2 as tables
from django.db.models import F, QuerySet
from django.db.models.lookups import In
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from config.prepared import Prepared
from transfers.common.formats import entry_name, standing
from transfers.common.search.rows import KeyedRows
from transfers.joining.ledger import LAPSED
from transfers.mechanism.model import Ints
from transfers.models import Move, PostResult, Round
from transfers.results.downloads import with_current_balance

NUMBER_COLUMN = {"cell": {"class": "number"}}  # the HTML attributes of a column of numbers
KEYS_PER_QUERY = 20  # one page of rows


class RoundTable(tables.Table):
    """A table that belongs to one round.

    In a subclass, each column's `order_by` must end in a unique field, so that paging neither repeats nor skips a row.
    """

    def __init__(self, data: Any, round: Round, **options: Any) -> None:
        super().__init__(data, **options)
        self.round = round


class PublishedRows(KeyedRows):
    """The rows of a public table, as django-tables2's source of data, which also lists their primary keys as sorted.

    `matching_keys` holds the primary keys that a search found, or None for all rows.

    `round` is not used. It is taken because programs written for an earlier release pass it.
    """

    def __init__(self, rows: QuerySet[Any], round: Round, matching_keys: Ints | None = None) -> None:
        super().__init__(rows, matching_keys)


class PublicTable(RoundTable):
    """A table of the published result. It only sorts its rows and formats their cells, and does not draw itself."""

    # The query that loads one page's rows, given their primary keys. Its SQL is written only once, with room for
    # `batch_size` keys.
    by_keys: Prepared[Any]

    def __init__(self, rows: QuerySet[Any], round: Round, matching_keys: Ints | None = None, **options: Any) -> None:
        super().__init__(PublishedRows(rows, round, matching_keys), round, **options)
        self.schools_address = reverse("schools", args=[round.slug])

    def school_cell(self, code: str, name: str, *details: str) -> str:
        """Return the HTML of a link to a school's page, with the school's code and the details in small print."""
        address = f"{self.schools_address}{quote(code)}/"
        small_print = " · ".join(filter(None, [code, *details]))
        return format_html('<a href="{}">{}</a><small>{}</small>', address, name, small_print)

    def cells(self, record: Any) -> dict[str, object]:
        """Return the content of each cell in this record's row, by the name of its column."""
        raise NotImplementedError


class MovesTable(PublicTable):
    """The public list of moves, with a row for each teacher who is transferred."""

    teacher = tables.Column(_("Teacher"), accessor="masked_id", order_by=("name", "serial"))
    start = tables.Column(_("From"), accessor="from_name", order_by=("from_name", "serial"))
    end = tables.Column(_("To"), accessor="to_name", order_by=("to_name", "serial"))
    km = tables.Column(_("km"), attrs=NUMBER_COLUMN, order_by=("km", "serial"), default="–")
    by_keys = Prepared(
        lambda *keys: Move.objects.defer("search").select_related("status").filter(In(F("pk"), keys)),
        batch_size=KEYS_PER_QUERY,
    )

    def cells(self, record: Move) -> dict[str, object]:
        """Return the content of each cell in this move's row, by the name of its column."""
        return {
            "teacher": self.render_teacher(record),
            "start": self.render_start(record),
            "end": self.render_end(record),
            "km": "–" if record.km is None else record.km,
        }

    def render_teacher(self, record: Move) -> str:
        """Return the cell with the teacher's name and partly hidden id, and a tag if her order has lapsed."""
        cell = format_html("{}<small>{}</small>", record.name, record.masked_id)
        status = getattr(record, "status", None)  # A round from an earlier release may have no statuses yet.
        if status and status.state == LAPSED:
            return format_html('{} <span class="tag lapsed">{}</span>', cell, entry_name(status))
        return cell

    def render_start(self, record: Move) -> str:
        """Return the cell for the school that the teacher leaves."""
        return self.school_cell(record.from_code, record.from_name, record.from_district, record.from_subject)

    def render_end(self, record: Move) -> str:
        """Return the cell for the school to which the teacher goes."""
        return self.school_cell(record.to_code, record.to_name, record.to_district, record.to_subject)


class PostsTable(PublicTable):
    """The public list of posts, with each post's balance before and after the transfer, and how many came and left."""

    name = tables.Column(_("School"), order_by=("name", "pk"))
    # A post that takes no part has None for a balance. With no `empty_values`, that too is put into words.
    before = tables.Column(_("Before"), empty_values=(), order_by=("before", "pk"))
    after = tables.Column(_("After"), empty_values=(), order_by=("after", "pk"))
    today = tables.Column(_("Today"), empty_values=(), order_by=("today", "pk"))  # under the orders now in force
    arrived = tables.Column(_("Came"), attrs=NUMBER_COLUMN, order_by=("arrived", "pk"))
    left = tables.Column(_("Left"), attrs=NUMBER_COLUMN, order_by=("left", "pk"))
    by_keys = Prepared(
        lambda *keys: with_current_balance(PostResult.objects.defer("search").filter(In(F("pk"), keys))),
        batch_size=KEYS_PER_QUERY,
    )

    def cells(self, record: PostResult) -> dict[str, object]:
        """Return the content of each cell in this post's row, by the name of its column."""
        return {
            "name": self.render_name(record),
            "before": self.render_before(record.before),
            "after": self.render_after(record),
            "today": standing(getattr(record, "today", record.after)),
            "arrived": record.arrived,
            "left": record.left,
        }

    def render_name(self, record: PostResult) -> str:
        """Return the cell for the post's school and subject."""
        return self.school_cell(record.code, record.name, record.block, record.district, record.subject)

    def render_before(self, value: int | None) -> str:
        """Return the post's balance before the transfer in words, such as "2 short"."""
        return standing(value)

    def render_after(self, record: PostResult) -> str:
        """Return the post's balance after the transfer in words, with a note if it is short and nobody ticked it."""
        if record.unticked:
            return format_html('{} <span class="tag warn">{}</span>', standing(record.after), _("Nobody ticked it"))
        return standing(record.after)
