"""These tests follow a round under a department's rules, from the rules editor to the next round."""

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
from tests.site.conftest import as_user, deliver, make_draft, publish, save_choices, saved_choices, teacher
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


def html_of(response):
    """Return a page's HTML with each run of white space made into one space."""
    return " ".join(response.text.split())


def uploaded_file(name, text):
    return SimpleUploadedFile(name, text.encode())


def roster_files():
    return {"schools": uploaded_file("s.csv", SCHOOLS), "teachers": uploaded_file("t.csv", TEACHERS)}


@pytest.fixture
def draft_with_rules():
    """Make a draft of the sample roster under the sample rules."""
    records, _ = roster_import.check_roster(
        source("schools", SCHOOLS), source("teachers", TEACHERS), head_teacher=True, rules=source("rules", RULES)
    )
    return roster_import.create_with_roster("test", records, slug="r", title="Spring round", seed="2026")


def confirm(admin):
    """Confirm the preview of the waiting upload, and return the round as it then is."""
    admin.post(f"{OFFICE}preview/", {"shown": Round.objects.get().uploads.latest("changed_at").pk})
    return Round.objects.get()


def test_the_office_can_add_change_and_drop_rules_in_the_browser():
    make_draft()
    admin = as_user("administrator")
    assert "press accounts of Haryana" in admin.get(f"{OFFICE}rules/?example=haryana").text

    misspelt = uploaded_file("r.toml", RULES.replace("each = 10", "eahc = 10"))
    page = admin.post(f"{OFFICE}rules/", {"rules": misspelt}).text
    assert "Line 15 (eahc = 10): " in page
    assert "Did you mean each?" in page
    assert "eahc = 10\ngroup" in page  # The file's text is put in the box, to be corrected there.

    # The rules need columns that this draft's roster lacks, so the office uploads the files.
    assert "schools.csv has no column" in admin.post(f"{OFFICE}rules/", {"text": RULES}, follow=True).text
    page = html_of(admin.post(f"{OFFICE}upload/", roster_files(), follow=True))
    assert "Points: 0.041 for each full month since date of joining this school." in page
    assert 'If spouse is “yes”. <span class="tag">2 teachers' in page
    assert "2 teachers held to it" in page
    assert f"Farida Khan ({FARIDA}): Under two years here" in page
    assert "2 teachers, 1 school" in page
    assert "38 months × 0.041 = 1.558" in page
    assert Round.objects.get().roster.rules == ""
    assert confirm(admin).roster.rules == RULES

    # Dropping a rule also drops the rule values that only it read.
    without_ties = RULES.replace('ties = ["date_of_birth"]', "")
    admin.post(f"{OFFICE}rules/", {"text": without_ties.replace("\n", "\r\n")})
    round = confirm(admin)
    assert round.roster.rules == without_ties
    assert set(teacher(round, ASHA).facts) == {"gender", "joinedschool", "spouse"}

    assert "will have no rules" in admin.post(f"{OFFICE}rules/", {"text": ""}, follow=True).text
    round = opening.open_round("test", confirm(admin))
    assert teacher(round, ASHA).facts == {}
    assert opening.frozen_roster(round)["order_version"] == 1


def test_new_files_keep_the_rules_and_opening_freezes_and_publishes_them(draft_with_rules):
    admin = as_user("administrator")
    admin.post(f"{OFFICE}upload/", roster_files())
    round = confirm(admin)
    assert round.roster.rules == RULES
    assert Client().get("/rounds/r/rules/").status_code == 404
    assert "Severe disability" in as_user(ASHA).get("/rounds/r/rules/").text

    opening.open_round("test", round)
    assert "cannot be done now" in admin.post(f"{OFFICE}rules/", {"text": ""}).text
    assert Client().get("/rounds/r/rules.toml").text == RULES
    assert "If gender is “male”, and type of the new school is “girls”." in Client().get("/rounds/r/rules/").text


def test_a_teacher_sees_her_points_breakdown_and_whether_she_goes_first_or_is_barred(draft_with_rules):
    page = html_of(as_user(ASHA).get("/rounds/r/me/"))
    assert "<dt>Service</dt><dd>38 months × 0.041 = 1.558</dd>" in page
    assert "15, held to 12" in page
    assert "Total points</dt><dd>13.558<" in page
    assert "17 March 1984" in page
    assert "before all points</dt><dd>Severe disability" in as_user(RAVI).get("/rounds/r/me/").text
    assert "do not let you move: Under two years here" in as_user(FARIDA).get("/rounds/r/me/").text

    hindi_page = as_user(ASHA).get("/rounds/r/me/", headers={"accept-language": "hi"}).text
    assert "<dt>Service</dt><dd>38 महीने × 0.041 = 1.558" in hindi_page
    assert "जन्म तिथि" in hindi_page


def test_every_way_of_giving_choices_follows_the_rules(draft_with_rules, mailoutbox):
    round = save_choices(opening.open_round("test", draft_with_rules), TICKS)
    assert saved_choices(round, ASHA) == [HILL, RIVER]
    assert saved_choices(round, RAVI) == [RIVER]
    with pytest.raises(Refused, match="Under two years"):
        save_choices(round, {FARIDA: [LAKE]})

    recorded = record_paper_forms("test", round, TICKS | {FARIDA: [LAKE]})
    assert recorded.forms == 3
    assert recorded.replaced == 3
    assert recorded.ignored == {ASHA: {LAKE}, RAVI: {HILL}, FARIDA: {LAKE}}
    assert "3 of 3 eligible" in as_user("administrator").get(OFFICE).text

    # A closed post has no tick box, and the page says why.
    page = html_of(as_user(RAVI).get("/rounds/r/choices/?q=hill"))
    assert f'value="{HILL}"' not in page
    assert f"{HILL} · Girls&#x27; schools take women" in page
    assert "Its district is not that of your school</dt><dd>2<" in page

    # A post that gains vacancies by an amendment is still closed to teachers of another district.
    market_post = round.roster.posts.get(school__code=sample.MARKET)
    amendments.correct_post("test", round, market_post, working=1, sanctioned=4, reason="Recount")
    assert submissions.change_ticks(round, teacher(round, ASHA), [sample.MARKET]).ignored == {sample.MARKET}


def test_the_result_follows_the_rules_and_its_audit_bundle_fails_if_they_are_altered(draft_with_rules, tmp_path):
    round = publish(
        save_choices(opening.open_round("test", draft_with_rules), {ASHA: [HILL], MEENA: [HILL], RAVI: [HILL, RIVER]})
    )
    assert [row.outcome for row in result_rows(round)][:4] == ["moved", "moved", "no_fair_move", "not_eligible"]
    assert "did not let you move" in as_user(FARIDA).get("/rounds/r/me/").text

    # The verify command works out the same priority list as the site.
    bundle = audit_bundle(round)
    (tmp_path / "b.json").write_bytes(bundle)
    call_command("verify", tmp_path / "b.json", "--places", tmp_path / "places.csv")
    _header, *priority_list = (tmp_path / "places.csv").read_text("utf-8-sig").splitlines()
    assert priority_list[:3] == [
        f"1,{RAVI},Severe disability,5.904,",
        f"2,{ASHA},,13.558,",
        f"3,{FARIDA},,12.943,Under two years here",
    ]
    assert [teacher(round, who).entry.rank for who in (RAVI, ASHA, FARIDA)] == [1, 2, 3]
    assert json.loads(bundle)["version"] == 2
    assert b"99991111" not in bundle  # No rule reads the Aadhaar numbers.

    for true_text, altered_text in ((b"1984-03-17", b"1974-03-17"), (b"each = 10", b"each = 11")):
        with pytest.raises(Mismatch, match="fingerprint differs"):
            verify_bundle(bundle.replace(true_text, altered_text), print)
    with pytest.raises(Mismatch, match="does not belong there in version 1"):
        verify_bundle(bundle.replace(b'version":2', b'version":1'), print)


def test_an_accepted_objection_corrects_one_rule_value_of_a_teacher_or_her_post(draft_with_rules):
    farida = as_user(FARIDA)
    admin = as_user("administrator")
    assert "objection/?fact=joinedschool" in farida.get("/rounds/r/me/").text
    for column in ("joinedschool", "school.type"):
        farida.post(f"/rounds/r/me/objection/?fact={column}", {"text": "I joined on 1 June 2023"})
    about_date, about_type = (f"{OFFICE}objections/{pk}/" for pk in Objection.objects.values_list("pk", flat=True))

    # An impossible date is refused.
    decision = {"accept": "yes", "reason": "Her service book says 1 June 2023"}
    assert "when she was 9 years old" in admin.post(about_date, decision | {"value": "01/06/2001"}).text
    assert not Objection.objects.exclude(state="waiting").exists()

    admin.post(about_date, decision | {"value": "01/06/2023"})
    admin.post(about_type, decision | {"value": "Girls"})
    page = farida.get("/rounds/r/me/").text
    assert "47 months × 0.041 = 1.927" in page
    assert "do not let you move" not in page
    assert teacher(draft_with_rules, FARIDA).post.facts == {"district": "south", "type": "girls"}
    assert not AuditEntry.objects.filter(detail__contains="2023").exists()


def test_the_provisional_priority_list_gives_rule_values_to_staff_but_not_in_its_public_form(draft_with_rules):
    def priority_list(who, query=""):
        text = as_user(who).get(f"{OFFICE}order-of-teachers.csv{query}").content.decode("utf-8-sig")
        return list(csv.DictReader(io.StringIO(text)))

    rows = priority_list("officer")
    # Farida is third, but she is outside the officer's jurisdiction.
    assert [row["provisional_place"] for row in rows] == ["1", "2", "4", "5", "6"]
    ravi, asha, *_ = rows
    assert ravi["class"] == "Severe disability"
    assert asha["points"] == "13.558"
    assert asha["date_of_birth"] == "1984-03-17"
    assert asha["working"].startswith("Service: 38 months × 0.041 = 1.558; Spouse in service: 10")

    public_list = str(priority_list("auditor", "?public=1"))
    for secret in ("1984", "disability", "Spouse", ASHA):
        assert secret not in public_list


def test_rule_values_reach_no_public_page_log_email_or_other_teacher(draft_with_rules, mailoutbox, caplog):
    as_user(ASHA).post("/rounds/r/me/objection/?fact=dateofbirth", {"text": "It is right"})
    decision = {"accept": "yes", "reason": "Born 17 March 1984", "value": "17/03/1984"}
    as_user("administrator").post(f"{OFFICE}objections/{Objection.objects.get().pk}/", decision)
    round = publish(save_choices(opening.open_round("test", draft_with_rules), TICKS))

    seen = {}
    for who, client in {"public": Client(), MEENA: as_user(MEENA), ASHA: as_user(ASHA)}.items():
        seen[who] = " ".join(text_of(client.get(address)) for _, address in addresses(round))
    seen["log"] = caplog.text + " ".join(AuditEntry.objects.values_list("detail", flat=True))
    seen["mail"] = " ".join(message.body for recipient, message in deliver(mailoutbox) if recipient != "asha")

    # Only Asha sees her own date of birth and points.
    for secret in ("March 1984", "13.558"):
        assert [who for who, text in seen.items() if secret in text or "1984-03-17" in text] == [ASHA]


def test_the_next_round_keeps_the_rules_and_rule_values_and_brings_their_dates_up_to_date(draft_with_rules):
    round = publish(save_choices(opening.open_round("test", draft_with_rules), TICKS))
    admin = as_user("administrator")
    form = admin.get(f"{OFFICE}next/").context["form"]
    assert str(form["as_of"].value()) == "2028-05-31"
    assert form["restarted"].value() == ["joinedschool"]

    settings = {
        "title": "Next",
        "slug": "next",
        "time_zone": "Asia/Kolkata",
        "restarted": "joinedschool",
        "closes_at": f"{timezone.now() + timedelta(days=30):%Y-%m-%dT%H:%M}",
    }
    as_of = max(timezone.localdate() + timedelta(days=400), form["as_of"].value())
    assert "earlier day" in admin.post(f"{OFFICE}next/", settings | {"as_of": "2026-01-01"}).text
    admin.post(f"{OFFICE}next/", settings | {"as_of": as_of})

    next_round = Round.objects.get(slug="next")
    assert next_round.roster.rules == RULES.replace("2027-05-31", str(as_of))
    day_of_move = str(timezone.localdate(round.published_at, round.zone))
    assert teacher(next_round, ASHA).facts == teacher(round, ASHA).facts | {"joinedschool": day_of_move}
    assert teacher(next_round, ASHA).post.facts["type"] == "girls"
    assert "do not let you move" not in as_user(FARIDA).get("/rounds/next/me/").text
