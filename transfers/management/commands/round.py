"""The `round` command, which takes a round on the site through each of its steps without a browser.

It is used as `santulan round STEP SLUG`, for example `santulan round open summer`. Each step is carried out by the
method of the same name, which calls the same functions as the office's pages do. The steps that follow the transfer
orders are in `management/order_steps.py`.

A parameter called `options` holds the parsed flags, by their names. `self.note` prints on standard error.
`self.show_problems` prints the reader's report, and stops the command if that has an error.
"""

import time
from argparse import ArgumentParser
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from django.core.management import CommandError

from accounts.models import Role, User
from schools.reading.report import Report
from schools.remembered_answers import had_rows_left_out, remember_answers, with_earlier_answers
from schools.spreadsheet_writer import csv_text
from schools.stored_reading import reading_to_store
from transfers.common.audit import COMMAND_LINE, record
from transfers.common.outbox import goes_by_sms, sms_kinds_of
from transfers.common.rows_left_out import log_rows_left_out
from transfers.joining.moving_day_advice import moving_day_advice
from transfers.management.file_options import CommandOptions, add_file_options, rules_file_from, sources_from
from transfers.management.option_flags import add_option_flags, value_from_flags
from transfers.management.order_steps import OrderSteps, add_order_steps, hold_warning
from transfers.mechanism.model import Row
from transfers.messaging.costs import sms_cost
from transfers.messaging.office_outbox import choose_sms_kinds, invite
from transfers.models import Job, Round, Run
from transfers.models.round import stored_slug
from transfers.preparing import opening, roster_import, unconfirmed_uploads
from transfers.preparing.claims.finding import unverified
from transfers.preparing.corrections.upload_questions import warnings_about_contacts
from transfers.preparing.deadlines import far_deadline_warning, move_deadline
from transfers.preparing.identified_teachers import readiness_of
from transfers.preparing.offline import warn_of_ignored
from transfers.preparing.overlap import overlaps_of
from transfers.preparing.reach_warnings import describe_due_teachers, warning_for_rules_in_force
from transfers.results import approval, bundle, closing
from transfers.round_options import HEAD_TEACHER, ROUND_OPTIONS

from ...choosing.paper_forms import read_paper_forms, record_paper_forms

POLL_SECONDS = 0.1  # the time between looks at a job that the command is waiting for


class Command(OrderSteps):
    """Carries out one step of one round."""

    help = "Take a round from its roster to its result."

    def add_arguments(self, parser: ArgumentParser) -> None:
        """Declare each step as a subcommand with its own flags."""
        steps = parser.add_subparsers(dest="step", required=True)

        def step(name: str, purpose: str) -> ArgumentParser:
            """Add a step that takes a round's slug, and return its parser so that flags can be added to it."""
            step_parser = steps.add_parser(name, help=purpose, description=purpose)
            step_parser.add_argument("slug")
            return step_parser

        create = step("create", "make a draft round, with its teachers' accounts")
        add_file_options(create, "schools", "teachers")
        create.add_argument("--title")
        create.add_argument("--seed", default="", help="drawn at opening if not given")
        # HEAD_TEACHER says whether a school's norm counts a head teacher. `add_file_options` has added its flag.
        add_option_flags(create, [option for option in ROUND_OPTIONS if option is not HEAD_TEACHER])
        create.add_argument("--closes", metavar="TIME", help="as 2027-05-31T17:00; a date alone means 23:59")
        create.add_argument("--time-zone", default="Asia/Kolkata")
        create.add_argument("--no-invite", action="store_true", help="invite nobody yet")
        step("invite", "invite the teachers who have not been invited")
        sms = step("sms", "print what each kind of message would take by SMS, and choose which go that way")
        sms.add_argument("--kinds", metavar="A,B", help="as invitation,result; empty for none")
        step("discard-upload", "delete files or rules that were uploaded in the office and never confirmed")
        open_step = step("open", "freeze the roster and the order, and take ticks")
        open_step.add_argument(
            "--unverified-claims",
            choices=["count", "leave-out"],
            help="whether claims count if nobody has verified their certificates; needed if there are any",
        )
        deadline = step("deadline", "move an open round's deadline, in public")
        deadline.add_argument("time", metavar="TIME", help="as for --closes")
        deadline.add_argument("--reason", default="", help="needed to bring it forward")
        add_file_options(step("submit", "record choices handed in on paper"), "preferences")
        close = step("close", "close for good, and queue the job; or retry a job that failed")
        close.add_argument("--reason", default="", help="why it closes before its deadline; shown in public")
        close.add_argument("--wait", action="store_true", help="return once the job has finished or failed")
        close.add_argument("--inline", action="store_true", help="run the job in this process")
        approve = step("approve", "publish a list that waits for approval")
        reject = step("reject", "reject a list that waits for approval, which cancels the round")
        for decision in (approve, reject):
            decision.add_argument("--by", required=True, metavar="EMAIL", help="the administrator who decides")
        reject.add_argument("--reason", required=True, help="shown in public")
        add_order_steps(step)
        export = step("export", "print the published result")
        export.add_argument("--bundle", action="store_true", help="print the audit bundle instead")

    def handle(self, **options: Any) -> None:
        """Find the round, and call the method that is named after the step."""
        self.require_tables()  # This creates the tables if the database is empty.
        if options["step"] == "create":
            self.create(options)
            return
        round = Round.objects.filter(slug=stored_slug(options["slug"])).first()
        if round is None:
            raise CommandError(f'There is no round called "{options["slug"]}".')
        carry_out_step = getattr(self, options["step"].replace("-", "_"))
        carry_out_step(round, options)

    def create(self, options: CommandOptions) -> None:
        """Check the roster's files, and create a draft from them unless they have errors."""
        if options["time_zone"] not in available_timezones():
            raise CommandError(f"--time-zone {options['time_zone']}: give a name such as Asia/Kolkata.")
        closes_at = _parse_deadline(options["closes"], options["time_zone"]) if options["closes"] else None
        files = sources_from(options)
        rules = rules_file_from(options)
        head_teacher = value_from_flags(HEAD_TEACHER, options)
        records, report = roster_import.check_roster(files["schools"], files["teachers"], head_teacher, rules=rules)
        # The office's answers about earlier files are used only where they are needed, so that a command which works
        # without them always reads the same columns. They are needed if the reader has questions, or if the office
        # left some rows out of an earlier file with the same headings.
        if report.has_questions or had_rows_left_out(report.layouts):
            schools = with_earlier_answers(files["schools"])
            teachers = with_earlier_answers(files["teachers"])
            records, report = roster_import.check_roster(schools, teachers, head_teacher, rules=rules)
        self.show_problems(report, options, records=records)
        option_values = {option.name: value_from_flags(option, options) for option in ROUND_OPTIONS}
        self.warn_of(*warnings_about_contacts(records))
        round = roster_import.create_with_roster(
            COMMAND_LINE,
            records,
            slug=options["slug"],
            title=options["title"] or options["slug"],
            seed=options["seed"],
            closes_at=closes_at,
            time_zone=options["time_zone"],
            invitations_held=options["no_invite"],
            **option_values,
        )
        remember_answers(report.layouts)  # for later files with the same headings
        log_rows_left_out(COMMAND_LINE, round, reading_to_store(report))
        self.note(f"Draft {round.slug} has {len(records.schools):,} schools and {len(records.teachers):,} teachers.")
        self.warn_of(far_deadline_warning(closes_at, round.zone))

    def invite(self, round: Round, options: CommandOptions) -> None:
        """Queue an invitation to each teacher who has not had one."""
        invite(COMMAND_LINE, round)
        self.note("The invitations are queued.")

    def sms(self, round: Round, options: CommandOptions) -> None:
        """Set which kinds of message go by SMS, if --kinds is given, and print what each kind would cost.

        The cost is the most texts and segments that it would take to send that kind once to everyone.
        """
        if options["kinds"] is not None:
            choose_sms_kinds(COMMAND_LINE, round, options["kinds"].replace(",", " ").split())
            round.refresh_from_db()
        rows = []
        for kind in sms_kinds_of(round):
            by_sms = "yes" if goes_by_sms(round, kind) else "no"
            most_texts, most_segments = sms_cost(round, kind)
            rows.append((kind, by_sms, most_texts, most_segments))
        self.stdout.write(csv_text(["kind", "by_sms", "most_texts", "most_segments"], rows))

    def deadline(self, round: Round, options: CommandOptions) -> None:
        """Move the open round's deadline."""
        closes_at = _parse_deadline(options["time"], round.time_zone, flag="TIME")
        move_deadline(COMMAND_LINE, round, closes_at, options["reason"])
        self.warn_of(far_deadline_warning(closes_at, round.zone))

    def discard_upload(self, round: Round, options: CommandOptions) -> None:
        """Discard the files or rules that were uploaded to the draft and never confirmed."""
        unconfirmed_uploads.discard_upload(COMMAND_LINE, round)
        self.note("The upload is discarded.")
        if other := unconfirmed_uploads.unimported_upload(round):
            names = ", ".join(unconfirmed_uploads.names_of_waiting_files(other))
            self.warn_of(f"Another upload still waits ({names}). To discard that too, run this command again.")

    def open(self, round: Round, options: CommandOptions) -> None:
        """Open the draft, print the warnings that its page would have shown, and print its fingerprint."""
        # These describe the draft, so they are worked out before it opens.
        overlaps = overlaps_of(round)
        readiness = readiness_of(round)  # counts of the identified teachers, or None if the round redeploys nobody
        reach_warning = warning_for_rules_in_force(round)  # about identified or due teachers with no school in reach
        due_note = describe_due_teachers(round)
        claims_count = {"count": True, "leave-out": False}.get(options["unverified_claims"])
        if claims_count is None and (claim_count := unverified(round.claims.all()).count()):
            raise CommandError(
                f"Claims that are not verified: {claim_count:,}. Verify them in the office, or give "
                "--unverified-claims count or --unverified-claims leave-out."
            )
        round = opening.open_round(COMMAND_LINE, round, claims_count)
        self.warn_of(*overlaps, reach_warning, far_deadline_warning(round.closes_at, round.zone))
        if readiness:
            self.note(str(readiness))
        if due_note:
            self.note(due_note)
        self.note(f"Round {round.slug} is open. Its fingerprint:")
        self.stdout.write(round.fingerprint)

    def submit(self, round: Round, options: CommandOptions) -> None:
        """Record a file of paper forms as those teachers' choices. If the file has an error, record none."""
        source = sources_from(options)["preferences"]
        report = Report()
        forms, ranks = read_paper_forms(round, source, report)
        if report.error_count:
            self.show_problems(report, options)  # This stops the command.
        recorded = record_paper_forms(COMMAND_LINE, round, forms, ranks)
        # A tick is ignored if that school has no post to which the teacher may move.
        warn_of_ignored(report, source.name, forms, recorded.ignored)
        self.show_problems(report, options)
        self.note(f"Forms recorded: {recorded.forms:,}, of which {recorded.replaced:,} replace earlier choices.")

    def close(self, round: Round, options: CommandOptions) -> None:
        """Close the round and start the job that solves it, or start that job again if it has failed."""
        use_queue = not options["inline"]
        reason = options.get("reason", "").strip()
        run = closing.close_round(COMMAND_LINE, round, queue=use_queue, reason=reason)
        # `round` still holds the state from before this step. Closing a round again only returns its existing job.
        was_before_deadline = round.closes_at and round.is_taking_ticks
        if was_before_deadline and not reason:
            self.warn_of("The deadline had not come. The public page says that no reason was given for closing early.")
        if reason and round.state != Round.State.OPEN:
            self.warn_of("The round was closed already, so this reason is not recorded.")
        if round.state == Round.State.CLOSED and run.state == Job.State.FAILED:
            closing.retry_run(COMMAND_LINE, round, queue=use_queue)
            run.refresh_from_db()
        self.note(f"Round {round.slug} is closed.")
        # A job gets its `queued_at` only once the queue that feeds the workers has taken it.
        if use_queue and run.state == Job.State.WAITING and run.queued_at is None:
            self.note("The queue cannot be reached. The job will run when it is back.")
        if options["wait"] or options["inline"]:
            self.wait_for_result(run, inline=options["inline"])
            round.refresh_from_db()
            self.say_what_follows(round)

    def say_what_follows(self, round: Round) -> None:
        """Say whether the list waits for approval or is published, and what the office should do next."""
        if round.awaits_approval:
            self.note(f"The list is computed, and waits for approval. Its hash is {round.result_hash}.")
            self.note(f"To publish it, run: santulan round approve {round.slug} --by EMAIL")
            return
        self.note("The result is published.")
        if advice := moving_day_advice(round):
            self.note(f"{advice} To name the day, run: santulan round moving-day {round.slug} DAY")

    def wait_for_result(self, run: Run, inline: bool) -> None:
        """Wait for the round's job to end, and print its progress. With `inline`, run the job in this process."""
        shown_progress = ""
        while run.is_pending:
            if inline:
                from transfers.tasks import run_round  # This loads the engine, which no other step needs.

                run_round(run.pk)
            else:
                progress = run.stage or "Waiting for a worker"  # A job's `stage` says in words what it is doing.
                if progress != shown_progress:
                    self.note(progress)
                    shown_progress = progress
            time.sleep(POLL_SECONDS)
            run.refresh_from_db()
        if run.state == Job.State.FAILED:
            raise CommandError(f"The job failed: {run.error}")

    def approve(self, round: Round, options: CommandOptions) -> None:
        """Publish the waiting list in the name of the administrator whom --by names."""
        self.say_what_follows(approval.approve(_staff_member(options["by"]), round, by_command=True))

    def reject(self, round: Round, options: CommandOptions) -> None:
        """Reject the waiting list in the name of the administrator whom --by names."""
        approval.reject(_staff_member(options["by"]), round, options["reason"], by_command=True)
        self.note(f"The list is rejected, and round {round.slug} is cancelled.")

    def export(self, round: Round, options: CommandOptions) -> None:
        """Print the published result as CSV, or with --bundle the audit bundle, and log that this was done."""
        self.warn_of(hold_warning(round))
        if options["bundle"]:
            self.stdout.write(bundle.audit_bundle(round).decode())
        else:
            self.stdout.write(csv_text(Row._fields, bundle.result_rows(round)))
        record(COMMAND_LINE, "bundle exported" if options["bundle"] else "result exported", round)


def _staff_member(email: str) -> User:
    """Return the member of staff who signs in with this email, or stop the command."""
    user = User.objects.exclude(role=Role.TEACHER).filter(username=email.strip().lower()).first()
    if user is None:
        raise CommandError(f"--by {email}: no member of staff has this email.")
    return user


def _parse_deadline(given: str, time_zone: str, flag: str = "--closes") -> datetime:
    """Parse a deadline in ISO form. A date alone means 23:59, and a time with no offset is in `time_zone`.

    `flag` is the argument that an error should name.
    """
    has_time_of_day = len(given) > len("2027-05-31")
    try:
        moment = datetime.fromisoformat(given if has_time_of_day else f"{given}T23:59")
    except ValueError as error:
        raise CommandError(f"{flag} {given}: write the time as 2027-05-31T17:00.") from error
    return moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(time_zone))
