"""Changes to a teacher's ticks, and keeping them or her objection when her sign-in has lapsed."""

import re
from dataclasses import asdict, dataclass, field
from urllib.parse import urlencode

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render, resolve_url
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRedirect

from schools.reading.values import latin_digits, text
from transfers.choosing.candidates import Filters

SESSION_KEY = "unsaved ticks"
OBJECTION_SESSION_KEY = "unsent objection"
CONTROLS = (*Filters._fields, "sort")
LONGEST_KEPT = 10_000  # more than may be sent, so that she is the one who shortens it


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

    @classmethod
    def posted(cls, request: HttpRequest) -> "Change":
        ticked, was = ({code[:40] for code in request.POST.getlist(name)[:100]} for name in ("tick", "was"))
        teacher, button = (request.POST.get(name, "")[:20] for name in ("teacher", "do"))
        filters, seen = request.GET.urlencode()[:2000], request.POST.get("seen", "")[:20]
        add, remove = sorted(ticked - was), sorted(was - ticked)
        controls = {name: request.POST.get(name, "")[:200] for name in CONTROLS if name in request.POST}
        origin = request.POST.get("from", "")[:40]
        return cls(teacher, add, remove, button, filters, _numbers(request), seen, controls, origin)

    @property
    def is_bulk(self) -> bool:
        return self.button in ("all", "none")

    def __bool__(self) -> bool:
        return bool(self.add or self.remove or self.is_bulk or self.numbers)


def typed_numbers(request: HttpRequest) -> dict[str, str]:
    """What she typed beside each school."""
    boxes = (
        (name, latin_digits(text(request.POST.get(name, "")))) for name in request.POST if name.startswith("number:")
    )
    return {name.removeprefix("number:")[:40]: typed.rstrip(".") for name, typed in boxes if typed}


def is_a_number(typed: str) -> bool:
    return re.fullmatch("[0-9]{1,6}", typed) is not None


def _numbers(request: HttpRequest) -> dict[str, int]:
    typed = typed_numbers(request)
    if pressed := re.fullmatch("rank:([0-9]+):(.{1,40})", request.POST.get("do", "")):
        typed.setdefault(pressed[2], pressed[1])
    return {code: int(number) for code, number in list(typed.items())[:100] if is_a_number(number)}


def go_to(request: HttpRequest, address: str) -> HttpResponse:
    """A redirect that loads a whole page, under htmx too."""
    return HttpResponseClientRedirect(address) if "HX-Request" in request.headers else redirect(address)


def keep_for_later(request: HttpRequest) -> HttpResponse:
    """Nothing is saved here. She is shown the change again, once she is signed in, and confirms it."""
    if change := Change.posted(request):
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
    return Change(**kept) if kept and kept["teacher"] == str(teacher_pk) else None


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    # Signing in again in another tab outdates this tab's token. Another site's form brings no cookie.
    page = request.resolver_match and request.resolver_match.url_name
    if settings.CSRF_COOKIE_NAME in request.COOKIES:
        if page in ("choices", "my-choices"):
            return keep_for_later(request)
        if page == "objection":
            return keep_objection(request)
    return render(request, "403_csrf.html", status=403)
