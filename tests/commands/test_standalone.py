"""These tests run the commands `solve`, `tiers` and `roster` as a user would. The commands need no database."""

import csv
import subprocess

import pytest

from tests.reading.helpers import xlsx
from tests.support import ruled_sample, sample
from tests.support.services import ROOT, sample_data
from tests.support.site import Site

ROUNDS = [
    "belagavi",
    "block-subjects",
    "district-subjects-chains",
    "outside-the-rounding-network",
]


@pytest.fixture
def site(tmp_path):
    """Return a site whose database cannot be opened, since these commands must not need one."""
    return Site(tmp_path / "data", DATABASE_URL="not even a URL")


def option_flags(round_name):
    """Return the flags for the round options that a sample round's name mentions."""
    return [f"--{option}" for option in ("favourites", "chains", "everyone") if option in round_name]


def column(printed, heading):
    """Return one column of the CSV that a command printed."""
    return [row[heading] for row in csv.DictReader(printed.splitlines())]


@pytest.mark.parametrize("name", ROUNDS)
def test_solve_gives_the_expected_result_for_a_sample_round(site, name):
    folder = sample_data(f"rounds/{name}")
    solved = site.manage("solve", *sample.flags(folder), "--seed", "2026", *option_flags(name))
    assert solved == (folder / "expected.csv").read_text()


@pytest.mark.parametrize(
    ("name", "new_schools"),
    [
        ("paper-1", ["D2", "D2", ""]),
        ("paper-2", ["D2", "D3", "D4", "D6", "D7"]),
        ("paper-chains", ["D2", "D2", "S1", "D1"]),
    ],
)
def test_solve_gives_the_expected_moves_for_the_papers_examples(site, name, new_schools):
    solved = site.manage("solve", *sample.flags(ROOT / "examples" / name), "--seed", "2026", *option_flags(name))
    assert column(solved, "to_school") == new_schools


@pytest.mark.parametrize(
    "name",
    [
        "v2/block-rules",
        "v2/block-favourites",
        "v2/district-rules-favourites-chains",
        "v3/block-urgent",
        "v3/block-redeploy",
        "v3/block-wider-conditions",
        "v3/district-urgent-favourites-chains",
        "v3/district-redeploy-urgent",
        "v4/block-due",
        "v4/block-everyone",
        "v4/block-redeploy-chains",
        "v4/block-subjects-everyone-favourites",
        "v4/district-due-redeploy",
    ],
)
def test_solve_gives_the_expected_result_with_rules_and_ranked_choices(site, name):
    folder = sample_data(f"rounds-{name}")
    rules = folder / "rules.toml"
    rules_flag = ["--rules", rules] if rules.exists() else []
    solved = site.manage("solve", *sample.flags(folder), "--seed", "2026", *rules_flag, *option_flags(name))
    assert solved == (folder / "expected.csv").read_text()


def test_roster_and_tiers_follow_a_rules_file_and_an_empty_one_is_refused(site, tmp_path):
    sample.write_files(tmp_path, schools=ruled_sample.SCHOOLS, teachers=ruled_sample.TEACHERS)
    rules = tmp_path / "rules.toml"
    rules.write_text(ruled_sample.RULES)

    listed = site.manage("roster", *sample.flags(tmp_path, "schools", "teachers"), "--rules", rules)
    assert f"{sample.ASHA},Asha Devi,{sample.TOWN},,13.558\n" in listed

    # Only Asha may go to Hill School, and Farida is barred.
    tiers = site.manage("tiers", *sample.flags(tmp_path), "--rules", rules)
    assert f"{sample.HILL},,3,2,2\n" in tiers
    assert f"{sample.LAKE},,1,1,1\n" in tiers

    rules.write_text("\n")
    assert "This file is empty" in site.run("tiers", *sample.flags(tmp_path), "--rules", rules).stderr


def test_solve_warns_of_a_useless_tick_and_stores_nothing(site, tmp_path):
    extra_choices = f"{sample.ASHA},{sample.EVEN}\n{sample.ASHA},{sample.HILL}\n"
    sample.write_files(tmp_path, preferences=sample.PREFERENCES + extra_choices)

    done = site.run("solve", *sample.flags(tmp_path), "--seed", "1")
    assert done.stdout == sample.RESULT
    assert done.stderr.count("warning") == 1
    assert f"preferences.csv, row 7: School {sample.EVEN} gives teacher {sample.ASHA} no option" in done.stderr
    assert list(site.folder.iterdir()) == []


def test_an_error_in_the_input_is_reported_with_its_file_row_and_cause(site, tmp_path):
    sample.write_files(tmp_path, preferences=sample.PREFERENCES + "NOBODY,06000000003\n")
    done = site.run("solve", *sample.flags(tmp_path), "--seed", "1")
    assert done.returncode == 1
    assert done.stdout == ""
    assert 'preferences.csv, row 7, column A (employee_id): There is no teacher "NOBODY"' in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--schools", "missing.csv"], "missing.csv: No such file"),
        (["--column", "schools.height=A"], "the fields of schools are school_code"),
        (["--sheet", "Sheet2"], "must begin with schools"),
        (["--encoding", "schools=klingon"], "not the name of an encoding"),
        (["--schools", __file__], "A second schools file is given"),
        (["--column", "schools.school_code=A", "--column", "schools.school_code=B"], "school_code was already given"),
        (["--encoding", "schools=utf-8", "--encoding", "schools=cp1252"], "was already given"),
    ],
)
def test_a_wrong_flag_is_refused_with_a_message_and_no_traceback(site, tmp_path, arguments, message):
    sample.write_files(tmp_path)
    done = site.run("roster", *sample.flags(tmp_path, "schools"), *arguments)
    assert done.returncode == 1
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_two_columns_given_for_one_field_are_added_up_and_remembered_for_the_next_round(tmp_path):
    header = ["School Code", "Sanctioned", "Pakka", "Kaccha"]
    sheets = {
        "Old": [header, ["A1", "3", "9", "9"]],
        "E": [header, ["A1", "3", "2", "3"]],
        "W": [header, ["B1", "4", "1", "1"]],
    }
    (tmp_path / "schools.csv").write_bytes(xlsx(**sheets))
    (tmp_path / "teachers.csv").write_text("employee_id,school_code\nT1,A1\n")
    site = Site(tmp_path / "data")
    files = [*sample.flags(tmp_path, "schools", "teachers"), "--sheet=schools=E", "--sheet=schools=W"]
    answers = ["--column=schools.working=Pakka", "--column=schools.working=D"]

    # The reader asks which columns give the number working. One answer is a heading, and the other is a letter.
    assert "To answer, add --column schools.working=HEADING, or letters as L+M" in site.run("roster", *files).stderr
    done = site.run("roster", *files, *answers)
    assert done.stdout.splitlines()[1:3] == ["A1,,,2", "B1,,,-2"]
    assert 'row 2 of sheet "E": School A1 has 2 + 3 = 5 teachers and 3 sanctioned posts, so it has 2' in done.stderr

    # The second round is given no answers.
    site.manage("round", "create", "first", *files, *answers)
    site.manage("round", "create", "second", *files)
    assert site.rows("SELECT working FROM schools_post ORDER BY id") == [(5,), (2,)] * 2


def test_tiers_prints_each_short_posts_shortage_before_and_after_the_transfer(site, tmp_path):
    sample.write_files(tmp_path, preferences=sample.PREFERENCES + f"{sample.FARIDA},{sample.FAR}\n")
    assert site.manage("tiers", *sample.flags(tmp_path)).splitlines() == [
        "school_code,subject,deficit,fractional,rounded",
        f"{sample.HILL},,3,1,1",
        f"{sample.RIVER},,1,1,1",
        f"{sample.LAKE},,1,1,1",
        f"{sample.FAR},,2,1,1",
    ]


def test_tiers_prints_a_shortage_that_is_not_whole_as_a_fraction(site):
    tiers = site.manage("tiers", *sample.flags(ROOT / "examples/paper-2"))
    assert column(tiers, "fractional") == ["22/5"] * 5 + ["4"] * 2


def test_roster_prints_utf8_whatever_the_locale(site, tmp_path):
    schools = "UDISE Code,School Name,Subject,Posts,Working\n6000000002,=1+1,Maths,4,2\n6000000001,राजकीय,HINDI,1,3\n"
    teachers = "Emp ID,Name,UDISE,Subject,Points\ne1,आशा,6000000001,Hindi,-2.50\n"
    sample.write_files(tmp_path, schools=schools, teachers=teachers)
    files = sample.flags(tmp_path, "schools", "teachers")
    command = site.command("roster", *files, "--column", "schools.sanctioned=Posts")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}

    printed = subprocess.check_output(command, env=site.environment | ascii_only)
    assert printed.decode().splitlines() == [
        "school_code,subject,school_name,balance",
        "06000000001,hindi,राजकीय,2",
        "06000000002,maths,'=1+1,-2",
        "",
        "employee_id,name,school_code,subject,points",
        "E1,आशा,06000000001,hindi,-2.5",
    ]
