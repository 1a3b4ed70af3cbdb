"""The tables of accounts, their slips and sign-in codes, and the security log."""

from collections.abc import Iterator

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


class Role(models.TextChoices):
    """What a user is. Every role but the teacher's belongs to the office's staff."""

    ADMINISTRATOR = "administrator", "Administrator"
    OFFICER = "officer", "District officer"
    AUDITOR = "auditor", "Auditor"
    TEACHER = "teacher", "Teacher"


class User(AbstractBaseUser):
    """The account of one teacher or one member of staff. A teacher keeps the same account from round to round."""

    # This is a teacher's employee id, or a member of staff's email, in lower case.
    username = models.CharField(_("username"), max_length=254, unique=True)
    email = models.EmailField(blank=True, db_index=True)  # lower case
    mobile = models.CharField(max_length=16, blank=True, db_index=True)  # as +919876543210
    # The last message to this email, or to this mobile, was refused for good. The address itself is stored, so the
    # refusal stops counting once the user is given another.
    refused_email = models.EmailField(blank=True)
    refused_mobile = models.CharField(max_length=16, blank=True)
    name = models.CharField(max_length=200, blank=True)
    role = models.CharField(max_length=20, choices=Role, default=Role.TEACHER)
    # An officer's jurisdiction is the whole of each of her districts, and her blocks. Each block is stored as
    # [district, block], since two districts may have blocks of the same name.
    districts = models.JSONField(default=list, blank=True)
    blocks = models.JSONField(default=list, db_default=[], blank=True)
    language = models.CharField(max_length=10, blank=True)  # a code such as "hi", or "" if the user has chosen none
    # The code of the school from which a teacher's lists measure distances.
    home_school = models.CharField(max_length=40, blank=True)
    is_active = models.BooleanField(default=True)
    # The office adds one to this to sign the user out of every browser.
    times_signed_out = models.PositiveIntegerField(default=0, db_default=0)

    objects = BaseUserManager()
    USERNAME_FIELD = "username"
    EMAIL_FIELD = "email"

    class Meta:
        constraints = [
            # A sign-in code must lead to exactly one account.
            models.UniqueConstraint(fields=["email"], condition=~models.Q(email=""), name="one_account_per_email"),
            models.UniqueConstraint(fields=["mobile"], condition=~models.Q(mobile=""), name="one_account_per_mobile"),
        ]

    def get_session_auth_hash(self) -> str:
        """Return what a session must hold to stay signed in. It changes with the password and `times_signed_out`."""
        return self._with_sign_outs(super().get_session_auth_hash())

    def get_session_auth_fallback_hash(self) -> Iterator[str]:
        """Return the same hash as made with each earlier secret key, so that sessions outlast a change of key."""
        return map(self._with_sign_outs, super().get_session_auth_fallback_hash())

    def _with_sign_outs(self, password_hash: str) -> str:
        """Add `times_signed_out` to the hash. Zero adds nothing, so that sessions older than that field stay valid."""
        return f"{password_hash}:{self.times_signed_out}" if self.times_signed_out else password_hash

    @property
    def in_office(self) -> bool:
        """Return whether the user is a member of staff, and not a teacher."""
        return self.role != Role.TEACHER

    @property
    def role_name(self) -> str:
        """Return the role as pages name it. An officer who has only blocks is called a block officer."""
        if self.role == Role.OFFICER and self.blocks and not self.districts:
            return "Block officer"
        return self.get_role_display()

    @property
    def is_administrator(self) -> bool:
        return self.role == Role.ADMINISTRATOR

    @property
    def may_act(self) -> bool:
        """Return whether the user may change things on the office's pages. An auditor may only read them."""
        return self.role in (Role.ADMINISTRATOR, Role.OFFICER)


class Activation(models.Model):
    """A user's unused slip: a one-time code with which she chooses a password. Only the code's hash is kept."""

    user = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="activation")
    code_hash = models.CharField(max_length=64)
    expires_at = models.DateTimeField()


class SignInCode(models.Model):
    """A sign-in code that has been sent and not yet used, or a count of the tries at one.

    An account's own row holds the user and the digits. The other rows leave those empty, and only count tries. Each
    browser has its own count, so that a stranger's wrong guesses do not use up the user's tries. So has each typed id,
    email or mobile. Pages show only the count for what was typed, so that none tells whether an account exists.
    """

    key = models.CharField(max_length=64, primary_key=True)  # a hash of whatever the row counts tries for
    user = models.ForeignKey(User, models.CASCADE, null=True, related_name="+", db_index=False)
    digits = models.CharField(max_length=6)
    tries = models.PositiveSmallIntegerField(default=0)  # how many tries have been used
    expires_at = models.DateTimeField()


class SecurityEvent(models.Model):
    """A line of the security log: a sign-in, a refused one, a change to an account, or staff's look at records."""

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
    # This is None for a refused sign-in that named no account. It is also None once refused sign-ins have reached their
    # daily limit of lines: further ones are only counted, so that a stranger cannot fill the disk.
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="security_events")
    address = models.CharField(max_length=45, blank=True)  # the request's IP address
    detail = models.CharField(max_length=300, blank=True)
    times = models.PositiveBigIntegerField(default=1)  # how often it happened, within an hour from `at`

    class Meta:
        indexes = [models.Index(fields=["kind", "at"])]
