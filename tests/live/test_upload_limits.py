"""Tests that every upload refuses an oversized file: a small one that would expand to a great deal of data.

The files are read in a process that has little memory to spare, so reading one whole would fail the test.
"""

import json
import re
import subprocess
import sys

import pytest

from tests.reading.oversized import oversized_files
from tests.support import sample
from tests.support.services import ROOT

ADMIN = "admin@office.example.org"
# This code lets its process take only 400 MB more than it has already.
CAP_MEMORY = """
import resource
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 400_000_000,) * 2)
"""
# This code signs an administrator in, and then caps the memory.
PREAMBLE = f"""
import json, pathlib
from django.test import Client
from transfers.models import Study, Upload
from transfers import tasks

admin = Client(headers={{"host": "127.0.0.1"}})
admin.force_login(User.objects.get(email={ADMIN!r}))
admin.get("/office/")
{CAP_MEMORY}
def after_the_worker(model, task, answer):
    if answer.status_code != 302:
        return answer
    task(model.objects.latest("pk").pk)
    return admin.get(answer.url)
"""
DRAFT = "/office/rounds/draft"
# Each expression uploads `file` as a clerk would, and gives the page that she then sees.
UPLOADS = {
    "register": 'admin.post("/office/rounds/r/orders/upload/", {"file": file})',
    "translation sheet": 'admin.post("/office/site/translations/hi/", {"sheet": file})',
    "roster": f"""after_the_worker(Upload, tasks.process_upload, admin.post(
        "{DRAFT}/upload/", {{"schools": file, "teachers": open(folder / "teachers.csv", "rb")}}))""",
}
LONG_KEY = "a." * 20_000 + "a = 1"


@pytest.fixture
def site(embedded):
    """Return a site that has an open round "r", a round "draft" and an administrator."""
    embedded.open_round()
    embedded.manage("round", "create", "draft", *sample.flags(embedded.folder, "schools", "teachers"))
    embedded.add_administrators(ADMIN)
    return embedded


def pages_after(site, upload, files):
    """Return the page that follows the upload of each file, by the file's name."""
    for name, data in files.items():
        (site.folder / name).write_bytes(data)
    script = f"""{PREAMBLE}
folder = pathlib.Path({str(site.folder)!r})
pages = {{}}
for name in {list(files)!r}:
    file = open(folder / name, "rb")
    pages[name] = ({upload}).text
print(json.dumps(pages))
"""
    return json.loads(site.shell(script))


@pytest.mark.parametrize("upload", UPLOADS)
def test_an_oversized_file_is_refused_with_a_message_that_gives_the_limit(site, upload):
    if upload == "register":
        site.manage("round", "close", "r", "--inline")
    files = {name: data for name, (data, _) in oversized_files().items()}
    for name, page in pages_after(site, UPLOADS[upload], files).items():
        _data, roster_words = oversized_files()[name]
        words = roster_words if upload == "roster" else "limit"
        assert words in page, name
        assert re.search("[Tt]he limit", page), name


def test_a_register_far_longer_than_the_round_is_refused(site):
    site.manage("round", "close", "r", "--inline")
    rows = "".join(f"E{n},joined,2026-01-01\n" for n in range(200_000))
    pages = pages_after(site, UPLOADS["register"], {"long.csv": f"employee_id,state,date\n{rows}".encode()})
    assert "more than 5,030 filled rows, which is the limit for this round" in pages["long.csv"]


@pytest.mark.parametrize("field", ['"rules": file', '"text": file.read().decode()'])
def test_oversized_rules_are_refused_as_a_file_and_as_typed_text(site, field):
    files = {"key.toml": LONG_KEY.encode(), "entries.toml": b"[[points]]\n" * 15_000}
    pages = pages_after(site, f'admin.post("{DRAFT}/rules/", {{{field}}})', files)
    assert "The limit is 32 parts" in pages["key.toml"]
    assert "The limit is 5,000" in pages["entries.toml"]


def run_capped(*arguments):
    """Run the `santulan` command with little memory to spare, and return the completed process."""
    imports = "import config.cli, transfers.management.commands.verify, transfers.management.commands.plan"
    program = f"{imports}\n{CAP_MEMORY}\nconfig.cli.main()"
    return subprocess.run([sys.executable, "-c", program, *arguments], cwd=ROOT, capture_output=True, text=True)


def test_verify_refuses_a_bundle_that_is_too_large(tmp_path):
    huge = tmp_path / "huge.json"
    oversized = tmp_path / "oversized.json"
    with huge.open("wb") as file:
        file.truncate(3 * 10**9)  # A sparse file takes no room on the disk.
    oversized.write_bytes(b"[" + b"[]," * 10_000_000 + b"[]]")

    for path, words in [(huge, "The limit is 1,000 MB"), (oversized, "too large for the memory")]:
        done = run_capped("verify", path)
        assert done.returncode == 1, done.stderr
        assert words in done.stderr, done.stderr
        assert "Traceback" not in done.stderr, done.stderr


def test_paper_forms_and_plans_are_read_within_the_same_limits(site):
    path = site.folder / "oversized.ods"
    data, _words = oversized_files()["repeated rows.ods"]
    path.write_bytes(data)

    paper_forms = site.run("round", "submit", "r", "--preferences", path)
    plan = run_capped("plan", "--schools", path, "--within=10")
    for done in (paper_forms, plan):
        assert done.returncode, done.stderr
        assert "filled rows, which is the limit" in done.stderr, done.stderr
