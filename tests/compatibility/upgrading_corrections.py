"""This script works on the drafts in corrections/ after an upgrade. `test_drafts.py` runs it in a site's shell."""

import re

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from accounts.models import User
from tests.site.tabs import Tab
from tests.support import ruled_sample
from tests.support.sample import HILL, RIVER, TOWN
from transfers.models import Correction, Round

from .corrections.make import teachers_of
from .upgrading import command, page, visitor

AS_CORRECTED = ("2012-06-15", "co-ed", RIVER, "7", 7, 120, "new")
AS_IN_THE_FILES = ("2020-06-01", "girls", TOWN, "0", 5, None, "asha")


def values_in(slug):
    """Return each value of the draft that the release corrected."""
    roster = Round.objects.get(slug=slug).roster
    asha, meena, ravi, *_others = roster.teachers.order_by("employee_id")
    hill = roster.posts.get(school__code=HILL)
    of_teachers = (meena.facts["joinedschool"], hill.facts["type"], ravi.post.school.code, ravi.points)
    return *of_teachers, hill.sanctioned, hill.primary_pupils, asha.user.email.partition("@")[0]


def upload_the_first_files(admin, slug):
    texts = {"schools": ruled_sample.SCHOOLS, "teachers": teachers_of(slug)}
    files = {role: SimpleUploadedFile(role, text.encode()) for role, text in texts.items()}
    admin.post(reverse("office-upload", args=[slug]), files)
    return Tab(admin, reverse("office-preview", args=[slug]))


def import_from(tab, slug, question_count):
    roster = Round.objects.get(slug=slug).roster_id
    names = set(re.findall(r'name="(stands-[^"]+)"', tab.page.text))
    assert len(names) == question_count, (slug, names)
    tab.save(**dict.fromkeys(names, "correction"))
    assert Round.objects.get(slug=slug).roster_id != roster, slug


def upgrade():
    command("migrate")
    admin = visitor("admin@example.org")
    for slug in ("kept", "undone", "bare"):
        assert "admin@example.org" in page(admin, "office-corrections", slug)

    # The files that the release kept still show what each rule value was, so nothing needs asking.
    import_from(upload_the_first_files(admin, "kept"), "kept", question_count=0)
    assert values_in("kept") == AS_CORRECTED
    assert "Accepted" in page(visitor("KEPT70003"), "me", "kept")
    of_date = Correction.objects.filter(round__slug="kept", field="teacher:joinedschool").last()
    assert (of_date.made_by, of_date.reason, of_date.objection.fact) == ("admin@example.org", "Seen", "joinedschool")
    admin.post(reverse("office-take-back", args=["kept", of_date.pk]), {"reason": "Mistake"})
    assert values_in("kept")[0] == "2020-06-01"

    # With no files kept, the two old rule values are unknown, so the clerk is asked.
    import_from(upload_the_first_files(admin, "bare"), "bare", question_count=2)
    assert values_in("bare") == AS_CORRECTED

    # What the release's own upload undid stays undone, and no page says that it is accepted.
    import_from(upload_the_first_files(admin, "undone"), "undone", question_count=0)
    assert values_in("undone") == AS_IN_THE_FILES
    for user in User.objects.filter(username__in=["undone70002", "undone70003", "undone70006"]):
        her_page = page(visitor(user.username.upper()), "me", "undone")
        assert "No longer in force" in her_page
        assert "Accepted" not in her_page
