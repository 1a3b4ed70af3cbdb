"""Changes to a teacher's ticks, and keeping them or her objection when her sign-in has lapsed."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render, resolve_url
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRedirect

from schools.reading.values import clean_text, latin_digits
from transfers.choosing.candidates import Filters
from transfers.choosing.remain_answers import RemainAnswer

SESSION_KEY = "unsaved ticks"
OBJECTION_SESSION_KEY = "unsent objection"
CONTROLS = (*Filters._fields, "sort")
LONGEST_KEPT = 10_000  # more than may be sent, so that she is the one who shortens it
MOST_EARLIER_PRESSES = 25  # a move for each school of a page, and a few more


@dataclass
class Change:
    """What one press of a button on the choices page asks for."""

    teacher: str  # whose page it was: phones are shared
    add: list[str]
    remove: list[str]
    button: str
    filters: str  # the query string of the list she was looking at
    numbers: dict[str, int] = field(default_factory=dict)  # as in Reordering
    seen: str = ""
    controls: dict[str, str] = field(default_factory=dict)  # the search and filters, as she had set them
    origin: str = ""  # the school from which that list measured distance, if not her own
    remain: str = ""  # "yes" or "no", if she changed her answer to "Would you rather remain at your school?"
    earlier: list["Change"] = field(default_factory=list)  # presses that are not saved yet either, oldest first
    was_shown: bool = False  # whether a page has listed this change since it was kept

    @classmethod
    def posted(cls, request: HttpRequest) -> "Change":
        """Read a press, and those before it that got no answer, which choices.js sends again as `unanswered`."""
        filters = request.GET.urlencode()[:2000]
        resent = request.POST.getlist("unanswered")[-MOST_EARLIER_PRESSES:]
        presses = [cls._from_fields(fields, filters) for fields in (*map(QueryDict, resent), request.POST)]
        # Each press repeats the boxes that she changed before the last. They must not undo its "Tick all".
        added: set[str] = set()
        removed: set[str] = set()
        for press in presses:
            press.add = sorted(set(press.add) - added)
            press.remove = sorted(set(press.remove) - removed)
            added.update(press.add)
            removed.update(press.remove)
        return replace(presses[-1], earlier=presses[:-1])

    @classmethod
    def _from_fields(cls, fields: QueryDict, filters: str) -> "Change":
        ticked, was = ({code[:40] for code in fields.getlist(name)[:100]} for name in ("tick", "was"))
        answer = fields.get("remain", "")
        is_new_answer = answer in (RemainAnswer.YES, RemainAnswer.NO) and answer != fields.get("remain_was")
        return cls(
            teacher=fields.get("teacher", "")[:20],
            add=sorted(ticked - was),
            remove=sorted(was - ticked),
            button=fields.get("do", "")[:20],
            filters=filters,
            numbers=_numbers(fields),
            seen=fields.get("seen", "")[:20],
            controls={name: fields.get(name, "")[:200] for name in CONTROLS if name in fields},
            origin=fields.get("from", "")[:40],
            remain=answer if is_new_answer else "",
        )

    @classmethod
    def from_session(cls, stored: dict[str, Any]) -> "Change":
        earlier = [cls(**press) for press in stored.get("earlier", [])]
        return replace(cls(**stored), earlier=earlier)

    @property
    def steps(self) -> list["Change"]:
        """Return each press by itself, oldest first."""
        return [*self.earlier, replace(self, earlier=[])]

    @property
    def list_settings(self) -> dict[str, str]:
        """Return the search and filters that she asks for with this press."""
        address = QueryDict(self.filters)
        were = {name: address.get(name, "") for name in CONTROLS}
        asked = were | self.controls
        if asked["district"] not in ("", were["district"]) and asked["block"] == were["block"]:
            asked["block"] = ""  # left over from another district
        return asked

    @property
    def is_bulk(self) -> bool:
        return self.button in ("all", "none")

    def __bool__(self) -> bool:
        return bool(self.add or self.remove or self.is_bulk or self.numbers or self.remain or any(self.earlier))


def last_remain_answer(steps: Sequence[Change]) -> str:
    return next((step.remain for step in reversed(steps) if step.remain), "")


def typed_numbers(request: HttpRequest) -> dict[str, str]:
    """What she typed beside each school."""
    return _typed_in(request.POST)


def _typed_in(fields: QueryDict) -> dict[str, str]:
    boxes = ((name, latin_digits(clean_text(fields.get(name, "")))) for name in fields if name.startswith("number:"))
    return {name.removeprefix("number:")[:40]: typed.rstrip(".") for name, typed in boxes if typed}


def is_a_number(typed: str) -> bool:
    return re.fullmatch("[0-9]{1,6}", typed) is not None


def _numbers(fields: QueryDict) -> dict[str, int]:
    typed = _typed_in(fields)
    if pressed := re.fullmatch("rank:([0-9]+):(.{1,40})", fields.get("do", "")):
        typed.setdefault(pressed[2], pressed[1])
    return {code: int(number) for code, number in list(typed.items())[:100] if is_a_number(number)}


def go_to(request: HttpRequest, address: str) -> HttpResponse:
    """A redirect that loads a whole page, under htmx too."""
    return HttpResponseClientRedirect(address) if "HX-Request" in request.headers else redirect(address)


def keep_for_later(request: HttpRequest) -> HttpResponse:
    """Nothing is saved here. She is shown the change again, once she is signed in, and confirms it."""
    if change := Change.posted(request):
        stored = request.session.get(SESSION_KEY)
        if stored and stored["teacher"] == change.teacher:  # from another of her tabs
            earlier = [*Change.from_session(stored).steps, *change.earlier]
            change.earlier = earlier[-MOST_EARLIER_PRESSES:]
        request.session[SESSION_KEY] = asdict(change)
        messages.error(
            request, _("Your last changes are not saved yet, because you were signed out. We have kept them for you.")
        )
    return _back_once_signed_in(request)


def keep_objection(request: HttpRequest) -> HttpResponse:
    """Nothing is sent here. Its writer finds it in the form again, once she is signed in."""
    written, writer = request.POST.get("text", "").strip()[:LONGEST_KEPT], request.POST.get("writer", "")[:20]
    if written and writer:
        request.session[OBJECTION_SESSION_KEY] = {"writer": writer, "page": request.path, "text": written}
        if not request.user.is_authenticated:
            messages.error(
                request, _("Your objection is not sent yet, because you were signed out. We have kept it for you.")
            )
    if request.user.is_authenticated and is_anothers_objection(request):
        messages.error(request, _("Not sent. That page was opened by someone else."))
    return _back_once_signed_in(request)


def is_anothers_objection(request: HttpRequest) -> bool:
    return request.POST.get("writer", "") not in ("", str(request.user.pk))


def kept_objection(request: HttpRequest) -> str:
    kept = request.session.get(OBJECTION_SESSION_KEY)
    return kept["text"] if kept and (kept["writer"], kept["page"]) == (str(request.user.pk), request.path) else ""


def _back_once_signed_in(request: HttpRequest) -> HttpResponse:
    here = request.get_full_path()
    if request.user.is_authenticated:
        return go_to(request, here)
    return go_to(request, f"{resolve_url(settings.LOGIN_URL)}?{urlencode({'next': here})}")


def kept_change(request: HttpRequest, teacher_pk: int) -> Change | None:
    kept = request.session.get(SESSION_KEY)
    return Change.from_session(kept) if kept and kept["teacher"] == str(teacher_pk) else None


def note_as_shown(request: HttpRequest, kept: Change) -> None:
    if not kept.was_shown:
        request.session[SESSION_KEY] = asdict(replace(kept, was_shown=True))


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    # Signing in again in another tab outdates this tab's token. Another site's form brings no cookie.
    page = request.resolver_match and request.resolver_match.url_name
    if settings.CSRF_COOKIE_NAME in request.COOKIES:
        if page in ("choices", "my-choices"):
            return keep_for_later(request)
        if page == "objection":
            return keep_objection(request)
    return render(request, "403_csrf.html", status=403)
