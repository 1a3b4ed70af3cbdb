"""The settings for signing in that are the same on every site."""

AUTH_USER_MODEL = "accounts.User"
# A session names its backend, and those from the first release name allauth's.
AUTHENTICATION_BACKENDS = ["accounts.sessions.Backend", "allauth.account.auth_backends.AuthenticationBackend"]
SESSION_ENGINE = "accounts.sessions"
PASSWORD_HASHERS = ["accounts.passwords.Argon2Hasher", "django.contrib.auth.hashers.PBKDF2PasswordHasher"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("MinimumLength", "CommonPassword", "NumericPassword", "UserAttributeSimilarity")
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "start"
FIRST_PAGE_OF_USER = "transfers.views.public.pages.first_page"  # spares a weak signal the detour by "start"
SESSION_COOKIE_AGE = 12 * 3600
ACCOUNT_ADAPTER = "accounts.adapter.AccountAdapter"
ACCOUNT_FORMS = {
    "login": "accounts.forms.SignInForm",
    "request_login_code": "accounts.forms.RequestCodeForm",
    "confirm_login_code": "accounts.forms.ConfirmCodeForm",
}
ACCOUNT_LOGIN_METHODS = {"username", "email"}
ACCOUNT_SIGNUP_FIELDS = ["username*", "email", "password1*"]
ACCOUNT_PRESERVE_USERNAME_CASING = False  # an exact, indexed look-up
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_EMAIL_SUBJECT_PREFIX = ""
ACCOUNT_LOGIN_BY_CODE_ENABLED = True
ACCOUNT_LOGIN_BY_CODE_TIMEOUT = 600
# Phone is not among the sign-up fields: that would add a stage which allows each address three sign-ins a minute.
ACCOUNT_PHONE_VERIFICATION_CODE_FORMAT = {"numeric": True, "length": 6, "dashed": False}
ACCOUNT_SESSION_REMEMBER = True
# Tight per account, and loose per address: a whole block office may share one.
ACCOUNT_RATE_LIMITS = {
    "login": "1200/m/ip",
    "login_failed": "600/m/ip,5/5m/key,30/d/key",
    "request_login_code": "600/m/ip,3/5m/key,20/d/key",
    "activate": "600/m/ip,10/10m/key",
}
MFA_FORMS = {
    "authenticate": "accounts.authenticator_forms.AuthenticateForm",
    "reauthenticate": "accounts.authenticator_forms.ReauthenticateForm",
    "activate_totp": "accounts.authenticator_forms.ActivateForm",
}
MFA_SUPPORTED_TYPES = ["totp", "recovery_codes"]
MFA_TOTP_ISSUER = "Santulan"
MFA_TOTP_TOLERANCE = 1
