"""Putting schools in order, and what follows from it."""

import json
import re

import pytest
from django.core.management import call_command
from django.test import Client

from tests.site.conftest import answer, as_user, deliver, make_open, publish, teacher
from tests.support import sample
from tests.support.sample import ASHA, FAR, HILL, LAKE, MEENA, RIVER
from transfers.choosing import amendments
from transfers.proof.verify import Mismatch, verify_bundle
from transfers.results.bundle import audit_bundle

MINE = "/rounds/r/choices/mine/"
NEAREST_FIRST = [RIVER, HILL, LAKE, FAR]


class Tab:
    def __init__(self, round, query=""):
        self.client, self.pk = as_user(ASHA), teacher(round, ASHA).pk
        self.show(self.client.get(MINE + query))

    def show(self, response):
        self.page, self.address = response.text, response.wsgi_request.get_full_path()
        self.order = re.findall(r'name="tick" value="(\w+)"', self.page)
        self.favourites = self.order[: self.page.count("ranked favourite")]
        self.seen = re.search(r'name="seen" value="(\w+)"', self.page)[1]
        return self

    def send(self, button, numbers=(), **fields):
        typed = {f"number:{code}": number for code, number in dict(numbers).items()}
        fields |= {"teacher": self.pk, "seen": self.seen, "do": button, **typed}
        return self.client.post(self.address, fields, follow=True)

    def press(self, *asked, **fields):
        return self.show(self.send(*asked, **fields))


@pytest.fixture
def round():
    return answer(make_open(favourites=True), {ASHA: NEAREST_FIRST})


def test_buttons_and_typed_numbers(round):
    tab = Tab(round)
    assert (tab.order, tab.favourites) == (NEAREST_FIRST, [])
    assert f'value="rank:1:{FAR}"' in tab.page
    assert tab.press(f"rank:1:{FAR}").press(f"rank:2:{LAKE}").order == [FAR, LAKE, RIVER, HILL]
    assert tab.press(f"rank:1:{LAKE}").favourites == [LAKE, FAR]
    assert tab.press(f"rank:0:{LAKE}").order == [FAR, RIVER, HILL, LAKE]
    assert tab.press("save", {LAKE: " १ ", FAR: "3."}).favourites == [LAKE, RIVER, FAR]
    assert tab.press("save", {LAKE: 99}).favourites == [RIVER, FAR, HILL, LAKE]
    assert "is not a number" in tab.press("save", {FAR: "top"}).page
    assert tab.press("save", was=FAR).favourites == [RIVER, HILL, LAKE]
    answer(round, {ASHA: [FAR]})
    assert teacher(round, ASHA).entry.latest.ranks == {RIVER: 1, HILL: 2, LAKE: 3}


def test_a_repeat_a_lost_answer_and_a_second_tab(round):
    tab = Tab(round).press("save", {RIVER: 1, HILL: 2, LAKE: 3})
    other = Tab(round)
    tab.send(f"rank:2:{LAKE}")  # its answer never arrives
    saves = teacher(round, ASHA).entry.latest.number
    assert tab.press(f"rank:2:{LAKE}").favourites == [RIVER, LAKE, HILL] and "Nothing was moved" not in tab.page
    assert other.press(f"rank:1:{HILL}").favourites == [RIVER, LAKE, HILL] and "Nothing was moved" in other.page
    assert teacher(round, ASHA).entry.latest.number == saves
    assert other.press(f"rank:1:{HILL}").favourites == [HILL, RIVER, LAKE]


def test_a_move_made_as_her_sign_in_ends_is_kept(round):
    tab = Tab(round)
    tab.client.logout()
    assert "We have kept them" in tab.send(f"rank:1:{FAR}").text
    tab.client.force_login(teacher(round, ASHA).user)
    assert "Change its place in your list: Far School" in tab.show(tab.client.get(MINE)).page
    assert tab.press("keep").favourites == [FAR]


def test_with_8000_ticked():
    more = "".join(f"X{n},Plain School {n},South,Plains,2,1,{27 - n / 10_000},76\n" for n in range(8000))
    round = answer(make_open(favourites=True, schools=sample.SCHOOLS + more), {ASHA: [f"X{n}" for n in range(8000)]})
    tab = Tab(round, "?q=7999")
    assert tab.order == ["X7999"] and len(Tab(round).page) < 40_000
    assert 'id="choice-1"' in tab.press("rank:1:X7999").page
    tab = Tab(round).press("save", {"X7999": 45})
    assert "page=3" in tab.address and tab.order[4] == "X7999"


def test_a_school_that_has_lost_its_place_goes_last(round):
    Tab(round).press("save", {LAKE: 1, FAR: 2})
    amendments.correct_post("test", round, round.roster.posts.get(school__code=LAKE), 3, 3, "Recount")
    tab = Tab(round)
    assert (tab.order, tab.favourites) == ([FAR, RIVER, HILL, LAKE], [FAR]) and 'id="choice-4"' not in tab.page


def test_paper_forms_and_receipts(round, mailoutbox, tmp_path):
    form = {"favourites": f"{FAR}, {sample.EVEN}, {HILL}", "codes": RIVER}
    as_user("officer").post(f"/office/rounds/r/teachers/{teacher(round, ASHA).pk}/paper/", form)
    assert (Tab(round).order, Tab(round).favourites) == ([FAR, HILL, RIVER], [FAR, HILL])
    receipt = " ".join(as_user(ASHA).get("/rounds/r/me/receipts/2/").text.split())
    assert "<strong>1.</strong> Far School" in receipt and "<strong>2.</strong> Hill School" in receipt
    sent = "".join(message.body for _, message in deliver(mailoutbox))
    assert f"1. Far School ({FAR})\n2. Hill School ({HILL})\n- River School" in sent

    (tmp_path / "forms.csv").write_text(f"Employee Id,Choice 1,Choice 2\n{ASHA},{LAKE},{RIVER}\n")
    call_command("round", "submit", "r", "--preferences", tmp_path / "forms.csv")
    assert Tab(round).favourites == [LAKE, RIVER]


def test_her_result_and_the_bundle(round, mailoutbox):
    answer(round, {MEENA: [HILL]})
    Tab(round).press("save", {LAKE: 1, FAR: 2})
    round = publish(round)
    page = " ".join(as_user(ASHA).get("/rounds/r/me/").text.split())
    assert "You move to Far School" in page and "This is number 2 on your list." in page
    assert re.search(
        "1. <strong>Lake School.*Not possible in any fairest list.*2. <strong>Far School.*You go here", page
    )
    assert "number 2 on your list" in dict(deliver(mailoutbox))["asha"].body
    assert "first choice" not in Client().get("/rounds/r/").text  # two movers

    bundle = json.loads(audit_bundle(round))
    assert (bundle["version"], bundle["favourites"], bundle["submissions"][0]["ranks"]) == (2, True, {LAKE: 1, FAR: 2})
    assert verify_bundle(audit_bundle(round), print)["result"] == round.result_hash
    bundle["submissions"][0]["ranks"][FAR] = 0
    with pytest.raises(Mismatch, match="does not match its receipt"):
        verify_bundle(json.dumps(bundle).encode(), print)


def test_the_public_share():
    schools = "school_code,working,sanctioned\nS,90,1\nA,0,20\nB,0,20\n"
    teachers = "employee_id,school_code\n" + "".join(f"T{n},S\n" for n in range(40))
    publish(answer(make_open(favourites=True, schools=schools, teachers=teachers), {f"T{n}": "AB" for n in range(40)}))
    assert re.search(r"got their first choice</dt>\s*<dd>\s*50%", Client().get("/rounds/r/").text)


def test_a_plain_round_takes_no_ranks_and_states_its_condition():
    round = answer(make_open(), {ASHA: NEAREST_FIRST})
    client = as_user(ASHA)
    client.post(MINE, {"teacher": teacher(round, ASHA).pk, "do": f"rank:1:{FAR}"})
    assert (teacher(round, ASHA).entry.latest.ranks, "Move to" in client.get(MINE).text) == (None, False)
    assert "If you are equally content with all of them, honest" in client.get("/rounds/r/choices/").text


def test_a_favourite_that_is_closed_for_a_while_keeps_its_place(round):
    Tab(round).press("save", {FAR: 1, HILL: 2, LAKE: 3})
    hill = round.roster.posts.get(school__code=HILL)
    amendments.correct_post("test", round, hill, 5, 5, "Recount")
    assert Tab(round).press(f"rank:1:{LAKE}").favourites == [LAKE, FAR]
    amendments.correct_post("test", round, hill, 2, 5, "The recount was wrong")
    assert Tab(round).favourites == [LAKE, HILL, FAR]
