"""A real worker answers the office's long requests, even after another has been killed in the middle of one."""

from contextlib import closing

from tests.support import sample
from tests.support.services import wait_for
from tests.support.site import Visitor

OFFICE = "/office/rounds/r/"
ADMIN = "admin@example.org"


def administrator_of_large_draft(site):
    """Create the sample draft, have it taken for a state's, and return an administrator who is signed in."""
    files = sample.write_files(site.folder)
    site.manage("round", "create", "r", *sample.flags(files, "schools", "teachers"), "--seed", "2026")
    site.shell("Roster.objects.update(teacher_count=100_000)")
    site.add_administrators(ADMIN)
    site.start_web()
    return Visitor(site.url, site.sessions([ADMIN])[0])


def wait_until_shown(visitor, address, text):
    wait_for(lambda: text in visitor.request(address).text, every=0.5)


def test_a_round_opens_once_after_its_worker_is_killed_half_way(on_services):
    site = on_services
    admin = administrator_of_large_draft(site)
    progress_page = admin.post(OFFICE + "open/").path
    assert "No worker is running" in admin.text

    with closing(site.connect()) as blocker:
        blocker.execute("LOCK TABLE transfers_entry IN SHARE MODE")  # This stalls the job after the roster is frozen.
        worker = site.start_worker()
        wait_until_shown(admin, progress_page, "Storing the priority list")
        assert admin.post(OFFICE + "list/", is_public="True").status == 409  # It does not wait for the round's lock.
        site.kill(worker)
    assert (site.state(), site.value("SELECT count(*) FROM transfers_snapshot")) == ("draft", 0)

    site.start_worker()
    wait_until_shown(admin, progress_page, "The round is open.")
    assert site.value("SELECT attempt FROM transfers_longrequest") == 2
    assert site.value("SELECT count(*) FROM transfers_auditentry WHERE action = 'round opened'") == 1


def test_a_worker_opens_a_round_and_makes_the_bundle_that_the_command_gives(site):
    admin = administrator_of_large_draft(site)
    site.start_worker()
    wait_until_shown(admin, admin.post(OFFICE + "open/").path, "The round is open.")
    site.manage("round", "submit", "r", *sample.flags(site.folder, "preferences"))
    site.manage("round", "close", "r", "--inline")

    progress_page = admin.request(OFFICE + "bundle.json").path
    wait_until_shown(admin, progress_page, "The file is ready")
    assert admin.request(progress_page + "&file=1").text == site.manage("round", "export", "r", "--bundle")
