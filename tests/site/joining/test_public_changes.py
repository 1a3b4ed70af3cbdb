"""The public sees what has changed since the list was published, and today's position beside the published one."""

import csv
import io

import pytest
from django.test import Client

from tests.support.page_text import page_text
from transfers.joining.holds import set_hold
from transfers.models import Round

from .later_rounds import carry_out, enter, published_round, reassign, run, swap, take_back


@pytest.fixture(autouse=True)
def round():
    return published_round()


def public(page):
    return page_text(Client().get(f"/rounds/r/{page}"))


def download(name):
    text = Client().get(f"/rounds/r/download/{name}.csv").content.decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def test_every_change_is_listed_with_its_authority_and_with_no_private_reason():
    assert "There is nothing to list here." in public("changes/")
    assert download("changes") == []
    enter("lapsed", "ELA1", days_ago=2)
    enter("undo", "ELA1")
    enter("lapsed", "PIA1")
    reassign("ANU1", "E", "--reason", "Private matter")
    take_back("ANU1")
    run("reassign", "SITA1", "F", "--anyway", "--authority", "=WP of SITA1")
    swap("TARA1", "VANI1")

    columns = ("change", "name", "authority", "exception", "replaces_order", "in_force_today")
    assert [" ".join(filter(None, map(row.get, columns))) for row in download("changes")] == [
        "lapsed Ela Devi yes",
        "stands again Ela Devi yes",
        "lapsed Pia Devi no",
        "lapsed Qasim Devi no",
        "amending Anu Devi WP 41/2027 1 no",
        "replaced Anu Devi yes",
        "taken back Anu Devi 1 no",
        "stands again Anu Devi yes",
        "amending Sita Devi '=WP of ••• yes yes",
        "swap Tara Devi Memo 7 yes",
        "swap Vani Devi Memo 7 yes",
    ]
    text = public("changes/")
    assert all(words in text for words in ["Amending order Exception", "Agreed swap", "Taken back", "WP of •••"])
    assert not any(secret in text + str(download("changes")) for secret in ["Private matter", "SITA1", "request"])
    assert "Tara Devi" not in public("changes/?district=South")
    assert "Sita Devi" in public("changes/?district=South")


def test_a_school_and_the_list_for_hiring_show_the_vacancy_that_a_lapse_reopened():
    enter("relieved", "ELA1")
    enter("undo", "ELA1")  # This changes nothing that the public is shown.
    published_lists = download("shortages"), download("moves")
    assert "Today" not in public("schools/D/")
    assert "Dhara" not in public("shortages/")  # These visits also fill the caches.

    enter("lapsed", "ELA1")
    school_page = public("schools/D/")
    assert "After At the norm Came: 2 · Left: 0 Today 1 short" in school_page
    assert "Ela Devi •••A1 Lapsed" in school_page
    assert "Dhara School D · South 2 short At the norm 1 short" in public("shortages/")
    assert "Ela Devi •••A1 Lapsed" in public("results/")

    reassign("TARA1", "E")
    today = {row["school_code"]: (row["vacancies"], row["vacancies_today"]) for row in download("shortages")}
    assert list(today.items()) == [("F", ("2", "2")), ("D", ("0", "1")), ("E", ("1", "0"))]
    assert "Tara Devi" in public("schools/E/")
    assert "Tara Devi" not in public("results/")
    assert download("moves") == published_lists[1]


def test_once_the_round_is_annulled_only_those_who_have_joined_count(round):
    enter("relieved", "ELA1", days_ago=2)
    carry_out("ANU1", days_ago=2)
    set_hold("test", round, "annulled", "Quashed")
    assert "Today 2 short" in public("schools/D/")
    enter("joined", "ELA1", days_ago=1)
    assert "Today 1 short" in public("schools/D/")


def test_a_round_that_keeps_names_private_hides_hers_in_the_authority_too():
    Round.objects.update(show_names=False)
    run("reassign", "TARA1", "E", "--authority", "TARA Devi v. State, Taran Division")
    assert [(row["name"], row["authority"]) for row in download("changes")] == [
        ("", "••• ••• v. State, Taran Division")
    ]
