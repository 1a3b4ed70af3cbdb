"""Checks the TLS certificates of the mail server and the SMS gateway, and explains why one was rejected.

A department's own servers often have certificates from a private authority. SANTULAN_SMTP_CA_FILE and
SANTULAN_SMS_CA_FILE name the file that holds such an authority's certificate.
"""

import ssl
from functools import cached_property

from django.conf import settings
from django.core.mail.backends import smtp

# These are OpenSSL's X509_V_ERR_* numbers, from x509_vfy.h.
UNKNOWN_AUTHORITY = {  # No trusted authority signed the certificate.
    2,  # UNABLE_TO_GET_ISSUER_CERT
    18,  # DEPTH_ZERO_SELF_SIGNED_CERT
    19,  # SELF_SIGNED_CERT_IN_CHAIN
    20,  # UNABLE_TO_GET_ISSUER_CERT_LOCALLY
    21,  # UNABLE_TO_VERIFY_LEAF_SIGNATURE
}
# These run from SIGNATURE_ALGORITHM_INCONSISTENCY to EC_KEY_EXPLICIT_PARAMS. They are the errors of OpenSSL's strict
# mode, which demands that certificates follow the X.509 standard exactly, as by having a "key usage" extension.
# One of them, 79 (INVALID_CA), can also occur outside that mode.
STRICT_CHECKS_ONLY = set(range(78, 95))


def tls_context(authority_file: str) -> ssl.SSLContext:
    """Return a context that checks the signature, dates and host name of a server's certificate.

    With a file, only the authorities in it are trusted. Their certificates need not pass OpenSSL's strict mode, which
    Python turns on from 3.13: many private authorities' certificates lack an X.509 extension that it demands.
    """
    context = ssl.create_default_context(cafile=authority_file or None)
    if authority_file:
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN  # An issuing authority then works without its root.
    return context


def explain_refusal(error: ssl.SSLCertVerificationError, server: str, variable: str) -> str:
    """Return sentences for the office that say why a server's TLS certificate was rejected, and what to do about it.

    `server` is "mail server" or "SMS gateway". `variable` is the environment variable for that server's authority file.
    """
    # OpenSSL's reason is cut short so that the remedy still fits in the 300 characters that are stored of an error.
    cause = f"The {server} cannot be reached: its certificate was refused ({error.verify_message.rstrip('.')[:80]})."
    remedy = f"If a private authority issued it, set {variable} to that authority's certificate file."
    if error.verify_code in STRICT_CHECKS_ONLY:
        # The remedy helps here too, because naming an authority file turns the strict mode off.
        return f"{cause} Python 3.13 and later check more strictly. {remedy}"
    if error.verify_code in UNKNOWN_AUTHORITY:
        return f"{cause} {remedy}"
    return cause


class EmailBackend(smtp.EmailBackend):
    """Django's SMTP backend, trusting the authority in SANTULAN_SMTP_CA_FILE if that is set."""

    @cached_property
    def ssl_context(self) -> ssl.SSLContext:
        """Return the TLS context with which Django connects to the mail server."""
        return tls_context(settings.EMAIL_CA_FILE)  # This setting is the path in SANTULAN_SMTP_CA_FILE, or "".
