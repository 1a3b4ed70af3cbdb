"""Treats the spellings of one subject, such as Maths, Mathematics and गणित, as the same subject.

`posts` calls `unify_spellings` once the schools file is read. `teachers` then brings each teacher's subject to the
schools file's spelling, with `Spellings`.

`table` is the reader's cursor on the file being read, and serves here only to add warnings to the report. A warning has
a title, a cause, the field whose column it points to, and a row number, which is the current row's by default.
"""

from collections import Counter, defaultdict
from collections.abc import Collection

from schools.reading.rows.row import Row
from schools.reading.values import comparison_key, quoted
from schools.reading.words.vocabulary import known_subject
from schools.records import Records


def _subject_key(subject: str) -> str:
    """Return a key that all the spellings of a subject share. For an unknown subject, it is its letters and digits."""
    # `known_subject` gives a listed subject's standard name. A subject of only punctuation is its own key.
    return known_subject(subject) or comparison_key(subject) or subject


def unify_spellings(table: Row, records: Records) -> None:
    """Give all the posts of a subject its commonest spelling, with a warning.

    If some school has a post under two of the spellings, they are different subjects, and none of them is changed.
    """
    new_spellings = {}
    for commonest, *others in _spellings_of_each_subject(records):
        if not others:
            continue
        # The posts are keyed by school code and subject, so a code comes twice only if its school has two spellings.
        school_codes = [code for code, subject in records.posts if subject == commonest or subject in others]
        are_one_subject = len(set(school_codes)) == len(school_codes)
        for other in others:
            first_row = next(post.row for post in records.posts.values() if post.subject == other)
            if are_one_subject:
                new_spellings[other] = commonest
                cause = f"{quoted(other)} was taken as {quoted(commonest)}."
                table.warn("Subject spelt two ways", cause, "subject", first_row)
            else:
                cause = f"{quoted(other)} and {quoted(commonest)} count as different subjects, as a school has both."
                table.warn("Subjects look alike", f"{cause} Spell them alike if they are one.", "subject", first_row)
    if new_spellings:
        for post in records.posts.values():
            post.subject = new_spellings.get(post.subject, post.subject)
        records.posts = {(post.school.code, post.subject): post for post in records.posts.values()}


def _spellings_of_each_subject(records: Records) -> list[list[str]]:
    """Return a list of spellings for each subject, with the commonest first. The shorter one wins a tie."""
    post_counts = Counter(subject for _, subject in records.posts)
    spellings = defaultdict(list)
    for subject in sorted(post_counts, key=lambda subject: (-post_counts[subject], len(subject), subject)):
        spellings[_subject_key(subject)].append(subject)
    return list(spellings.values())


class Spellings:
    """The schools file's spellings of its `subjects`, for use while the teachers file is read."""

    def __init__(self, table: Row, subjects: Collection[str]) -> None:
        self.table = table
        self.known = {subject: subject for subject in subjects}  # each spelling met so far -> the one to use
        self._subjects_by_key = defaultdict(list)
        for subject in subjects:
            self._subjects_by_key[_subject_key(subject)].append(subject)

    def as_in_schools_file(self, subject: str, field: str = "subject") -> str:
        """Return the schools file's spelling of a subject, or the subject unchanged if it has none or several.

        The first time that a spelling is changed, there is a warning in the column of `field`. That is "subject" for a
        teacher's own subject, and "qualified" for the further subjects into which she may be moved.
        """
        if subject not in self.known:
            matches = self._subjects_by_key.get(_subject_key(subject), [])
            if len(matches) == 1:
                self.known[subject] = matches[0]
                cause = f"{quoted(subject)} was taken as {quoted(matches[0])}, here and below."
                self.table.warn("Subject spelt two ways", cause, field)
            else:
                self.known[subject] = subject
        return self.known[subject]
