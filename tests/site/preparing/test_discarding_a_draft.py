"""Discarding a draft also deletes the plans that were made from it."""

from decimal import Decimal

from tests.site.conftest import as_user
from tests.site.tabs import Tab
from transfers.models import AuditEntry, Round, Study
from transfers.planning.plan_sets import ask_for_plans


def test_a_drafts_plans_are_deleted_only_once_the_page_has_listed_them(draft):
    tab = Tab(as_user("administrator"), "/office/rounds/r/discard/")
    assert "are deleted too" not in tab.page.text

    # Someone asks for plans while the page is open.
    plan_set = ask_for_plans("test", [Decimal(5)], round=draft, queue=False)
    page = tab.save().text
    assert "are deleted too" in page
    assert f"/office/plans/{plan_set.pk}/" in page
    assert Study.objects.exists()

    assert "Plans deleted with it: 1." in tab.save().text
    assert not Round.objects.exists()
    assert not Study.objects.exists()
    assert AuditEntry.objects.get(action="draft discarded").detail == "plans deleted with it: 1"
