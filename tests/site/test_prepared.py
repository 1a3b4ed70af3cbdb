"""A prepared query gives the same objects as Django's ORM, and never gives an old answer.

Sessions and their users are loaded by prepared queries, so this module also tests that a sign-in ends when it should.
"""

from datetime import timedelta

import pytest
from django.contrib.auth import BACKEND_SESSION_KEY
from django.contrib.sessions.backends.db import SessionStore
from django.contrib.sessions.models import Session
from django.db.models import Exists, F, OuterRef
from django.test import Client
from django.utils import timezone

from accounts.models import User
from config.prepared import Prepared
from schools.models import Teacher
from tests.support.sample import ASHA

from .conftest import as_user

MY_PAGE = "/rounds/r/me/"
RELATED = ("roster__round", "entry__latest", "move__status", "assignment__to_post")


def fields_of(instance):
    """Return a model instance's own values, and the type and key of each related object that was loaded with it."""
    own = {name: value for name, value in vars(instance).items() if name != "_state"}
    related = {name: other and (type(other), other.pk) for name, other in instance._state.fields_cache.items()}
    return own, related


def test_it_gives_what_the_orm_gives(published):
    def rows(*ids):
        return Teacher.objects.select_related(*RELATED).filter(employee_id__in=ids).order_by("employee_id")

    ids = sorted(Teacher.objects.values_list("employee_id", flat=True))
    found = Prepared(rows, batch_size=3).among([*ids, "' OR 1=1 --"])
    assert len(found) == len(ids) > 3
    for prepared, from_orm in zip(found, rows(*ids), strict=True):
        assert fields_of(prepared) == fields_of(from_orm)
        assert fields_of(prepared.roster) == fields_of(from_orm.roster)
        assert fields_of(prepared.roster.round) == fields_of(from_orm.roster.round)
        assert fields_of(prepared.entry) == fields_of(from_orm.entry)


def test_it_gives_the_annotations_that_the_orm_gives(published):
    def rows(roster_id):
        has_moved = Exists(Teacher.objects.filter(pk=OuterRef("pk"), move__isnull=False))
        annotated = Teacher.objects.annotate(has_moved=has_moved, opened_at=F("roster__round__opened_at"))
        return annotated.select_related("post").filter(roster=roster_id).order_by("pk")

    found = Prepared(rows)(published.roster_id)
    assert {teacher.has_moved for teacher in found} == {True, False}
    assert list(map(fields_of, found)) == list(map(fields_of, rows(published.roster_id)))


def test_every_call_reads_the_database(round):
    find = Prepared(lambda pk: User.objects.filter(pk=pk))
    user = User.objects.first()
    assert find.first(user.pk).name == user.name
    User.objects.update(name="Another")
    assert find.first(user.pk).name == "Another"
    assert find(10**30) == []


@pytest.mark.parametrize(
    "end_sign_in",
    [
        lambda: Session.objects.update(expire_date=timezone.now() - timedelta(seconds=1)),
        lambda: Session.objects.all().delete(),
        lambda: User.objects.update(is_active=False),
        lambda: User.objects.update(password="another"),
    ],
    ids=["session expired", "session deleted", "account disabled", "password changed"],
)
def test_a_sign_in_ends_at_once(round, end_sign_in):
    asha = as_user(ASHA)
    assert asha.get(MY_PAGE).status_code == 200
    end_sign_in()
    assert asha.get(MY_PAGE).status_code == 302


def test_a_session_of_the_first_release_stays_signed_in(round):
    older = SessionStore()
    older.update(dict(as_user(ASHA).session.items()))
    older[BACKEND_SESSION_KEY] = "allauth.account.auth_backends.AuthenticationBackend"
    older.save()

    browser = Client()
    browser.cookies["sessionid"] = older.session_key
    assert browser.get(MY_PAGE).status_code == 200
