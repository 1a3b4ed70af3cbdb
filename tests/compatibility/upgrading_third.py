"""This script does what an office would do after upgrading from the third release, and checks each step.

`test_stored.py` calls `carry_on` in the shell of a site that was restored from that release's backup.
"""

import runpy

from django.test import override_settings
from django.urls import reverse

from accounts.models import User
from tests.support import sample
from transfers.models import Round

from .upgrading import (
    assert_still_append_only,
    command,
    migrate_and_lose_nothing,
    page,
    renumbered,
    verified_result,
    visitor,
)


def only_the_right_sessions_are_still_open(secret_key):
    """Check that the upgrade ended the sessions of accounts that were switched off or had no password."""

    def is_signed_in(name):
        client = visitor()
        client.cookies["sessionid"] = f"session-of-{name}"
        return client.get(reverse("office")).status_code == 200

    User.objects.update(is_active=True)
    with override_settings(SECRET_KEY=secret_key):
        assert [name for name in ("admin", "switched-off", "no-password") if is_signed_in(name)] == ["admin"]


def the_departments_settings_are_kept():
    assert "Education Department" in page(visitor(), "home")
    assert "प्रवेश करें" in visitor().get(reverse("account_login"), headers={"Accept-Language": "hi"}).text
    assert "she sees nobody there: North, South." in page(visitor("admin@example.org"), "office-staff")


def its_rounds_can_be_finished(released_bundle):
    assert command("round", "export", "published", "--bundle") == released_bundle.read_text()
    assert "Ravi Kumar" in page(visitor(), "moves", "published")

    # The open round has the same roster and choices as the published one, under other ids and codes.
    assert "Town School" in page(visitor(renumbered(sample.MEENA, 2)), "me", "open")
    command("round", "close", "open", "--inline")
    assert verified_result("open") == verified_result("published").replace("EMP1", "EMP2").replace("0601", "0602")
    assert "redeployed" in verified_result("open")

    # The office confirms the changed rules file that was waiting.
    upload = Round.objects.get(slug="draft").uploads.get()
    visitor("admin@example.org").post(reverse("office-preview", args=["draft"]), {"shown": upload.pk})
    assert "within = 30" in Round.objects.get(slug="draft").roster.rules
    command("round", "open", "draft")
    command("round", "close", "draft", "--inline")
    assert "redeployed" in verified_result("draft")


def carry_on(released_bundle):
    """Upgrade the site and finish its rounds. `released_bundle` is the path of the release's own audit bundle."""
    ever_guarded = migrate_and_lose_nothing(guarded_tables=12)
    released_secret_key = runpy.run_path(released_bundle.with_name("make.py"))["SECRET_KEY"]
    only_the_right_sessions_are_still_open(released_secret_key)
    the_departments_settings_are_kept()
    its_rounds_can_be_finished(released_bundle)
    assert_still_append_only(ever_guarded)
