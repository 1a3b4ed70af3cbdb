"""With the round option `favourites`, a teacher ranks her choices, and her receipt and her result show the ranks."""

import json
import re

import pytest
from django.core.management import call_command
from django.test import Client

from tests.site.conftest import as_user, deliver, make_open, publish, save_choices, teacher
from tests.support import sample
from tests.support.sample import ASHA, FAR, HILL, LAKE, MEENA, RIVER
from transfers.choosing import amendments
from transfers.proof.verify import Mismatch, verify_bundle
from transfers.results.bundle import audit_bundle

from .pages import CHOICES, OWN_CHOICES

NEAREST_FIRST = [RIVER, HILL, LAKE, FAR]


class RankingTab:
    """Holds Asha's tab on the page of her own choices.

    `schools` are the codes that the page lists, from top to bottom, and `ranked` are those that she has given a rank.
    The button "rank:2:CODE" makes a school her second choice, and "rank:0:CODE" takes its rank away.
    """

    def __init__(self, round, query=""):
        self.client = as_user(ASHA)
        self.teacher_pk = teacher(round, ASHA).pk
        self.show(self.client.get(OWN_CHOICES + query))

    def show(self, response):
        """Make this response the page that the tab shows."""
        self.text = response.text
        self.address = response.wsgi_request.get_full_path()
        self.schools = re.findall(r'name="tick" value="(\w+)"', self.text)
        ranked_count = self.text.count("ranked favourite")
        self.ranked = self.schools[:ranked_count]
        self.seen_digest = re.search(r'name="seen" value="(\w+)"', self.text)[1]

    def send(self, button, typed_ranks=None, **fields):
        """Post a press and return the response, which the tab does not show."""
        fields |= {"teacher": self.teacher_pk, "seen": self.seen_digest, "do": button}
        for code, rank in (typed_ranks or {}).items():
            fields[f"number:{code}"] = rank
        return self.client.post(self.address, fields, follow=True)

    def press(self, button, typed_ranks=None, **fields):
        """Post a press and return this tab, which now shows the page that came back."""
        self.show(self.send(button, typed_ranks, **fields))
        return self


@pytest.fixture
def round():
    """Open a round with ranking, in which Asha has ticked all her candidates and ranked none."""
    return save_choices(make_open(favourites=True), {ASHA: NEAREST_FIRST})


def on_one_line(response):
    """Return the page's HTML with each run of white space as one space."""
    return " ".join(response.text.split())


def test_she_ranks_her_choices_with_buttons_or_by_typing_numbers(round):
    tab = RankingTab(round)
    assert tab.schools == NEAREST_FIRST
    assert tab.ranked == []
    assert f'value="rank:1:{FAR}"' in tab.text

    tab.press(f"rank:1:{FAR}")
    assert tab.press(f"rank:2:{LAKE}").schools == [FAR, LAKE, RIVER, HILL]
    assert tab.press(f"rank:1:{LAKE}").ranked == [LAKE, FAR]
    assert tab.press(f"rank:0:{LAKE}").schools == [FAR, RIVER, HILL, LAKE]

    assert tab.press("save", {LAKE: " १ ", FAR: "3."}).ranked == [LAKE, RIVER, FAR]
    assert tab.press("save", {LAKE: 99}).ranked == [RIVER, FAR, HILL, LAKE]
    assert "is not a number" in tab.press("save", {FAR: "top"}).text

    # Unticking Far School takes its rank away, and ticking it again does not bring the rank back.
    assert tab.press("save", was=FAR).ranked == [RIVER, HILL, LAKE]
    save_choices(round, {ASHA: [FAR]})
    assert teacher(round, ASHA).entry.latest.ranks == {RIVER: 1, HILL: 2, LAKE: 3}


def test_a_repeated_press_or_an_older_tab_does_not_change_her_ranks(round):
    tab = RankingTab(round).press("save", {RIVER: 1, HILL: 2, LAKE: 3})
    older_tab = RankingTab(round)
    tab.send(f"rank:2:{LAKE}")  # The answer to this press never arrives.
    submission_count = teacher(round, ASHA).entry.latest.number

    tab.press(f"rank:2:{LAKE}")
    assert tab.ranked == [RIVER, LAKE, HILL]
    assert "Nothing was moved" not in tab.text

    older_tab.press(f"rank:1:{HILL}")
    assert older_tab.ranked == [RIVER, LAKE, HILL]
    assert "Nothing was moved" in older_tab.text
    assert teacher(round, ASHA).entry.latest.number == submission_count

    # The older tab now shows her present ranks, so the same press works.
    assert older_tab.press(f"rank:1:{HILL}").ranked == [HILL, RIVER, LAKE]


def test_a_rank_that_she_gives_after_her_session_has_ended_is_kept(round):
    tab = RankingTab(round)
    tab.client.logout()
    assert "We have kept them" in tab.send(f"rank:1:{FAR}").text

    tab.client.force_login(teacher(round, ASHA).user)
    tab.show(tab.client.get(OWN_CHOICES))
    assert "Change its place in your list: Far School" in tab.text
    assert tab.press("keep").ranked == [FAR]


def test_with_8000_choices_she_can_find_and_rank_one_and_the_page_follows_it():
    more_schools = "".join(f"X{n},Plain School {n},South,Plains,2,1,{27 - n / 10_000},76\n" for n in range(8000))
    round = make_open(favourites=True, schools=sample.SCHOOLS + more_schools)
    save_choices(round, {ASHA: [f"X{n}" for n in range(8000)]})

    tab = RankingTab(round, "?q=7999")
    assert tab.schools == ["X7999"]
    assert len(RankingTab(round).text) < 40_000
    assert 'id="choice-1"' in tab.press("rank:1:X7999").text

    # A page holds 20 schools, so her 45th choice is the fifth on the third page.
    tab = RankingTab(round).press("save", {"X7999": 45})
    assert "page=3" in tab.address
    assert tab.schools[4] == "X7999"


def test_a_school_that_has_lost_its_vacancy_is_listed_last_without_a_rank(round):
    RankingTab(round).press("save", {LAKE: 1, FAR: 2})
    amendments.correct_post("test", round, round.roster.posts.get(school__code=LAKE), 3, 3, "Recount")

    tab = RankingTab(round)
    assert tab.schools == [FAR, RIVER, HILL, LAKE]
    assert tab.ranked == [FAR]
    assert 'id="choice-4"' not in tab.text


def test_ranks_on_a_paper_form_are_saved_and_shown_on_its_receipt(round, mailoutbox, tmp_path):
    form = {"favourites": f"{FAR}, {sample.EVEN}, {HILL}", "codes": RIVER}
    as_user("officer").post(f"/office/rounds/r/teachers/{teacher(round, ASHA).pk}/paper/", form)
    tab = RankingTab(round)
    assert tab.schools == [FAR, HILL, RIVER]
    assert tab.ranked == [FAR, HILL]

    receipt = on_one_line(as_user(ASHA).get("/rounds/r/me/receipts/2/"))
    assert "<strong>1.</strong> Far School" in receipt
    assert "<strong>2.</strong> Hill School" in receipt
    emailed = "".join(message.body for _, message in deliver(mailoutbox))
    assert f"1. Far School ({FAR})\n2. Hill School ({HILL})\n- River School" in emailed

    # A file of paper forms gives ranks by its columns.
    (tmp_path / "forms.csv").write_text(f"Employee Id,Choice 1,Choice 2\n{ASHA},{LAKE},{RIVER}\n")
    call_command("round", "submit", "r", "--preferences", tmp_path / "forms.csv")
    assert RankingTab(round).ranked == [LAKE, RIVER]


def test_her_ranks_are_shown_with_her_result_and_proved_by_the_audit_bundle(round, mailoutbox):
    save_choices(round, {MEENA: [HILL]})
    RankingTab(round).press("save", {LAKE: 1, FAR: 2})
    round = publish(round)

    page = on_one_line(as_user(ASHA).get("/rounds/r/me/"))
    assert "You move to Far School" in page
    assert "This is number 2 on your list." in page
    assert re.search(
        "1. <strong>Lake School.*Not possible in any fairest list.*2. <strong>Far School.*You go here", page
    )
    assert "number 2 on your list" in dict(deliver(mailoutbox))["asha"].body
    # Only two teachers moved, which is too few to publish the share who got their first choice.
    assert "first choice" not in Client().get("/rounds/r/").text

    bundle = json.loads(audit_bundle(round))
    assert bundle["version"] == 2
    assert bundle["favourites"] is True
    assert bundle["submissions"][0]["ranks"] == {LAKE: 1, FAR: 2}
    assert verify_bundle(audit_bundle(round), print)["result"] == round.result_hash

    bundle["submissions"][0]["ranks"][FAR] = 0
    with pytest.raises(Mismatch, match="does not match its receipt"):
        verify_bundle(json.dumps(bundle).encode(), print)


def test_the_public_page_gives_the_share_who_got_their_first_choice():
    schools = "school_code,working,sanctioned\nS,90,1\nA,0,20\nB,0,20\n"
    teachers = "employee_id,school_code\n" + "".join(f"T{n},S\n" for n in range(40))
    round = make_open(favourites=True, schools=schools, teachers=teachers)
    save_choices(round, {f"T{n}": ["A", "B"] for n in range(40)})
    publish(round)
    assert re.search(r"got their first choice</dt>\s*<dd>\s*50%", Client().get("/rounds/r/").text)


def test_a_round_without_ranking_saves_no_ranks_and_says_when_honest_ticking_is_best():
    round = save_choices(make_open(), {ASHA: NEAREST_FIRST})
    client = as_user(ASHA)
    client.post(OWN_CHOICES, {"teacher": teacher(round, ASHA).pk, "do": f"rank:1:{FAR}"})
    assert teacher(round, ASHA).entry.latest.ranks is None
    assert "Move to" not in client.get(OWN_CHOICES).text
    assert "If you are equally content with all of them, honest" in client.get(CHOICES).text


def test_a_school_that_has_no_vacancy_for_a_while_keeps_its_rank(round):
    RankingTab(round).press("save", {FAR: 1, HILL: 2, LAKE: 3})
    hill = round.roster.posts.get(school__code=HILL)
    amendments.correct_post("test", round, hill, 5, 5, "Recount")
    assert RankingTab(round).press(f"rank:1:{LAKE}").ranked == [LAKE, FAR]

    amendments.correct_post("test", round, hill, 2, 5, "The recount was wrong")
    assert RankingTab(round).ranked == [LAKE, HILL, FAR]
