"""The office builds and edits rules through forms, which offer the draft's own columns and values."""

import random
from datetime import timedelta
from html.parser import HTMLParser

import pytest
import tomlkit
from django.core.management import call_command
from django.utils import timezone

from tests.mechanism.redeploying import random_redeploying_case
from tests.mechanism.ruled import random_extended_case
from tests.reading.helpers import source
from tests.site.conftest import as_user, make_draft, staff, teacher
from tests.support import sample
from tests.support.page_text import page_text
from tests.support.ruled_sample import RULES, SCHOOLS, TEACHERS
from tests.support.sample import ASHA, MEENA
from transfers.models import KeptColumns, Objection, Round, Upload
from transfers.preparing import drafts, objections, opening, rule_edits, uploads
from transfers.preparing.rules.preview import EXAMPLES, example_rules
from transfers.rules import editing
from transfers.rules.model import rules_in_part
from transfers.rules.parsing import parse_rules
from transfers.rules.toml_lines import comments_in
from transfers.views.office.rule_builder.rule_form import PART_LABELS

OFFICE = "/office/rounds/r/"
RULE_LIST = f"{OFFICE}rules/lines/"
# This file is valid, but it uses many of the less common ways of writing TOML.
UNUSUAL_RULES = """# Order 12 of 2027
"as_of" = 2027-05-31  # the day
same = [ # cadres
  "School.District",
]
ties = ['-Date of Birth', {Gender = ["F", "other"], school.type = "girls"}]
first = [{name = "Ill", when.disability.at_least = "140/2"}]  # inline
redeploy.within = 1.25e1
redeploy.pick = [{spouse = "no"}, "joined_school"]

[caps]
"a b" = 12.50

# About service
[[points]]
name = '''Long "service"'''
each = "1/365"   # a point a year
per = "day"
since = "Joined School"
group = "a b"
[points.when]
spouse = ["Yes", "नहीं", "unheard of"]
[[points.unless]]
gender = {same_as = "school.type"}

[[closed]]
name = "Girls"
unless.to.type = "co-ed"

# About women
[[points]]
name = "None"
each = 0
most = 0
"""


class UntouchedForm(HTMLParser):
    """Collects in `data` what a browser would send, if nothing on the page were touched."""

    def __init__(self, response):
        super().__init__()
        self.data = {}
        self.open_tag = None
        self.open_name = None
        self.feed(response.text)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "input" and (given.get("type") != "checkbox" or "checked" in given):
            self.data.setdefault(given["name"], []).append(given.get("value", ""))
        elif tag in ("select", "textarea"):
            self.open_tag = tag
            self.open_name = given["name"]
        elif tag == "option" and (self.open_name not in self.data or "selected" in given):
            self.data[self.open_name] = [given["value"]]

    def handle_data(self, data):
        if self.open_tag == "textarea":
            self.data[self.open_name] = [data]
            self.open_tag = None


@pytest.fixture
def admin(tmp_path):
    """Create a draft that keeps its files and has no rules yet, and return an administrator's client."""
    files = sample.flags(sample.write_files(tmp_path, schools=SCHOOLS, teachers=TEACHERS), "schools", "teachers")
    call_command("round", "create", "r", *files)
    return as_user("administrator")


def send(admin, page, **typed):
    """Send the form on this page with these fields changed, and return the page that follows."""
    return admin.post(page.wsgi_request.path, UntouchedForm(page).data | typed, follow=True)


def latest_rules():
    """Return the text of the draft's newest rules, whether or not they have been confirmed."""
    return uploads.latest_rules(Round.objects.get())


def confirm(admin):
    """Confirm the preview of the waiting upload, and return the round as it then is."""
    admin.post(f"{OFFICE}preview/", {"shown": Upload.objects.get().pk})
    return Round.objects.get()


def accept_objection(objection, correction=None, value=None):
    objections.decide_objection(
        staff("administrator"), objection, accept=True, reason="So", correction=correction, value=value
    )


def meaning_of(value):
    """Turn parsed rules into dicts and lists, without line numbers, spellings or the order of a condition's texts."""
    if hasattr(value, "_asdict"):
        ignored = {"line", "as_written", "each_as_written"}
        if hasattr(value, "key"):  # A column is known by its key, and its name is only one spelling of that.
            ignored.add("name")
        return {
            name: sorted(content) if name == "texts" else meaning_of(content)
            for name, content in value._asdict().items()
            if name not in ignored
        }
    if isinstance(value, tuple | list):
        return [meaning_of(item) for item in value]
    return value


def meaning_by_part(text):
    """Return the meaning of each rule of a rules file, in a list for each part of the file."""
    return {part: meaning_of(rules_in_part(parse_rules(text), part)) for part in PART_LABELS}


def rules_files_of_every_shape():
    """Yield the unusual file, the sample, every example, and nine random files, of which six are laid out anew."""
    yield UNUSUAL_RULES
    yield RULES
    for name in EXAMPLES:
        yield example_rules(name)
    for number in range(9):
        if number % 2:
            text = random_redeploying_case(number, subjects=False).text
        else:
            text = random_extended_case(number, chains=False, subjects=False).text
        if number % 3 == 0:
            yield text
        else:
            yield "# Ours\n" + tomlkit.dumps(tomlkit.parse(text).unwrap())


def parts_with_a_removable_rule(rules_by_part):
    """Return the parts that still have a rule. The redeploy table holds the "pick" entries, so it waits for them."""
    parts = [part for part in PART_LABELS if rules_by_part[part]]
    if rules_by_part["pick"]:
        return [part for part in parts if part != "redeploy"]
    return parts


for_every_rules_file = pytest.mark.parametrize(
    "text", list(rules_files_of_every_shape()), ids=lambda text: rule_edits.digest_of_rules(text)[:4]
)


@for_every_rules_file
def test_any_rules_file_keeps_its_meaning_through_the_forms(admin, monkeypatch, text):
    monkeypatch.setattr(uploads, "start_work", lambda upload: None)
    uploads.receive_files(Round.objects.get(), source("rules", text))

    # Open each rule in its form, and save it with only its name changed.
    expected = meaning_by_part(text)
    filled_forms = []
    for part in PART_LABELS:
        for number, expected_rule in enumerate(expected[part], start=1):
            page = admin.get(f"{RULE_LIST}{part}/{number}/")
            filled_forms.append((part, UntouchedForm(page).data))
            if number == 1:
                page = send(admin, page, do="add")  # Showing the form again must lose nothing.
            new_name = {"name": f"Line {number}"} if "name" in page.context["form"].fields else {}
            assert send(admin, page, **new_name).wsgi_request.path == RULE_LIST, (part, number)
            expected_rule.update(new_name)
    original = parse_rules(text)
    assert meaning_by_part(latest_rules()) == expected
    assert sorted(comments_in(latest_rules())) == sorted(comments_in(text))
    assert parse_rules(latest_rules()).caps == original.caps
    assert parse_rules(latest_rules()).as_of == original.as_of

    # Typing the same forms into an empty file gives the same rules.
    uploads.receive_files(Round.objects.get(), source("rules", ""))
    not_typed = ("seen", "place", "page_showed", "add_")
    for part, fields in filled_forms:
        page = admin.get(RULE_LIST, {"add": part}, follow=True)
        typed = {name: value for name, value in fields.items() if not name.startswith(not_typed)}
        assert send(admin, page, as_of=original.as_of or "", **typed).wsgi_request.path == RULE_LIST
    assert meaning_by_part(latest_rules()) == meaning_by_part(text)
    caps_in_use = {rule.group: original.caps[rule.group] for rule in original.points if rule.group}
    assert parse_rules(latest_rules()).caps == caps_in_use


@for_every_rules_file
def test_moving_or_removing_a_rule_changes_no_other_rule(text):
    rng = random.Random(text)
    expected = meaning_by_part(text)
    while parts := parts_with_a_removable_rule(expected):
        part = rng.choice(parts)
        rules = expected[part]
        number = rng.randrange(len(rules))
        if number > 0 and rng.random() < 0.5:
            comments_before = sorted(comments_in(text))
            text = editing.with_entry_raised(text, part, number)
            raised_rule = rules.pop(number)
            rules.insert(number - 1, raised_rule)
            assert sorted(comments_in(text)) == comments_before
        else:
            text = editing.without_entry(text, part, number)
            del rules[number]
        for redeploy_table in expected["redeploy"]:
            redeploy_table["pick"] = expected["pick"]
        assert meaning_by_part(text) == expected


def test_a_comment_is_moved_or_removed_with_its_rule():
    moved = editing.with_entry_raised(UNUSUAL_RULES, "points", 1)
    assert '# About women\n[[points]]\nname = "None"' in moved
    assert moved.index("women") < moved.index("About service")

    removed = editing.without_entry(UNUSUAL_RULES, "points", 0)
    assert "About service" not in removed
    assert "# About women" in removed


def test_the_office_builds_a_rule_from_its_own_columns_and_values(admin):
    page = admin.get(RULE_LIST, {"add": "points"}, follow=True)
    assert "The teacher: Disability %" in page.text
    assert "The teacher: email" not in page.text

    # The first condition is on gender. Adding it saves nothing, and a half-finished form is refused.
    is_a_woman = {"test0-values": "female"}
    page = send(admin, page, name="Woman <b>", each="५", add_column="Gender", do="add")
    assert "female (4) male (2)" in page_text(page)
    assert latest_rules() == ""
    assert "Say what it must be" in send(admin, page).text
    assert "You picked a column" in send(admin, page, add_column="Spouse", **is_a_woman).text

    # The second condition is on a date, so the rules need a day to count to.
    under_two_years = {"test1-below": "2"}
    page = send(admin, page, add_column="Joined School", add_group="1", do="add", **is_a_woman)
    assert "It holds 01/07/2010 to 01/06/2025" in page_text(page)
    assert "enter a day in “Count ages and service to”" in send(admin, page, **under_two_years).text
    list_page = send(admin, page, as_of="2027-05-31", **under_two_years)
    assert "Woman &lt;b&gt;" in list_page.text
    assert "less than 2 full years ago. 3 teachers" in page_text(list_page)

    after_a_double_tap = send(admin, page, as_of="2027-05-31", **under_two_years)
    assert "changed while this page was open" in after_a_double_tap.text
    assert len(parse_rules(latest_rules()).points) == 1
    assert Round.objects.get().roster.rules == ""

    # Before it is confirmed, the rule can be tried on one teacher, who is found by name or by id.
    for search in ("asha", ASHA.lower()):
        breakdown = page_text(admin.get(RULE_LIST, {"teacher": search}))
        assert "Total points 5" in breakdown
        assert "Meena" not in breakdown

    assert confirm(admin).roster.rules == latest_rules()
    list_page = admin.get(RULE_LIST)
    assert "3 teachers" in list_page.text
    for _ in range(2):
        send(admin, list_page, do="remove:points:1")
    assert latest_rules() == "as_of = 2027-05-31\n"


def test_a_rule_on_another_column_needs_no_upload_and_undoes_no_correction(admin):
    admin.post(f"{OFFICE}rules/", {"text": 'ties = ["joined_school"]'})
    round = confirm(admin)

    # Meena has one rule value corrected, and then her school and points.
    objections.raise_objection(round, teacher(round, MEENA), "Wrong", "joinedschool")
    accept_objection(Objection.objects.get(fact="joinedschool"), value="15/06/2021")
    objections.raise_objection(round, teacher(round, MEENA), "Wrong")
    correction = objections.Correction(school_code=sample.MARKET, subject="", qualified=(), points=7)
    accept_objection(Objection.objects.get(fact=""), correction=correction)

    # The kept columns outlast the clearing of old uploads and a change of the draft's options.
    Upload.objects.update(created_at=timezone.now() - timedelta(days=30))
    uploads.forget_old_uploads()
    drafts.change_draft("test", round, head_teacher=False)

    assert "Confirm the change" in admin.post(f"{OFFICE}rules/", {"text": RULES}, follow=True).text
    round = confirm(admin)
    meena = teacher(round, MEENA)
    assert meena.facts["joinedschool"] == "2021-06-15"
    assert meena.facts["gender"] == "female"
    assert meena.points == "7"
    assert meena.post.school.code == sample.MARKET
    assert "aadhaar" not in meena.facts
    assert KeptColumns.objects.count() == 1

    # Opening deletes the kept columns, and ends the editing of rules.
    opening.open_round("test", round)
    assert not KeptColumns.objects.exists()
    assert admin.get(RULE_LIST).url == OFFICE


@pytest.mark.parametrize(
    ("column", "typed", "corrected", "in_the_file"),
    [
        ("joinedschool", "15/06/2021", "2021-06-15", "2020-06-01"),
        ("joinedschool", "", None, "2020-06-01"),
        ("school.type", "Girls", "girls", "co-ed"),
    ],
)
def test_a_corrected_rule_value_outlasts_its_rule_and_new_files(admin, column, typed, corrected, in_the_file):
    def value_under(rules):
        """Put these rules in force, and return what the column then holds for Meena or her post."""
        admin.post(f"{OFFICE}rules/", {"text": rules})
        meena = teacher(confirm(admin), MEENA)
        if column.startswith("school."):
            return meena.post.facts.get(column.removeprefix("school."))
        return meena.facts.get(column)

    assert value_under(RULES) == in_the_file
    round = Round.objects.get()
    objections.raise_objection(round, teacher(round, MEENA), "Wrong", column)
    accept_objection(Objection.objects.get(), value=typed)
    assert value_under('same = ["district"]') is None
    assert value_under(RULES) == corrected

    uploads.receive_files(round, source("schools", SCHOOLS), source("teachers", TEACHERS))
    confirm(admin)
    assert value_under(f"# Again\n{RULES}") == corrected


def test_a_column_mapped_by_hand_is_offered_and_can_fall_out_of_use(tmp_path):
    rules_file = tmp_path / "rules.toml"
    rules_file.write_text('first = [{ name = "Women", when = { sex = "female" } }]')
    files = sample.flags(sample.write_files(tmp_path, teachers=TEACHERS), "schools", "teachers")
    call_command("round", "create", "r", *files, "--rules", rules_file, "--column", "teachers.sex=Gender")
    admin = as_user("administrator")
    assert "female (4)" in admin.get(f"{RULE_LIST}first/1/").text

    send(admin, admin.get(RULE_LIST), do="remove:first:1")
    send(admin, admin.get(f"{RULE_LIST}same/1/"), column="school.district")
    assert confirm(admin).roster.rules == 'same = ["district"]\n'


def test_discarding_a_draft_deletes_its_kept_columns(admin):
    assert KeptColumns.objects.exists()
    drafts.discard_draft("test", Round.objects.get())
    assert not KeptColumns.objects.exists()


def test_an_example_asks_which_of_the_offices_columns_its_rules_should_read(admin):
    page = admin.get(f"{OFFICE}rules/examples/rationalisation/")
    assert UntouchedForm(page).data["teachers.joinedschool"] == ["Joined School"]
    assert "This field is required" in send(admin, page).text

    list_page = send(admin, page, **{"teachers.firstappointment": "Joined School", "teachers.retires": "-"})
    rules = parse_rules(latest_rules())
    assert rules.points[0].since.key == "joinedschool"
    assert len(rules.redeploy.unless) == 1
    assert "press accounts" in rules.text
    assert "3 teachers named" in list_page.text
    assert confirm(admin).namings.count() == 3


def test_a_draft_with_no_kept_files_offers_the_columns_of_its_roster():
    make_draft()
    KeptColumns.objects.all().delete()  # as an earlier release left such a draft
    admin = as_user("administrator")
    page = admin.get(RULE_LIST, {"add": "same"}, follow=True)
    assert "no files of its own" in page.text
    assert "2 cadres" in send(admin, page, column="school.district").text
