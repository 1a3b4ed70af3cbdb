import time
from argparse import ArgumentParser
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from django.core.management import CommandError

from schools.reading.records.preferences import read_forms
from schools.reading.report import Report
from schools.remembered_answers import had_rows_left_out, remember_answers, with_earlier_answers
from schools.spreadsheet_writer import csv_text
from transfers.choosing import submitting
from transfers.common.audit import COMMAND_LINE, record
from transfers.common.outbox import goes_by_sms, sms_kinds_of
from transfers.joining.holds import set_order_details
from transfers.joining.recording import flagged_posts, record_steps, summary_of
from transfers.joining.repeats import overtaken_rows
from transfers.joining.sheets import read_steps
from transfers.joining.stored import states_by_id
from transfers.management.base import Options, add_file_options, rules_file, sources
from transfers.management.site import SiteCommand
from transfers.mechanism.model import Row
from transfers.messaging.costs import sms_cost
from transfers.messaging.office_outbox import choose_sms_kinds, invite
from transfers.models import Job, Round, Run
from transfers.models.round import stored_slug
from transfers.preparing import discarding, importing, opening
from transfers.preparing.deadlines import doubt_about, move_deadline
from transfers.preparing.kept import keep_files
from transfers.preparing.naming import readiness_of
from transfers.preparing.offline import warn_of_ignored
from transfers.preparing.overlap import overlaps_of
from transfers.preparing.reach_warnings import warning_for_rules_in_force
from transfers.results import bundle, closing


class Command(SiteCommand):
    help = "Take a round from its roster to its result."

    def add_arguments(self, parser: ArgumentParser) -> None:
        steps = parser.add_subparsers(dest="step", required=True)

        def step(name: str, purpose: str) -> ArgumentParser:
            added = steps.add_parser(name, help=purpose, description=purpose)
            added.add_argument("slug")
            return added

        create = step("create", "make a draft round, with its teachers' accounts")
        add_file_options(create, "schools", "teachers")
        create.add_argument("--title")
        create.add_argument("--seed", default="", help="drawn at opening if not given")
        create.add_argument("--chains", action="store_true", help="let a teacher fill a place that another leaves")
        create.add_argument("--favourites", action="store_true", help="let a teacher put her schools in order")
        create.add_argument("--closes", metavar="TIME", help="as 2027-05-31T17:00; a date alone means 23:59")
        create.add_argument("--time-zone", default="Asia/Kolkata")
        create.add_argument("--hide-names", action="store_true", help="keep teachers' names off the public pages")
        create.add_argument("--no-invite", action="store_true", help="invite nobody yet")
        step("invite", "invite the teachers who have not been invited")
        sms = step("sms", "print what each kind of message would take by SMS, and choose which go that way")
        sms.add_argument("--kinds", metavar="A,B", help="as invitation,result; empty for none")
        step("discard-upload", "delete files or rules that were uploaded in the office and never confirmed")
        step("open", "freeze the roster and the order, and take ticks")
        deadline = step("deadline", "move an open round's deadline, in public")
        deadline.add_argument("time", metavar="TIME", help="as for --closes")
        deadline.add_argument("--reason", default="", help="needed to bring it forward")
        add_file_options(step("submit", "record choices handed in on paper"), "preferences")
        close = step("close", "close for good, and queue the job; or retry a job that failed")
        close.add_argument("--reason", default="", help="why it closes before its deadline; shown in public")
        close.add_argument("--wait", action="store_true", help="return once the result is published or the job fails")
        close.add_argument("--inline", action="store_true", help="run the job in this process")
        orders = step("orders", "print each order's state, after recording a file's entries if one is given")
        add_file_options(orders, "orders", optional="orders", flag="record")
        orders.add_argument("--again", action="store_true", help="also take rows that were recorded once and undone")
        moving_day = step(
            "moving-day", "name the day from which nobody waits for her replacement, in a round with chains"
        )
        moving_day.add_argument("day", metavar="DAY", help="as 2027-06-15, or none")
        export = step("export", "print the published result")
        export.add_argument("--bundle", action="store_true", help="print the audit bundle instead")

    def handle(self, **options: Any) -> None:
        self.require_tables()
        if options["step"] == "create":
            self.create(options)
        elif round := Round.objects.filter(slug=stored_slug(options["slug"])).first():
            getattr(self, options["step"].replace("-", "_"))(round, options)
        else:
            raise CommandError(f'There is no round called "{options["slug"]}".')

    def create(self, options: Options) -> None:
        if options["time_zone"] not in available_timezones():
            raise CommandError(f"--time-zone {options['time_zone']}: give a name such as Asia/Kolkata.")
        closes_at = _deadline(options["closes"], options["time_zone"]) if options["closes"] else None
        files, rules, head_teacher = sources(options), rules_file(options), not options["no_head_teacher"]
        records, report = importing.check_roster(files["schools"], files["teachers"], head_teacher, rules=rules)
        # Only then, so that a command which works alone always reads the same columns.
        if report.has_questions or had_rows_left_out(report.layouts):
            schools, teachers = map(with_earlier_answers, files.values())
            records, report = importing.check_roster(schools, teachers, head_teacher, rules=rules)
        self.show_problems(report, options)
        round = importing.create_with_roster(
            COMMAND_LINE,
            records,
            title=options["title"] or options["slug"],
            closes_at=closes_at,
            head_teacher=head_teacher,
            invitations_held=options["no_invite"],
            show_names=not options["hide_names"],
            **{name: options[name] for name in ("slug", "seed", "chains", "favourites", "time_zone")},
        )
        remember_answers(report.layouts)
        keep_files(round, records, files["schools"], files["teachers"])
        self.note(f"Draft {round.slug} has {len(records.schools):,} schools and {len(records.teachers):,} teachers.")
        self.warn_of(doubt_about(closes_at, round.zone))

    def warn_of(self, *doubts: object) -> None:
        for doubt in filter(None, doubts):
            self.note(f"warning: {doubt}")

    def invite(self, round: Round, options: Options) -> None:
        invite(COMMAND_LINE, round)
        self.note("The invitations are queued.")

    def sms(self, round: Round, options: Options) -> None:
        if options["kinds"] is not None:
            choose_sms_kinds(COMMAND_LINE, round, options["kinds"].replace(",", " ").split())
            round.refresh_from_db()
        rows = [
            (kind, "yes" if goes_by_sms(round, kind) else "no", *sms_cost(round, kind)) for kind in sms_kinds_of(round)
        ]
        self.stdout.write(csv_text(["kind", "by_sms", "most_texts", "most_segments"], rows))

    def deadline(self, round: Round, options: Options) -> None:
        closes_at = _deadline(options["time"], round.time_zone, "TIME")
        move_deadline(COMMAND_LINE, round, closes_at, options["reason"])
        self.warn_of(doubt_about(closes_at, round.zone))

    def discard_upload(self, round: Round, options: Options) -> None:
        discarding.discard_upload(COMMAND_LINE, round)
        self.note("The upload is discarded.")

    def open(self, round: Round, options: Options) -> None:
        overlaps, readiness = overlaps_of(round), readiness_of(round)
        reach_warning = warning_for_rules_in_force(round)
        round = opening.open_round(COMMAND_LINE, round)
        self.warn_of(*overlaps, reach_warning, doubt_about(round.closes_at, round.zone))
        if readiness:
            self.note(str(readiness))
        self.note(f"Round {round.slug} is open. Its fingerprint:")
        self.stdout.write(round.fingerprint)

    def submit(self, round: Round, options: Options) -> None:
        source, report = sources(options)["preferences"], Report()
        known = submitting.known_ids_and_codes(round)
        names = dict(round.stored_roster.schools.values_list("code", "name"))
        forms, ranks = read_forms(source, report, *known, submitting.own_schools(round), round.favourites, names)
        if report.error_count:
            self.show_problems(report, options)
        recorded = submitting.record_paper_forms(COMMAND_LINE, round, forms, ranks)
        warn_of_ignored(report, source.name, forms, recorded.ignored)
        self.show_problems(report, options)
        self.note(f"Forms recorded: {recorded.forms:,}, of which {recorded.replaced:,} replace earlier choices.")

    def close(self, round: Round, options: Options) -> None:
        queue = not options["inline"]
        reason = options.get("reason", "").strip()
        run = closing.close_round(COMMAND_LINE, round, queue, reason)
        if round.closes_at and round.is_taking_ticks and not reason:
            self.warn_of("The deadline had not come. The public page says that no reason was given for closing early.")
        if reason and round.state != Round.State.OPEN:
            self.warn_of("The round was closed already, so this reason is not recorded.")
        if round.state == Round.State.CLOSED and run.state == Job.State.FAILED:
            closing.retry_run(COMMAND_LINE, round, queue)
            run.refresh_from_db()
        self.note(f"Round {round.slug} is closed.")
        if queue and run.state == Job.State.WAITING and run.queued_at is None:
            self.note("The queue cannot be reached. The job will run when it is back.")
        if options["wait"] or options["inline"]:
            self.follow(run, options["inline"])

    def follow(self, run: Run, inline: bool) -> None:
        shown = ""
        while run.is_pending:
            if inline:
                from transfers.tasks import run_round  # loads the engine, which no other step needs

                run_round(run.pk)
            elif (stage := run.stage or "Waiting for a worker") != shown:
                self.note(shown := stage)
            time.sleep(0.1)
            run.refresh_from_db()
        if run.state == Job.State.FAILED:
            raise CommandError(f"The job failed: {run.error}")
        self.note("The result is published.")

    def orders(self, round: Round, options: Options) -> None:
        bundle.require_published(round)
        if source := sources(options).get("orders"):
            sheet = read_steps(source, report := Report(), round)
            self.show_problems(report, options)
            outcome = record_steps(COMMAND_LINE, round, *sheet, again=options.get("again", False))
            self.warn_of(*(f"{row} To record it, add --again." for row in overtaken_rows(round, sheet.steps, outcome)))
            self.warn_of(*outcome.warnings)
            self.note(f"Recorded: {summary_of(outcome)}.")
            round.refresh_from_db()
        self.warn_of(round.hold and f"The whole round is {round.hold}.", *flagged_posts(round))
        self.stdout.write(csv_text(["employee_id", "state"], states_by_id(round)))

    def moving_day(self, round: Round, options: Options) -> None:
        try:
            day = None if options["day"].lower() == "none" else date.fromisoformat(options["day"])
        except ValueError as error:
            raise CommandError(f"DAY {options['day']}: write it as 2027-06-15, or none.") from error
        set_order_details(COMMAND_LINE, round, moving_day=day)
        self.note(f"The moving day is {day}." if day else "There is no moving day.")

    def export(self, round: Round, options: Options) -> None:
        self.warn_of(round.hold and f"The whole round is {round.hold}.")
        if options["bundle"]:
            self.stdout.write(bundle.audit_bundle(round).decode())
        else:
            self.stdout.write(csv_text(Row._fields, bundle.result_rows(round)))
        record(COMMAND_LINE, "bundle exported" if options["bundle"] else "result exported", round)


def _deadline(given: str, time_zone: str, flag: str = "--closes") -> datetime:
    try:
        moment = datetime.fromisoformat(given if len(given) > len("2027-05-31") else f"{given}T23:59")
    except ValueError as error:
        raise CommandError(f"{flag} {given}: write the time as 2027-05-31T17:00.") from error
    return moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(time_zone))
