from functools import wraps
from hashlib import sha256
from typing import Any

from django.conf import settings
from django.core.cache import caches
from django.http import HttpRequest, HttpResponse
from django.utils.translation import get_language

from transfers.models import Round
from transfers.views.access import View

KEPT_SECONDS = 3600


def remembered_once_published(view: View) -> View:
    """A published page never changes, and is the same for everyone who is not signed in."""

    @wraps(view)
    def remembering(request: HttpRequest, slug: str, **kwargs: Any) -> HttpResponse:
        if request.COOKIES.keys() & {settings.SESSION_COOKIE_NAME, "messages"} or request.GET.get("q"):
            return view(request, slug, **kwargs)
        pages, key = caches["pages"], sha256(f"{get_language()} {request.get_full_path()}".encode()).hexdigest()
        if (content := pages.get(key)) is not None:
            return HttpResponse(content)
        # Asked first: a page made a moment before publication must not be kept.
        is_published = Round.objects.filter(slug=slug, state=Round.State.PUBLISHED).exists()
        response = view(request, slug, **kwargs)
        if is_published and response.status_code == 200:
            pages.set(key, response.content, KEPT_SECONDS)
        return response

    return remembering
