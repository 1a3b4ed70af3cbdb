"""Follows an objection with a photo through its acceptance, two uploads and the opening, to the teacher's result."""

import io

from PIL import ExifTags, Image

from tests.support import ruled_sample, sample
from tests.support.sample import MEENA
from tests.support.site import Site

from .browsing import assert_accessible, chromium, phone, sign_in
from .test_office_in_a_browser import ADMIN, press, sees

OFFICE = "/office/rounds/r/"
# This makes the teachers file large enough for a worker to read and import it.
PADDING = "".join(f"P{n},{'Padding ' * 12},{sample.EVEN},,F,01/01/1985,01/06/2020,,N,\n" for n in range(2500))


def write_draft(site):
    """Create the draft "r" from the sample with rules, and return the folder of its files."""
    files = sample.write_files(site.folder, schools=ruled_sample.SCHOOLS, teachers=ruled_sample.TEACHERS)
    (files / "rules.toml").write_text(ruled_sample.RULES)
    site.manage("round", "create", "r", *sample.flags(files, "schools", "teachers"), "--rules", files / "rules.toml")
    site.add_administrators(ADMIN)
    return files


def photo_from_a_phone():
    """Return a 12-megapixel photo that says where it was taken, as Playwright's file chooser takes it."""
    exif = Image.Exif()
    exif[ExifTags.IFD.GPSInfo] = {ExifTags.GPS.GPSAreaInformation: "her home"}
    file = io.BytesIO()
    Image.effect_noise((3000, 4000), 10).convert("RGB").save(file, "JPEG", exif=exif)
    return {"name": "IMG_0001", "mimeType": "image/jpeg", "buffer": file.getvalue()}


def upload_and_import(admin, files, teachers, expected, answer=""):
    (files / "teachers.csv").write_text(teachers + PADDING)
    admin.goto(OFFICE + "upload/")
    for role in ("schools", "teachers"):
        admin.get_by_label(f"{role} file").set_input_files(files / f"{role}.csv")
    press(admin, "Check the files")
    sees(admin, expected)
    if answer:
        admin.get_by_label(answer).check()
    press(admin, "Import this roster")
    sees(admin, "Next: verify the claims")


def test_an_objection_with_a_photo_holds_until_her_result_and_its_photo_is_in_the_backup(site, tmp_path, request):
    files = write_draft(site)
    site.start_web()
    site.start_worker()
    with chromium() as browser:
        admin = sign_in(phone(browser, site), ADMIN)
        admin.goto(OFFICE + "claims/columns/")
        admin.get_by_label("Disability needs a certificate").check()
        admin.get_by_label("Which certificate proves “Disability”?").fill("UDID card")
        assert_accessible(admin)
        press(admin, "Save")
        assert_accessible(admin)

        # She has no JavaScript, and her first sending is cut off.
        meena = sign_in(phone(browser, site, java_script_enabled=False), MEENA)
        press(meena, "This is wrong : Date of joining this school", "link")
        meena.get_by_label("What is wrong").fill("I joined on 1 June 2010.")
        meena.get_by_label("I have a certificate").check()
        press(meena, "Send to the office")
        meena.get_by_label("The certificate’s number").fill("BEO/2010/17")
        press(meena, "Save, and go on to the photos")
        her_files = meena.url
        meena.route("**/certificates/*/", lambda route: route.abort("connectionreset"), times=1)
        meena.set_input_files("[name=file]", photo_from_a_phone())
        with meena.expect_event("requestfailed"):
            meena.get_by_role("button", name="Send this file").click(no_wait_after=True)
        meena = meena.context.new_page()
        meena.goto(her_files)
        assert "I joined on 1 June 2010." in meena.inner_text("main")
        assert "BEO/2010/17" in meena.inner_text("main")
        meena.set_input_files("[name=file]", photo_from_a_phone())
        press(meena, "Send this file")
        assert "The file is attached" in meena.inner_text("main")

        admin.goto(OFFICE + "objections/")
        assert_accessible(admin)
        press(admin, "Decide the oldest", "link")
        admin.wait_for_load_state()
        assert admin.locator(".certificate img").evaluate("picture => picture.naturalWidth") > 1000
        assert_accessible(admin)
        admin.get_by_label("Accept").check()
        admin.get_by_label("Date of joining this school").fill("01/06/2010")
        admin.get_by_label("Reason").fill("Her joining report says so.")
        press(admin, "Record the decision")
        sees(admin, "Her points go from 8.403 to 13.323.")

        teachers = ruled_sample.TEACHERS.replace("Gopal Das", "Gopal Dass")
        upload_and_import(admin, files, teachers, "because these files have an earlier value: 1.")
        teachers = teachers.replace("01.06.2020", "01.06.2019")
        upload_and_import(admin, files, teachers, "but the new file has “1 June 2019”", "The correction stands")

        press(admin, "Open the round", "link")
        admin.get_by_label("No. Take them out").check()
        assert_accessible(admin)
        press(admin, "Freeze and open")
        sees(admin, "The round is open")
        (files / "preferences.csv").write_text(f"employee_id,school_code\n{MEENA},{sample.RIVER}\n")
        site.manage("round", "submit", "r", *sample.flags(files, "preferences"))
        site.manage("round", "close", "r", "--wait")

        meena = sign_in(phone(browser, site), MEENA)
        sees(meena, "You move to River School")
        assert "Total points\n13.323" in meena.inner_text("main")
        assert_accessible(meena)
        press(meena, "Your certificate", "link")
        assert_accessible(meena)
        stored_photo = meena.request.get(meena.get_by_role("link", name="Open page 1").get_attribute("href")).body()
        assert b"her home" not in stored_photo

        meenas_key = site.value(f"SELECT id FROM schools_teacher WHERE employee_id = '{MEENA}'")
        for page in ("corrections/", f"teachers/{meenas_key}/case-sheet/"):
            admin.goto(OFFICE + page)
            sees(admin, "Her joining report says so.")
            assert_accessible(admin)

    site.manage("backup", tmp_path / "backup")
    restored = Site(tmp_path / "restored")
    if "DATABASE_URL" in site.environment:
        restored.environment["DATABASE_URL"] = request.getfixturevalue("shared_postgres").new_database()
    restored.manage("restore", tmp_path / "backup")
    assert bytes(restored.value("SELECT data FROM transfers_certificatecontent")) == stored_photo


# Six files are sent to one certificate at once, and two officers then decide its claim at once.
RACES = """
import threading
from concurrent.futures import ThreadPoolExecutor
from tests.site.correcting.drafts import *
from tests.support.sample import ASHA
from transfers.common.guards import Refused
from transfers.preparing.claims import certificates

draft_with_claims()
claim, actor = claim_of(ASHA), staff("administrator")
certificate = certificates.save_number(claim.user, claim, "1")

def at_once(*actions):
    start = threading.Barrier(len(actions))
    def succeeds(action):
        start.wait()
        try:
            action()
        except Refused:
            return False
        return True
    with ThreadPoolExecutor(len(actions)) as pool:
        return sum(pool.map(succeeds, actions))

checked = certificates.check_file(picture())
certificates.check_file = lambda data: checked  # Files are redrawn one at a time, which would hide the race.
print(at_once(*(lambda n=n: certificates.attach_file(claim.user, certificate, bytes([n])) for n in range(6))))
print(at_once(*[lambda: verifying.reject_claim(actor, claim, "Forged", "no")] * 2), Correction.objects.count())
"""


def test_files_and_decisions_that_arrive_at_once_keep_to_their_limits(on_services):
    assert on_services.shell(RACES).split() == ["3", "1", "1"]
