"""Redeployment that could move nobody is pointed out on the form, in the preview and before opening."""

import io

import pytest
from django.core.management import call_command

from tests.reading.helpers import source
from tests.site.conftest import as_user, publish
from tests.site.preparing.test_redeployment import OFFICE, RULES, outcomes
from tests.site.preparing.test_uploads import SETTINGS, confirm, files
from tests.site.tabs import Tab
from tests.support import sample
from tests.support.page_text import page_text
from tests.support.ruled_sample import TEACHERS
from tests.support.sample import FARIDA
from transfers.preparing import opening, roster_import
from transfers.preparing.reach_warnings import warning_for_rules_in_force

NO_COORDINATES = "".join(line.rsplit(",", 2)[0] + "\n" for line in sample.SCHOOLS.splitlines())
ALL_THREE = "have no school in reach: 3 of 3"


def draft_with(schools, rules, seed="1"):
    """Make a draft, and return it with the report's warnings that teachers have no school in reach."""
    records, report = roster_import.check_roster(
        source("schools", schools), source("teachers", TEACHERS), head_teacher=True, rules=source("rules", rules)
    )
    warnings = [problem.cause for problem in report.problems if problem.kind == "No school in reach"]
    return roster_import.create_with_roster("test", records, slug="r", title="R", seed=seed), warnings


def test_a_distance_without_coordinates_is_pointed_out_at_every_step():
    admin = as_user("administrator")
    admin.post("/office/new/", SETTINGS | files(NO_COORDINATES, TEACHERS) | {"seed": "1"})
    confirm(admin)

    form = Tab(admin, OFFICE + "rules/lines/redeploy/1/")
    assert "without coordinates: 7 of 7" in page_text(form.page)
    assert "no school in reach: 3." in page_text(form.page)
    assert ALL_THREE in page_text(form.save(within="20"))
    assert ALL_THREE in page_text(admin.get(OFFICE + "rules/lines/redeploy/1/"))

    # The preview warns twice: once with the rules, and once among the problems.
    assert page_text(admin.get(OFFICE + "preview/")).count(ALL_THREE) == 2
    confirm(admin)

    assert ALL_THREE in page_text(admin.get(OFFICE + "open/"))
    stderr = io.StringIO()
    call_command("round", "open", "r", stderr=stderr)
    assert ALL_THREE in stderr.getvalue()
    assert "Add latitude and longitude" in stderr.getvalue()


@pytest.mark.parametrize(
    ("schools", "within", "cause"),
    [
        (sample.SCHOOLS, 10, "lies within 10 km"),
        (sample.SCHOOLS.replace("28.5,76.0", ","), 20, "Schools without coordinates: 1 of 7"),
    ],
    ids=["too far", "her school has no coordinates"],
)
def test_the_warning_names_the_teacher_who_cannot_be_redeployed(schools, within, cause):
    round, warnings = draft_with(schools, RULES.replace("20", str(within)))
    assert warnings == [warning_for_rules_in_force(round)]
    assert f"1 of 3 ({FARIDA})" in warnings[0]
    assert cause in warnings[0]
    assert outcomes(publish(opening.open_round("test", round)))[FARIDA] == ("spared", "")


@pytest.mark.parametrize(
    ("schools", "rules"), [(sample.SCHOOLS, RULES), (NO_COORDINATES, "[redeploy]")], ids=["near", "any distance"]
)
def test_there_is_no_warning_when_every_identified_teacher_has_a_school_in_reach(schools, rules):
    round, warnings = draft_with(schools, rules)
    assert not warnings
    assert not warning_for_rules_in_force(round)


def test_the_warning_before_opening_counts_teachers_whom_the_lot_may_identify():
    round, _ = draft_with(NO_COORDINATES, "[redeploy]\nwithin = 20", seed="")
    assert "4 of 4" in warning_for_rules_in_force(round)
