"""Writing the emails, in the teacher's language, or in every language if she has not chosen one."""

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
from transfers.choosing.ordering import as_saved, saved_order
from transfers.joining.ledger import SET_ASIDE
from transfers.joining.stored import standing_of
from transfers.models import Amendment, DeadlineChange, Mail, Objection, Round, RoundHold, Submission
from transfers.preparing.naming import naming_of
from transfers.results.explaining import explain

from .overtaking import is_overtaken

SCHOOLS_LISTED = 200


def addressee(mail: Mail) -> Teacher | None:
    """Her record in the mail's round. None if the mail has been overtaken by events."""
    if mail.round is None:
        return None
    listed = Teacher.objects.filter(roster_id=mail.round.roster_id or 0, user=mail.user)
    teacher = listed.select_related("post__school", "roster__round").first()
    return None if teacher is None or is_overtaken(mail, teacher.roster.round, listed) else teacher


def write_letter(mail: Mail) -> EmailMessage | None:
    """None if the mail has been overtaken by events."""
    if (teacher := addressee(mail)) is None or not mail.user.email:
        return None
    round = teacher.roster.round
    context = {"round": round, "teacher": teacher, "link": settings.SITE_URL + reverse("me", args=[round.slug])}
    context["naming"] = naming_of(teacher)
    return letter_to(
        mail.user, mail.user.email, mail.kind, lambda: context | _particulars(mail, round, teacher), round.title
    )


def letter_to(
    user: User, address: str, kind: str, context: Callable[[], dict[str, Any]], title: str = ""
) -> EmailMessage:
    subjects, bodies = [], []
    offered = department().languages
    for language in [user.language] if user.language in offered else offered:
        with translation.override(language):
            text = render_to_string(f"mail/{kind}.txt", {"user": user, "department": department()} | context())
        subject, _, body = text.strip().partition("\n")
        subjects.append(subject)
        bodies.append(re.sub(r"\n{3,}", "\n\n", body.strip()))
    subject = " ".join((" / ".join(subjects) + f": {title}" * bool(title)).split())
    return EmailMessage(subject, "\n\n— — —\n\n".join(bodies) + "\n", to=[address])


def _particulars(mail: Mail, round: Round, teacher: Teacher) -> dict[str, Any]:
    if mail.kind == Mail.Kind.RECEIPT:
        submission = Submission.objects.get(pk=mail.about)
        schools = as_saved(round, teacher, submission)
        return {"submission": submission, "count": len(submission.schools), "schools": schools[:SCHOOLS_LISTED]}
    if mail.kind == Mail.Kind.AMENDMENT:
        return {"amendment": Amendment.objects.get(pk=mail.about)}
    if mail.kind == Mail.Kind.OBJECTION:
        return {"objection": Objection.objects.get(pk=mail.about)}
    if mail.kind == Mail.Kind.RESULT:
        explanation = explain(round, teacher)
        if round.favourites and explanation.to_post:
            number = saved_order(round, teacher, teacher.entry.latest).number[explanation.to_post.school.code]
            return {"explanation": explanation, "choice": number}
        return {"explanation": explanation}
    if mail.kind == Mail.Kind.ORDER:
        order, last = standing_of(round, teacher.move), teacher.move.events.last()
        is_set_aside = last and last.state == SET_ASIDE and not order.status.reported_on
        return {"order": order, "move": teacher.move, "set_aside": is_set_aside and last}
    if mail.kind == Mail.Kind.HOLD:
        return {"hold": RoundHold.objects.get(pk=mail.about)}
    if mail.kind == Mail.Kind.NEW_DEADLINE:
        change = DeadlineChange.objects.get(pk=mail.about)
        change.after = round.closes_at or change.after  # it may have been put back a little since
        return {"change": change}
    return {}
