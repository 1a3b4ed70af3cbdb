"""A round that redeploys its surplus, from the draft to the next round."""

import json
from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from django.utils import timezone

from tests.reading.helpers import rows_of, source
from tests.site.conftest import as_user, deliver, publish, set_deadline, staff, teacher
from tests.site.joining.test_order_papers import pages_of
from tests.site.results.test_published import words
from tests.support import sample
from tests.support.ruled_sample import TEACHERS
from tests.support.sample import ASHA, FARIDA, HILL, LAKE, MARKET, MEENA, RAVI, RIVER, TOWN
from transfers.choosing import amendments, submissions
from transfers.common.guards import Refused
from transfers.joining.next_round import start_next_round
from transfers.mechanism import identified_teachers
from transfers.messaging import office_outbox
from transfers.messaging.contents import write_message
from transfers.models import Mail, Objection
from transfers.preparing import drafts, objections, opening, roster_import
from transfers.preparing.identified_teachers import readiness_of
from transfers.proof.verify import Mismatch, verify_bundle
from transfers.results.bundle import audit_bundle, result_rows
from transfers.rules.parsing import mistakes_in

# At Town School, with two to spare, Ravi has been longest and then Meena. Farida is alone at Market School.
RULES = '[redeploy]\npick = ["joined_school"]\nwithin = 20\n'
OFFICE, MINE = "/office/rounds/r/", "/rounds/r/choices/mine/"
WARNING = "may be moved even if you tick nothing"


def read(rules=RULES, teachers=TEACHERS):
    files = source("schools", sample.SCHOOLS), source("teachers", teachers)
    return roster_import.check_roster(*files, True, rules=source("rules", rules))


def make(rules=RULES, **settings):
    return roster_import.create_with_roster(
        "test", read(rules)[0], **{"slug": "r", "title": "R", "seed": "1"} | settings
    )


def named(round):
    return {name.upper() for name in round.namings.values_list("user__username", flat=True)}


def told(mailoutbox):
    return {
        who: message.body.split("\n")[2].strip() for who, message in deliver(mailoutbox) if "surplus" in message.subject
    }


def outcomes(round):
    return {row.employee_id: (row.outcome, row.to_school) for row in result_rows(round)}


def press(who, do, address="/rounds/r/choices/", **fields):
    client = as_user(who)
    page = client.get(address).context
    seen = page["order"].mark if page["order"] else ""
    return client.post(address, {"teacher": page["teacher"].pk, "do": do, "seen": seen, **fields}, follow=True)


def her_list(who):
    return list(as_user(who).get(MINE).context["order"].number)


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
def test_mistakes(text, cause):
    assert cause in str(mistakes_in(text)[0])


def test_an_empty_cell_exempts_nobody_and_a_home_that_matches_nothing_is_warned_of():
    rules = """as_of = 2027-05-31
        barred = [{ name = "New", unless = [{ ill = "yes" }, { ends = { years_left_below = 2 } }] }]
        closed = [{ name = "Home", when = { "to.block" = { same_as = "home" } } }]"""
    teachers = f"employee_id,school_code,ill,ends,home\nA,{TOWN},,31/12/50,Hils\nB,{TOWN},Y,31/12/45,HILLS\n"
    records, report = read(rules, teachers + f"C,{TOWN},,30/05/29,\n")
    assert not report.error_count and not any("to come" in problem.kind for problem in report.problems)
    assert any('no row has under block: "hils"' in problem.cause for problem in report.problems)
    round = opening.open_round("test", roster_import.create_with_roster("test", records, slug="r", title="R"))
    assert [entry.teacher.employee_id for entry in round.entries.filter(barred=True)] == ["A"]
    page = as_user("B").get("/rounds/r/choices/")
    assert "Hill School" not in page.text and page.context["closures"].reasons == [("Home", 1)]
    assert "Not if ends is less than 2 full years ahead" in words(Client().get("/rounds/r/rules/"))
    assert json.loads(audit_bundle(publish(round)))["version"] == 3


def test_nobody_is_surprised(mailoutbox):
    round = make()
    assert named(round) == {RAVI, MEENA, FARIDA}
    assert told(mailoutbox) == dict.fromkeys(["ravi", "meena"], "You are named as surplus")
    page = words(as_user(MEENA).get("/rounds/r/me/"))
    assert "within 20 km" in page and "has 2 teachers to spare" in page and "at the school longest" in page
    assert "number 2 of the 3" in page and "spare a colleague" in words(as_user(ASHA).get("/rounds/r/me/"))
    assert "surplus" not in as_user(sample.GOPAL).get("/rounds/r/me/").text

    roster_import.import_roster("test", round, read()[0])
    assert told(mailoutbox) == {}
    round.refresh_from_db()
    round.namings.update(named_at=timezone.now() - timedelta(days=8))
    objections.raise_objection(round, teacher(round, MEENA), "I came last year", "joinedschool")
    objections.decide_objection(staff("administrator"), Objection.objects.get(), True, "True", None, "15/06/2025")
    assert named(round) == {RAVI, ASHA, FARIDA}
    assert told(mailoutbox) == {"asha": "You are named as surplus", "meena": "You are no longer named as surplus"}
    assert readiness_of(round) == (3, 0, 1, 1, 0, 2)  # Farida has no address
    page = words(as_user("administrator").get(f"{OFFICE}open/"))
    assert "Named as surplus 3 Named in the last 7 days 1 Reached by no message 1" in page

    round = roster_import.import_roster("test", round, read(RULES.replace("20", "60"))[0])
    assert told(mailoutbox).keys() == {"ravi", "meena", "asha"}
    roster_import.import_roster("test", round, read("")[0])
    assert set(told(mailoutbox).values()) == {"You are no longer named as surplus"} and not round.namings.exists()


def test_held_invitations_hold_the_naming_and_a_later_choice_of_sms_sends_it(mailoutbox, settings):
    round = make(invitations_held=True)
    assert told(mailoutbox) == {} and readiness_of(round).not_reached == 3
    office_outbox.invite("test", round)
    assert told(mailoutbox).keys() == {"ravi", "meena"}
    settings.SMS = settings.SMS | {"GATEWAY": "files"}
    type(teacher(round, FARIDA).user).objects.filter(username=FARIDA.lower()).update(mobile="9000070004")
    for _ in range(2):
        office_outbox.choose_sms_kinds("test", round, ["named"])
    assert "named as surplus" in write_message(Mail.objects.get(channel="sms")).words


def test_a_tie_waits_for_the_lot(mailoutbox):
    round = make("[redeploy]", seed="")
    assert told(mailoutbox) == dict.fromkeys(["asha", "ravi", "meena"], "You may be named as surplus")
    round = opening.open_round("test", round)
    assert sorted(told(mailoutbox).values()) == ["You are named as surplus"] * 2 + [
        "You are no longer named as surplus"
    ]
    assert named(round) == {who for who, (outcome, _) in outcomes(publish(round)).items() if outcome == "redeployed"}


def test_warnings_and_refusals(monkeypatch, tmp_path):
    report = read(RULES + 'when = { gender = "male" }')[1]
    causes = " ".join(problem.cause for problem in report.problems)
    assert f"{TOWN} has 6 working but 3 listed" in causes and f"{MARKET} has 1 to spare, but only 0" in causes
    with pytest.raises(Refused, match="cannot have chains"):
        make(chains=True)
    with pytest.raises(Refused, match="cannot have chains"):
        drafts.change_draft("test", round := make(), chains=True)
    monkeypatch.setattr(identified_teachers, "MOST_OPTIONS", 4)
    with pytest.raises(Refused, match="5 options.*within.*same"):
        opening.open_round("test", round)
    (tmp_path / "rules.toml").write_text(RULES)
    flags = [*sample.flags(sample.write_files(tmp_path, teachers=TEACHERS)), "--rules", tmp_path / "rules.toml"]
    for more, cause in (([], "5 options"), (["--chains"], "cannot have chains")):
        with pytest.raises(CommandError, match=cause):
            call_command("solve", *flags, "--seed", "1", *more)


def test_the_surplus_list():
    make()
    listed = rows_of(as_user("officer").get(f"{OFFICE}surplus.csv").content.decode("utf-8-sig"))
    assert [(row[0], row[-1]) for row in listed[1:]] == [(RAVI, "2015-05-15"), (MEENA, "2020-06-01")]
    board = as_user("administrator").get(f"{OFFICE}surplus.csv?public=1").text
    assert "Farida Khan" in board and RAVI not in board and "2015" not in board


def test_her_list_and_where_she_puts_staying():
    round = opening.open_round("test", make())
    assert WARNING in words(as_user(RAVI).get("/rounds/r/choices/")) and her_list(RAVI) == [TOWN, RIVER, HILL]
    assert WARNING not in words(as_user(ASHA).get("/rounds/r/choices/"))
    press(RAVI, "save", tick=[LAKE, HILL])
    assert her_list(RAVI) == [HILL, LAKE, TOWN, RIVER]
    for _ in range(2):
        press(RAVI, f"rank:1:{TOWN}")
        assert her_list(RAVI) == [TOWN, HILL, LAKE, RIVER]
    latest = teacher(round, RAVI).entry.latest
    assert (latest.number, latest.schools, latest.ranks) == (2, [HILL, LAKE], {TOWN: 1})
    assert "2 schools" in (receipt := words(as_user(RAVI).get("/rounds/r/me/receipts/2/")))
    assert "1. Stay at my school Hill School" in receipt
    press(RAVI, f"rank:2:{TOWN}", MINE)
    assert her_list(RAVI) == [HILL, TOWN, LAKE, RIVER]
    press(RAVI, f"rank:3:{TOWN}", MINE)
    press(RAVI, "save", tick=[RIVER])
    assert her_list(RAVI) == [HILL, LAKE, RIVER, TOWN]

    press(ASHA, f"rank:1:{TOWN}", tick=[TOWN, HILL])  # she is not named, and has no such item
    assert her_list(ASHA) == [HILL] and not teacher(round, ASHA).entry.latest.ranks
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
def test_a_paper_form(form, expected):
    round = opening.open_round("test", make())
    page = as_user("officer").post(f"{OFFICE}teachers/{teacher(round, RAVI).pk}/paper/", form, follow=True)
    assert her_list(RAVI) == expected and "Left out" not in page.text


def test_those_named_are_reminded_and_listed_first(mailoutbox):
    round = opening.open_round("test", make())
    deliver(mailoutbox)
    type(round).objects.update(opened_at=timezone.now() - timedelta(days=9))
    set_deadline(round, hours=5)
    assert {who: WARNING in message.body for who, message in deliver(mailoutbox)} == {
        "asha": False, "meena": True, "ravi": True
    }  # fmt: skip
    page = words(as_user("administrator").get(f"{OFFICE}teachers/?waiting=1"))
    assert page.index("Farida") < page.index("Asha") and page.count("named as surplus") == 3
    assert "have not answered: 3" in words(as_user("administrator").get(OFFICE))


def test_a_volunteer_spares_a_colleague_and_everything_knows(mailoutbox):
    round = opening.open_round("test", make())
    submissions.change_ticks(round, teacher(round, ASHA), [HILL])
    press(FARIDA, f"rank:1:{MARKET}", tick=[LAKE])
    deliver(mailoutbox)
    result = outcomes(round := publish(round))
    kept, sent = sorted([MEENA, RAVI], key=lambda who: teacher(round, who).entry.rank)
    assert [result[who] for who in (ASHA, kept, sent, FARIDA)] == [
        ("moved", HILL), ("spared", ""), ("redeployed", HILL), ("redeployed", LAKE)
    ]  # fmt: skip
    assert "could have kept you" in words(as_user(sent).get("/rounds/r/me/"))
    assert "No fairest list of transfers keeps you" in words(as_user(FARIDA).get("/rounds/r/me/"))
    assert sum("are redeployed" in message.body for _, message in deliver(mailoutbox)) == 1
    for who in (ASHA, sent):
        assert ("Redeployed" in pages_of(as_user(who).get("/rounds/r/me/order.pdf"))[0]) == (who == sent)
    assert as_user("officer").get(f"{OFFICE}orders/").text.count(">Redeployed<") == 1
    assert "spared" in as_user("officer").get(f"{OFFICE}result.csv").text

    summary = words(Client().get("/rounds/r/"))
    assert "Moved by choice" not in summary and "Redeployed" not in summary
    assert not any("redeployed" in figures for figures in round.summaries.values_list("figures", flat=True))
    checks = (f"/orders/{move.token}/" for move in round.moves.all())
    pages = ("results/", "download/moves.csv", "districts/1/", f"schools/{HILL}/", "progress/")
    for address in (*checks, *(f"/rounds/r/{page}" for page in pages)):
        assert "edeployed" not in (response := Client().get(address)).text and response.status_code == 200

    verify_bundle(data := audit_bundle(round), print)
    with pytest.raises(Mismatch, match="does not match its receipt"):
        verify_bundle(data.replace(f'"ranks":{{"{MARKET}":1}}'.encode(), b'"ranks":{}'), print)
    with pytest.raises(Mismatch, match="mechanism says redeployed"):
        verify_bundle(data.replace(b'"redeployed"', b'"moved"'), print)

    following = start_next_round("test", round, slug="next", title="Next")
    assert teacher(following, sent).facts["joinedschool"] == str(round.day_of()) and not following.namings.exists()


def test_no_amendment_names_anybody_else():
    round = opening.open_round("test", make())
    amendments.withdraw_teacher("test", round, teacher(round, RAVI), "Retired")
    amendments.correct_post("test", round, round.roster.posts.get(school__code=TOWN), 9, 4, "Miscounted")
    amendments.correct_post("test", round, round.roster.posts.get(school__code=MARKET), 3, 4, "Miscounted")
    result = outcomes(round := publish(round))
    assert [result[who][0] for who in (ASHA, RAVI, MEENA, FARIDA)] == ["no_choices"] * 2 + ["redeployed", "spared"]
    assert "Your school was short" in words(as_user(FARIDA).get("/rounds/r/me/"))
    assert "Redeployed" not in (page := words(Client().get("/rounds/r/"))) and "is not shown" in page
    verify_bundle(audit_bundle(round), print)
