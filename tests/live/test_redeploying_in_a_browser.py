"""Tests redeployment on a screen 360 px wide.

A teacher who is identified as surplus ranks her choices, and a sample round goes through a real worker to `verify`.
"""

import pytest
from playwright.sync_api import expect

from tests.support import sample
from tests.support.ruled_sample import TEACHERS
from tests.support.services import sample_data, wait_for

from .browsing import assert_accessible, chromium, phone, sign_in
from .test_office_in_a_browser import ADMIN, begin_round_r, press, sees


@pytest.mark.parametrize("javascript", [True, False])
def test_a_teacher_identified_as_surplus_can_rank_remaining_among_her_choices(embedded, tmp_path, javascript):
    site = embedded
    sample.write_files(tmp_path, teachers=TEACHERS)
    roster_flags = sample.flags(tmp_path, "schools", "teachers")
    rules = tmp_path / "rules.toml"
    rules.write_text('[redeploy]\npick = ["joined_school"]\nwithin = 20')
    site.manage("round", "create", "r", *roster_flags, "--rules", rules)
    assert "Named as surplus: 3" in site.run("round", "open", "r").stderr
    site.add_administrators()
    site.start_web()
    with chromium() as browser:
        page = sign_in(phone(browser, site, java_script_enabled=javascript), sample.RAVI)

        def expect_ranking(*items):
            expect(page.locator(".ranked .school")).to_contain_text(items)
            page.wait_for_timeout(550)  # Any sooner, and the next tap would count as half of a double tap.
            if javascript:
                assert_accessible(page)

        press(page, "Choose schools", "link")
        expect(page.get_by_text("may be moved even if you tick nothing")).to_be_visible()
        page.get_by_label("Lake School").check()
        page.get_by_label("Yes, move me only if I must go").dblclick()
        page.locator("#save").click()
        expect(page.get_by_text("1 school saved")).to_be_visible()
        page.wait_for_timeout(550)

        press(page, "See your whole list")
        expect_ranking("Stay at my school", "Lake", "River", "Hill")
        page.get_by_role("group", name="Stay at my school").get_by_role("button", name="Down").click()
        expect_ranking("Lake", "Stay at my school", "River", "Hill")
        page.get_by_label("Hill School").check()
        page.locator("#save").click()
        expect_ranking("Lake", "Hill", "Stay at my school", "River")


def test_a_sample_round_that_redeploys_runs_from_upload_to_a_verified_result(on_services, tmp_path):
    site = on_services
    folder = sample_data("rounds-v3/block-redeploy")
    expected = (folder / "expected.csv").read_text()
    site.add_administrators(ADMIN)
    site.start_web()
    site.start_worker()
    with chromium() as browser:
        admin = sign_in(phone(browser, site), ADMIN)
        begin_round_r(admin)
        for role, name in (("schools", "schools.csv"), ("teachers", "teachers.csv"), ("rules", "rules.toml")):
            admin.locator(f"#id_{role}").set_input_files(folder / name)
        press(admin, "Check the files")
        sees(admin, "Who is named as surplus")
        press(admin, "Import this roster")
        admin.goto("/office/rounds/r/open/")
        sees(admin, "Named in the last 7 days")
        press(admin, "Freeze and open")
        sees(admin, "Named as surplus, and have not answered")

        site.manage("round", "submit", "r", *sample.flags(folder, "preferences"))
        press(admin, "Close the round", "link")
        admin.get_by_label("Reason for closing early").fill("Everyone has answered")
        admin.get_by_role("checkbox").check()
        admin.locator("main form button").click()
        wait_for(lambda: site.state() == "published")

        site.add_administrators()
        redeployed_row = next(row for row in expected.splitlines() if row.endswith("redeployed"))
        employee_id, *_ = redeployed_row.split(",")
        teacher = sign_in(phone(browser, site), employee_id)
        sees(teacher, "You are redeployed to")
        bundle = tmp_path / "bundle.json"
        bundle.write_bytes(admin.request.get("/office/rounds/r/bundle.json").body())

    assert site.manage("round", "export", "r") == expected
    assert site.value("SELECT result_hash FROM transfers_round") in site.manage("verify", bundle)
