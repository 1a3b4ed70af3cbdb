"""The forms for signing in, for asking for and entering a sign-in code, and for setting a password.

The setting ACCOUNT_FORMS puts the sign-in forms in the place of allauth's. `views.py` uses the password forms.

To normalise a text is to put it in lower case, with Latin digits and plain hyphens, and without invisible characters.
A normalised code keeps only its letters and digits, in upper case.
"""

from typing import Any

from allauth.account.adapter import get_adapter
from allauth.account.forms import ConfirmLoginCodeForm, LoginForm, RequestLoginCodeForm
from django import forms
from django.contrib.auth.password_validation import validate_password
from django.utils.translation import gettext_lazy as _

from .allauth_internals import current_request
from .models import User
from .rate_limits import TooManyTries, take_try
from .sign_in_codes import may_sign_in_by_code
from .typed_text import normalise, normalise_code

# These attributes of an input keep a phone's keyboard from changing what is typed.
NO_AUTOCORRECT = {"autocapitalize": "none", "spellcheck": "false"}


class SignInForm(LoginForm):
    """allauth's form for signing in with a password, with Santulan's labels."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["login"].label = _("Employee id or email")
        self.fields["login"].widget = forms.TextInput({"autocomplete": "username", **NO_AUTOCORRECT})
        self.fields["password"].label = _("Password")
        self.fields["password"].help_text = ""
        self.fields["password"].widget.attrs.pop("placeholder", None)


class TypedEmailField(forms.EmailField):
    """An email field that accepts an address with stray invisible characters, or with the digits of another script."""

    def run_validators(self, value: str) -> None:
        """Check that the normalised text is an email address, and that the text as typed is short and has no NUL."""
        # Django does not validate an empty text, so one that is wholly invisible is checked as it was typed.
        super().run_validators(normalise(value) or value)
        forms.CharField(max_length=self.max_length).run_validators(value)


class RequestCodeForm(RequestLoginCodeForm):
    """The form that asks for a sign-in code. Its one box takes an employee id, a mobile number or an email.

    The box is called `email` because that is allauth's name for it.
    """

    email = forms.CharField(label=_("Employee id, mobile number or email"), max_length=254)
    _user = None  # allauth is told of no account until the code is right.
    # The fields of `User` in which the text is looked up. It is empty until the text is known to be well formed.
    lookup_fields: tuple[str, ...] = ()
    recipient: User | None = None  # The code goes to this user. With None, the page acts the same but sends nothing.

    def clean_email(self) -> str:
        """Count the request against the rate limits, set `typed`, `lookup_fields` and `recipient`, and return the text.

        The view reads those three to issue the code, and sends it by SMS unless the text is an email address. A text
        that names no account is not an error, since that would show which accounts exist.
        """
        self.typed = self.cleaned_data["email"]
        normalised = normalise(self.typed)
        # A text with nothing visible in it is checked as an email, so that it is refused.
        is_email = "@" in normalised or not normalised
        if is_email:
            TypedEmailField().clean(self.typed)
        self.lookup_fields = ("email",) if is_email else ("username", "mobile")
        try:
            attempt = take_try(
                current_request(), action="request_login_code", typed=self.typed, fields=self.lookup_fields
            )
        except TooManyTries:  # The typed text, the IP address or the browser has asked too often.
            raise get_adapter().validation_error("too_many_login_attempts") from None
        user = attempt.user  # This is None if the text names no account, or one that has asked too often.
        # No code goes to a switched-off account, nor to staff who lack a password or a required authenticator app.
        self.recipient = user if user and may_sign_in_by_code(user) else None
        return normalised


class NormalisedCodeMixin(forms.Form):
    """A mixin that makes one of allauth's forms accept a `code` with spaces, dashes or the digits of another script.

    The forms for an authenticator app's codes list it as their first base class.
    """

    def clean_code(self) -> str:
        """Normalise the typed code, and then let allauth's form check it."""
        self.cleaned_data["code"] = normalise_code(self.cleaned_data["code"])
        return super().clean_code()  # type: ignore[misc]


class ConfirmCodeForm(NormalisedCodeMixin, ConfirmLoginCodeForm):
    """The form that takes a sign-in code."""

    def clean_code(self) -> str:
        """Return the normalised code without checking it.

        allauth would compare it with a code in the session. The view compares it with the account's code instead.
        """
        return normalise_code(self.cleaned_data["code"])


class NewPasswordForm(forms.Form):
    """The base of the forms on which a new password is typed twice."""

    password = forms.CharField(
        label=_("New password"),
        help_text=_("At least 8 characters, and not only digits."),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )
    again = forms.CharField(
        label=_("New password, once more"), strip=False, widget=forms.PasswordInput({"autocomplete": "new-password"})
    )

    def password_owner(self) -> User:
        """Return the user whose name and email the new password must not resemble."""
        raise NotImplementedError

    def clean_password(self) -> str:
        """Refuse a password that is too weak."""
        validate_password(self.cleaned_data["password"], self.password_owner())
        return self.cleaned_data["password"]

    def clean_again(self) -> str:
        """Refuse a second copy that differs from the first."""
        if self.cleaned_data["again"] != self.data.get("password"):
            raise forms.ValidationError(_("The two passwords are not the same."))
        return self.cleaned_data["again"]


class ActivationForm(NewPasswordForm):
    """The form on which the holder of a slip sets her password. The view checks the slip's code."""

    login = forms.CharField(
        label=_("Employee id"),
        help_text=_("Office staff: your email."),
        widget=forms.TextInput({"autocomplete": "username", **NO_AUTOCORRECT}),
    )
    code = forms.CharField(
        label=_("Code on your slip"), widget=forms.TextInput({"autocomplete": "one-time-code", **NO_AUTOCORRECT})
    )
    field_order = ["login", "code"]

    def password_owner(self) -> User:
        """Return an unsaved user with the typed id.

        With the real account, the password's errors would show that it exists.
        """
        return User(username=normalise(self.cleaned_data.get("login", "")))


class ChangePasswordForm(NewPasswordForm):
    """The form on which a signed-in user changes her password.

    `ask_current` says if she must give the present one. She need not if she has none, or has just signed in by code.
    """

    current = forms.CharField(
        label=_("Present password"),
        help_text=_("Forgotten it? Sign out, sign in with a code, and come back here."),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )
    field_order = ["current"]

    def __init__(self, data: Any, user: User, ask_current: bool) -> None:
        super().__init__(data)
        self.user = user
        if not ask_current:
            del self.fields["current"]

    def password_owner(self) -> User:
        return self.user

    def clean_current(self) -> str:
        """Refuse a wrong present password. The try counts against the same limit as one at signing in."""
        if not get_adapter().reauthenticate(self.user, self.cleaned_data["current"]):
            raise forms.ValidationError(_("That password is not right."))
        return self.cleaned_data["current"]
