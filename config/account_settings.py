"""The settings for signing in that are the same on every site. `settings.py` imports them all.

Those that begin with ACCOUNT_ or MFA_ belong to django-allauth.
"""

AUTH_USER_MODEL = "accounts.User"
# A session stores the path of its backend, and sessions from the first release store allauth's.
AUTHENTICATION_BACKENDS = ["accounts.sessions.Backend", "allauth.account.auth_backends.AuthenticationBackend"]
SESSION_ENGINE = "accounts.sessions"
# The first hasher makes new hashes. The second only checks those that the first release stored.
PASSWORD_HASHERS = ["accounts.passwords.Argon2Hasher", "django.contrib.auth.hashers.PBKDF2PasswordHasher"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("MinimumLength", "CommonPassword", "NumericPassword", "UserAttributeSimilarity")
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "start"  # This route only redirects each user to her own first page.
# This function gives the page that a user sees after signing in. Going straight there spares a phone with a weak
# signal the redirect through "start".
FIRST_PAGE_OF_USER = "transfers.views.public.pages.first_page"
SESSION_COOKIE_AGE = 12 * 3600
ACCOUNT_ADAPTER = "accounts.adapter.AccountAdapter"
ACCOUNT_FORMS = {
    "login": "accounts.forms.SignInForm",
    "request_login_code": "accounts.forms.RequestCodeForm",
    "confirm_login_code": "accounts.forms.ConfirmCodeForm",
}
ACCOUNT_LOGIN_METHODS = {"username", "email"}
# Nobody can sign up, but allauth shapes its sign-in form by this list. A * marks a required field. Phone is not among
# the fields: that would add a step that allows an IP address three sign-ins a minute.
ACCOUNT_SIGNUP_FIELDS = ["username*", "email", "password1*"]
ACCOUNT_PRESERVE_USERNAME_CASING = False  # Usernames are lower case, so a look-up is exact and can use the index.
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_EMAIL_SUBJECT_PREFIX = ""
ACCOUNT_LOGIN_BY_CODE_ENABLED = True
ACCOUNT_LOGIN_BY_CODE_TIMEOUT = 600  # seconds
ACCOUNT_PHONE_VERIFICATION_CODE_FORMAT = {"numeric": True, "length": 6, "dashed": False}
ACCOUNT_SESSION_REMEMBER = True
# "600/m/ip,5/5m/key" means 600 a minute from one IP address, and 5 in five minutes for one account. The limits are
# tight for an account and loose for an IP address, because a whole block office may share one address.
ACCOUNT_RATE_LIMITS = {
    "login": "1200/m/ip",
    "login_failed": "600/m/ip,5/5m/key,30/d/key",
    "request_login_code": "600/m/ip,3/5m/key,20/d/key",
    "activate": "600/m/ip,10/10m/key",  # tries at the code on a slip
}
MFA_FORMS = {
    "authenticate": "accounts.authenticator_forms.AuthenticateForm",
    "reauthenticate": "accounts.authenticator_forms.ReauthenticateForm",
    "activate_totp": "accounts.authenticator_forms.ActivateForm",
}
MFA_SUPPORTED_TYPES = ["totp", "recovery_codes"]
MFA_TOTP_ISSUER = "Santulan"
MFA_TOTP_TOLERANCE = 1  # An authenticator's previous and next codes work too, as a phone's clock may be off.
