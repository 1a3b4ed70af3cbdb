"""Takes each action that affects a whole round, on more rows than one query can list.

test_at_size.py runs this module in a site's shell.
"""

import io
import re
import time
from contextlib import contextmanager
from datetime import timedelta

from django.conf import settings
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.test import Client
from django.utils import timezone

from accounts.models import Activation, User
from transfers.choosing import paper_form_files
from transfers.common import long_requests, outbox
from transfers.joining.current_balances import describe_flagged_posts
from transfers.models import LongRequest, Mail, OfficeAct, Round
from transfers.people import staff_accounts
from transfers.people.slips import SLIPS_AT_ONCE
from transfers.preparing import uploads

OFFICE = "/office/rounds/r/"


@contextmanager
def timed_step(name):
    """Print how long the block took."""
    began = time.monotonic()
    yield
    print(f"{name}: {time.monotonic() - began:.0f} s")


def round_command(*arguments):
    call_command("round", *arguments, stdout=io.StringIO(), stderr=io.StringIO())


def write_csv(name, header, make_row, count):
    """Write a file with `count` rows, each made from its number, and return its path."""
    path = settings.DATA_DIR / f"{name}.csv"
    path.write_text("\n".join([header, *map(make_row, range(count))]))
    return path


def write_teachers(count, prefix):
    """Write a teachers file in which every email and mobile number depends on the digit `prefix`."""
    header = "employee_id,school_code,email,mobile"
    return write_csv("teachers", header, lambda n: f"T{n},S{n},t{prefix}{n}@example.org,{prefix}{n:09}", count)


def as_upload(path):
    return SimpleUploadedFile(path.name, path.read_bytes())


def run(count):
    """Run a round in which each of `count` teachers moves from a school of her own to a vacancy of her own."""
    schools = write_csv("schools", "school_code,working,sanctioned", lambda n: f"S{n},2,1\nD{n},1,2", count)
    ticks = write_csv("ticks", "employee_id,school_code", lambda n: f"T{n},D{n}", count)
    admin = Client(SERVER_NAME="localhost")
    administrator, _slip = staff_accounts.add_staff("test", "admin@example.org", "", "administrator")
    admin.force_login(administrator)
    round_command("create", "r", "--schools", schools, "--teachers", write_teachers(count, prefix=8), "--chains")
    round = Round.objects.get()
    User.objects.filter(role="teacher").update(last_login=timezone.now())

    def post(page, **fields):
        """Post to one of the round's office pages, do what it leaves to a worker, and check that it was accepted."""
        response = admin.post(OFFICE + page, fields, follow=True)
        if response.status_code == 202:  # This is the page that shows a long request's progress.
            long_requests.answer(LongRequest.objects.latest("pk").pk)
            response = admin.get(response.wsgi_request.get_full_path(), follow=True)
        outbox.queue_mailings()
        assert response.status_code == 200, response.text
        assert "There is a problem" not in response.text, response.text
        return response

    with timed_step("import again"):
        post("upload/", schools=as_upload(schools), teachers=as_upload(write_teachers(count, prefix=9)))
        upload_pk = round.uploads.get().pk
        uploads.process_upload(upload_pk)
        post("preview/", shown=upload_pk)
        uploads.process_upload(upload_pk)
        assert OfficeAct.objects.filter(kind="contacts").count() == count, round.uploads.get().error

    with timed_step("slips"):
        assert "Activation" in post("slips/", everyone="on").text
        assert Activation.objects.count() == 1 + min(count, SLIPS_AT_ONCE)

    with timed_step("open, and paper forms twice"):
        round_command("open", "r")
        round_command("submit", "r", "--preferences", ticks)
        post("paper-forms/", file=as_upload(ticks))
        file_pk = round.paper_form_files.get().pk
        paper_form_files.process_file(file_pk)
        post(f"paper-forms/{file_pk}/")
        paper_form_files.process_file(file_pk)
        assert OfficeAct.objects.filter(kind="ticks").count() == count

    with timed_step("the list of counts"):
        last_school = f"S{count - 1}"
        assert last_school in admin.get("/rounds/r/counts/", {"q": last_school}).text
        assert admin.get("/rounds/r/counts.csv").content.count(b"\n") == 2 * count + 1

    with timed_step("send again"):
        failed = Mail.objects.update(state="failed", due_at=None)
        post("messages/again/", do="all")
        assert Mail.objects.filter(state="waiting").count() == failed
        assert failed > count

    with timed_step("publish"):
        round_command("close", "r", "--inline")
        outbox.queue_results()

    with timed_step("put on hold, and lift the hold"):
        for hold in ("stayed", "lifted"):
            post("hold/", hold=hold, reason="Writ")
        assert Mail.objects.filter(kind="hold").count() == 2 * count

    with timed_step("moving day"):
        round_command("moving-day", "r", str(round.day_of()))

    with timed_step("a register, twice"):
        header = "employee_id,relieved_on,joined_on"
        register = write_csv("register", header, lambda n: f"T{n},{round.day_of()},{round.day_of()}", count)
        preview = post("orders/upload/", file=as_upload(register))
        preview_page = preview.wsgi_request.path.removeprefix(OFFICE)
        digest = re.search(r'name="seen" value="(.{64})', preview.text)[1]
        post(preview_page, seen=digest)
        assert f"{2 * count:,} recorded before" in post("orders/upload/", file=as_upload(register)).text

    with timed_step("flagged posts"):
        round.refresh_from_db()
        every_post_flagged = dict.fromkeys(round.roster.posts.values_list("pk", flat=True), 0)
        assert len(describe_flagged_posts(round, every_post_flagged)) == 2 * count

    with timed_step("the next round"):
        deadline = f"{round.day_of() + timedelta(days=30)}T10:00"
        post("next/", slug="next", title="Next", time_zone="Asia/Kolkata", closes_at=deadline)
        next_teachers = Round.objects.get(slug="next").roster.teachers
        assert next_teachers.filter(post__school__code__startswith="D").count() == count
