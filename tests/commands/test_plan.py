"""The `plan` command shows what transfers and hires could do, from a schools file alone."""

import pytest

from tests.reading.helpers import rows_of
from tests.support import ruled_sample, sample
from tests.support.services import ROOT, sample_data
from tests.support.site import Site


@pytest.fixture
def site(tmp_path):
    """Return a site whose database cannot be opened, since the command must not need one."""
    return Site(tmp_path / "data", DATABASE_URL="not even a URL")


@pytest.mark.parametrize(
    ("within", "hires", "vacancies_left", "worst_shortage", "short_by_3_or_more"),
    [
        (5, 0, 21_828, 11, 1734),
        (10, 0, 21_274, 11, 1351),
        (20, 0, 21_077, 8, 1191),
        (10, 5000, 16_274, 2, 0),
        (2000, 0, 21_077, 2, 0),
    ],
)
def test_a_plan_for_karnataka_leaves_the_known_shortages(
    site, within, hires, vacancies_left, worst_shortage, short_by_3_or_more
):
    schools = sample_data("data/karnataka_schools.csv")
    header, *rows = rows_of(site.manage("plan", "--schools", schools, "--within", within, "--hires", hires))

    shortages = [int(row[header.index("after")]) for row in rows]
    assert sum(shortages) == vacancies_left
    assert max(shortages) == worst_shortage
    assert sum(shortage >= 3 for shortage in shortages) == short_by_3_or_more


def test_a_plan_for_karnataka_reports_its_figures_with_and_without_urgent_vacancies(site):
    schools = sample_data("data/karnataka_schools.csv")
    rules = ROOT / "examples/emptiest-first.toml"
    done = site.run("plan", "--schools", schools, "--within", 20, "--rules", rules)

    summary = " ".join(done.stderr.split())
    assert "within 20 km: 7,756" in summary
    assert "Worst shortage 14 8 10 Posts short by 3 or more 2,839 1,191 1,616" in summary
    assert "Schools with no teacher 283 87 1 " in summary
    assert "Schools with one teacher 2,870 2,753 175 " in summary


def test_a_plan_keeps_to_cadres_and_helps_a_school_without_coordinates_only_by_a_hire(site, tmp_path):
    sample.write_files(tmp_path, schools=sample.SCHOOLS.replace("28.0,75.5", ","))
    rules = tmp_path / "rules.toml"
    rules.write_text(ruled_sample.RULES)  # apart from the cadres, these rules read columns that are not here

    done = site.run("plan", *sample.flags(tmp_path, "schools"), "--within", "200km", "--hires", 1, "--rules", rules)
    assert rows_of(done.stdout) == [
        ["school_code", "subject", "before", "transfers", "hires", "after"],
        [sample.HILL, "", "3", "2", "0", "1"],
        [sample.RIVER, "", "1", "0", "0", "1"],
        [sample.LAKE, "", "1", "1", "0", "0"],
        [sample.FAR, "", "2", "0", "1", "1"],
    ]
    assert f"row 8: Far School ({sample.FAR}) has no coordinates" in done.stderr
    assert "hires can help: 1." in done.stderr
    assert "Vacancies left: 3. Worst: 1." in done.stderr


def test_plan_refuses_a_distance_that_is_not_a_number(site, tmp_path):
    sample.write_files(tmp_path, schools=sample.SCHOOLS.replace("28.0,75.5", ","))
    assert "in kilometres" in site.run("plan", *sample.flags(tmp_path, "schools"), "--within", "far").stderr
