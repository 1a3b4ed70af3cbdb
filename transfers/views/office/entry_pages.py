"""The pages on which staff upload a spreadsheet of order entries, and confirm entries after seeing what would follow.

A `Step` is an entry that has been asked for. Those that wait to be confirmed are stored as `PendingSteps`, either here
or by `orders.py`. For a lapse, an administrator is shown both ways of recording it, side by side.

`handle_form_page(request, template, form, action)` shows the form, and on a valid POST calls `action` with the cleaned
fields as keywords. A refusal becomes an error on the form.
"""

from collections import defaultdict

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from accounts.views import signed_in_user
from schools.reading.fields.layout import unused_columns
from schools.reading.report import ERROR, Report
from schools.reading.source import Source
from transfers.common.guards import Refused
from transfers.joining import office_entries, pending_entries
from transfers.joining.current_balances import flagged_posts_among
from transfers.joining.entry_batch import BatchResult
from transfers.joining.lapse_choices import LapseChoices, compare_lapses, some_orders
from transfers.joining.order_permissions import ids_in_jurisdiction
from transfers.joining.order_statuses import states_in_ledger
from transfers.joining.registers import read_steps
from transfers.joining.repeated_rows import describe_outdated_rows
from transfers.models import PendingSteps, Round
from transfers.views.access import ACTING_STAFF, for_staff, require_or_404
from transfers.views.responses import page_of, query_parameter

from .form_pages import handle_form_page, posted_data
from .order_forms import ConfirmEntriesForm, EntriesFileForm

NOTES_PER_KIND = 200  # how many of a spreadsheet's warnings of one kind are shown
ENTRIES_PER_PAGE = 100


def _first_warnings(batch: BatchResult) -> list[str]:
    """Return the first few of a batch's warnings, with a sentence that counts the rest.

    Each names a teacher who stays relieved, although her replacement's entry is taken back.
    """
    warnings = list(batch.warnings[: office_entries.MOST_ERRORS_SHOWN])
    left_out = len(batch.warnings) - len(warnings)
    if left_out:
        warnings.append(f"The same is true of {left_out:,} more teachers.")
    return warnings


@for_staff(ACTING_STAFF)
def upload_entries(request: HttpRequest, round: Round) -> HttpResponse:
    """Ask an administrator or an officer for a spreadsheet of entries. On POST, read it and go on to `confirm`."""
    require_or_404(round.state == Round.State.PUBLISHED)
    user = signed_in_user(request)
    form = EntriesFileForm(posted_data(request), request.FILES or None)

    def read_file(file: Source) -> HttpResponse:
        """Store the file's rows as pending steps, or refuse the file with the reader's errors and questions."""
        report = Report()
        # A register has columns of dates, and its entries are made by date. Any other file's are made row by row.
        # The reader's messages may tell this user only about the teachers in her jurisdiction.
        visible_ids = ids_in_jurisdiction(user, round)
        steps, is_a_register = read_steps(file, report, round, visible_ids)
        if report.error_count:
            form.add_questions(report.layouts)  # as drop-down lists, for the user to answer
            errors = [str(problem) for problem in report.problems if problem.level == ERROR]
            if report.has_questions:
                errors.insert(0, "Answer below, and choose the file again.")
            raise office_entries.EntriesRefused(errors)
        pending_steps = pending_entries.keep_steps(user, round, steps, is_a_register, _notes_about_file(report))
        return redirect("office-confirm-entries", round.slug, pending_steps.pk)

    return handle_form_page(request, "upload_entries", form, read_file, round=round)


def _notes_about_file(report: Report) -> list[str]:
    """Return sentences about the columns that the reader did not use, and then its first warnings of each kind."""
    notes = []
    for layout in report.layouts:
        if unused := unused_columns(layout):
            notes.append(f"Columns not used: {', '.join(unused)}")
    warnings = [str(warning) for same_kind in report.by_kind() for warning in same_kind[:NOTES_PER_KIND]]
    notes += warnings
    left_out = len(report.problems) - len(warnings)
    if left_out:
        notes.append(f"And {left_out:,} more warnings like these.")
    return notes


@for_staff(ACTING_STAFF)
def confirm(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """Show an administrator or an officer all that her pending entries would do, and record them on POST."""
    user = signed_in_user(request)
    pending_steps = PendingSteps.objects.filter(round=round, user=user, pk=pk).first()
    if pending_steps is None:
        require_or_404(round.state == Round.State.PUBLISHED)
        messages.info(request, "Those entries have been recorded already, or were kept too long.")
        return redirect("office-order-list", round.slug)

    form = ConfirmEntriesForm(posted_data(request))
    if form.is_valid():
        try:
            # "seen" is a digest of what the page showed. The entries are refused if they would now do something else.
            batch = pending_entries.confirm(pending_steps, form.cleaned_data["seen"], form.cleaned_data["others_stand"])
        except Refused as refusal:
            # The first line is enough, since the page lists any errors itself.
            messages.error(request, str(refusal).partition("\n")[0])
        else:
            messages.success(request, f"Recorded: {office_entries.summary_of(batch)}.")
            for warning in _first_warnings(batch):
                messages.warning(request, warning)
            return redirect("office-order-list", round.slug)
    return _preview_entries(request, round, pending_steps)


def _preview_entries(request: HttpRequest, round: Round, pending_steps: PendingSteps) -> HttpResponse:
    """Try the pending steps without storing anything, and return the page that lists what would follow."""
    steps = pending_entries.steps_of(pending_steps)
    # `ledger` holds the orders as the steps would leave them, and `batch` the resulting entries, errors and warnings.
    user = signed_in_user(request)
    preview = office_entries.preview_steps(user, round, steps, is_a_register=pending_steps.in_any_order)
    ledger, batch = preview
    if user.is_administrator and (choices := compare_lapses(user, round, steps, preview, pending_steps.in_any_order)):
        return _compare_lapses(request, round, pending_steps, choices)
    # These rows of a spreadsheet were recorded before, but their orders have changed since.
    outdated_rows = describe_outdated_rows(round, steps, batch)

    # An entry with a `cause` follows from another order's lapse. Those come first, as the user did not ask for them.
    knock_on_first = sorted(batch.entries, key=lambda step: step.cause is None)
    page = page_of(knock_on_first, query_parameter(request, "page"), ENTRIES_PER_PAGE)
    moves = round.orders.in_bulk([step.order for step in page])
    states_after = states_in_ledger(round, ledger, keys=moves)  # an order's key -> the state that it would show
    taken_back = defaultdict(list)  # an order's key -> its earlier entries that an undo would remove
    for entry in batch.taken_back:
        taken_back[entry.order].append(entry)

    flagged = office_entries.flagged_by(ledger, batch)  # the posts that will end outside their bounds
    context = {
        "round": round,
        "errors": office_entries.EntriesRefused(batch.errors).errors if batch.errors else [],  # the first few
        "summary": office_entries.summary_of(batch),
        "knock_on_count": sum(step.cause is not None for step in batch.entries),
        "has_lapse": any(map(office_entries.is_ordinary_lapse, batch.entries)),
        "flagged": flagged_posts_among(round.stored_roster.posts.all(), flagged),
        "notes": [*_first_warnings(batch), *pending_steps.notes],
        "outdated_rows": outdated_rows[: office_entries.MOST_ERRORS_SHOWN],
        "outdated_count": len(outdated_rows),
        "seen": office_entries.preview_digest(ledger, batch),  # so that only what was shown can be confirmed
        "page": page,
        "rows": [
            (moves[step.order], step, ledger.orders[step.order].label, states_after[step.order], taken_back[step.order])
            for step in page
        ],
    }
    return render(request, "office/confirm_entries.html", context)


def _compare_lapses(
    request: HttpRequest, round: Round, pending_steps: PendingSteps, choices: LapseChoices
) -> HttpResponse:
    """Return the page on which an administrator chooses whether the orders that depend on a lapse go with it."""
    steps = pending_entries.steps_of(pending_steps)
    lapsing_keys = [step.order for step in steps if office_entries.is_ordinary_lapse(step)]
    context = {
        "round": round,
        "lapsing": some_orders(round, lapsing_keys),
        "other_entry_count": len(steps) - len(lapsing_keys),
        "notes": pending_steps.notes,
        "choices": choices,
    }
    return render(request, "office/lapse_choices/page.html", context)
