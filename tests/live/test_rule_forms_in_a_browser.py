"""Two sample rounds' rules, entered by form alone and with no JavaScript."""

import pytest

from tests.support import sample
from tests.support.services import sample_data

from .browsing import chromium, phone, sign_in
from .test_office_in_a_browser import ADMIN, begin_round_r, press

HERS, SCHOOL, TO = "The teacher: ", "Her present school: ", "The new school: "
NAME, SINCE, AS_OF = "Name, as teachers will see it", "For the time since", "Count ages and service to"
EXEMPTS, SPECIAL = {"does": "It exempts from the line"}, {"Group, if any": "special"}
# Each line is its kind, its fields, and its tests.
BLOCK_RULES = [
    ("Cadre", {"A move must keep the same": f"{SCHOOL}district"}),
    ("Cadre", {"A move must keep the same": f"{SCHOOL}management"}),
    ("Ties", {"Sort by": f"{HERS}first_appointment", AS_OF: "2027-05-31"}),
    ("Ties", {"Sort by": f"{HERS}date_of_birth"}),
    ("Ties", {}, (f"{HERS}gender", {"tick": ["Female"]})),
    (
        "Points",
        {NAME: "Service", "Points": "0.041", SINCE: f"{HERS}first_appointment", "Counted by the": "Full month"}
        | {"At most, from this line": "15"},
    ),
    (
        "Points",
        {NAME: "Spouse", "Points": "10", "At most, from the whole group": "20"} | SPECIAL,
        (f"{HERS}spouse", {"tick": ["Yes"]}),
    ),
    ("Goes first", {NAME: "Disability"}, (f"{HERS}disability", {"At least": "70"})),
    ("May not move", {NAME: "New here"}, (f"{HERS}joined_school", {"Less than": "2"})),
    (
        "May not go there",
        {NAME: "Girls' schools"},
        (f"{HERS}gender", {"tick": ["Male"]}),
        (f"{HERS}date_of_birth", {"Less than": "50"}),
        (f"{TO}type", {"tick": ["Girls"]}),
    ),
    (
        "Points",
        {NAME: "Remote", "Points": "3", SINCE: f"{HERS}joined_school"},
        (f"{SCHOOL}category", {"tick": ["III", "IV"]}),
    ),
    ("Points", {NAME: "Ill", "Points": "15"} | SPECIAL, (f"{HERS}disability", {"At least": "40", "Less than": "70"})),
]
BLOCK_REDEPLOY = [
    ("Points", {NAME: "Service", "Points": "1", SINCE: f"{HERS}first_appointment", AS_OF: "2027-05-31"}),
    (
        "Redeploy the surplus",
        {"How far she can be sent, in km": "4"},
        (f"{HERS}disability", {"At least": "40"} | EXEMPTS),
        (f"{HERS}retires", {"Count": "Full years left until it", "Less than": "2"} | EXEMPTS),
    ),
    ("Who is named first", {"Sort by": f"{HERS}joined_school"}),
]


def fill(within, fields):
    for label, value in fields.items():
        field = within.get_by_label(label, exact=True)
        if field.get_attribute("type"):
            field.fill(value)
        else:
            field.select_option(label=value)


def add_line(admin, kind, fields, *tests):
    fill(admin, {"Kind of line": kind})
    press(admin, "Add a line")
    fill(admin, fields)
    for column, given in tests:
        fill(admin, {"Column to test": column} | ({"What the test does": given["does"]} if "does" in given else {}))
        press(admin, "Add this test")
        test = admin.get_by_role("group", name=column, exact=True)
        for value in given.get("tick", ()):
            test.locator(f'[value="{value}"]').check()
        fill(test, {label: value for label, value in given.items() if label not in ("tick", "does")})
    press(admin, "Save the line")
    admin.wait_for_url("**/rules/lines/")


@pytest.mark.parametrize(("name", "lines"), [("v2/block-rules", BLOCK_RULES), ("v3/block-redeploy", BLOCK_REDEPLOY)])
def test_rules_entered_by_form_give_the_expected_result(embedded, name, lines):
    site, folder = embedded, sample_data(f"rounds-{name}")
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
        for line in lines:
            add_line(admin, *line)
        press(admin, "Check and confirm", "link")
        press(admin, "Confirm the change")
        press(admin, "Open the round", "link")
        press(admin, "Freeze and open")
        admin.get_by_text("The round is open").wait_for()
    site.manage("round", "submit", "r", *sample.flags(folder, "preferences"))
    site.manage("round", "close", "r", "--inline")
    assert site.manage("round", "export", "r") == (folder / "expected.csv").read_text()
