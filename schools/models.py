"""The tables of a stored roster. Each round has its own roster, so a later import cannot alter an earlier result.

`storage` fills these tables. It also deletes their rows in bulk, which is why the foreign keys have DO_NOTHING. The
database still refuses to orphan a row.
"""

from django.conf import settings
from django.db import models

from .norms import Norm, rte_norm


class Roster(models.Model):
    """One import's list of schools, posts and teachers."""

    districts = models.JSONField(default=list)  # the names of its schools' districts, sorted
    teacher_count = models.PositiveIntegerField(default=0)
    head_teacher = models.BooleanField(default=True)  # whether the norm counts a head teacher in large schools
    rules = models.TextField(blank=True)  # the text of the rules file, if there is one
    revision = models.PositiveIntegerField(default=0)  # It rises with each change of rules and each correction.
    created_at = models.DateTimeField(auto_now_add=True)


class School(models.Model):
    """One school in one roster."""

    roster = models.ForeignKey(Roster, models.DO_NOTHING, related_name="schools", db_index=False)
    code = models.CharField(max_length=40)
    name = models.CharField(max_length=200, blank=True)
    district = models.CharField(max_length=200, blank=True)
    block = models.CharField(max_length=200, blank=True)
    latitude = models.FloatField(null=True)
    longitude = models.FloatField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["roster", "code"], name="one_school_per_code")]

    @property
    def label(self) -> str:
        """Return the school's name, or its code if it has no name."""
        return self.name or self.code


class Post(models.Model):
    """One subject at one school, or the whole school in a roster without subjects."""

    roster = models.ForeignKey(Roster, models.DO_NOTHING, related_name="posts")
    school = models.ForeignKey(School, models.DO_NOTHING, related_name="posts", db_index=False)
    subject = models.CharField(max_length=200, blank=True)
    working = models.IntegerField(null=True)  # unknown where the file gives only surplus and deficit
    sanctioned = models.IntegerField(null=True)
    balance = models.IntegerField(null=True)  # None if it is unknown, and then the post takes no part in the round
    primary_pupils = models.IntegerField(null=True)  # in classes 1-5
    upper_pupils = models.IntegerField(null=True)  # in classes 6-8
    by_norm = models.BooleanField(default=False)  # whether `sanctioned` is the norm for the pupils, and was not given
    facts = models.JSONField(default=dict)  # the post's rule values, by rule column

    class Meta:
        constraints = [models.UniqueConstraint(fields=["school", "subject"], name="one_post_per_subject")]

    def norm(self, head_teacher: bool) -> Norm:
        """Return the norm for this post's pupils, taking an unknown number of pupils as 0.

        If `head_teacher` is true, the norm includes one where there are over 150 primary or over 100 upper pupils.
        """
        return rte_norm(self.primary_pupils or 0, self.upper_pupils or 0, head_teacher)


class Teacher(models.Model):
    """One teacher in one roster. The teacher's account, `user`, is shared between rosters."""

    roster = models.ForeignKey(Roster, models.DO_NOTHING, related_name="teachers", db_index=False)
    post = models.ForeignKey(Post, models.DO_NOTHING, related_name="teachers")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    employee_id = models.CharField(max_length=40)
    name = models.CharField(max_length=200, blank=True)
    qualified = models.TextField(blank=True)  # further subjects into which she may be moved, with ; between them
    email = models.EmailField(blank=True)  # as the roster gives it; messages go to the account's email
    mobile = models.CharField(max_length=60, blank=True)
    # The points that the teachers file gives her for the priority list. They are text, as SQLite would round a decimal.
    points = models.CharField(max_length=150, default="0")
    facts = models.JSONField(default=dict)  # the teacher's rule values, by rule column; never public

    class Meta:
        constraints = [models.UniqueConstraint(fields=["roster", "employee_id"], name="one_teacher_per_id")]

    @property
    def label(self) -> str:
        """Return the teacher's name, or the employee id if there is no name."""
        return self.name or self.employee_id

    @property
    def subjects(self) -> list[str]:
        """Return the subject that the teacher teaches now, followed by the others for which she is qualified."""
        return list(dict.fromkeys([self.post.subject, *split_subjects(self.qualified)]))


def split_subjects(qualified: str) -> tuple[str, ...]:
    """Split a stored list of subjects, such as "maths;science"."""
    return tuple(qualified.split(";")) if qualified else ()


class ColumnAnswers(models.Model):
    """The office's answers to the reader's questions about one header, kept for later files."""

    signature = models.CharField(max_length=64, primary_key=True)  # a digest of the file's role and its headings
    answers = models.JSONField()  # such as {"working": "D"}, which says that column D gives the number working
    # The headings of the columns that the answers name. Answers that an earlier release stored have none, and so serve
    # only a file with the same signature.
    headings = models.JSONField(null=True)
    role = models.CharField(max_length=20, default="")  # what the file held, such as "schools"
    answered_at = models.DateTimeField(null=True)
