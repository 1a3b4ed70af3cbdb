"""When a teacher's contacts are corrected from two tabs, neither correction undoes the other."""

from tests.site.conftest import as_user, teacher
from tests.site.tabs import Tab
from tests.support.sample import ASHA


def test_a_new_email_from_an_older_tab_keeps_the_mobile_that_was_corrected(draft):
    address = f"/office/rounds/r/teachers/{teacher(draft, ASHA).pk}/contacts/"
    older = Tab(as_user("officer"), address)
    newer = Tab(as_user("administrator"), address)
    newer.save(mobile="9111111111", reason="She has a new number.")
    older.save(email="asha.devi@example.org", reason="It was mistyped.")

    asha = teacher(draft, ASHA).user
    assert asha.email == "asha.devi@example.org"
    assert asha.mobile == "+919111111111"
