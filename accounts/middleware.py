from allauth.mfa.models import Authenticator
from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from config.middleware import Handler


def staff_need_totp(get_response: Handler) -> Handler:
    """Until they have enrolled, staff reach only their own account pages."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path.startswith("/accounts/2fa/") and not getattr(request.user, "in_office", True):
            raise Http404  # a teacher who lost her authenticator would have no way back in
        if settings.STAFF_NEED_TOTP and not request.path.startswith(("/accounts/", "/healthz")):
            user = request.user
            if user.is_authenticated and user.in_office and not is_mfa_enabled(user, [Authenticator.Type.TOTP]):
                # Enrolling asks for the password again, so there has to be one.
                return redirect("mfa_activate_totp" if user.has_usable_password() else "account_change_password")
        return get_response(request)

    return middleware
