"""Two objections about one school are decided from two tabs that were opened together."""

import pytest

from tests.site.conftest import as_user, make_draft, teacher
from tests.site.tabs import Tab
from tests.support.page_text import page_text
from transfers.models import Objection
from transfers.preparing import objections, opening

SCHOOLS = """school_code,school_name,district,working,sanctioned,enrolment_1_5
S1,Amba School,Sundarpur,5,3,80
S2,Bela School,Sundarpur,1,3,85
"""
TEACHERS = "employee_id,name,school_code\nX1,Asha One,S1\nX3,Chitra Three,S1\n"
ACCEPT = {"accept": "yes", "reason": "The register shows it."}


@pytest.fixture
def draft():
    return make_draft(schools=SCHOOLS, teachers=TEACHERS)


@pytest.fixture
def tabs(draft):
    """Raise two objections to Amba School's counts, and open a tab on the decision of each."""
    for who in ("X1", "X3"):
        objections.raise_objection(draft, teacher(draft, who), "The counts are wrong.", Objection.COUNTS)
    admin = as_user("administrator")
    return [
        Tab(admin, f"/office/rounds/r/objections/{objection.pk}/") for objection in Objection.objects.order_by("pk")
    ]


def counts(round):
    """Return the number working, the number sanctioned and the enrolment of Amba School."""
    post = teacher(round, "X1").post
    return {"working": post.working, "sanctioned": post.sanctioned, "pupils": post.primary_pupils}


def objection_states():
    return list(Objection.objects.order_by("pk").values_list("state", flat=True))


def test_the_second_decision_keeps_the_counts_that_the_first_corrected(draft, tabs):
    first, second = tabs
    first.save(**ACCEPT, sanctioned=4, primary_pupils=120)
    page = page_text(second.save(**ACCEPT, working=4))
    assert counts(draft) == {"working": 4, "sanctioned": 4, "pupils": 120}
    assert "they are kept. “Sanctioned posts” is now “4”. “Pupils in classes 1-5” is now “120”." in page
    assert objection_states() == ["accepted", "accepted"]


def test_a_second_correction_of_one_count_is_refused_until_the_first_has_been_shown(draft, tabs):
    first, second = tabs
    first.save(**ACCEPT, sanctioned=4, primary_pupils=120)
    page = page_text(second.save(**ACCEPT, sanctioned=5))
    assert "Sanctioned posts: This was changed from “3” to “4” while your page was open." in page
    assert counts(draft) == {"working": 5, "sanctioned": 4, "pupils": 120}
    assert objection_states() == ["accepted", "waiting"]
    assert second.fields["sanctioned"] == ["5"]
    assert second.fields["reason"] == [ACCEPT["reason"]]

    second.save()
    assert counts(draft) == {"working": 5, "sanctioned": 5, "pupils": 120}
    assert objection_states() == ["accepted", "accepted"]


def test_the_same_correction_from_both_tabs_is_no_conflict(draft, tabs):
    first, second = tabs
    first.save(**ACCEPT, sanctioned="04")
    page = page_text(second.save(**ACCEPT, sanctioned="04"))
    assert "while your page was open" not in page
    assert counts(draft) == {"working": 5, "sanctioned": 4, "pupils": 80}
    assert objection_states() == ["accepted", "accepted"]


def test_counts_typed_before_the_round_opened_are_not_silently_dropped(draft, tabs):
    # A round cannot open while objections wait, so they are marked as rejected until it has opened.
    Objection.objects.update(state=Objection.State.REJECTED)
    opening.open_round("test", draft)
    Objection.objects.update(state=Objection.State.WAITING)

    tab, _ = tabs
    page = page_text(tab.save(**ACCEPT, sanctioned=4))
    assert "The round’s state changed from" in page
    assert objection_states() == ["waiting", "waiting"]


def test_a_page_from_before_a_new_secret_key_is_shown_again(draft, tabs):
    tab, _ = tabs
    bad_signature = tab.fields["page_showed"][0] + "x"
    page = page_text(tab.save(**ACCEPT, sanctioned=4, page_showed=bad_signature))
    assert "This page is too old" in page

    tab.save()
    assert counts(draft) == {"working": 5, "sanctioned": 4, "pupils": 80}
