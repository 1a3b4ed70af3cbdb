from collections.abc import Iterator

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


class Role(models.TextChoices):
    ADMINISTRATOR = "administrator", "Administrator"
    OFFICER = "officer", "District officer"
    AUDITOR = "auditor", "Auditor"
    TEACHER = "teacher", "Teacher"


class User(AbstractBaseUser):
    username = models.CharField(
        _("username"), max_length=254, unique=True
    )  # lower case: employee id, or email for staff
    email = models.EmailField(blank=True, db_index=True)  # lower case
    mobile = models.CharField(max_length=16, blank=True, db_index=True)  # as +919876543210
    # The last message to this address was refused for good. It says nothing of any other that she is given.
    refused_email = models.EmailField(blank=True)
    refused_mobile = models.CharField(max_length=16, blank=True)
    name = models.CharField(max_length=200, blank=True)
    role = models.CharField(max_length=20, choices=Role, default=Role.TEACHER)
    districts = models.JSONField(default=list, blank=True)  # an officer's
    language = models.CharField(max_length=10, blank=True)
    home_school = models.CharField(max_length=40, blank=True)  # its code: her lists measure distance from it
    is_active = models.BooleanField(default=True)
    times_signed_out = models.PositiveIntegerField(default=0, db_default=0)  # by the office, from every browser

    objects = BaseUserManager()
    USERNAME_FIELD = "username"
    EMAIL_FIELD = "email"

    class Meta:
        constraints = [
            # A code must lead to exactly one account.
            models.UniqueConstraint(fields=["email"], condition=~models.Q(email=""), name="one_account_per_email"),
            models.UniqueConstraint(fields=["mobile"], condition=~models.Q(mobile=""), name="one_account_per_mobile"),
        ]

    def get_session_auth_hash(self) -> str:
        """Return what a session must hold to be hers. It changes with her password, and with `times_signed_out`."""
        return self._with_sign_outs(super().get_session_auth_hash())

    def get_session_auth_fallback_hash(self) -> Iterator[str]:
        return map(self._with_sign_outs, super().get_session_auth_fallback_hash())

    def _with_sign_outs(self, password_hash: str) -> str:
        return f"{password_hash}:{self.times_signed_out}" if self.times_signed_out else password_hash

    @property
    def in_office(self) -> bool:
        return self.role != Role.TEACHER

    @property
    def is_administrator(self) -> bool:
        return self.role == Role.ADMINISTRATOR

    @property
    def may_act(self) -> bool:
        """Auditors only read."""
        return self.role in (Role.ADMINISTRATOR, Role.OFFICER)


class Activation(models.Model):
    """A one-time code with which its holder chooses a password. Only its hash is kept."""

    user = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="activation")
    code_hash = models.CharField(max_length=64)
    expires_at = models.DateTimeField()


class SignInCode(models.Model):
    """A code that is awaited, and the tries at it. accounts.codes says what the keys stand for."""

    key = models.CharField(max_length=64, primary_key=True)
    user = models.ForeignKey(User, models.CASCADE, null=True, related_name="+", db_index=False)
    digits = models.CharField(max_length=6)
    tries = models.PositiveSmallIntegerField(default=0)
    expires_at = models.DateTimeField()


class SecurityEvent(models.Model):
    """A line of the security log."""

    class Kind(models.TextChoices):
        SIGNED_IN = "signed in", _("Signed in")
        FAILED = "failed", _("A wrong password or code")
        LOCKED_OUT = "locked out", _("Refused after too many tries")
        SWITCHED_OFF = "switched off", "Refused because the account is switched off"
        PASSWORD_SET = "password set", _("A new password was set")
        AUTHENTICATOR = "authenticator", "Authenticator changed"
        ACCOUNT_CHANGED = "account changed", "Account changed"
        OPENED = "opened", "Opened personal records"
        DOWNLOADED = "downloaded", "Downloaded personal records"

    at = models.DateTimeField(default=timezone.now, db_index=True)
    kind = models.CharField(max_length=20, choices=Kind)
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="security_events")
    address = models.CharField(max_length=45, blank=True)
    detail = models.CharField(max_length=300, blank=True)
    times = models.PositiveBigIntegerField(default=1)  # within an hour from `at`

    class Meta:
        indexes = [models.Index(fields=["kind", "at"])]
