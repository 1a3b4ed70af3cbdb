"""The accounts of teachers and staff, and signing in to them. It is built on django-allauth.

A person signs in with a password, or with a six-digit code sent by SMS or email. She can set a first password with a
printed slip. Staff also need an authenticator app. No page may show, by its words or by the time that it takes, whether
an account exists. Read `models.py` first, and then `sign_in_views.py`.

    teacher_accounts                      creating accounts from a roster
    urls, sign_in_views, views            the pages
    forms, authenticator_forms            their forms
    adapter, allauth_internals            the hooks that allauth calls, and the undocumented parts of it that are used
    passwords, sign_in_codes, slips       the three ways to prove who one is
    lookup, typed_text, phones            finding the account that a typed id, email or mobile means
    rate_limits, known_browsers           the limits on guessing
    sessions, middleware                  the checks at every request
    security_log, language, signals       the log, a user's language, and requests to send a code
"""

from santulan_compat.finder import install

install()  # This keeps the old names of renamed modules working.
