"""The office makes tenure rules, checks who is due, publishes that list, and decides objections to it."""

import csv
import io

import pytest
from django.core.management import call_command
from django.test import Client

from tests.reading.helpers import source
from tests.site.conftest import as_user, publish, save_choices, teacher
from tests.site.preparing.test_redeployment import identified_ids, outcomes
from tests.site.preparing.test_rule_forms import RULE_LIST, confirm, latest_rules
from tests.site.preparing.test_who_may_apply import OFFICE, draft_with
from tests.site.tabs import Tab
from tests.support import sample
from tests.support.page_text import page_text
from tests.support.ruled_sample import SCHOOLS, TEACHERS
from tests.support.sample import ASHA, EVEN, FARIDA, GOPAL, HEMA, HILL, MEENA, RAVI, TOWN
from transfers.choosing import amendments
from transfers.mechanism import reach
from transfers.models import AuditEntry, Objection, Round
from transfers.preparing import drafts, objections, opening, roster_import, rule_edits
from transfers.preparing.counts import set_list_is_public
from transfers.preparing.identified_teachers import readiness_of
from transfers.preparing.reach_warnings import warning_for_rules_in_force
from transfers.preparing.rules.preview import rules_preview
from transfers.proof.verify import verify_bundle
from transfers.results.bundle import audit_bundle
from transfers.rules.parsing import mistakes_in, parse_rules

# Ravi (Town School, surplus 2), Gopal (Even School) and Hema (Hill School, short) have seven years. Ravi is exempt.
TENURE = """as_of = 2027-05-31

[[due]]
name = "Seven years here"
when = { joined_school = { years_at_least = 7 } }
unless = { disability = { at_least = 40 } }
within = 20
"""
NOBODY_EXEMPT = TENURE.replace("unless", "# unless")
WHOLE_YEARS = "The teacher: Joined School. Enter a whole number of years from 0 to 100"
DUE_PAGE = "/rounds/r/due/"


@pytest.fixture
def admin(tmp_path):
    """Create a draft that keeps its files and has no rules yet, and return an administrator's client."""
    files = sample.flags(sample.write_files(tmp_path, schools=SCHOOLS, teachers=TEACHERS), "schools", "teachers")
    call_command("round", "create", "r", *files)
    return as_user("administrator")


def due_ids(round):
    return {username.upper() for username in round.due_teachers.values_list("user__username", flat=True)}


def downloaded_rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def read_with(rules, schools=SCHOOLS):
    """Read the sample roster under these rules, and return its records and the kind and cause of each problem."""
    records, report = roster_import.check_roster(
        source("schools", schools), source("teachers", TEACHERS), head_teacher=True, rules=source("rules", rules)
    )
    return records, [(problem.kind, problem.cause) for problem in report.problems]


def tenure_form(admin):
    """Open the form for a new tenure rule, and fill it in with one condition on the date of joining."""
    tab = Tab(admin, RULE_LIST + "?add=due")
    typed = {"name": "Seven years here", "within": "20", "as_of": "2027-05-31"}
    tab.save(**typed, add_column="Joined School", do="add")
    return tab


def test_a_tenure_rule_is_made_by_form_with_its_exemption_and_distance(admin):
    tab = tenure_form(admin)
    tab.save(**{"test0-at_least": "7"}, add_column="Disability %", add_group="1", do="add")
    rule_list = page_text(tab.save(**{"test1-at_least": "40"}))

    assert "Not if disability is at least 40. She can be sent to any school open to her within 20 km" in rule_list
    assert "2 teachers due" in rule_list
    preview = page_text(admin.get(OFFICE + "preview/"))
    assert "Teachers who may move 6" in preview
    assert "Due for a transfer 2" in preview
    assert f"Gopal Das ({GOPAL}): Seven years here" in preview
    assert due_ids(Round.objects.get()) == set()

    assert due_ids(confirm(admin)) == {GOPAL, HEMA}
    assert "Who is due for a transfer Seven years here" in page_text(as_user(ASHA).get("/rounds/r/rules/"))

    Tab(admin, RULE_LIST).save(do="remove:due:1")
    round = confirm(admin)
    assert due_ids(round) == set()
    assert not round.options_in_force["everyone"]


@pytest.mark.parametrize(
    ("typed", "error"),
    [
        ({"within": "far"}, "Enter a number above 0 in “How far she can be sent, in km”, such as 20."),
        ({"within": "0"}, "Enter a number above 0 in “How far she can be sent, in km”, such as 20."),
        ({"test0-at_least": "seven"}, "The teacher: Joined School. Enter a number in “At least”, such as 8."),
        ({"test0-below": "7"}, "The teacher: Joined School. Enter a larger number in “Less than” than in “At least”."),
        ({"test0-at_least": ""}, "The teacher: Joined School. Say what it must be: fill in “At least” or “Less than”."),
        ({"test0-at_least": "5.5"}, f"{WHOLE_YEARS} in “At least”, such as 8."),
        ({"test0-at_least": "-5"}, f"{WHOLE_YEARS} in “At least”, such as 8."),
        ({"test0-below": "2019"}, f"{WHOLE_YEARS} in “Less than”, such as 8."),
        ({"as_of": ""}, "It counts years, so enter a day in “Count ages and service to”."),
    ],
)
def test_a_bad_tenure_rule_is_refused_with_its_name_and_its_box_and_the_typing_is_kept(admin, typed, error):
    tab = tenure_form(admin)
    page = tab.save(**{"test0-at_least": "7"} | typed)

    assert f"In “Seven years here”: {error}" in page_text(page)
    assert {name: tab.fields[name][0] for name in typed} == typed
    assert latest_rules() == ""


@pytest.mark.parametrize(
    ("part", "typed", "error"),
    [
        ("due", {"name": "All"}, "In “All”: Add a test, or this line would hold for all."),
        ("points", {"name": "Age", "each": "1/0"}, "In “Age”: Enter a number in “Points”"),
        ("points", {"name": "Age"}, "In “Age”: Enter a number in “Points”"),
        ("points", {"name": "Age", "each": "1", "most": "x"}, "In “Age”: Enter a number in “At most, from this line”"),
        ("points", {"name": "Age", "each": "1", "group": "a", "cap": "x"}, "in “At most, from the whole group”"),
        ("points", {"name": "Age", "each": "1", "since": "Date of Birth"}, "In “Age”: It counts years"),
        ("urgent", {"name": "Few", "up_to": "1.5"}, "In “Few”: Enter a whole number above 0 in “Until a post has"),
        ("redeploy", {"within": "-3"}, "In “Redeploy the surplus”: Enter a number above 0 in “How far"),
    ],
)
def test_every_kind_of_rule_is_refused_with_its_name_and_its_box(admin, part, typed, error):
    assert error in page_text(Tab(admin, f"{RULE_LIST}?add={part}").save(**typed))
    assert latest_rules() == ""


def test_a_rule_that_does_not_fit_with_the_others_is_refused_by_name(admin):
    admin.post(OFFICE + "rules/", {"text": TENURE})
    page = tenure_form(admin).save(name="Second", **{"test0-at_least": "7", "test0-measure": "number"})
    assert "In “Second”: Joined School is a number here and a date elsewhere." in page_text(page)
    assert latest_rules() == TENURE


@pytest.mark.parametrize(("good", "bad", "key"), [("= 20", "= 0", "within"), ("= 7", '= "x"', "years_at_least")])
def test_a_mistake_in_a_file_names_the_rule_and_the_key(good, bad, key):
    (mistake,) = mistakes_in(TENURE.replace(f"{good}\n", f"{bad}\n").replace(f"{good} ", f"{bad} "))
    assert key in str(mistake)
    assert '"Seven years here"' in str(mistake)


@pytest.mark.parametrize("years", ["5.5", "-5", "2019"])
def test_a_file_that_gives_an_unlikely_number_of_years_is_warned_of(years):
    _, problems = read_with(TENURE.replace("years_at_least = 7", f"years_at_least = {years}"))
    assert "years_at_least counts full years" in dict(problems)["Mistake in the rules"]


def test_a_column_that_the_files_lack_is_reported_with_the_rule_that_reads_it():
    _, problems = read_with(TENURE.replace("disability", "illness"))
    cause = dict(problems)["Mistake in the rules"]
    assert 'has no column "illness"' in cause
    assert cause.endswith('The rule "Seven years here" reads it.')


def test_a_teacher_is_counted_under_her_first_tenure_rule_and_never_if_she_is_barred():
    second_rule = '[[due]]\nname = "Men"\nwhen = { gender = "male" }\n'
    bar_on_hema = '[[barred]]\nname = "At a girls’ school"\nwhen = { "school.type" = "girls" }\n'
    records, _ = read_with(TENURE + second_rule + bar_on_hema)
    preview = rules_preview(records, chains=False)

    assert preview["touches"]["due"] == ["1 teacher due", "1 teacher due"]
    assert preview["due"] == [[RAVI, "Ravi Kumar", "Men"], [GOPAL, "Gopal Das", "Seven years here"]]


def test_rules_that_were_never_previewed_are_counted_on_the_page_only_for_a_small_roster(monkeypatch):
    draft_with(TENURE)
    assert "2 teachers due" in as_user("administrator").get(RULE_LIST).text

    monkeypatch.setattr(rule_edits, "MOST_COUNTED_IN_REQUEST", 5)
    page = as_user("administrator").get(RULE_LIST).text
    assert "2 teachers due" not in page
    assert "This roster is large" in page


def test_the_preview_counts_who_may_move_when_every_teacher_may_apply(admin):
    drafts.change_draft("test", Round.objects.get(), everyone=True)
    page = admin.post(OFFICE + "rules/", {"text": 'same = ["district"]'}, follow=True)
    assert "Teachers who may move 6" in page_text(page)


def test_a_due_teacher_counts_against_the_surplus_so_nothing_warns_of_too_few():
    rules = NOBODY_EXEMPT + '[redeploy]\npick = ["joined_school"]\n'
    round = draft_with(rules)

    assert due_ids(round) == {RAVI, GOPAL, HEMA}
    assert identified_ids(round) == {MEENA, FARIDA}
    assert readiness_of(round).posts_with_too_few == 0
    assert "Too few can be named" not in dict(read_with(rules)[1])
    meenas_page = as_user("administrator").get(f"{OFFICE}teachers/{teacher(round, MEENA).pk}/")
    assert "are due, and so count against that surplus: 1" in page_text(meenas_page)
    assert "For each one at a post, one fewer is named." in as_user(ASHA).get("/rounds/r/rules/").text


def test_too_few_are_still_warned_of_beside_a_due_teacher():
    rules = NOBODY_EXEMPT + '[redeploy]\nwhen = { "school.district" = "South" }\n'
    assert readiness_of(draft_with(rules)).posts_with_too_few == 1
    assert "only 0 can be named. Teachers there who are due for a transfer: 1." in str(read_with(rules)[1])


@pytest.mark.parametrize(
    ("schools", "within", "cause"),
    [
        (SCHOOLS, "5", "No school that is open to them lies within 5 km."),
        (SCHOOLS.replace("29.1,76.1", ","), "20", "Schools without coordinates: 1 of 7."),
    ],
    ids=["too far", "her school has no coordinates"],
)
def test_before_opening_the_page_and_the_command_count_due_teachers_with_no_school_in_reach(schools, within, cause):
    rules = TENURE.replace("within = 20", f"within = {within}")
    round = draft_with(rules, schools)
    warning = warning_for_rules_in_force(round)
    assert f"Teachers due for a transfer who have no school in reach: 1 of 2 ({HEMA})." in warning
    assert cause in warning
    assert ("No school in reach", warning) in read_with(rules, schools)[1]

    page = page_text(as_user("administrator").get(OFFICE + "open/"))
    assert "Due for a transfer 2 Of those, with no school in reach 1" in page
    assert warning in page
    stderr = io.StringIO()
    call_command("round", "open", "r", stderr=stderr)
    assert "Due for a transfer: 2. Of those, with no school in reach: 1." in stderr.getvalue()
    assert outcomes(publish(Round.objects.get()))[HEMA] == ("retained", "")


def test_a_post_with_an_identified_teacher_is_in_no_due_teachers_reach():
    # Town School is the only one within 3 km of Gopal's.
    rules = TENURE.replace("within = 20", "within = 3")
    assert GOPAL not in warning_for_rules_in_force(draft_with(rules))
    assert GOPAL in warning_for_rules_in_force(draft_with(rules + "[redeploy]", slug="both"))


def test_too_many_options_are_warned_of_from_the_first_change_of_rules(admin, monkeypatch):
    monkeypatch.setattr(reach, "MOST_OPTIONS", 5)
    warning = "would have 6 options, and the limit is 5"
    assert warning in admin.post(OFFICE + "rules/", {"text": TENURE}, follow=True).text
    assert warning in admin.get(RULE_LIST).text
    confirm(admin)
    assert warning in admin.get(OFFICE + "open/").text


def test_an_accepted_objection_refreshes_the_list_and_the_office_is_told():
    round = draft_with(TENURE.replace("within = 20", "within = 5"))
    assert HEMA in warning_for_rules_in_force(round)

    def accept(who, date_of_joining):
        objections.raise_objection(round, teacher(round, who), "The date is wrong", "joinedschool")
        tab = Tab(as_user("administrator"), f"{OFFICE}objections/{Objection.objects.last().pk}/")
        return page_text(tab.page), page_text(tab.save(accept="yes", reason="So", value=date_of_joining))

    before, after = accept(HEMA, "01/07/2021")
    assert "Yes, under “Seven years here” Date of joining this school: 1 July 2019" in before
    assert "She is no longer due for a transfer." in after
    assert "Gopal Das is still due" in accept(GOPAL, "01/07/2011")[1]
    assert "She is now due for a transfer." in accept(MEENA, "01/07/2011")[1]
    assert due_ids(round) == {GOPAL, MEENA}
    assert warning_for_rules_in_force(round) == ""


def test_staff_download_the_list_and_the_copy_for_a_notice_board_gives_no_reason():
    round = draft_with(TENURE)
    admin = as_user("administrator")
    assert f"{OFFICE}due.csv" in admin.get(OFFICE).text

    hema, gopal = downloaded_rows(admin.get(OFFICE + "due.csv").content)
    assert hema["employee_id"] == HEMA
    assert (gopal["rule"], gopal["within_km"], gopal["joined_school"]) == ("Seven years here", "20", "2010-07-01")
    notice = admin.get(OFFICE + "due.csv?public=1").content
    assert list(downloaded_rows(notice)[0]) == [
        "id_ending",
        "name",
        "school_code",
        "school_name",
        "district",
        "subject",
    ]
    assert HEMA.encode() not in notice
    assert admin.get(OFFICE + "due.xlsx").content.startswith(b"PK")
    assert AuditEntry.objects.filter(action="list of due teachers exported").count() == 3
    assert as_user(GOPAL).get(OFFICE + "due.csv").status_code == 403

    round = opening.open_round("test", round)
    amendments.withdraw_teacher("test", round, teacher(round, HEMA), "Court order")
    assert [row["employee_id"] for row in downloaded_rows(admin.get(OFFICE + "due.csv").content)] == [GOPAL]


def test_an_officer_downloads_only_her_own_districts():
    draft_with(TENURE, SCHOOLS.replace("Hill School,North", "Hill School,South"))
    assert [row["employee_id"] for row in downloaded_rows(as_user("officer").get(OFFICE + "due.csv").content)] == [
        GOPAL
    ]


def test_the_office_sees_who_is_due_among_its_teachers_and_on_a_paper_form():
    round = opening.open_round("test", draft_with(TENURE))
    admin = as_user("administrator")

    assert "Due for a transfer, and have not answered: 2" in admin.get(OFFICE).text
    waiting = downloaded_rows(admin.get(OFFICE + "teachers/?waiting=1&format=csv").content)
    assert [row["employee_id"] for row in waiting[:2]] == [GOPAL, HEMA]
    assert admin.get(OFFICE + "teachers/").text.count("due for a transfer") == 2
    hemas_page = f"{OFFICE}teachers/{teacher(round, HEMA).pk}/"
    assert "Due for a transfer Yes, under “Seven years here”" in page_text(admin.get(hemas_page))
    assert "an empty form does not keep her" in admin.get(hemas_page + "paper/").text


def test_the_provisional_list_shows_the_public_a_number_and_the_teachers_the_names_until_opening():
    round = draft_with(TENURE)
    assert Client().get(DUE_PAGE).status_code == 404
    assert as_user(ASHA).get(DUE_PAGE).status_code == 404
    assert "not public yet" in as_user("administrator").get(DUE_PAGE).text

    set_list_is_public("test", round, is_public=True)
    assert DUE_PAGE in Client().get("/rounds/r/counts/").text
    for visitor in (Client(), as_user("officer")):
        page = page_text(visitor.get(DUE_PAGE))
        assert "Due for a transfer 2" in page
        assert "Gopal" not in page
        assert "Even School" not in page

    page = page_text(as_user(ASHA).get(DUE_PAGE))
    assert "Gopal Das •••005 Even School" in page
    assert not any(private in page for private in (GOPAL, "Seven years", "2010"))
    assert "Gopal" not in as_user(ASHA).get(DUE_PAGE, {"q": "hill"}).text
    assert "Hema" in as_user(ASHA).get(DUE_PAGE, {"q": "hill"}).text
    assert "Gopal" not in as_user(ASHA).get(DUE_PAGE, {"q": GOPAL}).text
    assert "Gopal" not in as_user(ASHA).get(DUE_PAGE, {"district": "South"}).text

    round = drafts.change_draft("test", round, show_names=False)
    assert "Gopal" not in as_user(ASHA).get(DUE_PAGE).text

    opening.open_round("test", round)
    assert as_user(ASHA).get(DUE_PAGE).status_code == 404
    assert DUE_PAGE not in Client().get("/rounds/r/counts/").text


def test_a_teacher_of_another_round_cannot_read_the_names():
    set_list_is_public("test", draft_with(TENURE), is_public=True)
    draft_with("", teachers=f"employee_id,school_code\nOTHER1,{TOWN}\n", slug="other")
    assert "Gopal" not in as_user("OTHER1").get(DUE_PAGE).text


def test_the_example_for_a_whole_year_runs_from_its_form_to_a_verified_result(admin):
    assert "A whole transfer year" in admin.get(OFFICE + "rules/").text
    assert "rules/examples/whole-year/" in admin.get(RULE_LIST).text
    columns = {"teachers.firstappointment": "Joined School", "teachers.retires": "-"}
    Tab(admin, OFFICE + "rules/examples/whole-year/").save(**columns)
    (tenure_rule,) = parse_rules(latest_rules()).due
    assert tenure_rule.when[0].column.name == "Joined School"
    assert len(tenure_rule.unless) == 1  # The exemption that needs a date of retirement is left out.

    # Farida is barred, Ravi is exempt, and Hema has only seven years.
    round = confirm(admin)
    assert due_ids(round) == {GOPAL}
    assert identified_ids(round) == {ASHA, MEENA}

    round = publish(save_choices(opening.open_round("test", round), {HEMA: [EVEN]}))
    # Hema replaces Gopal, and Hill School ends with two more teachers than it began with.
    assert outcomes(round) == {
        ASHA: ("redeployed", HILL),
        MEENA: ("redeployed", HILL),
        RAVI: ("no_choices", ""),
        FARIDA: ("not_eligible", ""),
        GOPAL: ("redeployed", HILL),
        HEMA: ("moved", EVEN),
    }
    verify_bundle(audit_bundle(round), on_passed=print)
