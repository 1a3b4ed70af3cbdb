"""These tests follow a teacher who is due for a transfer through her pages and paper forms, up to the close."""

import random

import pytest

from tests.site.conftest import as_user, save_choices, saved_choices, teacher
from tests.site.preparing.test_redeployment import RULES, make_redeploying_draft, ranked_school_codes
from tests.support.page_text import page_text
from tests.support.sample import ASHA, EVEN, FAR, GOPAL, HILL, MEENA, RAVI, RIVER, TOWN
from transfers.choosing import amendments, paper_forms, submissions
from transfers.choosing.candidates import candidates_for
from transfers.choosing.ranked_choices import RankChange, ranking_digest, saved_ranking
from transfers.mechanism.problem import build_problem
from transfers.preparing import opening
from transfers.proof.inputs import amended_inputs

from .pages import CHOICES, OWN_CHOICES, ChoicesTab
from .rounds import TENURE_RULES, open_under_rules

RECORD = "/rounds/r/me/"
WITHDRAW = "/rounds/r/me/withdraw/"
IF_NO_TICKS = "Even if you tick nothing, you can be sent to any school open to you within 20 km"


@pytest.fixture
def round():
    """Open a round in which Ravi, Gopal and Hema are due."""
    return opening.open_round("test", make_redeploying_draft(TENURE_RULES))


def text_of(who, address):
    return page_text(as_user(who).get(address))


def test_in_a_draft_her_record_gives_the_rule_and_its_date_and_she_can_object():
    draft = make_redeploying_draft(TENURE_RULES)
    text = text_of(GOPAL, RECORD)
    assert "You are due for a transfer This rule applies to you: “Seven years at one school”." in text
    assert "the date of joining this school is 1 July 2010. Years are counted as on 31 May 2027." in text
    assert IF_NO_TICKS in text
    assert "object before the round opens" in text
    assert "due for a transfer" not in text_of(ASHA, RECORD)

    as_user(GOPAL).post("/rounds/r/me/objection/?fact=joinedschool", {"text": "I joined in 2022."})
    assert draft.objections.get().fact == "joinedschool"


def test_a_rule_without_a_date_or_a_distance_is_told_without_them():
    opening.open_round("test", make_redeploying_draft('[[due]]\nname = "<b>Men</b>"\nwhen = { gender = "male" }'))
    page = as_user(GOPAL).get(RECORD)
    assert "“&lt;b&gt;Men&lt;/b&gt;”" in page.text
    assert "open to you, however far" in page_text(page)
    assert "Years are counted" not in page_text(page)
    assert "If you are transferred, no other list" in text_of(GOPAL, CHOICES)
    assert len(ranked_school_codes(GOPAL)) == 6


def test_her_list_is_her_ticks_and_then_every_school_in_reach_and_she_cannot_rank_remaining(round):
    assert ranked_school_codes(GOPAL) == [TOWN, RIVER, HILL]
    tab = ChoicesTab(GOPAL).press("save", tick=[FAR, HILL, EVEN], remain="yes")
    assert "Would you rather remain" not in tab.page.text
    assert IF_NO_TICKS in page_text(tab.page)

    tab = ChoicesTab(GOPAL, OWN_CHOICES).press(f"rank:1:{EVEN}").press(f"rank:1:{RIVER}").press(f"rank:1:{FAR}")
    assert tab.schools == [FAR, HILL, TOWN, RIVER]
    assert teacher(round, GOPAL).entry.latest.ranks == {FAR: 1}
    assert "You cannot choose to remain" in page_text(tab.page)


def test_removing_her_ticks_never_says_that_she_will_stay(round):
    save_choices(round, {GOPAL: [HILL]})
    client = as_user(GOPAL)
    question = client.get(WITHDRAW)
    assert "you cannot withdraw from this round" in page_text(question)
    receipt = client.post(WITHDRAW, follow=True)
    assert saved_choices(round, GOPAL) == []
    for page in (question, receipt, client.get(RECORD)):
        assert "due for a transfer" in page_text(page)
        assert "will stay" not in page_text(page)
        assert "Withdraw from this round" not in page_text(page)


def test_each_kind_of_teacher_reads_her_own_promise():
    opening.open_round("test", make_redeploying_draft(TENURE_RULES + RULES))
    promises = {
        RAVI: "If you get a school within the distance, no other list",  # He is due.
        MEENA: "If you stay, or get a vacancy within the distance, no other list",  # She is identified as surplus.
        ASHA: "If you stay, no other ticks or order",
    }
    for address in (CHOICES, OWN_CHOICES):
        for who in promises:
            text = text_of(who, address)
            assert [owner for owner, promise in promises.items() if promise in text] == [who]

    assert "due for a transfer count towards that number" in text_of(MEENA, RECORD)
    assert "move only to a school that you tick" in text_of(ASHA, RECORD)
    assert "move only to a school that you tick" not in text_of(RAVI, RECORD) + text_of(RAVI, CHOICES)


def test_once_the_office_withdraws_her_she_is_no_longer_due(round):
    amendments.withdraw_teacher("test", round, teacher(round, GOPAL), "A court's order.")
    assert "due for a transfer" not in text_of(GOPAL, RECORD)
    assert not saved_ranking(round, teacher(round, GOPAL), None).number


@pytest.mark.parametrize("other_schools", [[HILL], []])
def test_her_own_school_on_a_paper_form_is_ignored_with_a_warning(round, other_schools):
    gopal = teacher(round, GOPAL)
    expected_ranks = dict.fromkeys(other_schools, 1)
    save_choices(round, {GOPAL: [RIVER]})
    saved = paper_forms.record_paper_form("test", round, gopal, [], favourites=[EVEN, *other_schools])
    assert (saved.submission.schools, saved.submission.ranks) == (other_schools, expected_ranks)
    (warning,) = paper_forms.warnings_about_ignored(round, gopal, saved.ignored)
    assert "she cannot choose to remain" in warning

    save_choices(round, {GOPAL: [RIVER]})
    forms = {GOPAL: [EVEN, *other_schools]}
    recorded = paper_forms.record_paper_forms("test", round, forms, ranks={GOPAL: {EVEN: 1, HILL: 2}})
    latest = teacher(round, GOPAL).entry.latest
    assert recorded.ignored == {GOPAL: {EVEN}}
    assert (latest.schools, latest.ranks) == (other_schools, expected_ranks)


def open_random_round(rng):
    """Open a round of ten schools with two subjects, in which some teachers are due and some are identified."""
    schools = ["school_code,subject,sanctioned,working,latitude,longitude"]
    teachers = ["employee_id,school_code,subject,qualified,joined_school"]
    for school in range(10):
        place = f"{20 + rng.randrange(4) / 10},{75 + rng.randrange(3) / 10}" if school else ","
        for subject in ("maths", "hindi"):
            schools.append(f"S{school},{subject},{rng.randint(1, 3)},2,{place}")
            for _ in range(2):
                qualified = rng.choice([subject, "maths;hindi"])
                joined = rng.choice(["2010-06-15", "2024-06-15", "2025-06-15"])
                teachers.append(f"T{len(teachers)},S{school},{subject},{qualified},{joined}")
    return open_under_rules("\n".join(schools), "\n".join(teachers), TENURE_RULES + RULES)


@pytest.mark.parametrize("seed", range(3))
def test_the_list_that_each_teacher_sees_is_the_one_that_the_mechanism_uses(seed):
    rng = random.Random(seed)
    round = open_random_round(rng)
    teachers = list(round.roster.teachers.order_by("pk"))
    for chooser in teachers:
        candidates = candidates_for(round, chooser).codes()
        ticks = rng.sample(candidates, rng.randint(0, min(4, len(candidates))))
        change = RankChange(dict.fromkeys(ticks[:1], 1), seen=ranking_digest([]))
        submissions.change_ticks(round, chooser, ticks, reordering=change, would_remain=rng.random() < 0.5)
    withdrawn = rng.sample(teachers, 12)
    for sanctioned, leaver in enumerate(withdrawn, 5):
        amendments.withdraw_teacher("test", round, leaver, "Retired.")
        amendments.correct_post("test", round, leaver.post, rng.randint(3, 4), sanctioned, "Recounted.")
    round.refresh_from_db()

    latest = {entry.teacher.employee_id: entry.latest for entry in round.entries.all()}
    ticks = {who: {*saved.schools, *saved.ranks} for who, saved in latest.items()}
    ranks = {who: saved.ranks for who, saved in latest.items()}
    changes = [amendment.content for amendment in round.amendments.all()]
    problem = build_problem(*amended_inputs(opening.frozen_roster(round), changes, ticks, ranks))
    assert problem.is_due.any()
    for number, listed in enumerate(problem.teachers):
        stored = teacher(round, listed.employee_id)
        if stored in withdrawn:
            continue
        ranking = saved_ranking(round, stored, latest[listed.employee_id])
        shown = [ranking.schools.catalogue.posts[post].key for post in ranking.posts]
        options = problem.option_post[problem.first_option[number] : problem.first_option[number + 1]]
        assert shown == [problem.posts[post].key for post in options], listed
        assert list(ranking.number) == list(dict.fromkeys(code for code, _subject in shown))
