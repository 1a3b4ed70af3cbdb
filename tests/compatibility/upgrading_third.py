"""What an office does after upgrading from the third release. Runs in the shell of a site restored from its backup."""

import runpy

from django.test import override_settings
from django.urls import reverse

from accounts.models import User
from tests.support import sample
from transfers.models import Round

from . import triggers
from .upgrading import command, migrate_and_lose_nothing, page, result, visitor
from .upgrading_second import own


def only_the_right_sessions_are_still_open(secret_key):
    def is_signed_in(name):
        client = visitor()
        client.cookies["sessionid"] = f"session-of-{name}"
        return client.get(reverse("office")).status_code == 200

    User.objects.update(is_active=True)
    with override_settings(SECRET_KEY=secret_key):
        assert [name for name in ("admin", "switched-off", "no-password") if is_signed_in(name)] == ["admin"]


def the_site_is_still_the_departments_own():
    assert "Education Department" in page(visitor(), "home")
    assert "प्रवेश करें" in visitor().get(reverse("account_login"), headers={"Accept-Language": "hi"}).text
    assert "she sees nobody there: North, South." in page(visitor("admin@example.org"), "office-staff")


def its_rounds_carry_on(released_bundle):
    assert command("round", "export", "published", "--bundle") == released_bundle.read_text()
    assert "Ravi Kumar" in page(visitor(), "moves", "published")
    assert "Town School" in page(visitor(own(sample.MEENA, 2)), "me", "open")
    command("round", "close", "open", "--inline")
    assert result("open") == result("published").replace("EMP1", "EMP2").replace("0601", "0602")
    assert "redeployed" in result("open")

    upload = Round.objects.get(slug="draft").uploads.get()
    visitor("admin@example.org").post(reverse("office-preview", args=["draft"]), {"shown": upload.pk})
    assert "within = 30" in Round.objects.get(slug="draft").roster.rules
    command("round", "open", "draft")
    command("round", "close", "draft", "--inline")
    assert "redeployed" in result("draft")


def carry_on(released_bundle):
    ever_guarded = migrate_and_lose_nothing(guarded_tables=12)
    only_the_right_sessions_are_still_open(runpy.run_path(released_bundle.with_name("make.py"))["SECRET_KEY"])
    the_site_is_still_the_departments_own()
    its_rounds_carry_on(released_bundle)
    assert not (lost := triggers.unprotected(ever_guarded)), f"no longer append-only: {lost}"
