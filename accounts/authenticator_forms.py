"""allauth's forms for the code from an authenticator app, changed to accept spaces and the digits of any script.

The setting MFA_FORMS points here.
"""

from allauth.mfa.base import forms as base
from allauth.mfa.totp import forms as totp

from .forms import NormalisedCodeMixin


class AuthenticateForm(NormalisedCodeMixin, base.AuthenticateForm):
    """The form that takes the code at signing in."""


class ReauthenticateForm(NormalisedCodeMixin, base.ReauthenticateForm):
    """The form that takes the code again before a sensitive change."""


class ActivateForm(NormalisedCodeMixin, totp.ActivateTOTPForm):
    """The form that takes the first code when an authenticator app is set up."""
