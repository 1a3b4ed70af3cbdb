"""The middleware that makes staff set up an authenticator app, which gives time-based one-time codes (TOTP)."""

from allauth.mfa.models import Authenticator
from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from config.middleware import Handler

from .allauth_internals import is_mfa_enabled


def staff_need_totp(get_response: Handler) -> Handler:
    """Return middleware that keeps staff to their own account pages until they have set up an authenticator.

    It also hides the authenticator pages, under /accounts/2fa/, from teachers. A user is `in_office` if she is staff.
    An authenticator is demanded only with STAFF_NEED_TOTP, which is on in production.
    """

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path.startswith("/accounts/2fa/"):
            is_teacher = request.user.is_authenticated and not request.user.in_office
            if is_teacher:
                raise Http404  # Only staff can have a lost authenticator reset, so a teacher would be locked out.
        if settings.STAFF_NEED_TOTP and not request.path.startswith(("/accounts/", "/healthz")):
            user = request.user
            if user.is_authenticated and user.in_office and not is_mfa_enabled(user, [Authenticator.Type.TOTP]):
                # Setting up an authenticator asks for her password again, so she must first have a password.
                return redirect("mfa_activate_totp" if user.has_usable_password() else "account_change_password")
        return get_response(request)

    return middleware
