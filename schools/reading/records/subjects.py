"""One subject in several spellings: Maths, Mathematics, गणित."""

from collections import Counter, defaultdict
from collections.abc import Collection

from schools.reading.rows.row import Row
from schools.reading.values import comparison_key, quoted
from schools.reading.words.vocabulary import known_subject
from schools.records import Records


def _sameness(subject: str) -> str:
    return known_subject(subject) or comparison_key(subject) or subject


def unify_spellings(table: Row, records: Records) -> None:
    """Gives the posts the commonest spelling. A school that has a post under each shows them to be two subjects."""
    posts = Counter(subject for _, subject in records.posts)
    spellings = defaultdict(list)
    for subject in sorted(posts, key=lambda subject: (-posts[subject], len(subject), subject)):
        spellings[_sameness(subject)].append(subject)
    renamed = {}
    for commonest, *others in (alike for alike in spellings.values() if len(alike) > 1):
        at_schools = [code for code, subject in records.posts if subject == commonest or subject in others]
        are_one = len(set(at_schools)) == len(at_schools)
        for other in others:
            row = next(post.row for post in records.posts.values() if post.subject == other)
            if are_one:
                renamed[other] = commonest
                table.warn(
                    "Subject spelt two ways", f"{quoted(other)} was taken as {quoted(commonest)}.", "subject", row
                )
            else:
                cause = f"{quoted(other)} and {quoted(commonest)} count as different subjects, as a school has both."
                table.warn("Subjects look alike", f"{cause} Spell them alike if they are one.", "subject", row)
    if renamed:
        for post in records.posts.values():
            post.subject = renamed.get(post.subject, post.subject)
        records.posts = {(post.school.code, post.subject): post for post in records.posts.values()}


class Spellings:
    """The schools file's spelling of a subject that the teachers file names."""

    def __init__(self, table: Row, subjects: Collection[str]) -> None:
        self.table, self.known = table, {subject: subject for subject in subjects}
        self._alike = defaultdict(list)
        for subject in subjects:
            self._alike[_sameness(subject)].append(subject)

    def of(self, subject: str, field: str = "subject") -> str:
        if subject not in self.known:
            alike = self._alike.get(_sameness(subject), [])
            self.known[subject] = alike[0] if len(alike) == 1 else subject
            if len(alike) == 1:
                cause = f"{quoted(subject)} was taken as {quoted(alike[0])}, here and below."
                self.table.warn("Subject spelt two ways", cause, field)
        return self.known[subject]
