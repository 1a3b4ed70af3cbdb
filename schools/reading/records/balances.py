"""A post's balance, from its counts, its pupils or its stated surplus and deficit."""

from collections import Counter, defaultdict

from schools.norms import rte_norm
from schools.reading import values
from schools.reading.fields.enrolment import ALL_PUPILS
from schools.reading.report import Layout
from schools.reading.rows.table import Table
from schools.reading.words.classes import BANDS
from schools.reading.words.headings import BALANCE_FIELDS
from schools.records import PostRecord


class Balances:
    """`of` is "" for a row that is one post, and ".maths" for one of the subjects across it."""

    def __init__(self, table: Table, head_teacher: bool) -> None:
        self.table, self.head_teacher = table, head_teacher
        self._compared: Counter[int] = Counter()  # by the layout's number
        self._disagreeing: dict[int, list[int]] = defaultdict(list)
        self._stated: dict[int, tuple[Layout, set[int]]] = {}  # the signs of the balances read from gaps
        self._shown: set[tuple[int, int]] = set()

    def is_empty(self, of: str) -> bool:
        """A school need not have a post in every subject."""
        cells = [
            cell for field in ("working", "sanctioned", *BALANCE_FIELDS) for cell in self.table.cells_of(field + of)
        ]
        return all(map(values.is_blank, cells))

    def read(self, post: PostRecord, of: str = "") -> None:
        table, sums = self.table, self.table.layout.sums
        errors_before = table.report.error_count
        post.working, post.sanctioned = table.count("working" + of), table.count("sanctioned" + of)
        has_gaps = "deficit" + of in sums or "surplus" + of in sums or "surplus_or_deficit" + of in sums
        if post.working is None and table.is_dashed("working" + of):
            post.working = 0
        if not of:
            self._read_pupils(post)
        # Where there are pupils or a stated gap, a dash may as well mean "not known".
        if post.sanctioned is None and not has_gaps and table.is_dashed("sanctioned" + of):
            post.sanctioned = 0 if of or sums.keys().isdisjoint(BANDS) else None
        if post.working is not None and post.sanctioned is not None:
            post.balance = post.working - post.sanctioned
            if has_gaps:
                self._compare_with_stated_gap(post.balance, of)
        elif has_gaps:
            post.balance = self._stated_gap(of)
        if table.report.error_count == errors_before:
            self._check(post, of)

    def _read_pupils(self, post: PostRecord) -> None:
        table = self.table
        if post.sanctioned is None:
            table.raise_doubts_about_norm()
            post.primary_pupils, post.upper_pupils = table.count("enrolment_1_5"), table.count("enrolment_6_8")
            table.number(ALL_PUPILS)
            pupils = (post.primary_pupils or 0, post.upper_pupils or 0)
            if post.working is not None and any(pupils):
                post.sanctioned, post.by_norm = rte_norm(*pupils, self.head_teacher).total, True
        else:
            post.primary_pupils, post.upper_pupils = map(self._pupils_for_show, BANDS)

    def _pupils_for_show(self, band: str) -> int | None:
        """Beside sanctioned posts, a fault among many columns of pupils is no reason to stop."""
        layout = self.table.layout
        if len(layout.sums.get(band, ())) < 2 and band not in layout.checks:
            return self.table.count(band)
        amount = self.table.quietly(band)
        return int(amount) if amount is not None and 0 <= amount < 100_000 else None

    def _stated_gap(self, of: str) -> int | None:
        table, sums = self.table, self.table.layout.sums
        surplus, deficit = table.count("surplus" + of), table.count("deficit" + of)
        if surplus and deficit:
            table.error("Impossible count", "A post cannot have both a surplus and a deficit.", "deficit" + of)
        if surplus is None and deficit is None:
            gap = table.count("surplus_or_deficit" + of, signed=True)
        else:
            gap = (surplus or 0) - (deficit or 0)
        if "working" + of in sums and "sanctioned" + of in sums:
            return gap
        # In a list of surpluses and deficits, a school with neither is at the norm.
        self._stated.setdefault(table.layout.number, (table.layout, set()))[1].add(_sign(gap or 0))
        return gap or 0

    def _compare_with_stated_gap(self, balance: int, of: str) -> None:
        """These columns are not needed here, so one row that differs is only a warning."""
        table = self.table
        self._compared[table.layout.number] += 1
        for field, computed in (("surplus", balance), ("deficit", -balance), ("surplus_or_deficit", balance)):
            if (stated := table.quietly(field + of)) is None:
                continue
            table.totals.read[field + of] += stated
            is_signed = field == "surplus_or_deficit"
            # Some offices write a vacancy with a minus, and some a surplus as a vacancy below nought.
            if abs(stated) != abs(computed) if is_signed or stated < 0 else stated != max(computed, 0):
                name, made = field.replace("_", " "), computed if is_signed else max(computed, 0)
                cause = f"The {name} is given as {values.plain_decimal(stated)}, but the counts make it {made}, which is used."
                table.warn("Counts disagree", cause, field + of)
                self._disagreeing[table.layout.number].append(table.row)
                return

    def _check(self, post: PostRecord, of: str) -> None:
        table = self.table
        if merged := [
            field
            for field in ("working", "sanctioned", *BALANCE_FIELDS)
            if table.has_merges and table.is_copied(field + of)
        ]:
            cause = "This count is merged across several posts. Give each its own."
            table.error("Merged count", cause, merged[0] + of)
        elif post.balance is None and post.working is None:
            cause = "The number of teachers working is empty. Write 0 if there are none."
            table.error("Missing count", cause, "working" + of)
        elif post.balance is None and of:
            table.error(
                "Missing count", "The sanctioned posts are empty. Write 0 if there are none.", "sanctioned" + of
            )
        elif post.balance is None:
            cause = f"School {post.school.code} has no sanctioned figure and no pupils, so it takes no part."
            table.warn("No pupils", cause, "sanctioned")
        elif post.working is not None and post.balance > post.working:
            cause = f"A surplus of {post.balance} is more than the teachers working."
            table.error("Impossible count", cause, "surplus" + of)
        else:
            if (kind := (table.layout.number, _sign(post.balance))) not in self._shown:
                self._shown.add(kind)
                table.keep_as_example(self._reading(post, post.balance, of))
            if post.working is not None:
                post.sanctioned = post.working - post.balance

    def _reading(self, post: PostRecord, balance: int, of: str) -> str:
        table, counts = self.table, []
        if post.working is not None:
            counts.append(f"{table.working_of('working' + of, post.working)} working")
        if post.by_norm:
            for band, pupils, classes in zip(
                BANDS, (post.primary_pupils, post.upper_pupils), ("1-5", "6-8"), strict=True
            ):
                counts += [f"{table.working_of(band, pupils)} pupils in classes {classes}"] * bool(pupils)
            counts.append(f"{post.sanctioned} posts by the norm")
        elif post.sanctioned is not None:
            counts.append(f"{table.working_of('sanctioned' + of, post.sanctioned)} sanctioned")
        outcome = f"{balance} spare" if balance > 0 else f"{-balance} short" if balance else "none spare, none short"
        whose = ", ".join(filter(None, [post.school.name or post.school.code, post.subject]))
        return ": ".join(filter(None, [whose, ", ".join(counts), outcome]))

    def finish(self) -> None:
        for layout in self.table.parts.layouts:
            self._question_the_counts(layout)
        self._question_a_missing_side()

    def _question_the_counts(self, layout: Layout) -> None:
        rows = self._disagreeing[layout.number]
        is_settled = layout.is_clean or layout.answers.keys() & {"working", "sanctioned", *BALANCE_FIELDS}
        if len(rows) > 1 and 3 * len(rows) > self._compared[layout.number] and not is_settled:
            cause = (
                f"In {len(rows):,} of {self._compared[layout.number]:,} rows the counts do not give the surplus or "
                "deficit that the file states, so a column may have been misread. Say which give the teachers working."
            )
            self.table.report.ask(layout, "working", cause, rows[0])

    def _question_a_missing_side(self) -> None:
        """A list of vacancies alone would have nobody to move, and is more likely half of a list."""
        signs = {sign for _, found in self._stated.values() for sign in found}
        fields = {key.partition(".")[0] for layout, _ in self._stated.values() for key in layout.sums}
        if not self._stated or len(self._stated) < len(self.table.parts.layouts):
            return
        layout = next(iter(self._stated.values()))[0]
        if "surplus_or_deficit" in fields:
            field, is_missing = "surplus_or_deficit", signs - {0} == {1}
            cause = (
                "No figure in this column has a minus, so every one would be a surplus. Name the column if it is so."
            )
        else:
            field = "deficit" if "surplus" in fields else "surplus"
            is_missing = field not in fields
            cause = (
                f"No column gives the {field}, or the counts to work it out from. Say which does, or that none does. "
                "For one column in which a minus is a surplus, give it as the surplus or deficit after a minus: -C."
            )
        if is_missing and layout.answers.keys().isdisjoint({field, *fields} & BALANCE_FIELDS):
            self.table.report.ask(layout, field, cause)


def _sign(number: int) -> int:
    return (number > 0) - (number < 0)
