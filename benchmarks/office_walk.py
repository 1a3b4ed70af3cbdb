"""The steps of the office's benchmark: every page and action, in the sequence of a round's life.

Each stage takes the administrator who does the steps, and the folder of the round's files. What teachers do, such as
objecting and choosing, is put in directly. Import this module only once Django is set up.
"""

import csv
import io
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from urllib.parse import urlencode

from django.utils import timezone

from accounts.models import SecurityEvent, User
from config.bulk_queries import insert_rows
from transfers.common import long_requests
from transfers.common.guards import Refused
from transfers.joining.later_orders.swaps import propose_swap
from transfers.models import Job, Mail, Round, Run
from transfers.people.staff_accounts import add_staff
from transfers.preparing.objections import raise_objection
from transfers.results import closing

from .office_clerk import Clerk
from .office_corrections import CORRECTION_STAGES
from .office_steps import ROUND, download, the_round
from .serving import execute_and_vacuum

CLOSER = "closer@example.org"  # a second administrator, so that the clerk may approve the list
SIGN_INS_PER_TEACHER = 3
MOST_SECONDS_FOR_A_LOOK_UP = 0.5
MOST_SECONDS_TO_CONFIRM_RULES = 10  # in the worker, including the start of its process
RULE_ON_AN_UNUSED_COLUMN = '\n[[points]]\nname = "Award"\nwhen = { award = "yes" }\neach = 2\n'


def days_from_now(days: int) -> str:
    return f"{datetime.now() + timedelta(days=days):%Y-%m-%d}T17:00"


def create_draft(clerk: Clerk, files: Path) -> None:
    """Upload the files and import them, and then do both again."""
    roster_files = {"schools": files / "schools.csv", "teachers": files / "teachers.csv"}
    settings = {"title": "State round", "slug": "r", "closes_at": days_from_now(30), "invitations_held": "on"}
    settings["approval"] = "on"
    add_staff("benchmark", CLOSER, "", "administrator")
    download(clerk, "blank file", "/office/templates/teachers.{}")
    clerk.fill_in("new round", "/office/new/", **settings, **roster_files, rules=files / "rules.toml")
    clerk.open("the reader's warnings", ROUND + "preview/problems.csv")
    clerk.fill_in("name the columns as a script does", ROUND + "preview/columns/")
    clerk.press("import the files")
    execute_and_vacuum(clerk.site)
    clerk.fill_in("upload the files again", ROUND + "upload/", **roster_files)
    clerk.press("import them over the roster")


def look_up_points(clerk: Clerk, under: str, expected: str = "Total points") -> None:
    """Look up one teacher's points by her id and by her name. The page must show the `expected` words."""
    teacher = the_round().stored_roster.teachers.last()
    for by, search in (("id", teacher.employee_id), ("name", teacher.name)):
        name = f"look up a teacher's points by {by}, {under}"
        address = f"{ROUND}rules/lines/?{urlencode({'teacher': search})}"
        page = clerk.open(name, address, most_seconds=MOST_SECONDS_FOR_A_LOOK_UP)
        if f"({teacher.employee_id})" not in page.text or expected not in page.text:
            raise SystemExit(f"“{name}” did not show her points.")


def edit_rules(clerk: Clerk, files: Path) -> None:
    """Change the draft's rules in each of the ways that there are, and confirm a change."""
    look_up_points(clerk, "rules in force")  # This is the first visit to the page.
    clerk.open("the rules", ROUND + "rules/lines/")
    clerk.open("the rule for redeployment", ROUND + "rules/lines/redeploy/1/")
    clerk.fill_in("start from an example", ROUND + "rules/examples/rationalisation/", **{"teachers.retires": "-"})
    clerk.fill_in("discard those rules", ROUND + "preview/discard/")
    text = (files / "rules.toml").read_text() + RULE_ON_AN_UNUSED_COLUMN
    clerk.fill_in("type the rules", ROUND + "rules/", text=text, waits_for_job=False)
    look_up_points(clerk, "rules that wait", expected="<dt>Award")
    clerk.fill_in("change a rule", ROUND + "rules/lines/points/1/", most="16")
    clerk.press("move a rule", do="up:points:2")
    clerk.fill_in("confirm the rules", ROUND + "preview/", most_job_seconds=MOST_SECONDS_TO_CONFIRM_RULES)
    look_up_points(clerk, "rules just confirmed", expected="<dt>Award")


def read_lists(clerk: Clerk, state: str) -> None:
    """Open the pages and lists that a round has in every state."""
    teacher = the_round().stored_roster.teachers.last()
    clerk.open(f"{state} round", ROUND)
    clerk.open(f"{state}: schools", ROUND + "posts/?sort=post&page=9999")
    clerk.open(f"{state}: search for a school", ROUND + "posts/?q=school+77")
    clerk.open(f"{state}: teachers", ROUND + "teachers/?sort=post&page=9999")
    clerk.open(f"{state}: teachers yet to choose", ROUND + "teachers/?waiting=1")
    clerk.open(f"{state}: search for a teacher", ROUND + "teachers/?q=teacher+77")
    clerk.open(f"{state}: one teacher", f"{ROUND}teachers/{teacher.pk}/")
    clerk.open(f"{state}: her case sheet", f"{ROUND}teachers/{teacher.pk}/case-sheet/")
    clerk.open(f"{state}: messages", ROUND + "messages/")


def prepare_draft(clerk: Clerk, files: Path) -> None:
    """Check the draft, invite its teachers and decide an objection."""
    clerk.fill_in("change the title", ROUND + "settings/", title="The state's round")
    clerk.fill_in("set the seed", ROUND + "settings/", seed="2026")
    clerk.fill_in("publish the provisional list", ROUND + "list/")
    kinds = ["invitation", "named", "opened", "new_deadline", "result", "hold", "order"]
    clerk.fill_in("choose what goes by SMS", ROUND + "messages/sms/", kinds=kinds)
    clerk.fill_in("invite the teachers", ROUND + "invite/")
    execute_and_vacuum(clerk.site)
    read_lists(clerk, "draft")
    download(clerk, "teachers", ROUND + "teachers/?format={}")
    download(clerk, "priority list", ROUND + "order-of-teachers.{}")
    clerk.open("priority list for a notice board", ROUND + "order-of-teachers.xlsx?public=1")
    download(clerk, "surplus list", ROUND + "surplus.{}")
    download(clerk, "list of due teachers", ROUND + "due.{}")

    round = the_round()
    teacher = round.stored_roster.teachers.first()
    raise_objection(round, teacher, "My points are wrong.")
    clerk.open("objections", ROUND + "objections/")
    decision = f"{ROUND}objections/{round.objections.get().pk}/"
    clerk.fill_in("accept an objection", decision, accept="yes", reason="She is right.", points="50")
    clerk.fill_in(
        "correct her contacts", f"{ROUND}teachers/{teacher.pk}/contacts/", email="a@example.org", reason="New"
    )
    clerk.fill_in("print one slip", f"{ROUND}teachers/{teacher.pk}/slip/")
    clerk.fill_in("print 2,000 slips", ROUND + "slips/", everyone="on")


def make_plans(clerk: Clerk, files: Path) -> None:
    """Plan from the draft, and from a file about whose columns the reader must ask."""
    plan = clerk.fill_in("make a plan", "/office/plans/new/", round="r", hires="1000").address
    clerk.open("the plan's workbook", plan + "?format=xlsx")
    clerk.open("plans", "/office/plans/")
    clerk.fill_in("delete a plan", plan + "delete/")

    unclear = files / "unclear.csv"
    unclear.write_text((files / "schools.csv").read_text().replace("sanctioned,working", "first,second", 1))
    as_a_script = {"schools": unclear, "check_first": "", "expects_error": True}
    plan = clerk.fill_in("a script's plan from an unclear file", "/office/plans/new/", **as_a_script).address
    check = clerk.fill_in(
        "plan from an unclear file", "/office/plans/new/", schools=unclear, expects_error=True
    ).address
    ticks = {"schools.1.sanctioned.likely": "3", "schools.1.working.likely": "4"}
    clerk.press("answer the plan's questions", read_again="", **ticks)
    clerk.open("the warnings about a plan's file", check.replace("check/", "problems.csv"))
    clerk.fill_in("confirm the plan's file", check)
    answers = {"schools.sanctioned": "#4", "schools.working": "#5"}
    clerk.fill_in("answer the script's questions", plan + "columns/", **answers)


def run_open_round(clerk: Clerk, files: Path) -> None:
    """Open the round, record everyone's choices, and do what the office does while teachers choose."""
    clerk.fill_in("open the round", ROUND + "open/", count_unverified_claims="no")
    paper_forms = {"file": files / "preferences.csv"}
    check = clerk.fill_in("upload everyone's paper forms", ROUND + "paper-forms/", **paper_forms).address
    clerk.open("the warnings about the paper forms", check + "problems.csv")
    clerk.fill_in("record the paper forms", check)
    check = clerk.fill_in("upload the paper forms again", ROUND + "paper-forms/", **paper_forms).address
    clerk.fill_in("discard the paper forms", check + "discard/")
    execute_and_vacuum(clerk.site)
    read_lists(clerk, "open")
    clerk.fill_in("extend the deadline", ROUND + "extend/", closes_at=days_from_now(40))
    clerk.fill_in("bring the deadline forward", ROUND + "extend/", closes_at=days_from_now(20), reason="Elections")

    round = the_round()
    who_chose = round.stored_roster.teachers.filter(entry__latest__isnull=False).exclude(entry__latest__ticks="")
    teacher = who_chose.first()
    codes = teacher.entry.latest.schools
    post = round.stored_roster.posts.get(school__code=codes[0])
    clerk.fill_in("enter a paper form", f"{ROUND}teachers/{teacher.pk}/paper/", codes="\n".join(codes))
    clerk.fill_in("correct a post", f"{ROUND}posts/{post.pk}/correct/", sanctioned=post.working, reason="Recount")
    clerk.fill_in("withdraw a teacher", f"{ROUND}teachers/{who_chose.last().pk}/withdraw/", reason="Retired")
    clerk.open("choices after staff's actions", ROUND + "acts/")
    download(clerk, "choices after staff's actions", ROUND + "acts/?format={}")

    round.mails.filter(kind=Mail.Kind.OPENED).update(state=Mail.State.FAILED, due_at=None, error="No such mailbox")
    clerk.open("messages, after an outage", ROUND + "messages/")
    clerk.press("send all failed messages again", action=ROUND + "messages/again/", do="all")


def publish(clerk: Clerk, files: Path) -> None:
    """Close the round, approve its list, and download its result."""
    clerk.fill_in("close the round", ROUND + "close/", understood="on", reason="Everyone has chosen.")
    Round.objects.update(closed_by=User.objects.get(email=CLOSER))
    download(clerk, "list to approve", ROUND + "list-to-approve.{}")
    clerk.open("search the list to approve", ROUND + "approve/?q=teacher+77")
    clerk.fill_in("approve the list", ROUND + "approve/", understood="on")
    execute_and_vacuum(clerk.site)
    read_lists(clerk, "published")
    download(clerk, "result", ROUND + "result.{}")
    clerk.open("audit bundle", ROUND + "bundle.json")
    clerk.open("teachers with two orders", ROUND + "two-orders/")
    clerk.open("posting list", ROUND + "postings/?hires=10000")
    download(clerk, "posting list", ROUND + "postings/?hires=10000&format={}")


def follow_orders(clerk: Clerk, files: Path) -> None:
    """Print the transfer orders, put them on hold, and record what became of them."""
    round = the_round()
    today = round.day_of()
    details = {"signatory": "The Director", "join_days": "10", "moving_day": today}
    clerk.fill_in("say what the orders say", ROUND + "orders/details/", **details)
    clerk.open("print a specimen order", ROUND + "orders/specimen.pdf")
    district = round.moves.first().from_district.replace(" ", "+")
    clerk.open("print a district's orders", f"{ROUND}orders.pdf?district={district}")
    clerk.fill_in("put the round on hold", ROUND + "hold/", hold="stayed", reason="Writ")
    clerk.fill_in("lift the hold", ROUND + "hold/", hold="lifted", reason="Dismissed")
    for tab in ("", "waiting", "together", "overdue"):
        clerk.open(f"orders {tab}".strip(), f"{ROUND}orders/?show={tab}&page=9999")
    clerk.open("search for an order", ROUND + "orders/?q=teacher+77")
    download(clerk, "register of orders", ROUND + "orders/?format={}")

    free_to_go = list(round.order_statuses.filter(state="issued").values_list("pk", flat=True)[:52])
    clerk.fill_in("relieve one teacher", f"{ROUND}orders/{free_to_go[0]}/", state="relieved")
    clerk.fill_in("lapse one order", f"{ROUND}orders/{free_to_go[1]}/", state="lapsed", reason="Resigned")
    clerk.press("confirm the lapse", seen=clerk.values_of("seen")[0], others_stand="")
    still_free = round.order_statuses.filter(state="issued", pk__in=free_to_go).values_list("pk", flat=True)
    clerk.fill_in("relieve 50 teachers", ROUND + "orders/", state="relieved", order=list(still_free))

    register = io.StringIO()
    employee_ids = round.moves.filter(status__state="issued").values_list("teacher__employee_id", flat=True)
    rows = [(employee_id, today, today) for employee_id in employee_ids]
    csv.writer(register).writerows([("employee_id", "relieved_on", "joined_on"), *rows])
    (files / "register.csv").write_text(register.getvalue())
    clerk.fill_in("upload a state's register", ROUND + "orders/upload/", known=True, file=files / "register.csv")
    clerk.press("confirm the register", known=True)
    execute_and_vacuum(clerk.site)
    clerk.open("published round, after joining", ROUND)


def make_later_orders(clerk: Clerk, files: Path) -> None:
    """Make an amending order and a swap, and list every order."""
    round = the_round()
    move = round.moves.filter(status__state="joined").first()
    address = f"{ROUND}teachers/{move.teacher_id}/amending-order/"
    clerk.open("offer the nearest vacancies", address)
    # Her old school may have no vacancy, and the page then shows that the order is refused.
    clerk.open("preview an amending order", f"{address}?school_code={move.from_code}", may_show_error=True)
    clerk.press("make an amending order", authority="WP 1", anyway="on")
    clerk.open("print one order", f"{clerk.page.address}order.pdf")

    remaining = round.stored_roster.teachers.filter(move=None, entry__barred=False, entry__withdrawn_by_office=False)
    first = remaining.first()
    for second in remaining.filter(post__school__district=first.post.school.district):
        with suppress(Refused):
            digest = propose_swap("benchmark", round, first, second).digest()
            break
    clerk.fill_in(
        "preview a swap", ROUND + "swap/", first=first.employee_id, second=second.employee_id, authority="M 1"
    )
    clerk.press("record the swap", seen=digest)
    clerk.open("flagged posts", ROUND + "flagged-posts/")
    download(clerk, "every order", ROUND + "every-order.{}")


def run_next_rounds(clerk: Clerk, files: Path) -> None:
    """Start two next rounds. Open one and reject it after its job has failed, and discard the other."""
    withdrawn = the_round().entries.get(withdrawn_by_office=True).teacher
    keep_withdrawn = {f"withdrawn:{withdrawn.employee_id}": "keep"}
    for slug in ("second", "third"):
        settings = {"title": slug, "slug": slug, "closes_at": days_from_now(30), **keep_withdrawn}
        clerk.fill_in(f"start a {slug} round", ROUND + "next/", **settings)
        execute_and_vacuum(clerk.site)
    second = "/office/rounds/second/"
    clerk.open("open the second round: the form", second + "open/")
    clerk.press("open the second round", despite=clerk.values_of("despite"), count_unverified_claims="yes")
    clerk.open("open a round that overlaps another: the form", "/office/rounds/third/open/")
    clerk.open("rules of a draft that has no files", "/office/rounds/third/rules/lines/")
    clerk.open("a rule of a draft that has no files", "/office/rounds/third/rules/lines/points/1/")
    clerk.fill_in("discard a draft", "/office/rounds/third/discard/")

    run = closing.close_round("benchmark", Round.objects.get(slug="second"), queue=False)
    failed = {"state": Job.State.FAILED, "error": "The benchmark stopped it."}
    Run.objects.filter(pk=run.pk).update(**failed)
    clerk.open("run a failed job again: the form", second + "retry/")
    clerk.press("run a failed job again", waits_for_job=False)
    Run.objects.filter(pk=run.pk).update(**failed)
    Round.objects.filter(slug="second").update(computed_at=timezone.now())  # as if a list were waiting
    clerk.open("cancel a round: the form", second + "cancel/")
    clerk.press("cancel a round, with no reason", expects_error=True)
    clerk.fill_in("reject a list, which cancels the round", second + "reject/", reason="Court order")


def manage_site(clerk: Clerk, files: Path) -> None:
    """Use the pages that belong to no round. By now the logs are long."""
    clerk.open("staff", "/office/staff/")
    details = {"name": "Officer", "email": "officer@example.org", "role": "officer"}
    clerk.fill_in("add an officer", "/office/staff/add/", **details, districts=the_round().stored_roster.districts[0])
    officer = f"/office/staff/{User.objects.get(email=details['email']).pk}/"
    clerk.fill_in("change an officer", officer, name="District officer")
    clerk.fill_in("reset an officer", officer + "reset/")
    clerk.fill_in("change the site's settings", "/office/site/", en="Department of Education")
    clerk.fill_in("change the help page", "/office/site/pages/help/", en="Ask at your block office.")
    translation = "/office/site/translations/hi/"
    (files / "hindi.csv").write_bytes(clerk.open("download a translation", translation + "?format=csv").file)
    clerk.fill_in("correct a translation", translation, sheet=files / "hindi.csv")

    sign_ins = list(the_round().stored_roster.teachers.values_list("user")) * SIGN_INS_PER_TEACHER
    insert_rows(SecurityEvent, ["user_id"], sign_ins, kind=SecurityEvent.Kind.SIGNED_IN, at=timezone.now())
    clerk.open("audit log", "/office/log/")
    download(clerk, "audit log", "/office/log/?format={}")
    clerk.open("security log", "/office/security/")
    clerk.open("search the security log", "/office/security/?account=E000007")
    download(clerk, "security log", "/office/security/?format={}")

    # The job is stored directly, since a small round would have made none.
    administrator = User.objects.exclude(email=CLOSER).get(role="administrator")
    job = long_requests.ask(administrator, None, "The audit log", "/office/log/?format=csv", is_action=False, form="")
    clerk.open("a job that waits for a worker", job.progress_address, waits_for_job=False)
    clerk.press("stop that job", action=f"/office/jobs/{job.pk}/stop/")


RULES_STAGES = [create_draft, edit_rules]
STAGES = [
    *RULES_STAGES,
    prepare_draft,
    *CORRECTION_STAGES,
    make_plans,
    run_open_round,
    publish,
    follow_orders,
    make_later_orders,
    run_next_rounds,
    manage_site,
]
