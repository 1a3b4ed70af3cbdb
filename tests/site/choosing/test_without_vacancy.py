"""With chains, or in a round that is open to everyone, a teacher can tick a school that has no vacancy."""

import re
from datetime import timedelta

import pytest
from django.core.cache import caches
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from tests.site.conftest import as_user, deliver, make_open, save_choices, saved_choices, set_deadline, teacher
from tests.site.preparing.test_redeployment import RULES, make_redeploying_draft, ranked_school_codes
from tests.support.page_text import page_text
from tests.support.sample import ASHA, EVEN, FAR, FARIDA, GOPAL, HEMA, HILL, LAKE, MARKET, MEENA, RAVI, RIVER, TOWN
from transfers import urls
from transfers.choosing import amendments, paper_forms
from transfers.common.guards import Refused
from transfers.models import Round
from transfers.preparing import opening

from .pages import CHOICES, ChoicesTab
from .rounds import TENURE_RULES

ONLY_IF_LEFT = "only if a teacher leaves this school"
ONLY_IF_REPLACED = "you can move only if another teacher comes to it"
TAKES_NOBODY = "The post had a surplus when the round opened, and takes no new teacher in this round"


@pytest.mark.parametrize("option", ["chains", "everyone"])
def test_vacancies_come_first_unless_she_asks_for_the_nearest(option):
    make_open(**{option: True})
    tab = ChoicesTab(ASHA)
    assert tab.schools == [RIVER, HILL, LAKE, FAR, EVEN, MARKET]
    assert tab.page.text.count(ONLY_IF_LEFT) == 2
    assert "2 schools with no vacancy follow them" in page_text(tab.page)

    assert tab.press("filter", sort="distance").schools == [EVEN, RIVER, HILL, LAKE, MARKET, FAR]
    assert "Vacancies come first" not in page_text(tab.page)


def test_the_filter_for_vacancies_narrows_the_list_and_tick_all():
    round = make_open(everyone=True)
    tab = ChoicesTab(ASHA).press("filter", vacant="yes")
    assert tab.schools == [RIVER, HILL, LAKE, FAR]
    assert tab.press("all").fields["vacant"] == ["yes"]
    assert saved_choices(round, ASHA) == [HILL, RIVER, LAKE, FAR]


def test_a_vacancy_in_a_subject_that_she_cannot_teach_is_no_vacancy_for_her():
    schools = "school_code,subject,sanctioned,working\nA,maths,1,1\nB,maths,1,1\nB,hindi,2,1\nC,maths,2,1\n"
    make_open(schools=schools, teachers="employee_id,school_code,subject\nT1,A,maths\n", everyone=True)
    tab = ChoicesTab("T1")
    assert tab.schools == ["C", "B"]
    assert tab.press("filter", vacant="yes").schools == ["C"]
    assert "no vacancy for you" in page_text(tab.client.get(reverse("my-school", args=["r", "B"])))
    assert "no vacancy for you" not in page_text(tab.client.get(reverse("my-school", args=["r", "C"])))


def test_a_default_round_has_none_of_this(round):
    tab = ChoicesTab(ASHA)
    assert "vacant" not in tab.fields
    assert not re.search("Vacancies (come )?first|only if", page_text(tab.page))


@pytest.mark.parametrize(("who", "state"), [(HEMA, "short of teachers"), (GOPAL, "fully staffed"), (ASHA, None)])
def test_she_is_told_if_she_can_move_only_when_replaced(who, state, mailoutbox):
    make_open(everyone=True)
    first_name = {ASHA: "asha", GOPAL: "gopal", HEMA: "hema"}[who]
    opening_email = next(mail for name, mail in deliver(mailoutbox) if name == first_name and "now" in mail.subject)
    pages = [page_text(as_user(who).get(address)) for address in ("/rounds/r/me/", CHOICES)]
    for text in [*pages, opening_email.body]:
        assert (ONLY_IF_REPLACED in text) == bool(state)
        assert state is None or f"Your school is {state} for your post" in text


def every_page(client):
    """Return the status and the text of each of a round's public and teacher's pages, by address."""
    arguments = {"slug": "r", "code": EVEN, "number": 1, "pk": 1, "name": "moves", "format": "csv"}
    addresses = ["/", f"{CHOICES}?vacant=yes", f"{CHOICES}?sort=distance&q=school"]
    for route in [*urls.public, *urls.teacher]:
        addresses.append(
            reverse(route.name, kwargs={key: arguments[key] for key in ["slug", *route.pattern.converters]})
        )
    pages = {}
    for address in addresses:
        response = client.get(address)
        pages[address] = (
            response.status_code,
            re.sub(r'csrfmiddlewaretoken" value="\w+', "", response.getvalue().decode()),
        )
    return pages


@pytest.mark.parametrize("rules", ["as_of = 2027-05-31", TENURE_RULES + RULES], ids=["everyone", "due and surplus"])
def test_no_page_of_an_open_round_depends_on_what_others_have_ticked(rules):
    round = opening.open_round("test", make_redeploying_draft(rules, everyone=True))
    save_choices(round, {ASHA: [EVEN], MEENA: [EVEN, HILL], RAVI: [EVEN]})
    readers = [Client(), as_user(ASHA), as_user(MEENA), as_user(RAVI)]
    before = [every_page(client) for client in readers]
    assert before[1][CHOICES][0] == 200

    save_choices(round, {FARIDA: [EVEN, HILL, RIVER], GOPAL: [HILL, TOWN], HEMA: [EVEN, RIVER, TOWN]})
    caches["pages"].clear()
    assert [every_page(client) for client in readers] == before


@pytest.fixture
def redeploying():
    """Open a round with chains in which Ravi and Meena are identified at Town School, and Farida at Market School."""
    return opening.open_round("test", make_redeploying_draft(chains=True))


def test_a_post_with_an_identified_teacher_is_not_listed_and_the_reason_names_nobody(redeploying):
    tab = ChoicesTab(GOPAL)
    assert tab.schools == [RIVER, HILL, LAKE, FAR]
    text = page_text(tab.press("filter", q="town school").page)
    assert TAKES_NOBODY in text
    assert not re.search("named|identified", text)
    with pytest.raises(Refused, match=TOWN):
        paper_forms.record_paper_form("test", redeploying, teacher(redeploying, GOPAL), [TOWN])
    assert paper_forms.record_paper_forms("test", redeploying, {GOPAL: [TOWN, HILL]}).ignored == {GOPAL: {TOWN}}


def test_neither_a_withdrawal_nor_a_correction_opens_that_post_again(redeploying):
    farida = teacher(redeploying, FARIDA)
    amendments.withdraw_teacher("test", redeploying, farida, "She has retired.")
    assert MARKET not in ChoicesTab(GOPAL).schools
    for working in (3, 2):
        amendments.correct_post("test", redeploying, farida.post, working, 4, "Recounted.")
        assert MARKET not in ChoicesTab(GOPAL).schools


def test_an_identified_teacher_can_tick_a_school_without_a_vacancy_but_is_not_sent_to_one_unasked(redeploying):
    assert ranked_school_codes(RAVI) == [TOWN, RIVER, HILL]
    ChoicesTab(RAVI).press("save", tick=[EVEN])
    assert ranked_school_codes(RAVI) == [EVEN, TOWN, RIVER, HILL]


def test_nobody_is_invited_to_leave_such_a_post_once_a_correction_takes_its_surplus(redeploying, mailoutbox):
    deliver(mailoutbox)
    amendments.correct_post("test", redeploying, teacher(redeploying, RAVI).post, 4, 4, "Recounted.")
    for who in (RAVI, ASHA):
        text = page_text(as_user(who).get("/rounds/r/me/"))
        assert "so nobody can leave it" in text
        assert "named as surplus" not in text
    emails = dict(deliver(mailoutbox))
    assert "You are no longer named as surplus" in emails["ravi"].body
    assert "so nobody can leave it" in emails["asha"].body

    set_deadline(redeploying, hours=1)
    Round.objects.update(opened_at=timezone.now() - timedelta(days=9))
    assert [name for name, _reminder in deliver(mailoutbox)] == ["gopal"]
