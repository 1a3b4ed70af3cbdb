"""Two objections about one school, decided from two tabs that were opened together."""

import pytest

from tests.site.conftest import as_user, make_draft, teacher
from tests.site.results.test_published import words
from tests.site.tabs import Tab
from transfers.models import Objection
from transfers.preparing import objections, opening

SCHOOLS = """school_code,school_name,district,working,sanctioned,enrolment_1_5
S1,Amba School,Sundarpur,5,3,80
S2,Bela School,Sundarpur,1,3,85
"""
TEACHERS = "employee_id,name,school_code\nX1,Asha One,S1\nX3,Chitra Three,S1\n"
ACCEPT = {"accept": "yes", "reason": "The register shows it."}


@pytest.fixture
def amba():
    return make_draft(schools=SCHOOLS, teachers=TEACHERS)


@pytest.fixture
def tabs(amba):
    for who in ("X1", "X3"):
        objections.raise_objection(amba, teacher(amba, who), "The counts are wrong.", Objection.COUNTS)
    admin = as_user("administrator")
    return [Tab(admin, f"/office/rounds/r/objections/{one.pk}/") for one in Objection.objects.order_by("pk")]


def counts(round):
    post = teacher(round, "X1").post
    return post.working, post.sanctioned, post.primary_pupils


def states():
    return list(Objection.objects.order_by("pk").values_list("state", flat=True))


def test_the_second_decision_keeps_the_counts_that_the_first_corrected(amba, tabs):
    first, second = tabs
    first.save(**ACCEPT, sanctioned=4, primary_pupils=120)
    page = words(second.save(**ACCEPT, working=4))
    assert counts(amba) == (4, 4, 120)
    assert "they are kept. “Sanctioned posts” is now “4”. “Pupils in classes 1-5” is now “120”." in page
    assert states() == ["accepted", "accepted"]


def test_two_corrections_of_one_count_are_refused_until_she_has_seen_the_other(amba, tabs):
    first, second = tabs
    first.save(**ACCEPT, sanctioned=4, primary_pupils=120)
    page = words(second.save(**ACCEPT, sanctioned=5))
    assert "Sanctioned posts: This was changed from “3” to “4” while your page was open." in page
    assert (counts(amba), states()) == ((5, 4, 120), ["accepted", "waiting"])
    assert (second.fields["sanctioned"], second.fields["reason"]) == (["5"], [ACCEPT["reason"]])

    second.save()
    assert (counts(amba), states()) == ((5, 5, 120), ["accepted", "accepted"])


def test_the_same_correction_from_both_tabs_is_no_conflict(amba, tabs):
    for tab in tabs:
        page = words(tab.save(**ACCEPT, sanctioned="04"))
    assert "while your page was open" not in page
    assert (counts(amba), states()) == ((5, 4, 80), ["accepted", "accepted"])


def test_counts_typed_before_the_round_opened_are_not_silently_dropped(amba, tabs):
    Objection.objects.update(state=Objection.State.REJECTED)
    opening.open_round("test", amba)
    Objection.objects.update(state=Objection.State.WAITING)
    page = words(tabs[0].save(**ACCEPT, sanctioned=4))
    assert "The round’s state changed from" in page
    assert states() == ["waiting", "waiting"]


def test_a_page_from_before_a_new_secret_key_is_shown_again(amba, tabs):
    signed = tabs[0].fields["page_showed"][0]
    page = words(tabs[0].save(**ACCEPT, sanctioned=4, page_showed=signed + "x"))
    assert "This page is too old" in page
    tabs[0].save()
    assert counts(amba) == (5, 4, 80)
