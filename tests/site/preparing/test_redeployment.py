"""These tests follow a round that redeploys its surplus teachers, from the draft to the next round."""

import json
from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from django.utils import timezone

from accounts.models import User
from tests.reading.helpers import rows_of, source
from tests.site.conftest import as_user, deliver, publish, set_deadline, staff, teacher
from tests.support import sample
from tests.support.page_text import page_text, pdf_pages
from tests.support.ruled_sample import TEACHERS
from tests.support.sample import ASHA, FARIDA, HILL, LAKE, MARKET, MEENA, RAVI, RIVER, TOWN
from transfers.choosing import amendments, submissions
from transfers.common.guards import Refused
from transfers.joining.next_round import start_next_round
from transfers.mechanism import reach
from transfers.messaging import office_outbox
from transfers.messaging.contents import write_message
from transfers.models import Mail, Objection, Round
from transfers.preparing import objections, opening, roster_import
from transfers.preparing.identified_teachers import Readiness, readiness_of
from transfers.proof.verify import Mismatch, verify_bundle
from transfers.results.bundle import audit_bundle, result_rows
from transfers.rules.parsing import mistakes_in

# Town School has a surplus of two. Ravi has been there longest, and then Meena. Farida is alone at Market School.
RULES = '[redeploy]\npick = ["joined_school"]\nwithin = 20\n'
OFFICE = "/office/rounds/r/"
MY_CHOICES = "/rounds/r/choices/mine/"
WARNING = "may be moved even if you tick nothing"


def read_sample(rules=RULES, teachers=TEACHERS):
    """Read the sample schools with these rules and teachers, and return the records and the report."""
    return roster_import.check_roster(
        source("schools", sample.SCHOOLS), source("teachers", teachers), head_teacher=True, rules=source("rules", rules)
    )


def make_redeploying_draft(rules=RULES, **settings):
    """Make a draft of the sample roster under these rules, which by default redeploy within 20 km."""
    records, _ = read_sample(rules)
    settings = {"slug": "r", "title": "R", "seed": "1"} | settings
    return roster_import.create_with_roster("test", records, **settings)


def import_again(round, rules):
    """Import the sample roster into a draft again under these rules, and return the draft."""
    records, _ = read_sample(rules)
    return roster_import.import_roster("test", round, records)


def identified_ids(round):
    """Return the employee ids of the teachers who are identified as surplus."""
    return {username.upper() for username in round.namings.values_list("user__username", flat=True)}


def deliver_surplus_notices(mailoutbox):
    """Deliver the waiting mail, and return the first line after the greeting of each surplus notice, by recipient."""
    notices = {}
    for who, message in deliver(mailoutbox):
        if "surplus" in message.subject:
            _greeting, _blank, first_line, *_ = message.body.split("\n")
            notices[who] = first_line.strip()
    return notices


def outcomes(round):
    """Return each teacher's outcome and new school, by her employee id."""
    return {row.employee_id: (row.outcome, row.to_school) for row in result_rows(round)}


def press(who, button, address="/rounds/r/choices/", **fields):
    """Open a page of choices as this teacher, and press the button that has this value."""
    client = as_user(who)
    context = client.get(address).context
    ranking = context["order"]
    digest = ranking.digest if ranking else ""
    return client.post(address, {"teacher": context["teacher"].pk, "do": button, "seen": digest, **fields}, follow=True)


def ranked_school_codes(who):
    """Return the codes of the schools on a teacher's list, from her first choice to her last."""
    return list(as_user(who).get(MY_CHOICES).context["order"].number)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[[redeploy]]", "single brackets"),
        ("[redeploy]\nwithin = 0", "more than 0"),
        ('[redeploy]\npick = "joined"', "must be a list"),
        ("[redeploy]\nwithn = 3", "Did you mean within?"),
        ("[redeploy]\nunless = [{}]", "unless must be a condition"),
        ('[redeploy]\nwhen = { a = { same_as = "to.block" } }', "only [[closed]] and [[urgent]]"),
        ("[redeploy]\nwhen = { a = { years_left_below = 2 } }", "needs as_of"),
        ("[redeploy]\nwhen = { a = { years_left_below = 2, years_below = 1 } }", "years_below"),
        ('[[points]]\nname = "A"\neach = 1\ntimes = "a"\nper = "day"\nsince = "b"', "not both"),
    ],
)
def test_a_mistake_in_the_rules_for_redeployment_is_explained(text, cause):
    assert cause in str(mistakes_in(text)[0])


def test_an_empty_cell_exempts_nobody_and_a_home_block_that_matches_no_school_is_warned_of():
    rules = """as_of = 2027-05-31
        barred = [{ name = "New", unless = [{ ill = "yes" }, { ends = { years_left_below = 2 } }] }]
        closed = [{ name = "Home", when = { "to.block" = { same_as = "home" } } }]"""
    teachers = (
        "employee_id,school_code,ill,ends,home\n"
        f"A,{TOWN},,31/12/50,Hils\n"
        f"B,{TOWN},Y,31/12/45,HILLS\n"
        f"C,{TOWN},,30/05/29,\n"
    )
    records, report = read_sample(rules, teachers)
    assert not report.error_count
    assert not any("to come" in problem.kind for problem in report.problems)
    assert any('no row has under block: "hils"' in problem.cause for problem in report.problems)

    round = opening.open_round("test", roster_import.create_with_roster("test", records, slug="r", title="R"))
    assert [entry.teacher.employee_id for entry in round.entries.filter(barred=True)] == ["A"]
    page = as_user("B").get("/rounds/r/choices/")
    assert "Hill School" not in page.text
    assert page.context["closures"].reasons == [("Home", 1)]
    assert "Not if ends is less than 2 full years ahead" in page_text(Client().get("/rounds/r/rules/"))
    assert json.loads(audit_bundle(publish(round)))["version"] == 3


def test_teachers_are_told_in_the_draft_whenever_they_are_identified_as_surplus_or_cease_to_be(mailoutbox):
    round = make_redeploying_draft()
    assert identified_ids(round) == {RAVI, MEENA, FARIDA}
    assert deliver_surplus_notices(mailoutbox) == dict.fromkeys(["ravi", "meena"], "You are named as surplus")
    page = page_text(as_user(MEENA).get("/rounds/r/me/"))
    assert "within 20 km" in page
    assert "has 2 teachers to spare" in page
    assert "at the school longest" in page
    assert "number 2 of the 3" in page
    assert "spare a colleague" in page_text(as_user(ASHA).get("/rounds/r/me/"))
    assert "surplus" not in as_user(sample.GOPAL).get("/rounds/r/me/").text

    # Importing the same roster again tells nobody twice.
    import_again(round, RULES)
    assert deliver_surplus_notices(mailoutbox) == {}

    # Eight days later Meena's date is corrected, so Asha is identified in her place.
    round.refresh_from_db()
    round.namings.update(named_at=timezone.now() - timedelta(days=8))
    objections.raise_objection(round, teacher(round, MEENA), "I came last year", "joinedschool")
    objections.decide_objection(
        staff("administrator"), Objection.objects.get(), accept=True, reason="True", correction=None, value="15/06/2025"
    )
    assert identified_ids(round) == {RAVI, ASHA, FARIDA}
    assert deliver_surplus_notices(mailoutbox) == {
        "asha": "You are named as surplus",
        "meena": "You are no longer named as surplus",
    }
    assert readiness_of(round) == Readiness(
        identified=3,
        by_lot=0,
        identified_lately=1,
        not_reached=1,  # Farida has no email address.
        posts_with_too_few=0,
        posts_not_all_listed=2,
    )
    page = page_text(as_user("administrator").get(f"{OFFICE}open/"))
    assert "Named as surplus 3 Named in the last 7 days 1 Reached by no message 1" in page

    # The roster is imported with a longer distance, and then with no rules. Meena's corrected date holds.
    round = import_again(round, RULES.replace("20", "60"))
    assert deliver_surplus_notices(mailoutbox).keys() == {"ravi", "asha"}
    import_again(round, "")
    assert set(deliver_surplus_notices(mailoutbox).values()) == {"You are no longer named as surplus"}
    assert not round.namings.exists()


def test_surplus_notices_wait_for_held_invitations_and_go_by_sms_once_that_is_chosen(mailoutbox, settings):
    round = make_redeploying_draft(invitations_held=True)
    assert deliver_surplus_notices(mailoutbox) == {}
    assert readiness_of(round).not_reached == 3

    office_outbox.invite("test", round)
    assert deliver_surplus_notices(mailoutbox).keys() == {"ravi", "meena"}

    # Choosing SMS twice queues one text.
    settings.SMS = settings.SMS | {"GATEWAY": "files"}
    User.objects.filter(username=FARIDA.lower()).update(mobile="9000070004")
    for _ in range(2):
        office_outbox.choose_sms_kinds("test", round, ["named"])
    assert "named as surplus" in write_message(Mail.objects.get(channel="sms")).words


def test_a_tie_over_who_is_surplus_waits_for_the_lot_at_opening(mailoutbox):
    round = make_redeploying_draft("[redeploy]", seed="")
    notices = deliver_surplus_notices(mailoutbox)
    assert notices == dict.fromkeys(["asha", "ravi", "meena"], "You may be named as surplus")

    round = opening.open_round("test", round)
    assert sorted(deliver_surplus_notices(mailoutbox).values()) == [
        "You are named as surplus",
        "You are named as surplus",
        "You are no longer named as surplus",
    ]

    identified = identified_ids(round)
    redeployed = {row.employee_id for row in result_rows(publish(round)) if row.outcome == "redeployed"}
    assert identified == redeployed


def test_redeployment_warns_of_too_few_teachers_and_refuses_too_many_options(monkeypatch, tmp_path):
    _, report = read_sample(RULES + 'when = { gender = "male" }')
    causes = " ".join(problem.cause for problem in report.problems)
    assert f"{TOWN} has 6 working but 3 listed" in causes
    assert f"{MARKET} has 1 to spare, but only 0" in causes

    round = make_redeploying_draft()
    monkeypatch.setattr(reach, "MOST_OPTIONS", 4)
    with pytest.raises(Refused, match="5 options.*within.*same"):
        opening.open_round("test", round)

    # The solve command refuses it too.
    (tmp_path / "rules.toml").write_text(RULES)
    flags = [*sample.flags(sample.write_files(tmp_path, teachers=TEACHERS)), "--rules", tmp_path / "rules.toml"]
    with pytest.raises(CommandError, match="5 options"):
        call_command("solve", *flags, "--seed", "1")


def test_an_officers_surplus_list_gives_ids_and_rule_values_and_the_public_list_does_not():
    make_redeploying_draft()
    _header, *rows = rows_of(as_user("officer").get(f"{OFFICE}surplus.csv").content.decode("utf-8-sig"))
    ids_and_dates = [(employee_id, joined_school) for employee_id, *_, joined_school in rows]
    assert ids_and_dates == [(RAVI, "2015-05-15"), (MEENA, "2020-06-01")]

    public_list = as_user("administrator").get(f"{OFFICE}surplus.csv?public=1").text
    assert "Farida Khan" in public_list
    assert RAVI not in public_list
    assert "2015" not in public_list


def test_only_an_identified_teacher_can_rank_remaining_among_her_choices():
    round = opening.open_round("test", make_redeploying_draft())
    assert WARNING in page_text(as_user(RAVI).get("/rounds/r/choices/"))
    assert ranked_school_codes(RAVI) == [TOWN, RIVER, HILL]
    assert WARNING not in page_text(as_user(ASHA).get("/rounds/r/choices/"))

    # The schools that Ravi ticks go above his own, and the other school in reach comes last.
    press(RAVI, "save", tick=[LAKE, HILL])
    assert ranked_school_codes(RAVI) == [HILL, LAKE, TOWN, RIVER]

    # He ranks his own school first. A second press makes no new submission.
    for _ in range(2):
        press(RAVI, f"rank:1:{TOWN}")
        assert ranked_school_codes(RAVI) == [TOWN, HILL, LAKE, RIVER]
    submission = teacher(round, RAVI).entry.latest
    assert submission.number == 2
    assert submission.schools == [HILL, LAKE]
    assert submission.ranks == {TOWN: 1}
    receipt = page_text(as_user(RAVI).get("/rounds/r/me/receipts/2/"))
    assert "2 schools" in receipt
    assert "1. Stay at my school Hill School" in receipt

    press(RAVI, f"rank:2:{TOWN}", MY_CHOICES)
    assert ranked_school_codes(RAVI) == [HILL, TOWN, LAKE, RIVER]
    press(RAVI, f"rank:3:{TOWN}", MY_CHOICES)
    press(RAVI, "save", tick=[RIVER])
    assert ranked_school_codes(RAVI) == [HILL, LAKE, RIVER, TOWN]

    # Asha is not identified as surplus, so her own school cannot be on her list.
    press(ASHA, f"rank:1:{TOWN}", tick=[TOWN, HILL])
    assert ranked_school_codes(ASHA) == [HILL]
    assert not teacher(round, ASHA).entry.latest.ranks

    assert "may still be moved" in as_user(RAVI).post("/rounds/r/me/withdraw/", follow=True).text


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ({"would_stay": "on", "favourites": HILL}, [TOWN, HILL, RIVER]),
        ({"favourites": f"{HILL},{TOWN},{LAKE}"}, [HILL, TOWN, LAKE, RIVER]),
        ({"favourites": LAKE, "codes": f"{HILL},{TOWN}"}, [LAKE, TOWN, HILL, RIVER]),
        ({"codes": HILL}, [HILL, TOWN, RIVER]),
    ],
)
def test_a_paper_form_ranks_an_identified_teachers_own_school(form, expected):
    round = opening.open_round("test", make_redeploying_draft())
    page = as_user("officer").post(f"{OFFICE}teachers/{teacher(round, RAVI).pk}/paper/", form, follow=True)
    assert ranked_school_codes(RAVI) == expected
    assert "Left out" not in page.text


def test_identified_teachers_who_have_not_chosen_are_warned_in_the_reminder_and_listed_first(mailoutbox):
    round = opening.open_round("test", make_redeploying_draft())
    deliver(mailoutbox)
    Round.objects.update(opened_at=timezone.now() - timedelta(days=9))
    set_deadline(round, hours=5)
    is_warned = {who: WARNING in message.body for who, message in deliver(mailoutbox)}
    assert is_warned == {"asha": False, "meena": True, "ravi": True}

    page = page_text(as_user("administrator").get(f"{OFFICE}teachers/?waiting=1"))
    assert page.index("Farida") < page.index("Asha")
    assert page.count("named as surplus") == 3
    assert "have not answered: 3" in page_text(as_user("administrator").get(OFFICE))


def test_a_volunteer_spares_a_colleague_and_redeployment_shows_everywhere_but_in_public(mailoutbox):
    round = opening.open_round("test", make_redeploying_draft())
    submissions.change_ticks(round, teacher(round, ASHA), [HILL])
    press(FARIDA, f"rank:1:{MARKET}", tick=[LAKE])
    deliver(mailoutbox)
    round = publish(round)

    # Asha volunteered, so whichever of Meena and Ravi has the better priority number remains.
    result = outcomes(round)
    spared, redeployed = sorted([MEENA, RAVI], key=lambda who: teacher(round, who).entry.rank)
    assert result[ASHA] == ("moved", HILL)
    assert result[spared] == ("spared", "")
    assert result[redeployed] == ("redeployed", HILL)
    assert result[FARIDA] == ("redeployed", LAKE)

    # The teachers and the office are told who was redeployed.
    assert "could have kept you" in page_text(as_user(redeployed).get("/rounds/r/me/"))
    assert "No fairest list of transfers keeps you" in page_text(as_user(FARIDA).get("/rounds/r/me/"))
    assert sum("are redeployed" in message.body for _, message in deliver(mailoutbox)) == 1
    assert "Redeployed" not in pdf_pages(as_user(ASHA).get("/rounds/r/me/order.pdf"))[0]
    assert "Redeployed" in pdf_pages(as_user(redeployed).get("/rounds/r/me/order.pdf"))[0]
    assert as_user("officer").get(f"{OFFICE}orders/").text.count(">Redeployed<") == 1
    assert "spared" in as_user("officer").get(f"{OFFICE}result.csv").text

    # The public is not.
    summary = page_text(Client().get("/rounds/r/"))
    assert "Moved by choice" not in summary
    assert "Redeployed" not in summary
    assert not any("redeployed" in figures for figures in round.summaries.values_list("figures", flat=True))
    public_addresses = [f"/orders/{move.token}/" for move in round.moves.all()]
    for page in ("results/", "download/moves.csv", "districts/1/", f"schools/{HILL}/", "progress/"):
        public_addresses.append(f"/rounds/r/{page}")
    for address in public_addresses:
        response = Client().get(address)
        assert "edeployed" not in response.text, address  # This finds the word with or without its capital.
        assert response.status_code == 200, address

    # The audit bundle verifies, but not with a changed rank or outcome.
    bundle = audit_bundle(round)
    verify_bundle(bundle, print)
    with pytest.raises(Mismatch, match="does not match its receipt"):
        verify_bundle(bundle.replace(f'"ranks":{{"{MARKET}":1}}'.encode(), b'"ranks":{}'), print)
    with pytest.raises(Mismatch, match="mechanism says redeployed"):
        verify_bundle(bundle.replace(b'"redeployed"', b'"moved"'), print)

    next_round = start_next_round("test", round, slug="next", title="Next")
    assert teacher(next_round, redeployed).facts["joinedschool"] == str(round.day_of())
    assert not next_round.namings.exists()


def test_no_amendment_identifies_another_teacher_as_surplus():
    round = opening.open_round("test", make_redeploying_draft())
    amendments.withdraw_teacher("test", round, teacher(round, RAVI), "Retired")
    town_post = round.roster.posts.get(school__code=TOWN)
    amendments.correct_post("test", round, town_post, working=9, sanctioned=4, reason="Miscounted")
    market_post = round.roster.posts.get(school__code=MARKET)
    amendments.correct_post("test", round, market_post, working=3, sanctioned=4, reason="Miscounted")

    round = publish(round)
    outcome_of = {row.employee_id: row.outcome for row in result_rows(round)}
    assert outcome_of[ASHA] == "no_choices"
    assert outcome_of[RAVI] == "no_choices"
    assert outcome_of[MEENA] == "redeployed"
    assert outcome_of[FARIDA] == "spared"
    assert "Your school was short" in page_text(as_user(FARIDA).get("/rounds/r/me/"))
    public_page = page_text(Client().get("/rounds/r/"))
    assert "Redeployed" not in public_page
    assert "is not shown" in public_page
    verify_bundle(audit_bundle(round), print)
