from datetime import timedelta

from django.test import Client
from django.utils import timezone

from accounts import security_log
from accounts.models import SecurityEvent, SignInCode
from department.current import edit_department
from tests.site.conftest import as_user, give_passwords, teacher
from tests.site.results.test_published import words
from tests.support.sample import ASHA, HILL, MEENA, PASSWORD, RIVER
from transfers.tasks import housekeeping


def events(**only):
    return list(SecurityEvent.objects.filter(**only).order_by("pk").values_list("kind", "address", "detail", "times"))


def test_sign_ins_failures_and_lock_outs(draft):
    give_passwords()
    home, stranger = Client(REMOTE_ADDR="192.0.2.1"), Client(REMOTE_ADDR="198.51.100.7")
    home.post("/accounts/login/", {"login": ASHA, "password": PASSWORD})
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
    page = words(home.get("/accounts/sign-ins/"))
    assert "192.0.2.1" in page and "A wrong password or code × 5" in page
    assert "198.51.100.7" not in as_user(MEENA).get("/accounts/sign-ins/").text

    auditor = as_user("auditor")
    exported = auditor.get("/office/security/", {"address": "198.51", "format": "csv"}).text
    assert exported.count("\n") == 7 and not any(secret in exported for secret in (PASSWORD, code, "ABCD", "wrong"))
    found = auditor.get("/office/security/", {"account": ASHA, "kind": "signed in"}).text
    assert "192.0.2.1" in found and "198.51.100.7" not in found


def test_staff_who_open_or_download_personal_records(published):
    admin, office, pk = as_user("administrator"), "/office/rounds/r/", teacher(published, ASHA).pk
    for page in ("", "posts/", "teachers/", f"teachers/{pk}/", "teachers/0/", "bundle.json", "result.csv"):
        admin.get(office + page)
    assert [(kind, detail) for kind, _, detail, _ in events()[2:]] == [
        ("opened", f"{office}teachers/"),
        ("opened", f"{ASHA} {office}teachers/{pk}/"),
        ("downloaded", f"{office}bundle.json"),
        ("downloaded", f"{office}result.csv"),
    ]
    assert HILL not in (page := admin.get("/office/security/").text) and RIVER not in page


def test_a_stranger_with_many_addresses_cannot_make_it_grow(draft, monkeypatch):
    monkeypatch.setattr(security_log, "MOST_REFUSALS_A_DAY", 10)
    for n in range(40):
        Client(REMOTE_ADDR=f"203.0.113.{n}").post("/accounts/login/", {"login": f"nobody{n}", "password": "guess"})
    assert len(events()) == 11 and events()[-1] == ("failed", "", security_log.OVER_LIMIT_DETAIL, 30)
    as_user(ASHA)
    assert events()[-1][0] == "signed in"


def test_it_is_kept_for_the_period_that_is_set():
    for days in (179, 364, 366):
        SecurityEvent.objects.create(kind="failed", at=timezone.now() - timedelta(days=days))
    housekeeping()
    assert len(events()) == 2
    with edit_department() as row:
        row.log_days = 180
    housekeeping()
    assert len(events()) == 1
