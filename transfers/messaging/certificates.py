"""Checking the TLS certificates of the mail server and the SMS gateway, and explaining a refusal."""

import ssl
from functools import cached_property

from django.conf import settings
from django.core.mail.backends import smtp

# OpenSSL's X509_V_ERR_* numbers, from x509_vfy.h.
UNKNOWN_AUTHORITY = {2, 18, 19, 20, 21}
STRICT_CHECKS_ONLY = set(range(78, 95))


def tls_context(authority_file: str) -> ssl.SSLContext:
    """Return a context that checks the signature, dates and host name of a server's certificate.

    With a file, only the authorities in it are trusted. Their certificates need not pass the checks of form that
    Python makes from 3.13 on: many private authorities lack an extension that those ask for.
    """
    context = ssl.create_default_context(cafile=authority_file or None)
    if authority_file:
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN  # so that an issuing authority works without its root
    return context


def explain_refusal(error: ssl.SSLCertVerificationError, server: str, variable: str) -> str:
    """Say why the certificate of `server` was refused, and what to do. `variable` names its authority's file."""
    cause = f"The {server} cannot be reached: its certificate was refused ({error.verify_message.rstrip('.')[:80]})."
    remedy = f"If a private authority issued it, set {variable} to that authority's certificate file."
    if error.verify_code in STRICT_CHECKS_ONLY:
        return f"{cause} Python 3.13 and later check more strictly. {remedy}"
    if error.verify_code in UNKNOWN_AUTHORITY:
        return f"{cause} {remedy}"
    return cause


class EmailBackend(smtp.EmailBackend):
    """Django's SMTP backend, trusting the authority in SANTULAN_SMTP_CA_FILE if that is set."""

    @cached_property
    def ssl_context(self) -> ssl.SSLContext:
        return tls_context(settings.EMAIL_CA_FILE)
