"""Writing the emails, in the teacher's language, or in every language if she has not chosen one."""

from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage
from django.db.models import QuerySet
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import translation

from accounts.models import User
from schools.models import Teacher
from transfers.favourites.ordering import as_saved, saved_order
from transfers.joining.stored import standing_of
from transfers.models import Amendment, DeadlineChange, Mail, Objection, Round, RoundHold, Submission

from .explaining import explain
from .turnout import yet_to_answer

SCHOOLS_LISTED = 200


def addressee(mail: Mail) -> Teacher | None:
    """Her record in the mail's round. None if the mail has been overtaken by events."""
    if mail.round is None:
        return None
    listed = Teacher.objects.filter(roster_id=mail.round.roster_id or 0, user=mail.user)
    teacher = listed.select_related("post__school", "roster__round").first()
    return None if teacher is None or _is_stale(mail, mail.round, listed) else teacher


def write_letter(mail: Mail) -> EmailMessage | None:
    """None if the mail has been overtaken by events."""
    if (teacher := addressee(mail)) is None or not mail.user.email:
        return None
    round = teacher.roster.round
    context = {"round": round, "teacher": teacher, "link": settings.SITE_URL + reverse("me", args=[round.slug])}
    return letter_to(
        mail.user, mail.user.email, mail.kind, lambda: context | _particulars(mail, round, teacher), round.title
    )


def letter_to(
    user: User, address: str, kind: str, context: Callable[[], dict[str, Any]], title: str = ""
) -> EmailMessage:
    subjects, bodies = [], []
    for language in [user.language] if user.language else [code for code, _ in settings.LANGUAGES]:
        with translation.override(language):
            text = render_to_string(f"mail/{kind}.txt", {"user": user} | context())
        subject, _, body = text.strip().partition("\n")
        subjects.append(subject)
        bodies.append(body.strip())
    subject = " ".join((" / ".join(subjects) + f": {title}" * bool(title)).split())
    return EmailMessage(subject, "\n\n— — —\n\n".join(bodies) + "\n", to=[address])


def _is_stale(mail: Mail, round: Round, listed: QuerySet[Teacher]) -> bool:
    if mail.kind == Mail.Kind.INVITATION:
        return round.state not in (Round.State.DRAFT, Round.State.OPEN)
    if mail.kind == Mail.Kind.RESULT:  # word of a stay or a lapse must not be followed by "You move"
        return (
            bool(round.hold or round.last_entry)
            and round.mails.filter(
                user=mail.user, kind__in=[Mail.Kind.ORDER, Mail.Kind.HOLD], state=Mail.State.SENT
            ).exists()
        )
    if mail.kind == Mail.Kind.ORDER:  # a later one says how her order now stands
        return round.mails.filter(kind=mail.kind, user=mail.user, about__gt=mail.about).exists()
    if mail.kind == Mail.Kind.REMINDER and not yet_to_answer(round, listed).exists():
        return True
    return mail.kind in (Mail.Kind.OPENED, Mail.Kind.REMINDER, Mail.Kind.NEW_DEADLINE) and not round.is_taking_ticks


def _particulars(mail: Mail, round: Round, teacher: Teacher) -> dict[str, Any]:
    if mail.kind == Mail.Kind.RECEIPT:
        submission = Submission.objects.get(pk=mail.about)
        schools = as_saved(round, teacher, submission)
        return {"submission": submission, "count": len(schools), "schools": schools[:SCHOOLS_LISTED]}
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
        return {"order": standing_of(round, teacher.move), "move": teacher.move}
    if mail.kind == Mail.Kind.HOLD:
        return {"hold": RoundHold.objects.get(pk=mail.about)}
    if mail.kind == Mail.Kind.NEW_DEADLINE:
        return {"change": DeadlineChange.objects.get(pk=mail.about)}
    return {}
