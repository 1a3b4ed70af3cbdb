"""A named teacher at 360 px, and her round through a real worker to `verify`."""

import pytest
from playwright.sync_api import expect

from tests.support import sample
from tests.support.ruled_sample import TEACHERS
from tests.support.services import sample_data, wait_for

from .browsing import assert_accessible, chromium, phone, sign_in
from .test_office_in_a_browser import ADMIN, begin_round_r, press, sees


@pytest.mark.parametrize("javascript", [True, False])
def test_she_puts_staying_where_she_likes(embedded, tmp_path, javascript):
    site, files = embedded, sample.flags(sample.write_files(tmp_path, teachers=TEACHERS), "schools", "teachers")
    (rules := tmp_path / "rules.toml").write_text('[redeploy]\npick = ["joined_school"]\nwithin = 20')
    site.manage("round", "create", "r", *files, "--rules", rules)
    assert "Named as surplus: 3" in site.run("round", "open", "r").stderr
    site.add_administrators()
    site.start_web()
    with chromium() as browser:
        page = sign_in(phone(browser, site, java_script_enabled=javascript), sample.RAVI)

        def list_is(*items):
            expect(page.locator(".ranked .school")).to_contain_text(items)
            page.wait_for_timeout(550)  # any sooner, and the next tap is half of a double one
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
        list_is("Stay at my school", "Lake", "River", "Hill")
        page.get_by_role("group", name="Stay at my school").get_by_role("button", name="Down").click()
        list_is("Lake", "Stay at my school", "River", "Hill")
        page.get_by_label("Hill School").check()
        page.locator("#save").click()
        list_is("Lake", "Hill", "Stay at my school", "River")


def test_a_sample_round_from_upload_to_verify(on_services, tmp_path):
    site, folder = on_services, sample_data("rounds-v3/block-redeploy")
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
        redeployed = next(line for line in expected.splitlines() if line.endswith("redeployed"))
        sees(sign_in(phone(browser, site), redeployed.split(",")[0]), "You are redeployed to")
        (bundle := tmp_path / "bundle.json").write_bytes(admin.request.get("/office/rounds/r/bundle.json").body())
    assert site.manage("round", "export", "r") == expected
    assert site.value("SELECT result_hash FROM transfers_round") in site.manage("verify", bundle)
