"""The security log records sign-ins and staff's access to personal records. It holds no secrets, and stays small."""

from datetime import timedelta
from typing import NamedTuple

from django.test import Client
from django.utils import timezone

from accounts import security_log
from accounts.models import SecurityEvent, SignInCode
from department.current import edit_department
from tests.site.conftest import as_user, give_passwords, teacher
from tests.support.page_text import page_text
from tests.support.sample import ASHA, HILL, MEENA, PASSWORD, RIVER
from transfers.tasks import housekeeping


class Event(NamedTuple):
    kind: str
    address: str
    detail: str
    times: int


def events(**filters):
    """Return the security events that match these filters, oldest first."""
    rows = SecurityEvent.objects.filter(**filters).order_by("pk").values_list(*Event._fields)
    return [Event(*row) for row in rows]


def test_sign_ins_failures_and_lock_outs_are_logged_without_secrets(draft):
    give_passwords()
    home = Client(REMOTE_ADDR="192.0.2.1")
    stranger = Client(REMOTE_ADDR="198.51.100.7")
    home.post("/accounts/login/", {"login": ASHA, "password": PASSWORD})

    # A stranger tries passwords, a slip and sign-in codes.
    for _ in range(7):
        stranger.post("/accounts/login/", {"login": ASHA, "password": "a wrong one"})
    stranger.post("/accounts/login/", {"login": PASSWORD, "password": "in the wrong box"})
    stranger.post("/accounts/activate/", {"login": ASHA, "code": "ABCD", "password": PASSWORD, "again": PASSWORD})
    stranger.post("/accounts/login/code/", {"email": ASHA})
    code = SignInCode.objects.exclude(user=None).get().digits
    for _ in range(3):
        stranger.post("/accounts/login/code/confirm/", {"code": f"{code}9"})

    assert events(user__username=ASHA.lower()) == [
        ("signed in", "192.0.2.1", "", 1),
        ("failed", "198.51.100.7", "password", 5),
        ("locked out", "198.51.100.7", "password", 2),
        ("failed", "198.51.100.7", "slip", 1),
        ("failed", "198.51.100.7", "code", 2),
        ("locked out", "198.51.100.7", "code", 1),
    ]
    assert events(user=None) == [("failed", "198.51.100.7", "password", 1)]

    # A teacher sees her own events, and nobody else's.
    page = page_text(home.get("/accounts/sign-ins/"))
    assert "192.0.2.1" in page
    assert "A wrong password or code × 5" in page
    assert "198.51.100.7" not in as_user(MEENA).get("/accounts/sign-ins/").text

    # An auditor can export and search the whole log.
    auditor = as_user("auditor")
    exported = auditor.get("/office/security/", {"address": "198.51", "format": "csv"}).text
    assert exported.count("\n") == 7
    for secret in (PASSWORD, code, "ABCD", "wrong"):
        assert secret not in exported
    found = auditor.get("/office/security/", {"account": ASHA, "kind": "signed in"}).text
    assert "192.0.2.1" in found
    assert "198.51.100.7" not in found


def test_staff_who_open_or_download_personal_records_are_logged(published):
    admin = as_user("administrator")
    office = "/office/rounds/r/"
    asha_pk = teacher(published, ASHA).pk
    for path in ("", "posts/", "teachers/", f"teachers/{asha_pk}/", "teachers/0/", "bundle.json", "result.csv"):
        admin.get(office + path)

    _account_added, _signed_in, *later_events = events()
    assert [(event.kind, event.detail) for event in later_events] == [
        ("opened", f"{office}teachers/"),
        ("opened", f"{ASHA} {office}teachers/{asha_pk}/"),
        ("downloaded", f"{office}bundle.json"),
        ("downloaded", f"{office}result.csv"),
    ]

    # The log does not show the schools that she chose.
    log_page = admin.get("/office/security/").text
    assert HILL not in log_page
    assert RIVER not in log_page


def test_a_stranger_with_many_addresses_cannot_make_the_log_grow_without_limit(draft, monkeypatch):
    monkeypatch.setattr(security_log, "MOST_REFUSALS_A_DAY", 10)
    for n in range(40):
        Client(REMOTE_ADDR=f"203.0.113.{n}").post("/accounts/login/", {"login": f"nobody{n}", "password": "guess"})
    assert len(events()) == 11
    assert events()[-1] == ("failed", "", security_log.OVER_LIMIT_DETAIL, 30)

    as_user(ASHA)
    assert events()[-1].kind == "signed in"


def test_events_are_kept_for_the_period_that_the_department_sets():
    for days in (179, 364, 366):
        SecurityEvent.objects.create(kind="failed", at=timezone.now() - timedelta(days=days))
    housekeeping()
    assert len(events()) == 2

    with edit_department() as department:
        department.log_days = 180
    housekeeping()
    assert len(events()) == 1
