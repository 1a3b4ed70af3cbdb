"""Tests a round whose rules are typed into the browser, from the upload page to the result."""

from tests.support.services import sample_data

from .browsing import assert_accessible, chromium, phone, sign_in
from .test_office_in_a_browser import ADMIN, begin_round_r, press, sees


def test_rules_typed_into_the_browser_give_the_expected_result(embedded):
    site = embedded
    folder = sample_data("rounds-v2/block-rules")
    site.add_administrators(ADMIN)
    site.start_web()
    with chromium() as browser:
        admin = sign_in(phone(browser, site), ADMIN)
        begin_round_r(admin)
        for role in ("schools", "teachers"):
            admin.get_by_label(f"{role} file").set_input_files(folder / f"{role}.csv")
        press(admin, "Check the files")

        press(admin, "The department’s rules", "link")
        press(admin, "Type or upload the rules", "link")
        assert_accessible(admin)
        admin.get_by_label("The rules", exact=True).fill((folder / "rules.toml").read_text())
        press(admin, "Check the rules")
        sees(admin, "The rules, and what they would do")
        assert_accessible(admin)
        press(admin, "Import this roster")

        # A teacher can read her points and the rules before the round opens.
        site.add_administrators()
        teacher = sign_in(phone(browser, site), "E000002")
        sees(teacher, "Total points")
        assert_accessible(teacher)
        press(teacher, "The rules of this round", "link")
        assert_accessible(teacher)

        press(admin, "Open the round", "link")
        press(admin, "Freeze and open")

    site.manage("round", "submit", "r", "--preferences", folder / "preferences.csv")
    site.manage("round", "close", "r", "--inline")
    assert site.manage("round", "export", "r") == (folder / "expected.csv").read_text()
