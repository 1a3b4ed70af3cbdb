import pytest

from tests.reading.helpers import rows_of
from tests.support import ruled_sample, sample
from tests.support.services import ROOT, sample_data
from tests.support.site import Site


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path / "data", DATABASE_URL="not even a URL")


@pytest.mark.parametrize(
    ("within", "hires", "figures"),
    [
        (5, 0, (21_828, 11, 1734)),
        (10, 0, (21_274, 11, 1351)),
        (20, 0, (21_077, 8, 1191)),
        (10, 5000, (16_274, 2, 0)),
        (2000, 0, (21_077, 2, 0)),
    ],
)
def test_karnataka(site, within, hires, figures):
    schools = sample_data("data/karnataka_schools.csv")
    left = [
        int(row[5])
        for row in rows_of(site.manage("plan", "--schools", schools, "--within", within, "--hires", hires))[1:]
    ]
    assert (sum(left), max(left), sum(short >= 3 for short in left)) == figures


def test_karnataka_under_both_rules(site):
    schools, rules = sample_data("data/karnataka_schools.csv"), ROOT / "examples/emptiest-first.toml"
    said = " ".join(site.run("plan", "--schools", schools, "--within", 20, "--rules", rules).stderr.split())
    assert "within 20 km: 7,756" in said and "Worst shortage 14 8 10 Posts short by 3 or more 2,839 1,191 1,616" in said
    assert "Schools with no teacher 283 87 1 " in said and "Schools with one teacher 2,870 2,753 175 " in said


def test_cadres_hires_and_a_school_with_no_coordinates(site, tmp_path):
    sample.write_files(tmp_path, schools=sample.SCHOOLS.replace("28.0,75.5", ","))
    (rules := tmp_path / "rules.toml").write_text(ruled_sample.RULES)  # its other lines name columns that are not here
    done = site.run("plan", *sample.flags(tmp_path, "schools"), "--within", "200km", "--hires", 1, "--rules", rules)
    assert rows_of(done.stdout) == [
        ["school_code", "subject", "before", "transfers", "hires", "after"],
        [sample.HILL, "", "3", "2", "0", "1"],
        [sample.RIVER, "", "1", "0", "0", "1"],
        [sample.LAKE, "", "1", "1", "0", "0"],
        [sample.FAR, "", "2", "0", "1", "1"],
    ]
    assert f"row 8: Far School ({sample.FAR}) has no coordinates" in done.stderr and "hires can help: 1." in done.stderr
    assert "Vacancies left: 3. Worst: 1." in done.stderr
    assert "in kilometres" in site.run("plan", *sample.flags(tmp_path, "schools"), "--within", "far").stderr
