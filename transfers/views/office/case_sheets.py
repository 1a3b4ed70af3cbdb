"""The case sheet, which sets out all that a round holds about one teacher, for a grievance or a court case."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from accounts.views import signed_in_user
from transfers.choosing.submissions import participation_of
from transfers.joining.case_sheets import open_case_sheet
from transfers.models import Round
from transfers.views.access import ALL_STAFF, for_staff
from transfers.views.teacher.result import result_context

from .people import teacher_in_jurisdiction_or_404

MOST_SCHOOL_OUTCOMES = 500  # A teacher who can be moved unasked may have thousands of schools in reach.


@for_staff(ALL_STAFF)
def case_sheet(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """Show any member of staff the case sheet of a teacher in her jurisdiction, ready to be printed."""
    teacher = teacher_in_jurisdiction_or_404(request, round, pk)
    sheet = open_case_sheet(signed_in_user(request), round, teacher)
    participation = participation_of(round, teacher)
    context = {"round": round, "teacher": teacher, "sheet": sheet, "entry": participation.entry, "now": timezone.now()}
    if round.state == Round.State.PUBLISHED:
        context |= result_context(round, teacher, participation, page_size=MOST_SCHOOL_OUTCOMES)
    return render(request, "office/case_sheet/page.html", context)
