"""Tests that the rules of two sample rounds can be entered through the forms alone, with JavaScript off."""

import pytest

from tests.support import sample
from tests.support.services import sample_data

from .browsing import chromium, phone, sign_in
from .test_office_in_a_browser import ADMIN, begin_round_r, press

# The forms put one of these before a column's name, to say whose column it is.
TEACHER = "The teacher: "
PRESENT_SCHOOL = "Her present school: "
NEW_SCHOOL = "The new school: "

# These are the labels of fields that several rules fill in.
NAME = "Name, as teachers will see it"
SINCE = "For the time since"
AS_OF = "Count ages and service to"

EXEMPTS = {"does": "It is an exemption from the rule"}
SPECIAL = {"Group, if any": "special"}

# Each rule is its kind, its fields by label, and then its conditions. A condition is a column and its fields by label.
# Two keys of a condition are not labels: "tick" lists the values to tick, and "does" says what the condition does.
BLOCK_RULES = [
    ("Cadre", {"A move must keep the same": f"{PRESENT_SCHOOL}district"}),
    ("Cadre", {"A move must keep the same": f"{PRESENT_SCHOOL}management"}),
    ("Ties", {"Sort by": f"{TEACHER}first_appointment", AS_OF: "2027-05-31"}),
    ("Ties", {"Sort by": f"{TEACHER}date_of_birth"}),
    ("Ties", {}, (f"{TEACHER}gender", {"tick": ["Female"]})),
    (
        "Points",
        {NAME: "Service", "Points": "0.041", SINCE: f"{TEACHER}first_appointment", "Counted by the": "Full month"}
        | {"At most, from this line": "15"},
    ),
    (
        "Points",
        {NAME: "Spouse", "Points": "10", "At most, from the whole group": "20"} | SPECIAL,
        (f"{TEACHER}spouse", {"tick": ["Yes"]}),
    ),
    ("Goes first", {NAME: "Disability"}, (f"{TEACHER}disability", {"At least": "70"})),
    ("May not move", {NAME: "New here"}, (f"{TEACHER}joined_school", {"Less than": "2"})),
    (
        "May not go there",
        {NAME: "Girls' schools"},
        (f"{TEACHER}gender", {"tick": ["Male"]}),
        (f"{TEACHER}date_of_birth", {"Less than": "50"}),
        (f"{NEW_SCHOOL}type", {"tick": ["Girls"]}),
    ),
    (
        "Points",
        {NAME: "Remote", "Points": "3", SINCE: f"{TEACHER}joined_school"},
        (f"{PRESENT_SCHOOL}category", {"tick": ["III", "IV"]}),
    ),
    (
        "Points",
        {NAME: "Ill", "Points": "15"} | SPECIAL,
        (f"{TEACHER}disability", {"At least": "40", "Less than": "70"}),
    ),
]
BLOCK_REDEPLOY = [
    ("Points", {NAME: "Service", "Points": "1", SINCE: f"{TEACHER}first_appointment", AS_OF: "2027-05-31"}),
    (
        "Redeploy the surplus",
        {"How far she can be sent, in km": "4"},
        (f"{TEACHER}disability", {"At least": "40"} | EXEMPTS),
        (f"{TEACHER}retires", {"Count": "Full years left until it", "Less than": "2"} | EXEMPTS),
    ),
    ("Who is named first", {"Sort by": f"{TEACHER}joined_school"}),
]


def fill(within, fields):
    """Type or select each value in the field that has its label, within a page or a part of one."""
    for label, value in fields.items():
        field = within.get_by_label(label, exact=True)
        if field.get_attribute("type"):
            field.fill(value)
        else:
            field.select_option(label=value)


def add_condition(admin, column, given):
    """Add a condition on this column to the rule that is being edited."""
    fill(admin, {"Column to test": column})
    if "does" in given:
        fill(admin, {"What the test does": given["does"]})
    press(admin, "Add this test")

    condition = admin.get_by_role("group", name=column, exact=True)
    for value in given.get("tick", ()):
        condition.locator(f'[value="{value}"]').check()
    fill(condition, {label: value for label, value in given.items() if label not in ("tick", "does")})


def add_rule(admin, kind, fields, *conditions):
    """Add and save one rule, starting and ending on the page that lists the rules."""
    fill(admin, {"Kind of line": kind})
    press(admin, "Add a line")
    fill(admin, fields)
    for column, given in conditions:
        add_condition(admin, column, given)
    press(admin, "Save the line")
    admin.wait_for_url("**/rules/lines/")


@pytest.mark.parametrize(("name", "rules"), [("v2/block-rules", BLOCK_RULES), ("v3/block-redeploy", BLOCK_REDEPLOY)])
def test_rules_entered_by_form_give_the_expected_result(embedded, name, rules):
    site = embedded
    folder = sample_data(f"rounds-{name}")
    site.add_administrators(ADMIN)
    site.start_web()
    with chromium() as browser:
        admin = sign_in(phone(browser, site, java_script_enabled=False), ADMIN)
        begin_round_r(admin)
        for role in ("schools", "teachers"):
            admin.locator(f"#id_{role}").set_input_files(folder / f"{role}.csv")
        press(admin, "Check the files")
        press(admin, "Import this roster")

        press(admin, "Add the department’s rules", "link")
        for rule in rules:
            add_rule(admin, *rule)
        press(admin, "Check and confirm", "link")
        press(admin, "Confirm the change")

        press(admin, "Open the round", "link")
        press(admin, "Freeze and open")
        admin.get_by_text("The round is open").wait_for()

    site.manage("round", "submit", "r", *sample.flags(folder, "preferences"))
    site.manage("round", "close", "r", "--inline")
    assert site.manage("round", "export", "r") == (folder / "expected.csv").read_text()
