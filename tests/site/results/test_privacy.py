"""No public page or download holds a whole employee id, or says who was redeployed."""

import re
from datetime import timedelta
from importlib import import_module

import pytest
from django.apps import apps
from django.db import DatabaseError, connection, transaction
from django.test import Client
from django.urls import reverse

from tests.reading.helpers import rows_of
from tests.site.conftest import as_user, deliver, make_open, publish, save_choices, teacher
from tests.site.preparing.test_redeployment import make_redeploying_draft
from tests.support import sample
from tests.support.page_text import page_text
from tests.support.sample import ASHA, FAR, FARIDA, GOPAL, HILL, MEENA, RAVI
from transfers import urls
from transfers.choosing import amendments
from transfers.common.privacy import IdHider
from transfers.common.search import round_indexes
from transfers.joining.holds import set_hold
from transfers.models import AuditEntry, Move, PostResult, SearchIndex
from transfers.preparing import deadlines, opening
from transfers.results import closing, downloads
from transfers.results.ranked_choices import FEWEST_MOVERS

from .small_rounds import DUE_RULE, open_small_round

IDS = ["E10234567", "E10234568", "KA/77/031", "00451", "12", "T7", "RAM"]
migration = import_module("transfers.migrations.0017_private_ids_and_redeployment")


@pytest.mark.parametrize(
    ("own_id", "name", "shown"),
    [
        ("E10234567", "Asha Devi (E10234567)", "Asha Devi (•••)"),
        ("E10234567", "e10234567-Asha Devi", "•••-Asha Devi"),
        ("E10234567", "AshaE10234567Devi", "Asha•••Devi"),
        ("E10234567", "आशा देवी E१०२३४५६७", "आशा देवी •••"),
        ("E10234567", "Asha Ｅ１０２３４５６７", "Asha •••"),
        ("E10234567", "Asha E-1023 4567", "Asha •••"),
        ("E10234567", "Asha 10234567", "Asha •••"),
        ("E10234567", "Asha w/o Ravi (E10234568)", "Asha w/o Ravi (•••)"),
        ("E10234567", "Asha 98765 43210", "Asha •••"),
        ("E10234567", "(E10234567)", ""),
        ("E10234567", "Asha Devi 2", "Asha Devi 2"),
        ("E10234567", "Ramesh Sitaram", "Ramesh Sitaram"),
        ("KA/77/031", "Asha ka-77-031", "Asha •••"),
        ("00451", "Asha (451)", "Asha (•••)"),
        ("12", "Asha/12", "Asha/•••"),
        ("T7", "Ashat7", "Asha•••"),
        ("RAM", "Asha Devi, ram", "Asha Devi, •••"),
    ],
)
def test_an_id_is_hidden_wherever_in_a_name_it_is_typed(own_id, name, shown):
    assert IdHider(IDS).public_name(name, own_id) == shown


def test_a_reason_keeps_its_dates_counts_and_case_numbers():
    reason = "Writ 7 of 2026, heard on 12-06-2026, concerns 12 teachers and 451 pupils."
    assert IdHider(IDS).hide_in_text(f"{reason} One is t7.") == f"{reason} One is •••."


def everything_public(round):
    """Return the text of the public pages that can show a teacher's name or a reason."""
    pages = ["", "results/", f"schools/{HILL}/", "districts/1/", "progress/", "download/moves.csv"]
    addresses = [f"/rounds/r/{page}" for page in pages] + [f"/orders/{move.token}/" for move in round.moves.all()]
    responses = [Client().get(address) for address in addresses]
    assert {response.status_code for response in responses} == {200}
    return " ".join(response.text for response in responses)


def search_finds_asha(query):
    page = page_text(Client().get("/rounds/r/results/", {"q": query}))
    _search_form, _, table = page.partition("Rows")
    return "Asha" in table


def test_no_public_page_holds_an_id_from_a_name_or_a_reason(mailoutbox):
    teachers = sample.TEACHERS.replace("Asha Devi", f"Asha Devi ({ASHA})").replace("Ravi Kumar", f"Ravi/{RAVI.lower()}")
    round = save_choices(make_open(teachers=teachers))
    amendments.withdraw_teacher("test", round, teacher(round, GOPAL), f"{GOPAL} has retired <b>")
    round = publish(round)
    set_hold("test", round, "stayed", f"On the petition of {MEENA} & others")

    public = everything_public(round)
    assert "EMP7000" not in public.upper()
    assert "Asha Devi (•••)" in public
    assert "••• has retired &lt;b&gt;" in public
    assert "petition of •••" in public
    assert search_finds_asha("Asha")
    assert not search_finds_asha(ASHA)
    assert any("petition of ••• & others" in message.body for _, message in deliver(mailoutbox))


def test_the_reason_for_cancelling_holds_no_id(round):
    closing.cancel_round("test", round, f"{ASHA} was listed twice")
    assert "Reason: ••• was listed twice" in page_text(Client().get("/rounds/r/"))


def test_the_reasons_for_a_new_deadline_and_an_early_close_hold_no_id(round):
    deadlines.move_deadline("test", round, round.closes_at + timedelta(days=1), reason=f"{ASHA} asked for time")
    closing.close_round("test", round, queue=False, reason=f"{RAVI} answered last")
    page = page_text(Client().get("/rounds/r/"))
    assert "••• asked for time" in page
    assert "••• answered last" in page
    assert "EMP7000" not in page


@pytest.mark.parametrize("name", ["order-of-teachers", "surplus"])
def test_a_list_for_a_notice_board_holds_no_id(name):
    make_redeploying_draft().roster.teachers.filter(employee_id=RAVI).update(name=f"Ravi Kumar {RAVI}")
    admin = as_user("administrator")
    address = f"/office/rounds/r/{name}.csv"
    for_the_board = admin.get(address, {"public": "1"}).text
    assert "Ravi Kumar •••" in for_the_board
    assert "EMP7000" not in for_the_board
    assert f"Ravi Kumar {RAVI}" in admin.get(address).text


def test_the_migration_hides_ids_and_redeployment_in_a_round_that_was_already_published():
    round = publish(opening.open_round("test", make_redeploying_draft()))

    # Store the result as an earlier release would have.
    editor = connection.schema_editor()
    migration.allow_updates(editor)
    name = f"Farida Khan ({FARIDA})"
    Move.objects.filter(teacher__employee_id=FARIDA).update(name=name, search=name.lower())
    SearchIndex.objects.all().delete()
    round_indexes._load_or_build.cache_clear()
    assert round_indexes.index_of(round, "moves").find(FARIDA).size == 1
    PostResult.objects.update(unticked=False)
    summary = round.summaries.get(number=0)
    summary.figures["redeployed"] = [1, 2]
    summary.save()

    migration.correct_published_rounds(apps, editor)
    round_indexes._load_or_build.cache_clear()

    assert FARIDA not in everything_public(round) + str(list(Move.objects.values())).upper()
    assert round_indexes.index_of(round, "moves").find(FARIDA).size == 0
    assert "redeployed" not in round.summaries.get(number=0).figures
    marked = set(round.post_results.filter(unticked=True).values_list("code", flat=True))
    assert FAR in marked
    assert HILL not in marked
    assert "names in which an id was hidden: 1" in AuditEntry.objects.get(action="public lists corrected").detail
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        Move.objects.update(name="")


def test_the_offices_list_of_outcomes_says_who_was_withdrawn(round):
    amendments.withdraw_teacher("test", round, teacher(round, MEENA), "Died")
    publish(round)
    headings, *rows = rows_of(as_user("officer").get("/office/rounds/r/result.csv").text)
    assert list(headings[-2:]) == ["withdrawn_by_office", "reason_for_withdrawal"]
    withdrawals = {
        employee_id: (withdrawn, reason) for employee_id, *_, withdrawn, reason in rows if withdrawn or reason
    }
    assert withdrawals == {MEENA: ("yes", "Died")}


def public_addresses(round):
    """Return an address for every public route of the round, with each school, district, download and order."""
    codes = round.post_results.values_list("code", flat=True)
    numbers = round.summaries.values_list("number", flat=True)
    values_by_route = {
        "counts-file": [{"format": "csv"}],
        "school": [{"code": code} for code in sorted(codes)],
        "district": [{"number": number} for number in sorted(numbers)],
        "map": [{"number": number} for number in sorted(numbers)],
        "download": [{"name": name, "format": "csv"} for name in downloads.PUBLIC_SHEETS],
    }
    addresses = [
        reverse(route.name, kwargs={"slug": round.slug} | values)
        for route in urls.public
        for values in values_by_route.get(route.name, [{}])
    ]
    orders = [reverse("order-check", args=[move.token]) for move in round.moves.order_by("serial")]
    return [*addresses, f"/rounds/{round.slug}/shortages/?unticked=1", *orders]


def all_that_the_public_sees(round):
    """Return every public page and download, without the slug, hashes, tokens and times, which always differ."""
    texts = []
    for address in public_addresses(round):
        response = Client().get(address)
        text = response.text.replace(round.slug, "SLUG")
        text = re.sub(r"[0-9A-Za-z]{22,}|\d+ \w+ \d{4}(, \d\d:\d\d)?", "…", text)
        texts.append((response.status_code, text))
    return texts


@pytest.mark.parametrize(
    ("mover", "rules", "settings"),
    [
        ("DUE1", DUE_RULE, {}),
        ("ASHA", "[redeploy]\n", {}),
        ("ASHA", "[redeploy]\n", {"chains": True}),
        ("ASHA", "[redeploy]\n", {"everyone": True}),
    ],
)
def test_the_public_sees_the_same_whether_or_not_a_teacher_asked_for_the_school_that_she_got(mover, rules, settings):
    # Left to herself she would take Near School, which nobody ticks. The result sends her to the worst shortage.
    schools = {"Town": 1, "Near": -1, "Worst": -4, "Lake": 0}

    def published_with(slug, ticks):
        round = open_small_round(schools, {mover: "Town", "RAVI": "Lake"}, rules, slug, **settings)
        return publish(save_choices(round, ticks))

    asked = published_with("slug-one", {mover: ["WORST"]})
    views_if_asked = all_that_the_public_sees(asked)
    set_hold("test", asked, "annulled", "So that the same teachers can be in the second round")
    did_not_ask = published_with("slug-two", {})

    assert teacher(asked, mover).assignment.outcome == "moved"
    assert teacher(did_not_ask, mover).assignment.outcome == "redeployed"
    assert sum(status == 200 for status, _text in views_if_asked) > 15
    assert all_that_the_public_sees(did_not_ask) == views_if_asked


def test_a_round_with_due_teachers_gives_no_share_of_first_choices_and_no_mark_for_a_school_that_gets_one():
    teachers = {f"DUE{number}": "Town" for number in range(FEWEST_MOVERS)}
    schools = {"Town": FEWEST_MOVERS} | {f"Short{number}": -4 for number in range(10)}
    round = publish(open_small_round(schools, teachers, rules=DUE_RULE))
    assert round.moves.count() == FEWEST_MOVERS
    assert "got their first choice" not in page_text(Client().get("/rounds/r/"))
    _headings, *rows = rows_of(Client().get("/rounds/r/download/shortages.csv").text)
    assert [nobody_ticked for *_, nobody_ticked in rows] == [""] * 10


def test_a_round_that_only_redeploys_is_compared_with_choosing_one_by_one_once_it_has_enough_moves():
    teachers = {f"T{number}": "Town" for number in range(FEWEST_MOVERS)}
    schools = {"Town": FEWEST_MOVERS} | {f"Short{number}": -4 for number in range(10)}
    publish(open_small_round(schools, teachers, rules="[redeploy]\n"))
    assert "Named teachers who were still surplus would then be placed" in page_text(Client().get("/rounds/r/"))


def test_only_administrators_and_auditors_can_fetch_the_audit_bundle():
    publish(open_small_round({"Town": 1, "Hill": -1}, {"DUE1": "Town"}, rules=DUE_RULE))
    clients = {who: as_user(who) for who in ("administrator", "auditor", "officer", "DUE1")} | {"public": Client()}
    answers = {who: client.get("/office/rounds/r/bundle.json") for who, client in clients.items()}
    assert {who for who, answer in answers.items() if b"redeployed" in answer.content} == {"administrator", "auditor"}
