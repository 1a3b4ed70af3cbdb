"""Each act on a whole round, on more rows than a query can name. Runs in a site's shell."""

import io
import time
from contextlib import contextmanager
from datetime import timedelta

from django.conf import settings
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.test import Client
from django.utils import timezone

from accounts.models import Activation, User
from transfers.common import outbox
from transfers.joining.office_entries import describe_flagged_posts
from transfers.models import Mail, OfficeAct, Round
from transfers.people import staff_accounts
from transfers.people.slips import SLIPS_AT_ONCE
from transfers.preparing import uploads

OFFICE = "/office/rounds/r/"


@contextmanager
def step(name):
    began = time.monotonic()
    yield
    print(f"{name}: {time.monotonic() - began:.0f} s")


def command(*arguments):
    call_command("round", *arguments, stdout=io.StringIO(), stderr=io.StringIO())


def run(count):
    def file(name, heading, row):
        (path := settings.DATA_DIR / f"{name}.csv").write_text("\n".join([heading, *map(row, range(count))]))
        return path

    def teachers(prefix):
        heading = "employee_id,school_code,email,mobile"
        return file("teachers", heading, lambda n: f"T{n},S{n},t{prefix}{n}@example.org,{prefix}{n:09}")

    def post(page, **fields):
        response = admin.post(OFFICE + page, fields, follow=True)
        assert response.status_code == 200 and "There is a problem" not in response.text, response.text
        return response

    def given(path):
        return SimpleUploadedFile(path.name, path.read_bytes())

    schools = file("schools", "school_code,working,sanctioned", lambda n: f"S{n},2,1\nD{n},1,2")
    ticks = file("ticks", "employee_id,school_code", lambda n: f"T{n},D{n}")
    admin = Client(SERVER_NAME="localhost")
    admin.force_login(staff_accounts.add_staff("test", "admin@example.org", "", "administrator")[0])
    command("create", "r", "--schools", schools, "--teachers", teachers(8), "--chains")
    round = Round.objects.get()
    User.objects.filter(role="teacher").update(last_login=timezone.now())

    with step("import again"):
        post("upload/", schools=given(schools), teachers=given(teachers(9)))
        uploads.process_upload(pk := round.uploads.get().pk)
        post("preview/", shown=pk)
        uploads.process_upload(pk)
        assert OfficeAct.objects.filter(kind="contacts").count() == count, round.uploads.get().error
    with step("slips"):
        assert "Activation" in post("slips/", everyone="on").text
        assert Activation.objects.count() == 1 + min(count, SLIPS_AT_ONCE)
    with step("open, and paper forms twice"):
        command("open", "r")
        for _ in range(2):
            command("submit", "r", "--preferences", ticks)
        assert OfficeAct.objects.filter(kind="ticks").count() == count
    with step("the list of counts"):
        assert f"S{count - 1}" in admin.get("/rounds/r/counts/", {"q": f"S{count - 1}"}).text
        assert admin.get("/rounds/r/counts.csv").content.count(b"\n") == 2 * count + 1
    with step("send again"):
        failed = Mail.objects.update(state="failed", due_at=None)
        post("messages/again/", do="all")
        assert Mail.objects.filter(state="waiting").count() == failed > count
    with step("publish"):
        command("close", "r", "--inline")
        outbox.queue_results()
    with step("stay and lift"):
        for hold in ("stayed", "lifted"):
            post("hold/", hold=hold, reason="Writ")
        assert Mail.objects.filter(kind="hold").count() == 2 * count
    with step("moving day"):
        command("moving-day", "r", str(round.day_of()))
    with step("a register, twice"):
        register = file(
            "register", "employee_id,relieved_on,joined_on", lambda n: f"T{n},{round.day_of()},{round.day_of()}"
        )
        preview = post("orders/upload/", file=given(register))
        post(preview.wsgi_request.path.removeprefix(OFFICE), seen=preview.text.split('name="seen" value="')[1][:64])
        assert f"{2 * count:,} recorded before" in post("orders/upload/", file=given(register)).text
    with step("flagged posts"):
        round.refresh_from_db()
        assert (
            len(describe_flagged_posts(round, dict.fromkeys(round.roster.posts.values_list("pk", flat=True), 0)))
            == 2 * count
        )
    with step("the next round"):
        post(
            "next/",
            slug="next",
            title="Next",
            time_zone="Asia/Kolkata",
            closes_at=f"{round.day_of() + timedelta(days=30)}T10:00",
        )
        assert (
            Round.objects.get(slug="next").roster.teachers.filter(post__school__code__startswith="D").count() == count
        )
