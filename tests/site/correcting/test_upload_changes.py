"""Before a second import, the page shows all that it would change."""

import pytest

from tests.support.page_text import page_text
from tests.support.sample import GOPAL, HEMA, HILL, MEENA, TOWN
from transfers.models import Upload

from .drafts import (
    JOINED,
    MEENAS_DATE,
    OFFICE,
    RULES,
    SCHOOLS,
    TEACHERS,
    correct,
    import_from,
    record_of,
    rows_of,
    ruled_draft,
    upload,
    without,
)


@pytest.fixture(autouse=True)
def _draft():
    ruled_draft()


def changes_in(tab):
    rows = rows_of(tab.client.get(f"{OFFICE}preview/changes.csv"))
    return [(row["kind"], row["employee_id_or_school_code"], row["effect"]) for row in rows]


def test_the_changes_come_above_the_button_with_those_that_alter_points_bars_or_surplus_first():
    teachers = without(TEACHERS, HEMA).replace("Gopal Das", "Gopal Dass").replace(MEENAS_DATE, "01/06/2026")
    tab = upload(SCHOOLS.replace("Hills,5,2", "Hills,5,3"), teachers)
    assert changes_in(tab) == [
        ("Schools: Teachers working", HILL, "The post goes from “3 short” to “2 short”."),
        (
            "Teachers: Date of joining this school",
            MEENA,
            "Her points go from 8.403 to 5.451. She is barred from moving: Under two years here.",
        ),
        ("Teachers removed", HEMA, ""),
        ("Teachers: Name", GOPAL, ""),
    ]
    page = page_text(tab.page)
    in_sequence = ["Teachers: Name 1 0", "Her points go from", "Gopal Das → Gopal Dass", "Download every change"]
    positions = [page.index(words) for words in [*in_sequence, "Import this roster"]]
    assert positions == sorted(positions)


def test_the_same_files_change_nothing_even_beside_corrections():
    correct(MEENA, {JOINED: "01/06/2010"})
    tab = upload()
    assert "These files give the same roster" in page_text(tab.page)
    assert changes_in(tab) == []


def test_an_empty_or_respelt_contact_is_no_change_but_one_that_two_teachers_now_share_is():
    kept = TEACHERS.replace("meena@example.org", "").replace("9000070002", "").replace("9000070001", "+91 90000 70001")
    tab = upload(teachers=kept)
    assert changes_in(tab) == []
    import_from(tab)
    assert record_of(MEENA).user.email == "meena@example.org"
    assert "+919000070002" in tab.client.get(f"{OFFICE}teachers/{record_of(MEENA).pk}/").text

    page = page_text(upload(teachers=TEACHERS.replace("gopal@", "meena@")).page)
    assert "Teachers: Email: meena@example.org → none" in page


def test_points_that_change_only_through_her_school_or_the_rules_are_listed():
    rules = f'{RULES}[[points]]\nname = "Girls"\nwhen = {{ "school.type" = "girls" }}\neach = 2\n'
    tab = upload(rules=rules)
    assert [(code, effect) for _kind, code, effect in changes_in(tab)] == [
        (HEMA, "Her points go from 8.854 to 10.854.")
    ]
    import_from(tab)
    changes = changes_in(upload(schools=SCHOOLS.replace("Girls", "Co-ed").replace("76.0,Co-ed", "76.0,Girls", 1)))
    assert sum(kind.startswith("Teachers affected") for kind, _code, _effect in changes) == 4


def test_a_date_that_decides_who_is_surplus_counts_as_an_effect():
    import_from(upload(rules='[redeploy]\npick = ["joined_school"]\n'))
    ((_kind, _code, effect),) = changes_in(upload(teachers=TEACHERS.replace(MEENAS_DATE, "01/06/2025")))
    assert effect == "It may change who is identified as surplus at her school."


def test_the_page_lists_the_first_changes_and_the_download_has_them_all():
    added = "".join(f"N{number},New {number},{TOWN},,F,01/01/1990,01/06/2020,,N,,\n" for number in range(70))
    tab = upload(teachers=TEACHERS + added)
    assert "These are the first 50. The download has all 70." in page_text(tab.page)
    assert len(changes_in(tab)) == 70


def test_a_preview_that_an_earlier_release_made_is_made_again():
    tab = upload(teachers=without(TEACHERS, HEMA))
    waiting = Upload.objects.get()
    del waiting.preview["comparison"]
    waiting.save()
    assert "Teachers removed 1" in page_text(tab.client.get(f"{OFFICE}preview/", follow=True))
