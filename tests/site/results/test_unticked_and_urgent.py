"""A school with vacancies may be tagged "Nobody ticked it" or "Urgent". These tests check when each tag shows."""

from django.test import Client

from tests.reading.helpers import rows_of, source
from tests.site.conftest import as_user, make_open, publish, save_choices
from tests.support.page_text import page_text
from transfers.preparing import opening, roster_import
from transfers.rules.editing import with_emptiest_first


def open_with_rules(schools, teachers, rules):
    """Import the texts of these three files, and return the open round."""
    records, report = roster_import.check_roster(
        source("schools", schools), source("teachers", teachers), head_teacher=True, rules=source("rules", rules)
    )
    assert report.error_count == 0, report.problems
    draft = roster_import.create_with_roster("test", records, slug="r", title="R", seed="1")
    return opening.open_round("test", draft)


def nobody_ticked(ticks):
    """Publish a round whose one surplus teacher can be sent anywhere, and goes to the worst shortage.

    Return what the public list of shortages says under "nobody ticked it", by school code.
    """
    schools = "school_code,working,sanctioned\nHOME,3,2\nWORST,1,5\nSECOND,1,2\nTHIRD,1,2\n"
    round = open_with_rules(schools, "employee_id,school_code\nT1,HOME\n", "[redeploy]\n")
    assert publish(save_choices(round, ticks)).moves.get().to_code == "WORST"
    _headings, *rows = rows_of(Client().get("/rounds/r/download/shortages.csv").text)
    return {code: tag for code, *_, tag in rows}


def test_a_school_in_reach_of_an_identified_teacher_does_not_count_as_ticked():
    assert nobody_ticked({"T1": ["SECOND"]}) == {"WORST": "", "SECOND": "no", "THIRD": "yes"}


def test_the_unticked_tag_does_not_reveal_that_a_schools_new_teacher_was_redeployed():
    assert nobody_ticked({}) == {"WORST": "", "SECOND": "yes", "THIRD": "yes"}
    assert "Nobody ticked it" not in page_text(Client().get("/rounds/r/schools/WORST/"))


def test_a_school_whose_new_teacher_ticked_it_looks_the_same_as_if_she_was_redeployed():
    assert nobody_ticked({"T1": ["WORST"]})["WORST"] == ""


def test_a_voluntary_round_marks_an_unticked_post_even_if_its_school_gets_a_teacher_of_another_subject():
    schools = "school_code,subject,working,sanctioned\nHOME,science,3,2\nHILL,science,2,3\nHILL,maths,2,3\n"
    round = make_open(schools=schools, teachers="employee_id,school_code,subject\nT1,HOME,science\n")
    round = publish(save_choices(round, {"T1": ["HILL"]}))
    assert list(round.post_results.filter(unticked=True).values_list("code", "subject")) == [("HILL", "maths")]


def test_the_urgent_tag_and_the_summary_both_count_by_subject():
    schools = "school_code,subject,working,sanctioned\nHOME,science,3,2\nHILL,science,0,3\nHILL,maths,4,4\n"
    teachers = "employee_id,school_code,subject\nT1,HOME,science\n"
    round = open_with_rules(schools, teachers, with_emptiest_first(""))
    choices = page_text(as_user("T1").get("/rounds/r/choices/"))
    publish(save_choices(round, {"T1": ["HILL"]}))
    summary = page_text(Client().get("/rounds/r/"))
    assert "Schools with no teacher 0" in summary
    assert "No teacher for the subject 1 0 Only one teacher for the subject 1 1" in summary
    assert "Urgent: No teacher for Science" in choices
    assert "Schools with no teacher" not in choices
