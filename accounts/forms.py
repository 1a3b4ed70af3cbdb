from typing import Any

from allauth.account.adapter import get_adapter
from allauth.account.forms import ConfirmLoginCodeForm, LoginForm, RequestLoginCodeForm
from allauth.core import context
from django import forms
from django.contrib.auth.password_validation import validate_password
from django.utils.translation import gettext_lazy as _

from .codes import may_sign_in_by_code
from .limits import TooManyTries, take_try
from .models import User
from .spelling import plain, plain_code

AS_TYPED = {"autocapitalize": "none", "spellcheck": "false"}


class SignInForm(LoginForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["login"].label = _("Employee id or email")
        self.fields["login"].widget = forms.TextInput({"autocomplete": "username", **AS_TYPED})
        self.fields["password"].label = _("Password")
        self.fields["password"].help_text = ""
        self.fields["password"].widget.attrs.pop("placeholder", None)


class TypedEmailField(forms.EmailField):
    def run_validators(self, value: str) -> None:
        super().run_validators(plain(value) or value)
        forms.CharField(max_length=self.max_length).run_validators(value)


class RequestCodeForm(RequestLoginCodeForm):
    """One box, under allauth's name for it, takes an email, an employee id or a mobile number."""

    email = forms.CharField(label=_("Employee id, mobile number or email"), max_length=254)
    _user = None  # allauth is told of no account until the code is right
    by: tuple[str, ...] = ()  # what the text may be, once it is known to be fit to look up
    holder: User | None = None  # to whom a code is to go

    def clean_email(self) -> str:
        self.typed = self.cleaned_data["email"]
        is_email = "@" in plain(self.typed) or not plain(self.typed)
        if is_email:
            TypedEmailField().clean(self.typed)
        self.by = ("email",) if is_email else ("username", "mobile")
        try:
            user = take_try(context.request, "request_login_code", self.typed, self.by).user
        except TooManyTries:
            raise get_adapter().validation_error("too_many_login_attempts") from None
        self.holder = user if user and may_sign_in_by_code(user) else None
        return plain(self.typed)


class PlainCode(forms.Form):
    """Goes before one of allauth's forms that check a code."""

    def clean_code(self) -> str:
        self.cleaned_data["code"] = plain_code(self.cleaned_data["code"])
        return super().clean_code()  # type: ignore[misc]


class ConfirmCodeForm(PlainCode, ConfirmLoginCodeForm):
    def clean_code(self) -> str:
        """The view judges it, against the account's code and not the session's."""
        return plain_code(self.cleaned_data["code"])


class NewPasswordForm(forms.Form):
    password = forms.CharField(
        label=_("New password"),
        help_text=_("At least 8 characters, and not only digits."),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )
    again = forms.CharField(
        label=_("New password, once more"), strip=False, widget=forms.PasswordInput({"autocomplete": "new-password"})
    )

    def holder(self) -> User:
        raise NotImplementedError

    def clean_password(self) -> str:
        validate_password(self.cleaned_data["password"], self.holder())
        return self.cleaned_data["password"]

    def clean_again(self) -> str:
        if self.cleaned_data["again"] != self.data.get("password"):
            raise forms.ValidationError(_("The two passwords are not the same."))
        return self.cleaned_data["again"]


class ActivationForm(NewPasswordForm):
    login = forms.CharField(
        label=_("Employee id"),
        help_text=_("Office staff: your email."),
        widget=forms.TextInput({"autocomplete": "username", **AS_TYPED}),
    )
    code = forms.CharField(
        label=_("Code on your slip"), widget=forms.TextInput({"autocomplete": "one-time-code", **AS_TYPED})
    )
    field_order = ["login", "code"]

    def holder(self) -> User:
        # Not the real account, or the password's errors would show that one exists.
        return User(username=plain(self.cleaned_data.get("login", "")))


class ChangePasswordForm(NewPasswordForm):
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

    def holder(self) -> User:
        return self.user

    def clean_current(self) -> str:
        if not get_adapter().reauthenticate(self.user, self.cleaned_data["current"]):
            raise forms.ValidationError(_("That password is not right."))
        return self.cleaned_data["current"]
