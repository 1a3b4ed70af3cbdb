"""The steps of the `round` command that follow a published round's transfer orders, and make later ones.

A parameter called `options` holds the parsed flags, by their names. `self.note` prints on standard error.
`self.show_problems` prints the reader's report, and stops the command if that has an error.
"""

from argparse import ArgumentParser
from collections.abc import Callable, Sequence
from datetime import date

from django.core.management import CommandError

from schools.reading.report import Report
from schools.reading.source import Source
from schools.spreadsheet_writer import csv_text
from transfers.common.audit import COMMAND_LINE
from transfers.joining.current_balances import describe_flagged_posts
from transfers.joining.later_orders.amending import NeedsOverride, make_amending_order, propose_amending_order
from transfers.joining.later_orders.eligibility import subjects_of
from transfers.joining.later_orders.finding import find_post, find_teacher
from transfers.joining.later_orders.proposals import warn_of_report
from transfers.joining.later_orders.swaps import make_swap, propose_swap
from transfers.joining.latest_orders import present_post_of
from transfers.joining.ledger import LAPSED, TAKEN_BACK, Step
from transfers.joining.office_entries import letting_others_stand, record_steps, summary_of
from transfers.joining.order_details import set_order_details
from transfers.joining.order_listing import every_order_sheet, states_by_id
from transfers.joining.registers import read_steps
from transfers.joining.repeated_rows import describe_outdated_rows
from transfers.models import Move, Round
from transfers.results import bundle

from .file_options import CommandOptions, add_file_options, sources_from
from .site import SiteCommand


def add_order_steps(step: Callable[[str, str], ArgumentParser]) -> None:
    """Declare these steps and their flags. `step` takes a step's name and purpose, and returns its parser."""
    orders = step("orders", "print each order's state, after recording a file's entries if one is given")
    add_file_options(orders, "orders", optional="orders", flag="record")
    orders.add_argument("--again", action="store_true", help="also take rows that were recorded once and undone")
    orders.add_argument("--others-stand", action="store_true", help="let the file's lapses take no other order along")
    orders.add_argument("--full", action="store_true", help="print every order, with its kind, date and schools")
    moving_day = step("moving-day", "name the day from which nobody waits for her replacement, in a round with chains")
    moving_day.add_argument("day", metavar="DAY", help="as 2027-06-15, or none")

    reassign = step("reassign", "make an amending order, which sends one teacher to a post")
    reassign.add_argument("employee_id", metavar="EMPLOYEE_ID")
    reassign.add_argument("school_code", metavar="SCHOOL_CODE")
    reassign.add_argument("--subject", default="", help="that of the post, if it is not the one that she teaches")
    reassign.add_argument(
        "--anyway", action="store_true", help="override a refusal, and mark the order as an exception"
    )
    swap = step("swap", "record an agreed swap of two teachers")
    swap.add_argument("employee_ids", nargs=2, metavar="EMPLOYEE_ID")
    for later_order in (reassign, swap):
        later_order.add_argument("--authority", required=True, help="such as a court order's number; shown in public")
        later_order.add_argument("--reason", default="", help="shown to the teacher and the staff, and not in public")
    take_back = step("take-back", "take back an amending order or a swap that was made by mistake")
    take_back.add_argument("number", type=int, metavar="ORDER_NUMBER", help="as 7 for the order SLUG/7")
    take_back.add_argument("--reason", required=True, help="shown to the teacher and the staff, and not in public")


class OrderSteps(SiteCommand):
    """A part of the `round` command. Each step is the method of the same name."""

    def warn_of(self, *warnings: object) -> None:
        """Print each of these warnings, skipping any that is empty."""
        for warning in filter(None, warnings):
            self.note(f"warning: {warning}")

    def orders(self, round: Round, options: CommandOptions) -> None:
        """Record the order entries in the file that --record names, if any, and print each order's state."""
        bundle.require_published(round)
        if source := sources_from(options).get("orders"):
            self._record_file(round, source, options)
            round.refresh_from_db()
        elif options.get("others_stand"):
            raise CommandError("--others-stand is about the lapses in a file, so it needs --record FILE.")
        # A post is flagged if it will end with too few or too many teachers.
        self.warn_of(hold_warning(round), *describe_flagged_posts(round))
        if options.get("full"):
            self.stdout.write(csv_text(*every_order_sheet(round, round.orders)))
        else:
            self.stdout.write(csv_text(["employee_id", "state"], states_by_id(round)))

    def _record_file(self, round: Round, source: Source, options: CommandOptions) -> None:
        """Record a spreadsheet's order entries. In the names of the functions that this calls, a "step" is an entry."""
        report = Report()
        record_again = options.get("again", False)
        # A register's entries are taken by date, and not as they are listed.
        steps, is_a_register = read_steps(source, report, round, record_again=record_again)
        self.show_problems(report, options)
        if options.get("others_stand"):
            steps = letting_others_stand(steps)
        recorded = record_steps(COMMAND_LINE, round, steps, is_a_register, record_again=record_again)
        # A row that was recorded before is skipped. That is worth a warning if its order has changed state since.
        for skipped_row in describe_outdated_rows(round, steps, recorded):
            self.warn_of(f"{skipped_row} To record it, add --again.")
        self.warn_of(*recorded.warnings)
        self.note(f"Recorded: {summary_of(recorded)}.")

    def moving_day(self, round: Round, options: CommandOptions) -> None:
        """Set the round's moving day, or remove it if the day is given as 'none'."""
        try:
            day = None if options["day"].lower() == "none" else date.fromisoformat(options["day"])
        except ValueError as error:
            raise CommandError(f"DAY {options['day']}: write it as 2027-06-15, or none.") from error
        set_order_details(COMMAND_LINE, round, moving_day=day)
        self.note(f"The moving day is {day}." if day else "There is no moving day.")

    def reassign(self, round: Round, options: CommandOptions) -> None:
        """Make an amending order."""
        bundle.require_published(round)
        teacher = find_teacher(round, options["employee_id"])
        own_subjects = subjects_of(teacher, present_post_of(round, teacher))
        post = find_post(round, options["school_code"], options["subject"], own_subjects)
        proposal = propose_amending_order(COMMAND_LINE, round, teacher, post)
        warnings = [*proposal.warnings(), *proposal.order_effects()]
        grounds = options["authority"], options["reason"]
        try:
            move = make_amending_order(COMMAND_LINE, round, teacher, post, *grounds, anyway=options["anyway"])
        except NeedsOverride as refusal:
            advice = (
                "If the direction must be obeyed, add --anyway. The order is then marked in public as an exception."
            )
            raise CommandError(f"No order was made.\n{refusal}\n{advice}") from refusal
        self._report_new_orders(round, [move], warnings)

    def swap(self, round: Round, options: CommandOptions) -> None:
        """Record an agreed swap."""
        bundle.require_published(round)
        first, second = (find_teacher(round, employee_id) for employee_id in options["employee_ids"])
        warnings = propose_swap(COMMAND_LINE, round, first, second).warnings()
        moves = make_swap(COMMAND_LINE, round, first, second, options["authority"], options["reason"])
        self._report_new_orders(round, moves, warnings)

    def _report_new_orders(self, round: Round, moves: list[Move], warnings: Sequence[object]) -> None:
        """Say which orders were made, print these warnings, and warn of each post that is now flagged."""
        for move in moves:
            journey = f"from {move.from_name} ({move.from_code}) to {move.to_name} ({move.to_code}) {move.to_subject}"
            self.note(f"Order {round.slug}/{move.serial} sends {move.teacher.employee_id} {journey.strip()}.")
            if move.replaces:
                self.note(f"It replaces order {round.slug}/{move.replaces.serial}.")
            if move.is_exception:
                self.warn_of(f"The order is an exception. {' '.join(move.record.overridden.splitlines())}")
        round.refresh_from_db()
        self.warn_of(*warnings, *describe_flagged_posts(round))

    def take_back(self, round: Round, options: CommandOptions) -> None:
        """Take back a later order that was made by mistake, and say what becomes of the orders that go with it."""
        bundle.require_published(round)
        move = round.orders.filter(serial=options["number"]).first()
        if move is None:
            raise CommandError(f"There is no order {round.slug}/{options['number']}.")
        warnings = warn_of_report(move) if move.kind else []
        step = Step(move.pk, LAPSED, round.day_of(), options["reason"], lapse_kind=TAKEN_BACK)
        for entry in record_steps(COMMAND_LINE, round, [step]).entries:
            changed = round.orders.get(pk=entry.order)
            change = "is taken back" if entry.state == LAPSED else "is in force again"
            self.note(f"Order {round.slug}/{changed.serial} of {changed.teacher.employee_id} {change}.")
        self.warn_of(*warnings)
        round.refresh_from_db()
        self.warn_of(*describe_flagged_posts(round))


def hold_warning(round: Round) -> str:
    """Return a warning if the whole round is on hold or annulled, and otherwise an empty string."""
    return f"The whole round is {round.hold}." if round.hold else ""
