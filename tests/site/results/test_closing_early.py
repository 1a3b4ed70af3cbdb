"""Closing a round before its deadline needs a reason, which is public."""

import io

import pytest
from django.core.management import call_command
from django.test import Client

from tests.site.conftest import as_user, make_open, set_deadline
from tests.site.tabs import Tab
from transfers.models import AuditEntry, Round
from transfers.results import solving_job

CLOSE = "/office/rounds/r/close/"
EARLY = "before its deadline"


def public_page():
    return Client().get("/rounds/r/").text


def test_closing_early_needs_a_reason_which_the_public_then_reads(round):
    tab = Tab(as_user("administrator"), CLOSE)
    second_tab = Tab(as_user("administrator"), CLOSE)
    assert "Give a reason for closing" in tab.save(understood="on", reason="  ").text
    assert Round.objects.get().state == "open"

    # The first tab closes the round, so the second tab's reason comes too late.
    tab.save(reason="Election <b>code</b>")
    second_tab.save(understood="on", reason="Another reason")
    when_closed = public_page()
    solving_job.run_round(Round.objects.get().run.pk)
    assert Round.objects.get().state == "published"

    for page in (when_closed, public_page()):
        assert EARLY in page
        assert "Election &lt;b&gt;code&lt;/b&gt;" in page
    assert AuditEntry.objects.get(action="round closed").detail == "before the deadline: Election <b>code</b>"


@pytest.mark.parametrize("has_deadline", [True, False])
def test_no_reason_is_asked_for_when_no_time_is_cut_short(has_deadline):
    round = make_open(closes_at=None)
    if has_deadline:
        set_deadline(round, hours=-1)
    tab = Tab(as_user("administrator"), CLOSE)
    assert "reason" not in tab.fields
    tab.save(understood="on")
    assert Round.objects.get().state == "closed"
    assert EARLY not in public_page()


def test_a_page_from_before_an_extension_does_not_close_the_round(round):
    set_deadline(round, hours=-1)
    tab = Tab(as_user("administrator"), CLOSE)
    set_deadline(round, days=3)
    assert "The deadline changed" in tab.save(understood="on").text
    assert Round.objects.get().state == "open"
    assert "reason" in tab.fields


@pytest.mark.parametrize(
    ("flags", "shown"), [([], "No reason was given"), (["--reason", "All answered"], "All answered")]
)
def test_the_command_closes_with_or_without_a_reason(round, flags, shown):
    printed = io.StringIO()
    call_command("round", "close", "r", "--inline", *flags, stderr=printed)
    assert shown in public_page()
    has_warned = "warning: The deadline had not come" in printed.getvalue()
    should_warn = "--reason" not in flags
    assert has_warned == should_warn
