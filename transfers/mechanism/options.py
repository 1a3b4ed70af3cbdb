"""Decides which posts are a teacher's options. The engine, the teacher's list of schools and the warnings all ask here.

A post is *open* to a teacher if it can receive teachers, is at another school, is in one of her subjects, is in her
cadre, and is not closed to her by a rule. An open post is her *option* once she may leave and has ticked its school.
With chains any post can receive teachers, except one at which somebody is identified as surplus.

A state has too many pairs of a teacher and a post to examine one by one. So teachers who are alike in subjects and
under the [[closed]] rules form one *kind*, as do posts, and a small table says which kind may take which.

The [[closed]] rules come as bitmasks, with a bit for each clause. Bit n is the `when` of rule n, and the bits of the
`unless` clauses follow those. A teacher or a post has a clause's bit if it meets the conditions on its own side. A rule
closes a post to a teacher if the two share the bit of its `when`, and no bit of its `unless` clauses.

A `same_as` condition also asks that a *text* of the teacher's equals one of the post's, as her home block may equal its
block. `same_text_bits` gives the bit of each such condition's clause, and each teacher and post has a text for each.
`exemption_bits` maps every rule that has a `same_as` or an `unless` to the bits of its `unless` clauses.
"""

from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from itertools import chain, pairwise
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from .model import NO_RULES, AppliedRules, Flags, Ints, Post, Teacher, Ticks, may_receive, may_release

Value = TypeVar("Value", bound=Hashable)
# What makes a kind of teacher: the subjects, the bits under the [[closed]] rules, and the texts that those compare.
# It is a plain tuple because one is built for every teacher.
TeacherKind = tuple[Collection[str], int, Sequence[str]]
MATCHES_NO_POST = -1  # the number given to a teacher's text that is empty, or that no post has
# About how many ticks or options are worked on at a time. This limits the memory needed, and keeps the arrays in the
# processor's cache.
BATCH_SIZE = 50_000


class Numbering(NamedTuple, Generic[Value]):
    """A list of values, in which each distinct value has been given a number from 0 upwards."""

    number_of: dict[Value, int]  # for each distinct value
    numbers: Ints  # for each item of the list


class Choosers(NamedTuple):
    """Some teachers, in the form that `Options` needs to say which posts are open to them."""

    home: Ints  # per teacher: the number of her present post
    eligible: Flags  # per teacher: whether she may leave
    kind: Ints  # per teacher: the number of her kind
    # A row per kind of teacher and a column per kind of post. A cell is true if the subject is one of hers, and no
    # rule that needs only a shared bit closes the post.
    may_take: Flags
    closed: Any = None  # per kind of teacher: its bits under the [[closed]] rules
    texts: Any = None  # for each `same_as` condition, an array with the number of each kind's text

    def only(self, batch: slice) -> "Choosers":
        """Return just these teachers, numbered again from 0."""
        return self._replace(home=self.home[batch], eligible=self.eligible[batch], kind=self.kind[batch])


class TickedOptions(NamedTuple):
    """The options that teachers' ticks give them. Each array has one entry per option."""

    teacher: Ints
    post: Ints
    tick: Ints  # which tick gives the option, counting from 0 through all the teachers' ticks in turn


class Options:
    """A round's posts, prepared for asking which of them are open to whom.

    Posts and teachers are referred to by number, which is the index in the list that the caller gave.
    """

    def __init__(self, posts: Sequence[Post], chains: bool, applied_rules: AppliedRules = NO_RULES) -> None:
        self.applied_rules = applied_rules
        closed_posts = applied_rules.closed_posts
        self.post_numbers = {post.key: number for number, post in enumerate(posts)}  # by school code and subject
        self.school_numbers, self.school_of_post = numbered(post.school_code for post in posts)
        # If the rules have no cadres, every post gets None, and so all are in one.
        cadres = map(applied_rules.move_limits.cadre_of_post.get, self.post_numbers)
        self.cadre_numbers, self.cadre_of_post = numbered(cadres)
        # A kind of post is a subject together with the post's bits under the [[closed]] rules.
        kinds = ((subject, closed_posts.post_bits.get((code, subject), 0)) for code, subject in self.post_numbers)
        self.post_kind_numbers, self.kind_of_post = numbered(kinds)
        # Per post: whether teachers may leave it, and whether teachers may go to it.
        everyone = applied_rules.move_limits.everyone_may_apply
        chains = chains or everyone
        self.releases = np.array([may_release(post.balance, chains, everyone) for post in posts], dtype=bool)
        self.receives = np.array([may_receive(post.balance, chains) for post in posts], dtype=bool)
        if chains:
            for key in applied_rules.redeployment.posts_with_identified:
                self.receives[self.post_numbers[key]] = False

        # The table of kinds decides every rule that needs only a shared bit. `is_closed_by` decides the others.
        pairwise_bits = sum((1 << rule) | exemptions for rule, exemptions in closed_posts.exemption_bits.items())
        self._bits_decided_by_table = ~pairwise_bits
        # For each `same_as` condition, the posts' texts as numbers, which compare faster.
        self._post_texts = [
            numbered(closed_posts.post_texts[key][condition] for key in self.post_numbers)
            for condition in range(len(closed_posts.same_text_bits))
        ]

    def choosers(self, teachers: Sequence[Teacher]) -> Choosers:
        """Prepare these teachers for `is_open` and `from_ticks`."""
        bits_of = self.applied_rules.closed_posts.teacher_bits.get
        texts_of = self.applied_rules.closed_posts.teacher_texts.get
        barred = self.applied_rules.move_limits.barred
        home = ints(self.post_numbers[teacher.school_code, teacher.subject] for teacher in teachers)
        # A teacher's subjects are the one that she teaches, and any others in which she is qualified.
        kinds, kind_of_teacher = numbered(
            ((teacher.subject, *teacher.qualified), bits_of(teacher.employee_id, 0), texts_of(teacher.employee_id, ()))
            for teacher in teachers
        )
        is_not_barred = np.array([teacher.employee_id not in barred for teacher in teachers], dtype=bool)
        return self._with_tables(home, self.releases[home] & is_not_barred, kind_of_teacher, kinds)

    def one_chooser(self, home: int, subjects: Collection[str], closed: int = 0, texts: Sequence[str] = ()) -> Choosers:
        """Prepare a single teacher, who gets the number 0 and is taken not to be barred.

        `home` is the number of her post. `closed` is her bits under the [[closed]] rules, and `texts` holds her text
        for each of their `same_as` conditions.
        """
        return self._with_tables(
            home=ints([home]), eligible=self.releases[[home]], kind=ints([0]), kinds=[(subjects, closed, texts)]
        )

    def _with_tables(self, home: Ints, eligible: Flags, kind: Ints, kinds: Collection[TeacherKind]) -> Choosers:
        """Return Choosers made of these three per-teacher arrays and the tables for these kinds of teacher."""
        rows = [
            [
                subject in subjects and not post_bits & teacher_bits & self._bits_decided_by_table
                for subject, post_bits in self.post_kind_numbers
            ]
            for subjects, teacher_bits, _ in kinds
        ]
        may_take = np.array(rows, dtype=bool).reshape(len(kinds), len(self.post_kind_numbers))

        text_numbers = []
        for condition, post_texts in enumerate(self._post_texts):
            texts = (kind_texts[condition] for _, _, kind_texts in kinds)
            number_of = post_texts.number_of
            text_numbers.append(ints(number_of.get(t, MATCHES_NO_POST) if t else MATCHES_NO_POST for t in texts))

        bits_of_kind = _mask_array([teacher_bits for _, teacher_bits, _ in kinds])
        return Choosers(home, eligible, kind, may_take, bits_of_kind, text_numbers)

    def open_to(self, home: int, subjects: Collection[str], closed: int = 0, texts: Sequence[str] = ()) -> Flags:
        """Return, for every post, whether it is open to one teacher, so that her candidates can be listed.

        `home` is the number of her post, `closed` her bits under the [[closed]] rules, and `texts` her `same_as` texts.
        """
        every_post = slice(None)
        return self.is_open(self.one_chooser(home, subjects, closed, texts), who=0, post=every_post)

    def is_open(self, choosers: Choosers, who: Ints | int, post: Ints | slice) -> Flags:
        """Return, for pairs of a teacher and a post, whether the post is open to the teacher.

        `who` holds a teacher's number for each post in `post`, or is one number that goes with all of them.
        """
        home = choosers.home[who]
        # `take` reads the table as one flat array, which is faster than indexing by row and column.
        is_open = choosers.may_take.take(choosers.kind[who] * len(self.post_kind_numbers) + self.kind_of_post[post])
        is_open &= self.receives[post]
        is_open &= self.school_of_post[post] != self.school_of_post[home]
        for rule_number in self.applied_rules.closed_posts.exemption_bits:
            is_open &= ~self.is_closed_by(rule_number, choosers, who, post)
        if self.applied_rules.move_limits.cadre_of_post:
            is_open &= self.cadre_of_post[post] == self.cadre_of_post[home]
        return is_open

    def is_closed_by(self, rule_number: int, choosers: Choosers, who: Ints | int, post: Ints | slice) -> Flags:
        """Return, for pairs as in `is_open`, whether this [[closed]] rule closes the post to the teacher."""
        closed_posts = self.applied_rules.closed_posts
        teacher_kind = choosers.kind[who]
        bits_of_post_kind = _mask_array([post_bits for _, post_bits in self.post_kind_numbers])
        # Either side's masks may be too wide for 64 bits, and then both must be Python's own integers.
        common_type = np.result_type(bits_of_post_kind, choosers.closed)
        shared_bits = bits_of_post_kind[self.kind_of_post[post]].astype(common_type) & choosers.closed[teacher_kind]

        # For each of the rule's clauses, by the position of its bit: the pairs for which the clause holds.
        rule_bits = (1 << rule_number) | closed_posts.exemption_bits.get(rule_number, 0)
        holds = {bit: ((shared_bits >> bit) & 1).astype(bool) for bit in _positions_of_bits(rule_bits)}
        comparisons = zip(closed_posts.same_text_bits, choosers.texts, self._post_texts, strict=True)
        for mask, text_of_kind, post_texts in comparisons:
            bit = mask.bit_length() - 1  # The mask has just one bit set.
            if bit in holds:
                holds[bit] &= text_of_kind[teacher_kind] == post_texts.numbers[post]

        when_holds = holds.pop(rule_number)
        is_exempt = np.any(list(holds.values()), axis=0)
        return when_holds & ~is_exempt

    def from_ticks(self, teachers: Sequence[Teacher], choosers: Choosers, ticks: Ticks) -> TickedOptions:
        """Return every option that the ticks give. `choosers` must have been made from `teachers`.

        A tick names a school, so it gives one option for each of the school's posts that is open to the teacher.
        """
        tick_lists = [ticks.get(teacher.employee_id, ()) for teacher in teachers]
        teacher_of_tick = np.repeat(np.arange(len(teachers)), ints(map(len, tick_lists)))
        school_of_tick = ints(map(self.school_numbers.__getitem__, chain.from_iterable(tick_lists)))

        # List the posts that can receive teachers, school by school.
        receivers = np.flatnonzero(self.receives)
        receivers = receivers[np.argsort(self.school_of_post[receivers], kind="stable")]
        receivers_per_school = np.bincount(self.school_of_post[receivers], minlength=len(self.school_numbers))
        first_receiver = np.cumsum(receivers_per_school) - receivers_per_school

        # Pair each tick with each receiver at its school. The ticks of a teacher who may not leave get no pairs.
        pairs_per_tick = np.where(choosers.eligible[teacher_of_tick], receivers_per_school[school_of_tick], 0)
        tick = np.repeat(np.arange(len(school_of_tick)), pairs_per_tick)
        # Adding its tick's shift to a pair's index gives the index of the pair's post in `receivers`.
        shift = first_receiver[school_of_tick] - (np.cumsum(pairs_per_tick) - pairs_per_tick)
        post = receivers[shift[tick] + np.arange(len(tick))]
        teacher = teacher_of_tick[tick]

        is_option = self.is_open(choosers, teacher, post)
        return TickedOptions(teacher[is_option], post[is_option], tick[is_option])

    def useless_ticks(self, teachers: Sequence[Teacher], ticks: Ticks) -> dict[str, set[str]]:
        """Return, by employee id, the ticked schools that give the teacher no option, if she has any such.

        When choices come in a file, these are the ticks that are ignored.
        """
        choosers = self.choosers(teachers)
        useless_by_teacher: dict[str, set[str]] = {}
        for batch in batches(ints(len(ticks.get(teacher.employee_id, ())) for teacher in teachers)):
            useless_by_teacher |= self._useless_ticks_in_batch(teachers[batch], choosers.only(batch), ticks)
        return useless_by_teacher

    def _useless_ticks_in_batch(
        self, teachers: Sequence[Teacher], choosers: Choosers, ticks: Ticks
    ) -> dict[str, set[str]]:
        """Return what `useless_ticks` does, for one batch. `choosers` must have been made from `teachers`."""
        tick_lists = [ticks.get(teacher.employee_id, ()) for teacher in teachers]
        # With all the teachers' ticks laid end to end, this is where each teacher's ticks end.
        ends = np.cumsum(ints(map(len, tick_lists)))
        is_useless = np.ones(ends[-1], dtype=bool)
        is_useless[self.from_ticks(teachers, choosers, ticks).tick] = False

        useless_by_teacher = {}
        teachers_affected = np.unique(np.searchsorted(ends, np.flatnonzero(is_useless), side="right"))
        for number in teachers_affected.tolist():
            teacher = teachers[number]
            ticked = tick_lists[number]
            flags = is_useless[ends[number] - len(ticked) : ends[number]].tolist()
            codes = {code for code, gives_no_option in zip(ticked, flags, strict=True) if gives_no_option}
            if teacher.employee_id in self.applied_rules.redeployment.identified:
                # A teacher who is identified as surplus ticks her own school to say where she ranks remaining.
                codes.discard(teacher.school_code)
            if codes:
                useless_by_teacher[teacher.employee_id] = codes
        return useless_by_teacher


def batches(sizes: Ints) -> Iterator[slice]:
    """Split a list of teachers, whose numbers of ticks or options are `sizes`, into runs of about BATCH_SIZE of those.

    Every batch has at least one teacher, and no teacher is split between two.
    """
    batch_of_teacher = np.cumsum(sizes) // BATCH_SIZE
    starts = np.flatnonzero(np.diff(batch_of_teacher, prepend=-1)).tolist()
    for start, stop in pairwise([*starts, len(sizes)]):
        yield slice(start, stop)


def _mask_array(masks: list[int]) -> Any:
    """Return these bitmasks as an array: of 64-bit integers if they fit, and otherwise of Python's own integers."""
    fits_in_64_bits = max(masks, default=0) < 2**63
    return np.array(masks, dtype=np.int64 if fits_in_64_bits else object)


def _positions_of_bits(mask: int) -> list[int]:
    """Return the positions of the bits that are set, such as [0, 2] for 0b101."""
    return [bit for bit in range(mask.bit_length()) if (mask >> bit) & 1]


def ints(values: Iterable[int]) -> Ints:
    """Return these integers as an array."""
    return np.fromiter(values, dtype=np.int64)


def numbered(names: Iterable[Value]) -> Numbering[Value]:
    """Give each distinct value a number as it first appears, so that "a", "b", "a" become 0, 1, 0."""
    number_of: dict[Value, int] = {}
    numbers = ints(number_of.setdefault(name, len(number_of)) for name in names)
    return Numbering(number_of, numbers)
