"""Rules built from forms, on the draft's own columns."""

import random
from datetime import timedelta
from html.parser import HTMLParser

import pytest
import tomlkit
from django.core.management import call_command
from django.utils import timezone

from tests.mechanism.redeploying import random_redeploying_case
from tests.mechanism.ruled import random_wider_case
from tests.reading.helpers import source
from tests.site.conftest import as_user, make_draft, staff, teacher
from tests.site.results.test_published import words
from tests.support import sample
from tests.support.ruled_sample import RULES, SCHOOLS, TEACHERS
from tests.support.sample import ASHA, MEENA
from transfers.models import Objection, Round, Upload, UploadFile
from transfers.preparing import drafts, objections, opening, rule_edits, uploads
from transfers.preparing.rules.preview import EXAMPLES, example_rules
from transfers.rules import editing
from transfers.rules.model import rules_in_part
from transfers.rules.parsing import parse_rules
from transfers.rules.toml_lines import comments_in
from transfers.views.office.rule_builder.rule_form import PART_LABELS

OFFICE = "/office/rounds/r/"
LINES = f"{OFFICE}rules/lines/"
ODD = """# Order 12 of 2027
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


class Fields(HTMLParser):
    """What a browser would send, if nothing on the page were touched."""

    def __init__(self, response):
        super().__init__()
        self.data, self.open = {}, None
        self.feed(response.text)

    def handle_starttag(self, tag, attributes):
        it = dict(attributes)
        if tag == "input" and (it.get("type") != "checkbox" or "checked" in it):
            self.data.setdefault(it["name"], []).append(it.get("value", ""))
        elif tag in ("select", "textarea"):
            self.open = tag, it["name"]
        elif tag == "option" and (self.open[1] not in self.data or "selected" in it):
            self.data[self.open[1]] = [it["value"]]

    def handle_data(self, data):
        if self.open and self.open[0] == "textarea":
            self.data[self.open[1]], self.open = [data], None


@pytest.fixture
def admin(tmp_path):
    files = sample.flags(sample.write_files(tmp_path, schools=SCHOOLS, teachers=TEACHERS), "schools", "teachers")
    call_command("round", "create", "r", *files)
    return as_user("administrator")


def send(admin, page, **typed):
    return admin.post(page.wsgi_request.path, Fields(page).data | typed, follow=True)


def in_hand():
    return uploads.latest_rules(Round.objects.get())


def confirm(admin):
    admin.post(f"{OFFICE}preview/", {"shown": Upload.objects.get().pk})
    return Round.objects.get()


def meaning(value):
    """Without line numbers, spellings, or the order of a test's texts."""
    if hasattr(value, "_asdict"):
        idle = {"line", "as_written", "each_as_written", *["name"] * hasattr(value, "key")}
        return {k: sorted(v) if k == "texts" else meaning(v) for k, v in value._asdict().items() if k not in idle}
    return [meaning(one) for one in value] if isinstance(value, tuple | list) else value


def lines_in(text):
    return {part: meaning(rules_in_part(parse_rules(text), part)) for part in PART_LABELS}


def files_of_every_shape():
    yield from (ODD, RULES, *map(example_rules, EXAMPLES))
    for number in range(9):
        text = (random_redeploying_case(number, False) if number % 2 else random_wider_case(number, False, False)).text
        yield text if number % 3 == 0 else "# Ours\n" + tomlkit.dumps(tomlkit.parse(text).unwrap())


every_file = pytest.mark.parametrize(
    "text", list(files_of_every_shape()), ids=lambda text: rule_edits.digest_of_rules(text)[:4]
)


@every_file
def test_any_file_keeps_its_meaning_through_the_forms(admin, monkeypatch, text):
    monkeypatch.setattr(uploads, "start_work", lambda upload: None)
    uploads.receive_files(Round.objects.get(), source("rules", text))
    before, filled = lines_in(text), []
    for part, number in [(kind, n) for kind in PART_LABELS for n in range(1, len(before[kind]) + 1)]:
        page = admin.get(f"{LINES}{part}/{number}/")
        filled.append((part, Fields(page).data))
        page = send(admin, page, do="add") if number == 1 else page  # showing it again loses nothing
        renamed = {"name": f"Line {number}"} if "name" in page.context["form"].fields else {}
        assert send(admin, page, **renamed).wsgi_request.path == LINES, (part, number)
        before[part][number - 1] |= renamed
    rules = parse_rules(text)
    assert lines_in(in_hand()) == before and sorted(comments_in(in_hand())) == sorted(comments_in(text))
    assert (parse_rules(in_hand()).caps, parse_rules(in_hand()).as_of) == (rules.caps, rules.as_of)

    # The same entries, typed into an empty file, say the same.
    uploads.receive_files(Round.objects.get(), source("rules", ""))
    for part, data in filled:
        page = admin.get(LINES, {"add": part}, follow=True)
        not_typed = ("seen", "place", "page_showed", "add_")
        again = {name: value for name, value in data.items() if not name.startswith(not_typed)}
        assert send(admin, page, as_of=rules.as_of or "", **again).wsgi_request.path == LINES
    assert lines_in(in_hand()) == lines_in(text)
    assert parse_rules(in_hand()).caps == {line.group: rules.caps[line.group] for line in rules.points if line.group}


@every_file
def test_moving_and_removing_change_nothing_else(text):
    rng, lines = random.Random(text), lines_in(text)
    while parts := [part for part in PART_LABELS if lines[part] and (part != "redeploy" or not lines["pick"])]:
        number = rng.randrange(len(lines[part := rng.choice(parts)]))
        if number and rng.random() < 0.5:
            comments, text = sorted(comments_in(text)), editing.with_entry_raised(text, part, number)
            lines[part][number - 1 : number + 1] = lines[part][number], lines[part][number - 1]
            assert sorted(comments_in(text)) == comments
        else:
            text = editing.without_entry(text, part, number)
            del lines[part][number]
        for table in lines["redeploy"]:
            table["pick"] = lines["pick"]
        assert lines_in(text) == lines


def test_a_comment_goes_with_its_line():
    moved = editing.with_entry_raised(ODD, "points", 1)
    assert '# About women\n[[points]]\nname = "None"' in moved and moved.index("women") < moved.index("About service")
    assert "About service" not in (cut := editing.without_entry(ODD, "points", 0)) and "# About women" in cut


def test_a_line_from_her_own_columns_and_values(admin):
    page, woman = admin.get(LINES, {"add": "points"}, follow=True), {"test0-values": "female"}
    assert "The teacher: Disability %" in page.text and "The teacher: email" not in page.text
    page = send(admin, page, name="Woman <b>", each="५", add_column="Gender", do="add")
    assert "female (4) male (2)" in words(page) and in_hand() == ""
    assert "Say what it must be" in send(admin, page).text
    assert "You picked a column" in send(admin, page, add_column="Spouse", **woman).text
    page = send(admin, page, add_column="Joined School", add_group="1", do="add", **woman)
    assert "It holds 01/07/2010 to 01/06/2025" in words(page)
    assert "needs as_of" in send(admin, page, **{"test1-below": "2"}).text
    listed = send(admin, page, as_of="2027-05-31", **{"test1-below": "2"})
    assert "Woman &lt;b&gt;" in listed.text and "less than 2 full years ago. 3 teachers" in words(listed)
    after_a_double_tap = send(admin, page, as_of="2027-05-31", **{"test1-below": "2"})
    assert "changed while this page was open" in after_a_double_tap.text
    assert len(parse_rules(in_hand()).points) == 1 and Round.objects.get().roster.rules == ""
    for search in ("asha", ASHA.lower()):
        assert "Total points 5" in (working := words(admin.get(LINES, {"teacher": search}))) and "Meena" not in working

    assert confirm(admin).roster.rules == in_hand() and "3 teachers" in (listed := admin.get(LINES)).text
    for _ in range(2):
        send(admin, listed, do="remove:points:1")
    assert in_hand() == "as_of = 2027-05-31\n"


def test_another_column_needs_no_upload_and_undoes_no_correction(admin):
    admin.post(f"{OFFICE}rules/", {"text": 'ties = ["joined_school"]'})
    round = confirm(admin)
    moved = objections.Correction(sample.MARKET, "", (), 7)
    for fact, mended in (("joinedschool", (None, "15/06/2021")), ("", (moved,))):
        objections.raise_objection(round, teacher(round, MEENA), "Wrong", fact)
        objections.decide_objection(staff("administrator"), Objection.objects.get(fact=fact), True, "So", *mended)
    Upload.objects.update(created_at=timezone.now() - timedelta(days=30))
    uploads.forget_old_uploads()
    drafts.change_draft("test", round, head_teacher=False)
    assert "Confirm the change" in admin.post(f"{OFFICE}rules/", {"text": RULES}, follow=True).text
    her = teacher(round := confirm(admin), MEENA)
    assert (her.facts["joinedschool"], her.facts["gender"], her.points) == ("2021-06-15", "female", "7")
    assert her.post.school.code == sample.MARKET and "aadhaar" not in her.facts and UploadFile.objects.count() == 2
    opening.open_round("test", round)
    assert not UploadFile.objects.exists() and admin.get(LINES).url == OFFICE


@pytest.mark.parametrize(
    "fact, typed, kept, in_the_file",
    [
        ("joinedschool", "15/06/2021", "2021-06-15", "2020-06-01"),
        ("joinedschool", "", None, "2020-06-01"),
        ("school.type", "Girls", "girls", "co-ed"),
    ],
)
def test_a_correction_outlasts_its_rule_but_not_new_files(admin, fact, typed, kept, in_the_file):
    def under(rules):
        admin.post(f"{OFFICE}rules/", {"text": rules})
        her = teacher(confirm(admin), MEENA)
        return (her.post if "." in fact else her).facts.get(fact.rpartition(".")[2])

    assert under(RULES) == in_the_file
    objections.raise_objection(round := Round.objects.get(), teacher(round, MEENA), "Wrong", fact)
    objections.decide_objection(staff("administrator"), Objection.objects.get(), True, "So", None, typed)
    assert under('same = ["district"]') is None
    assert under(RULES) == kept
    uploads.receive_files(round, source("schools", SCHOOLS), source("teachers", TEACHERS))
    confirm(admin)
    assert under(f"# Again\n{RULES}") == in_the_file


def test_a_column_mapped_by_hand_is_offered_and_can_fall_out_of_use(tmp_path):
    (rules := tmp_path / "rules.toml").write_text('first = [{ name = "Women", when = { sex = "female" } }]')
    files = sample.flags(sample.write_files(tmp_path, teachers=TEACHERS), "schools", "teachers")
    call_command("round", "create", "r", *files, "--rules", rules, "--column", "teachers.sex=Gender")
    admin = as_user("administrator")
    assert "female (4)" in admin.get(f"{LINES}first/1/").text
    send(admin, admin.get(LINES), do="remove:first:1")
    send(admin, admin.get(f"{LINES}same/1/"), column="school.district")
    assert confirm(admin).roster.rules == 'same = ["district"]\n'


def test_discarding_deletes_the_files(admin):
    assert UploadFile.objects.exists()
    drafts.discard_draft("test", Round.objects.get())
    assert not UploadFile.objects.exists()


def test_an_example_asks_what_its_names_mean(admin):
    page = admin.get(f"{OFFICE}rules/examples/rationalisation/")
    assert Fields(page).data["teachers.joinedschool"] == ["Joined School"]
    assert "This field is required" in send(admin, page).text
    listed = send(admin, page, **{"teachers.firstappointment": "Joined School", "teachers.retires": "-"})
    rules = parse_rules(in_hand())
    assert rules.points[0].since.key == "joinedschool" and len(rules.redeploy.unless) == 1
    assert "press accounts" in rules.text and "3 teachers named" in listed.text and confirm(admin).namings.count() == 3


def test_a_draft_with_no_files_offers_what_it_holds():
    make_draft()
    admin = as_user("administrator")
    page = admin.get(LINES, {"add": "same"}, follow=True)
    assert "no files of its own" in page.text and "2 cadres" in send(admin, page, column="school.district").text
