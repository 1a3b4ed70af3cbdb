"""A round under a department's rules, from the editor to the next round."""

import csv
import io
import json
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.test import Client
from django.utils import timezone

from tests.reading.helpers import source
from tests.site.conftest import answer, as_user, deliver, make_draft, publish, saved, teacher
from tests.site.test_every_route import addresses, text_of
from tests.support import sample
from tests.support.ruled_sample import RULES, SCHOOLS, TEACHERS
from tests.support.sample import ASHA, FARIDA, HILL, LAKE, MEENA, RAVI, RIVER
from transfers.choosing import amendments, submissions
from transfers.choosing.paper_forms import record_paper_forms
from transfers.common.guards import Refused
from transfers.models import AuditEntry, Objection, Round
from transfers.preparing import opening, roster_import
from transfers.proof.verify import Mismatch, verify_bundle
from transfers.results.bundle import audit_bundle, result_rows

OFFICE = "/office/rounds/r/"
TICKS = {ASHA: [HILL, RIVER, LAKE], MEENA: [HILL], RAVI: [HILL, RIVER]}


def words(response):
    return " ".join(response.text.split())


def file(name, text):
    return SimpleUploadedFile(name, text.encode())


@pytest.fixture
def ruled():
    files = source("schools", SCHOOLS), source("teachers", TEACHERS)
    records, _ = roster_import.check_roster(*files, True, rules=source("rules", RULES))
    return roster_import.create_with_roster("test", records, slug="r", title="Spring round", seed="2026")


def confirm(admin):
    admin.post(f"{OFFICE}preview/", {"shown": Round.objects.get().uploads.get().pk})
    return Round.objects.get()


def test_adding_changing_and_dropping_rules_in_the_browser():
    make_draft()
    admin = as_user("administrator")
    assert "press accounts of Haryana" in admin.get(f"{OFFICE}rules/?example=haryana").text

    mistaken = admin.post(f"{OFFICE}rules/", {"rules": file("r.toml", RULES.replace("each = 10", "eahc = 10"))})
    assert "Line 15 (eahc = 10): " in mistaken.text and "Did you mean each?" in mistaken.text
    assert "eahc = 10\ngroup" in mistaken.text  # in the box, to be mended

    assert "Give the two files again" in admin.post(f"{OFFICE}rules/", {"text": RULES}, follow=True).text
    files = {"schools": file("s.csv", SCHOOLS), "teachers": file("t.csv", TEACHERS)}
    page = words(admin.post(f"{OFFICE}upload/", files, follow=True))
    assert "Points: 0.041 for each full month since date of joining this school." in page
    assert 'If spouse is “yes”. <span class="tag">2 teachers' in page and "2 teachers held to it" in page
    assert f"Farida Khan ({FARIDA}): Under two years here" in page and "2 teachers, 1 school" in page
    assert "38 months × 0.041 = 1.558" in page
    assert Round.objects.get().roster.rules == ""
    assert confirm(admin).roster.rules == RULES

    fewer = RULES.replace('ties = ["date_of_birth"]', "")
    admin.post(f"{OFFICE}rules/", {"text": fewer.replace("\n", "\r\n")})
    round = confirm(admin)
    assert round.roster.rules == fewer and set(teacher(round, ASHA).facts) == {"gender", "joinedschool", "spouse"}

    assert "will have no rules" in admin.post(f"{OFFICE}rules/", {"text": ""}, follow=True).text
    round = opening.open_round("test", confirm(admin))
    assert teacher(round, ASHA).facts == {} and opening.frozen_roster(round)["order_version"] == 1


def test_new_files_keep_the_rules_and_opening_freezes_them(ruled):
    admin = as_user("administrator")
    admin.post(f"{OFFICE}upload/", {"schools": file("s.csv", SCHOOLS), "teachers": file("t.csv", TEACHERS)})
    round = confirm(admin)
    assert round.roster.rules == RULES and Client().get("/rounds/r/rules/").status_code == 404
    assert "Severe disability" in as_user(ASHA).get("/rounds/r/rules/").text
    opening.open_round("test", round)
    assert "cannot be done now" in admin.post(f"{OFFICE}rules/", {"text": ""}).text
    assert Client().get("/rounds/r/rules.toml").text == RULES
    assert "If gender is “male”, and type of the new school is “girls”." in Client().get("/rounds/r/rules/").text


def test_her_points_class_and_bar(ruled):
    page = words(as_user(ASHA).get("/rounds/r/me/"))
    assert "<dt>Service</dt><dd>38 months × 0.041 = 1.558</dd>" in page and "15, held to 12" in page
    assert "Total points</dt><dd>13.558<" in page and "17 March 1984" in page
    assert "before all points</dt><dd>Severe disability" in as_user(RAVI).get("/rounds/r/me/").text
    assert "do not let you move: Under two years here" in as_user(FARIDA).get("/rounds/r/me/").text
    hindi = as_user(ASHA).get("/rounds/r/me/", headers={"accept-language": "hi"}).text
    assert "<dt>Service</dt><dd>38 महीने × 0.041 = 1.558" in hindi and "जन्म तिथि" in hindi


def test_every_way_of_ticking_follows_the_rules(ruled, mailoutbox):
    round = answer(opening.open_round("test", ruled), TICKS)
    assert (saved(round, ASHA), saved(round, RAVI)) == ([HILL, RIVER], [RIVER])
    with pytest.raises(Refused, match="Under two years"):
        answer(round, {FARIDA: [LAKE]})
    recorded = record_paper_forms("test", round, TICKS | {FARIDA: [LAKE]})
    assert recorded == (3, 3, {ASHA: {LAKE}, RAVI: {HILL}, FARIDA: {LAKE}})
    assert "3 of 3 eligible" in as_user("administrator").get(OFFICE).text

    page = words(as_user(RAVI).get("/rounds/r/choices/?q=hill"))
    assert f'value="{HILL}"' not in page and f"{HILL} · Girls&#x27; schools take women" in page
    assert "Its district is not that of your school</dt><dd>2<" in page

    # A post that an amendment makes short is still closed to another district.
    amendments.correct_post("test", round, round.roster.posts.get(school__code=sample.MARKET), 1, 4, "Recount")
    assert submissions.change_ticks(round, teacher(round, ASHA), [sample.MARKET]).ignored == {sample.MARKET}


def test_the_result_and_its_bundle(ruled, tmp_path):
    round = publish(answer(opening.open_round("test", ruled), {ASHA: [HILL], MEENA: [HILL], RAVI: [HILL, RIVER]}))
    assert [row.outcome for row in result_rows(round)][:4] == ["moved", "moved", "no_fair_move", "not_eligible"]
    assert "did not let you move" in as_user(FARIDA).get("/rounds/r/me/").text

    (tmp_path / "b.json").write_bytes(data := audit_bundle(round))
    call_command("verify", tmp_path / "b.json", "--places", tmp_path / "places.csv")
    assert (tmp_path / "places.csv").read_text("utf-8-sig").splitlines()[1:4] == [
        f"1,{RAVI},Severe disability,5.904,",
        f"2,{ASHA},,13.558,",
        f"3,{FARIDA},,12.943,Under two years here",
    ]
    assert [teacher(round, who).entry.rank for who in (RAVI, ASHA, FARIDA)] == [1, 2, 3]
    assert json.loads(data)["version"] == 2 and b"99991111" not in data
    for old, new in ((b"1984-03-17", b"1974-03-17"), (b"each = 10", b"each = 11")):
        with pytest.raises(Mismatch, match="fingerprint differs"):
            verify_bundle(data.replace(old, new), print)
    with pytest.raises(Mismatch, match="does not belong there in version 1"):
        verify_bundle(data.replace(b'version":2', b'version":1'), print)


def test_an_objection_to_one_fact(ruled):
    farida, admin = as_user(FARIDA), as_user("administrator")
    assert "objection/?fact=joinedschool" in farida.get("/rounds/r/me/").text
    for fact in ("joinedschool", "school.type"):
        farida.post(f"/rounds/r/me/objection/?fact={fact}", {"text": "I joined on 1 June 2023"})
    first, second = (f"{OFFICE}objections/{pk}/" for pk in Objection.objects.values_list("pk", flat=True))
    decision = {"accept": "yes", "reason": "Her service book says 1 June 2023"}
    assert "when she was 9 years old" in admin.post(first, decision | {"value": "01/06/2001"}).text
    assert not Objection.objects.exclude(state="waiting").exists()

    admin.post(first, decision | {"value": "01/06/2023"})
    admin.post(second, decision | {"value": "Girls"})
    page = farida.get("/rounds/r/me/").text
    assert "47 months × 0.041 = 1.927" in page and "do not let you move" not in page
    assert teacher(ruled, FARIDA).post.facts == {"district": "south", "type": "girls"}
    assert not AuditEntry.objects.filter(detail__contains="2023").exists()


def test_the_provisional_order(ruled):
    def rows(who, query=""):
        text = as_user(who).get(f"{OFFICE}order-of-teachers.csv{query}").content.decode("utf-8-sig")
        return list(csv.DictReader(io.StringIO(text)))

    ravi, asha, *rest = rows("officer")  # Farida is third, and in another district
    assert [row["provisional_place"] for row in (ravi, asha, *rest)] == ["1", "2", "4", "5", "6"]
    assert (ravi["class"], asha["points"], asha["date_of_birth"]) == ("Severe disability", "13.558", "1984-03-17")
    assert asha["working"].startswith("Service: 38 months × 0.041 = 1.558; Spouse in service: 10")
    assert not any(secret in str(rows("auditor", "?public=1")) for secret in ("1984", "disability", "Spouse", ASHA))


def test_facts_reach_no_public_page_log_mail_or_other_teacher(ruled, mailoutbox, caplog):
    as_user(ASHA).post("/rounds/r/me/objection/?fact=dateofbirth", {"text": "It is right"})
    decision = {"accept": "yes", "reason": "Born 17 March 1984", "value": "17/03/1984"}
    as_user("administrator").post(f"{OFFICE}objections/{Objection.objects.get().pk}/", decision)
    round = publish(answer(opening.open_round("test", ruled), TICKS))
    seen = {
        who: " ".join(text_of(client.get(address)) for _, address in addresses(round))
        for who, client in (("public", Client()), (MEENA, as_user(MEENA)), (ASHA, as_user(ASHA)))
    }
    seen["log"] = caplog.text + " ".join(AuditEntry.objects.values_list("detail", flat=True))
    seen["mail"] = " ".join(message.body for to, message in deliver(mailoutbox) if to != "asha")
    for secret in ("March 1984", "13.558"):
        assert [who for who, text in seen.items() if secret in text or "1984-03-17" in text] == [ASHA]


def test_the_next_round_carries_facts_and_rules(ruled):
    round, admin = publish(answer(opening.open_round("test", ruled), TICKS)), as_user("administrator")
    form = admin.get(f"{OFFICE}next/").context["form"]
    assert (str(form["as_of"].value()), form["restarted"].value()) == ("2028-05-31", ["joinedschool"])
    settings = {"title": "Next", "slug": "next", "time_zone": "Asia/Kolkata", "restarted": "joinedschool"}
    settings["closes_at"] = f"{timezone.now() + timedelta(days=30):%Y-%m-%dT%H:%M}"
    as_of = max(timezone.localdate() + timedelta(days=400), form["as_of"].value())
    assert "earlier day" in admin.post(f"{OFFICE}next/", settings | {"as_of": "2026-01-01"}).text
    admin.post(f"{OFFICE}next/", settings | {"as_of": as_of})
    following = Round.objects.get(slug="next")
    assert following.roster.rules == RULES.replace("2027-05-31", str(as_of))
    moved_on = str(timezone.localdate(round.published_at, round.zone))
    assert teacher(following, ASHA).facts == teacher(round, ASHA).facts | {"joinedschool": moved_on}
    assert teacher(following, ASHA).post.facts["type"] == "girls"
    assert "do not let you move" not in as_user(FARIDA).get("/rounds/next/me/").text
