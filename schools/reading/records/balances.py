"""Reads one post's counts from the current row of a schools file, and works out its balance.

The balance comes from the first of these that the row has:

    the teachers working and the sanctioned posts
    the teachers working and the pupils, from which the norm gives the sanctioned posts
    a *gap*, which is a surplus or a deficit that the file states outright (`BALANCE_FIELDS` are those fields)

A `suffix` picks out the post's columns: it is "" if the row is one post, and ".maths" for one of several subjects
across the row. A *key* is a field with its suffix, such as "working.maths". `BANDS` are the fields of the pupils in
classes 1-5 and 6-8. `posts.read_posts` calls `read` for each post, and `finish` after the last row.

The `table` stands at the current row. `table.count` reads a whole number, reports a bad one, and gives None if there is
none. `table.number_if_readable` reports nothing. `table.parts.layouts` has a layout for each different header in the
file. By key, `layout.sums` has the columns that add up to a figure, `layout.checks` has other columns that should give
the same sum, and `layout.answers` has the clerk's answers.
"""

from collections import Counter, defaultdict
from typing import NamedTuple

from schools.norms import rte_norm
from schools.reading import values
from schools.reading.fields.answers import base_field, reference_to
from schools.reading.fields.differences import SIGNED, agrees, offers_for_missing_side
from schools.reading.fields.enrolment import ALL_PUPILS
from schools.reading.fields.figures import STAFFING_FIELDS
from schools.reading.fields.layout_builder import ask_with_offers
from schools.reading.fields.status_words import (
    MEANING_IN_WORDS,
    SIGN_OF_MEANING,
    STATUS,
    Meanings,
    answer_about_words,
    meanings_of_words,
)
from schools.reading.report import Layout, Offer
from schools.reading.rows.table import Table
from schools.reading.words.classes import BANDS
from schools.reading.words.headings import BALANCE_FIELDS, FIELDS
from schools.records import PostRecord

TOO_MANY_PUPILS = 100_000  # for one school


class _GapList(NamedTuple):
    """A layout whose balances come from stated gaps alone."""

    layout: Layout
    signs: set[int]  # those of its balances so far: 1, 0 or -1


class Balances:
    """The working out of the balances in one schools file, with what has been seen of the file so far."""

    def __init__(self, table: Table, head_teacher: bool) -> None:
        self.table = table
        self.head_teacher = head_teacher  # whether the norm counts a head teacher's post
        # The next four are by the layout's number.
        self._posts_compared: Counter[int] = Counter()  # those that have both counts, under a header with a gap
        self._disagreeing_rows: dict[int, list[int]] = defaultdict(list)
        self._gap_lists: dict[int, _GapList] = {}
        self._status_words: dict[int, Meanings] = {}
        self._examples_kept: set[tuple[int, int]] = set()  # each is a layout's number and the sign of a balance

    def is_empty(self, suffix: str) -> bool:
        """Return whether all of a subject's cells in the current row are blank, so that the school has no such post."""
        cells = [cell for field in STAFFING_FIELDS for cell in self.table.cells_of(field + suffix)]
        return all(map(values.is_blank, cells))

    def read(self, post: PostRecord, suffix: str = "") -> None:
        """Fill in the post's counts and balance from the current row, and report what is wrong with them."""
        table = self.table
        sums = table.layout.sums
        errors_before = table.report.error_count
        post.working = table.count("working" + suffix)
        post.sanctioned = table.count("sanctioned" + suffix)
        has_gaps = "deficit" + suffix in sums or "surplus" + suffix in sums or "surplus_or_deficit" + suffix in sums
        if post.working is None and table.is_dashed("working" + suffix):  # Offices write a dash for zero.
            post.working = 0
        if not suffix:  # Pupils belong to the whole school, and not to one of the subjects across its row.
            self._read_pupils(post)
        if post.sanctioned is None and not has_gaps and table.is_dashed("sanctioned" + suffix):
            # A dash is zero, unless the header has columns of pupils or of gaps. Then it may mean "not known".
            could_use_norm = not suffix and not sums.keys().isdisjoint(BANDS)
            if not could_use_norm:
                post.sanctioned = 0

        if post.working is not None and post.sanctioned is not None:
            post.balance = post.working - post.sanctioned
            if has_gaps:
                self._compare_with_stated_gap(post.balance, suffix)
        elif has_gaps:
            post.balance = self._read_stated_gap(suffix)
        if table.report.error_count == errors_before:
            self._check_and_complete(post, suffix)

    def _read_pupils(self, post: PostRecord) -> None:
        """Fill in the post's pupils and, if the row gives no sanctioned posts, take those from the norm."""
        table = self.table
        if post.sanctioned is not None:
            post.primary_pupils, post.upper_pupils = map(self._pupils_for_display, BANDS)
            return
        table.ask_questions_about_norm()  # Questions about the columns of pupils wait until a row needs the norm.
        post.primary_pupils = table.count("enrolment_1_5")
        post.upper_pupils = table.count("enrolment_6_8")
        table.number(ALL_PUPILS)  # Reading the total of classes 1-8 checks it against the two bands.
        if post.working is not None and (post.primary_pupils or post.upper_pupils):
            post.sanctioned = rte_norm(post.primary_pupils or 0, post.upper_pupils or 0, self.head_teacher).total
            post.by_norm = True

    def _pupils_for_display(self, band: str) -> int | None:
        """Return a band's pupils in a row that has sanctioned posts, where no result depends on them.

        A bad cell is still an error if it is the band's only column. If the band is a sum, or is checked against other
        columns, a bad cell is no reason to stop, so it gives None.
        """
        layout = self.table.layout
        if len(layout.sums.get(band, ())) < 2 and band not in layout.checks:
            return self.table.count(band)
        amount = self.table.number_if_readable(band)
        return int(amount) if amount is not None and 0 <= amount < TOO_MANY_PUPILS else None

    def _read_stated_gap(self, suffix: str) -> int | None:
        """Return the balance that the row states as a surplus or a deficit, for a post that lacks one of its counts."""
        table = self.table
        layout = table.layout
        surplus = table.count("surplus" + suffix)
        deficit = table.count("deficit" + suffix)
        if surplus and deficit:
            table.error("Impossible count", "A post cannot have both a surplus and a deficit.", "deficit" + suffix)
        if surplus is None and deficit is None:
            balance = table.count("surplus_or_deficit" + suffix, signed=True)
            if balance and STATUS in layout.columns:
                balance = abs(balance) * self._sign_from_status()
        else:
            balance = (surplus or 0) - (deficit or 0)
        if "working" + suffix in layout.sums and "sanctioned" + suffix in layout.sums:
            return balance  # This header has both counts, so a row with blank gaps too has no known balance.

        # In a list of surpluses and deficits, a school with neither is fully staffed.
        balance = balance or 0
        if layout.number not in self._gap_lists:
            self._gap_lists[layout.number] = _GapList(layout, set())
        self._gap_lists[layout.number].signs.add(_sign(balance))
        return balance

    def _sign_from_status(self) -> int:
        """Return the sign that the row's word, such as "Surplus", gives to its number. Ask about a new word."""
        table = self.table
        layout = table.layout
        index = layout.columns[STATUS]
        if layout.number not in self._status_words:
            self._status_words[layout.number] = meanings_of_words(layout, index)
        meanings = self._status_words[layout.number]
        word = values.clean_text(table.cell(STATUS))
        if meaning := meanings.get(word.casefold()):
            return SIGN_OF_MEANING[meaning]
        if not word:
            table.error("Missing count", "This is empty, so the number may be a surplus or vacancies.", STATUS)
            return 0
        offers = [
            Offer(f"It means {in_words}.", answer_about_words(layout, index, meanings | {word: meaning}))
            for meaning, in_words in MEANING_IN_WORDS.items()
        ]
        (key,) = offers[0].answers
        cause = f"What does {values.quoted(word)} mean in column {layout.label(index)}?"
        ask_with_offers(table.report, layout, key, cause, offers, table.row_number)
        return 0

    def _compare_with_stated_gap(self, balance: int, suffix: str) -> None:
        """Warn if the row states a surplus or a deficit that differs from the `balance` of its counts.

        The counts are used, so one such row is only a warning. `finish` asks if there are many.
        """
        table = self.table
        self._posts_compared[table.layout.number] += 1
        for field, computed in (("surplus", balance), ("deficit", -balance), ("surplus_or_deficit", balance)):
            stated = table.number_if_readable(field + suffix)
            if stated is None:
                continue
            # The file's totals rows are compared with these sums. Only `table.count` adds to them by itself.
            table.totals.running_sums[field + suffix] += stated
            is_signed = field == SIGNED
            if agrees(field, stated, balance) or (is_signed and stated == -balance):  # Either side may have the minus.
                continue
            name = values.quoted(FIELDS["schools"][field])
            expected = computed if is_signed else max(computed, 0)
            cause = f"{name} is given as {values.plain_decimal(stated)}, but the counts make it {expected}"
            table.warn("Counts disagree", f"{cause}, which is used.", field + suffix)
            self._disagreeing_rows[table.layout.number].append(table.row_number)
            return

    def _check_and_complete(self, post: PostRecord, suffix: str) -> None:
        """Report a merged, missing or impossible count. If there is none, derive the sanctioned posts from the balance.

        A count is merged if its cell reaches down from another post's row. Under each header, three good rows are kept
        as examples for the upload's preview: the first with a surplus, the first with a shortage, and the first with
        neither.
        """
        table = self.table
        merged_fields = []
        if table.has_merges:
            merged_fields = [field for field in STAFFING_FIELDS if table.is_copied(field + suffix)]
        if merged_fields:
            cause = "This count is merged across several posts. Give each its own."
            table.error("Merged count", cause, merged_fields[0] + suffix)
        elif post.balance is None:
            self._report_missing_count(post, suffix)
        elif post.working is not None and post.balance > post.working:
            cause = f"A surplus of {post.balance} is more than the teachers working."
            table.error("Impossible count", cause, "surplus" + suffix)
        else:
            kind_of_example = (table.layout.number, _sign(post.balance))
            if kind_of_example not in self._examples_kept:
                self._examples_kept.add(kind_of_example)
                table.keep_as_example(self._describe(post, post.balance, suffix))
            if post.working is not None:
                post.sanctioned = post.working - post.balance

    def _report_missing_count(self, post: PostRecord, suffix: str) -> None:
        """Say why a post has no balance. A whole school without posts or pupils only gets a warning."""
        table = self.table
        if post.working is None:
            cause = "The number of teachers working is empty. Write 0 if there are none."
            table.error("Missing count", cause, "working" + suffix)
        elif suffix:
            cause = "The sanctioned posts are empty. Write 0 if there are none."
            table.error("Missing count", cause, "sanctioned" + suffix)
        else:
            cause = f"School {post.school.code} has no sanctioned figure and no pupils, so it takes no part."
            table.warn("No pupils", cause, "sanctioned")

    def _describe(self, post: PostRecord, balance: int, suffix: str) -> str:
        """Return sentences that say what was made of the row, for the clerk to check.

        An example is "Rampur has 2 + 3 = 5 teachers and 3 sanctioned posts, so it has 2 surplus teachers."
        """
        school = post.school.name or f"School {post.school.code}"
        opening = f"In {post.subject}, {school}" if post.subject else school
        state = _balance_in_words(balance)
        if post.working is None:
            return f"{opening} {state}, as the file states."
        teachers = self._counted("working" + suffix, post.working, "teacher")
        if post.sanctioned is None:
            return f"{opening} has {teachers}, and the file states that it {state}."
        if not post.by_norm:
            posts = self._counted("sanctioned" + suffix, post.sanctioned, "sanctioned post")
            return f"{opening} has {teachers} and {posts}, so it {state}."
        bands = (("enrolment_1_5", "1-5", post.primary_pupils), ("enrolment_6_8", "6-8", post.upper_pupils))
        pupils = " and ".join(
            f"{self._counted(band, count, 'pupil')} in classes {classes}" for band, classes, count in bands if count
        )
        return f"{opening} has {teachers} for {pupils}. The norm is {post.sanctioned} teachers, so it {state}."

    def _counted(self, key: str, count: int, noun: str) -> str:
        """Return a figure with its noun, and with its parts if it is a sum: "1 teacher" or "2 + 3 = 5 teachers"."""
        ending = "" if count == 1 else "s"
        return f"{self.table.breakdown_of(key, count)} {noun}{ending}"

    def finish(self) -> None:
        """Ask the questions that only the whole file can raise. Call it after the last row."""
        for layout in self.table.parts.layouts:
            self._ask_if_counts_often_disagree(layout)
        self._ask_if_one_side_is_missing()

    def _ask_if_counts_often_disagree(self, layout: Layout) -> None:
        """Ask about the columns if counts contradict the stated gap in over a third of the posts, and at least two."""
        rows = self._disagreeing_rows[layout.number]
        compared = self._posts_compared[layout.number]
        headings_are_exact_field_names = layout.is_clean
        clerk_has_chosen_columns = any(base_field(key) in STAFFING_FIELDS for key in layout.answers)
        if len(rows) < 2 or 3 * len(rows) <= compared or headings_are_exact_field_names or clerk_has_chosen_columns:
            return
        # Beside subjects, the whole school's figures serve only as checks.
        keys = [key for key in layout.sums if "." in key or not layout.subjects]
        working = {key: reference_to(layout.sums[key]) for key in keys if base_field(key) == "working"}
        stated = sorted(index for key in keys if base_field(key) in BALANCE_FIELDS for index in layout.sums[key])
        offers = [Offer("The teachers working and the sanctioned posts are right. Use those.", working)]
        if "sanctioned" in keys and layout.sums.keys().isdisjoint(BANDS):
            offers.append(Offer(f"The figures in {layout.label(*stated)} are right. Use those.", {"sanctioned": ""}))
        cause = (
            f"For {len(rows):,} of {compared:,} posts, the teachers working and the sanctioned posts do not give the "
            f"figures in {layout.label(*stated)}. Which are right? If a column was misread, change what it is used as."
        )
        ask_with_offers(self.table.report, layout, next(iter(working), "working"), cause, offers, rows[0])

    def _ask_if_one_side_is_missing(self) -> None:
        """Ask about a file of stated gaps that has a column for only one side, or a signed column with no minus.

        With only surpluses or only vacancies nobody could move, so the file is more likely to be half of a list.
        Any answer about the gaps settles the question, even one that names the column already in use.
        """
        gap_lists = list(self._gap_lists.values())
        # If some header gives counts, those may supply the other side.
        if not gap_lists or len(gap_lists) < len(self.table.parts.layouts):
            return
        layout = gap_lists[0].layout
        fields = {base_field(key) for gap_list in gap_lists for key in gap_list.layout.sums}
        if "surplus_or_deficit" in fields:
            field = "surplus_or_deficit"
            signs = {sign for gap_list in gap_lists for sign in gap_list.signs}
            side_is_missing = signs - {0} == {1}  # Any minus shows that the column does tell the two sides apart.
            cause = "No number in the column of surpluses and vacancies has a minus. What do its numbers mean?"
            signed = {key: reference_to(indexes) for key, indexes in layout.sums.items() if base_field(key) == field}
            offers = [Offer("They are all surplus teachers.", signed)]
            offers.append(Offer("They are all vacancies.", {key: f"-{columns}" for key, columns in signed.items()}))
            # A remark may already offer to take the signs from a column of words.
            offers += [offer for offer in layout.offers.get(field, ()) if offer.answers.keys() != signed.keys()]
        else:
            field = "deficit" if "surplus" in fields else "surplus"
            side_is_missing = field not in fields
            name = values.quoted(FIELDS["schools"][field])
            cause = f"No column gives {name}, or the counts to work that out from, so nobody could move. Why is that?"
            offers = offers_for_missing_side(layout, field)
        gaps_concerned = {field, *fields} & BALANCE_FIELDS
        clerk_has_answered = any(base_field(key) in gaps_concerned for key in layout.answers)
        if side_is_missing and not clerk_has_answered:
            ask_with_offers(self.table.report, layout, field, cause, offers)


def _balance_in_words(balance: int) -> str:
    """Return the end of a sentence about a post with this balance, such as "has 2 vacancies"."""
    if balance > 0:
        return "has 1 surplus teacher" if balance == 1 else f"has {balance} surplus teachers"
    if balance < 0:
        return "has 1 vacancy" if balance == -1 else f"has {-balance} vacancies"
    return "is fully staffed"


def _sign(number: int) -> int:
    """Return 1, 0 or -1, as the number is positive, zero or negative."""
    if number > 0:
        return 1
    return -1 if number < 0 else 0
