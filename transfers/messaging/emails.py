"""Writes the emails about a round, from the templates in templates/mail/.

`contents.py` calls this as each message is about to be sent. A `Mail` is a row of the outbox. Its `kind` names the
template, and its `about` is the primary key of the submission, amendment or other record that it tells of.
"""

import re
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import translation

from accounts.models import User
from department.current import department
from schools.models import Teacher
from transfers.choosing.due_status import why_still_due
from transfers.choosing.ranked_choices import saved_ranking, schools_on_receipt
from transfers.choosing.submissions import participation_of
from transfers.joining.ledger import SET_ASIDE
from transfers.models import Amendment, Correction, DeadlineChange, Mail, Objection, Round, RoundHold, Submission
from transfers.preparing.due_teachers import why_due
from transfers.preparing.identified_teachers import identification_of
from transfers.results.explanations import explain

from .order_news import OrderNews, order_news
from .outdated_messages import is_outdated

SCHOOLS_LISTED = 200  # A receipt lists at most this many of the teacher's choices.
SEVERAL_BLANK_LINES = re.compile(r"\n{3,}")
BETWEEN_LANGUAGES = "\n\n— — —\n\n"


def teacher_to_tell(mail: Mail) -> Teacher | None:
    """Return the recipient's record in the message's round, or None if she has none or the message is outdated."""
    if mail.round is None:
        return None
    # A draft may have no roster, and the key 0 then matches no teacher.
    teacher_query = Teacher.objects.filter(roster_id=mail.round.roster_id or 0, user=mail.user)
    teacher = teacher_query.select_related("post__school", "roster__round").first()
    # `is_outdated` takes the query, and not the teacher, because it builds queries of its own on it.
    if teacher is None or is_outdated(mail, teacher.roster.round, teacher_query):
        return None
    return teacher


def write_round_email(mail: Mail) -> EmailMessage | None:
    """Return the email for a message about a round, or None if it is outdated or the teacher has no email."""
    teacher = teacher_to_tell(mail)
    if teacher is None or not mail.user.email:
        return None
    round = teacher.roster.round
    common_context = {
        "round": round,
        "teacher": teacher,
        "link": settings.SITE_URL + reverse("me", args=[round.slug]),  # the teacher's own page for this round
        "naming": identification_of(teacher),  # the record that she is identified as surplus, if she is
        "due": why_still_due(round, teacher),  # the tenure rule under which she is due, if she is
    }

    def make_context() -> dict[str, Any]:
        return common_context | _context_for_kind(mail, round, teacher)

    return render_email(mail.user, mail.user.email, mail.kind, make_context, title=round.title)


def render_email(
    user: User, address: str, kind: str, make_context: Callable[[], dict[str, Any]], title: str = ""
) -> EmailMessage:
    """Return an email from the template mail/<kind>.txt, whose first line is the subject.

    It is in the user's language. If she has not chosen one that the site offers, it is in all of them, one after
    another. `make_context` is called once in each language, since its values may be translated. `title` is added to
    the subject.
    """
    offered = department().languages
    languages = [user.language] if user.language in offered else offered
    subjects = []
    bodies = []
    for language in languages:
        with translation.override(language):
            text = render_to_string(f"mail/{kind}.txt", {"user": user, "department": department()} | make_context())
        subject, _, body = text.strip().partition("\n")
        subjects.append(subject)
        bodies.append(SEVERAL_BLANK_LINES.sub("\n\n", body.strip()))

    subject = " / ".join(subjects)
    if title:
        subject += f": {title}"
    one_line_subject = " ".join(subject.split())
    return EmailMessage(one_line_subject, BETWEEN_LANGUAGES.join(bodies) + "\n", to=[address])


def _context_for_kind(mail: Mail, round: Round, teacher: Teacher) -> dict[str, Any]:
    """Return the template variables that only this kind of message needs."""
    if mail.kind == Mail.Kind.RECEIPT:
        submission = Submission.objects.get(pk=mail.about)
        schools = schools_on_receipt(round, teacher, submission)  # by rank, and then nearest first
        return {"submission": submission, "count": len(submission.schools), "schools": schools[:SCHOOLS_LISTED]}
    if mail.kind == Mail.Kind.AMENDMENT:
        return _amendment_context(Amendment.objects.get(pk=mail.about), round, teacher)
    if mail.kind == Mail.Kind.OBJECTION:
        return {"objection": Objection.objects.get(pk=mail.about)}
    if mail.kind in (Mail.Kind.CORRECTED, Mail.Kind.UNDONE):
        return {"correction": Correction.objects.get(pk=mail.about)}
    if mail.kind == Mail.Kind.RESULT:
        return _result_context(round, teacher)
    if mail.kind == Mail.Kind.ORDER:
        return _transfer_order_context(order_news(mail, round, teacher))
    if mail.kind == Mail.Kind.HOLD:  # The whole round has been put on hold, annulled or resumed.
        return {"hold": RoundHold.objects.get(pk=mail.about)}
    if mail.kind == Mail.Kind.NEW_DEADLINE:  # The deadline has been moved earlier.
        change = DeadlineChange.objects.get(pk=mail.about)
        # The deadline may since have moved a little later again, so the email gives the present one. The altered
        # `change` is never saved.
        change.after = round.closes_at or change.after
        return {"change": change}
    return {}


def _amendment_context(amendment: Amendment, round: Round, teacher: Teacher) -> dict[str, Any]:
    """Return an amendment, with what the email needs in order to say how it leaves the teacher."""
    is_her_withdrawal = amendment.teacher_id == teacher.pk
    return {
        "amendment": amendment,
        "is_about_her_post": amendment.post_id == teacher.post_id,
        "barred": participation_of(round, teacher).barred,  # a sentence on why she cannot choose schools now, or ""
        "is_no_longer_due": is_her_withdrawal and why_due(round, teacher) is not None,
    }


def _result_context(round: Round, teacher: Teacher) -> dict[str, Any]:
    """Return the teacher's outcome with its reasons. If she moves in a round with ranks, add her new school's rank."""
    explanation = explain(round, teacher)
    if round.favourites and explanation.to_post:
        latest_submission = teacher.entry.latest  # `entry` is her part in the round, and not an order entry.
        rank_by_school_code = saved_ranking(round, teacher, latest_submission).number
        rank = rank_by_school_code[explanation.to_post.school.code]
        return {"explanation": explanation, "choice": rank}
    return {"explanation": explanation}


def _transfer_order_context(news: OrderNews) -> dict[str, Any]:
    """Return how the teacher's latest transfer order stands now.

    A teacher can report for herself that she has joined, and the office can reject that report. "set_aside" is the
    order entry of such a rejection, if it is the newest entry and she has not reported again. Otherwise it is None.
    """
    last_entry = news.move.events.last()
    report_is_set_aside = last_entry and last_entry.state == SET_ASIDE and not news.displayed.status.reported_on
    return {
        "order": news.displayed,
        "move": news.move,
        "set_aside": last_entry if report_is_set_aside else None,
        "is_new": news.is_new,
        "taken_back": news.taken_back,
    }
