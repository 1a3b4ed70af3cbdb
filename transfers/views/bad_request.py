"""The page for a request that Django refuses before any view sees it. `config/urls.py` makes it `handler400`."""

from django.conf import settings
from django.core.exceptions import DisallowedHost, RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views import defaults

BYTES_IN_A_MEGABYTE = 2**20


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    """Respond with status 413 and name the limit if the request was too large, and otherwise with status 400."""
    if isinstance(exception, DisallowedHost):  # The site's pages are not shown under another host's name.
        return defaults.bad_request(request, exception)
    limit = _describe_exceeded_limit(exception)
    return render(request, "bad_request.html", {"limit": limit}, status=413 if limit else 400)


def _describe_exceeded_limit(exception: Exception) -> str:
    """Return a sentence that names the limit which the request exceeded, or "" if its size was not the trouble."""
    if isinstance(exception, RequestDataTooBig):
        megabytes = (settings.DATA_UPLOAD_MAX_MEMORY_SIZE or 0) / BYTES_IN_A_MEGABYTE
        return _("A form can send at most %(size)s MB of text.") % {"size": f"{megabytes:g}"}
    if isinstance(exception, TooManyFieldsSent):
        return _("A form can send at most %(most)s answers.") % {"most": settings.DATA_UPLOAD_MAX_NUMBER_FIELDS}
    if isinstance(exception, TooManyFilesSent):
        return _("A form can send at most %(most)s files.") % {"most": settings.DATA_UPLOAD_MAX_NUMBER_FILES}
    return ""
