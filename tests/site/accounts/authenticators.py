"""These helpers work out the code that an authenticator app would show."""

import time

from allauth.mfa.totp.internal import auth as totp

SECONDS_PER_CODE = 30


def present_totp_code(secret):
    counter = int(time.time()) // SECONDS_PER_CODE
    return totp.format_hotp_value(totp.hotp_value(secret, counter))
