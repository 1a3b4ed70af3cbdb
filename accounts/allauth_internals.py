"""Lists everything that Santulan relies on in django-allauth and that allauth does not promise to keep.

allauth provides the pages for signing in. Santulan goes beyond its documented hooks for two reasons. Its rate limits
count by account, however the account is named. And a sign-in code belongs to an account, and not to a session.

This is the only module that imports from allauth's `internal` packages, and the other modules take those names from
here. pyproject.toml allows only the tested release of allauth and its patch releases. To upgrade, check each entry
below against allauth's source, and run `tests/site/accounts`. A test is in that folder unless its entry says otherwise.

Names from allauth's `internal` packages
----------------------------------------

`ratelimit.consume`, `RateLimitUsage` and its `rollback`
    Used by `rate_limits.py`, through `consume_rate_limit`. The public function can neither give a try back after a
    right password, nor apply only some of an action's rates.
    Test: test_wrong_passwords_under_any_login_lock_the_account_for_five_minutes
`httpkit.get_client_ip`
    Used by `security_log.py`, so that the log shows the address by which the limits count. The adapter's public method
    raises if a request has no address.
    Test: test_sign_ins_failures_and_lock_outs_are_logged_without_secrets
`LoginCodeVerificationProcess.initiate`
    Used by `sign_in_views.RequestCode`, through `start_waiting_for_code`, since allauth opens the page for the code
    only after this call. Given no user, it makes no code and sends nothing.
    Test: test_an_emailed_code_signs_her_in_and_lets_her_set_a_new_password
`stagekit.LOGIN_SESSION_KEY`
    Used by `sign_in_views.Step` and `FirstStep`, to notice that allauth has dropped an unfinished sign-in, and to let a
    new sign-in replace an unfinished one.
    Tests: test_an_expired_code_says_so_and_a_new_one_leads_to_the_destination,
    test_going_back_after_a_mistyped_id_starts_afresh

Private attributes
------------------

`ConfirmLoginCodeView._process`, with its `_user`, `finish` and `abort`
    Used by `sign_in_views.ConfirmCode`, through `finish_sign_in_by_code` and `abort_sign_in_by_code`. allauth is told
    whose code it is only after Santulan has found the code to be right.
    Tests: test_an_emailed_code_signs_her_in_and_lets_her_set_a_new_password,
    test_three_wrong_codes_keep_the_destination
`RequestLoginCodeForm._user`
    Set to None by `forms.RequestCodeForm`. allauth's own view would send a code of its own to that user.
    No test covers it, because `sign_in_views.RequestCode` replaces the only method that reads it.

Data that allauth stores
------------------------

The unfinished sign-in in the session: its "redirect_url", its "email", and the "phone" in its "state"
    Read by `sign_in_views.py`, through `destination_of` and `login_typed_for`, so that a person who must start again
    keeps her destination and what she typed.
    Tests: test_a_slow_authenticator_step_says_so_and_keeps_the_destination,
    test_an_expired_code_says_so_and_a_new_one_leads_to_the_destination,
    test_an_id_is_filled_in_again_after_its_code_expires
The "method" and "at" of the records from `get_authentication_records`
    Read by `views.change_password`, through `signed_in_by_code_within`, to let a code replace a forgotten password.
    Test: test_an_emailed_code_signs_her_in_and_lets_her_set_a_new_password
The count of wrong authenticator codes, which allauth keeps under the action "login_failed" and a key of its own
    Every key in `rate_limits.py` has a prefix, so that no typed text can equal that key and use up its tries.
    Test: test_wrong_authenticator_codes_have_one_count_of_their_own
The cache keys of the rate limits' locks, "allauth:…:lock", which are taken with `cache.add`
    Recognised by `config/cache.py`, so that a lock that is stranded in Redis expires quickly.
    Test: test_a_stall_of_redis_in_one_process_keeps_nobody_from_signing_in_at_another (tests/live)
The rows of `Authenticator` and `EmailAddress`
    `slips.py` and `transfers/receivers.py` read an authenticator's type. `transfers/people/staff_accounts.py` and
    `transfers/people/contacts.py` delete rows directly, when staff are reset and when an email changes.
    Tests: test_an_emailed_code_opens_no_staff_account_until_it_has_an_authenticator,
    test_adding_and_removing_an_authenticator_are_logged. No test covers the deleting of an `EmailAddress`.

Undocumented helpers outside `internal`, which are also imported only here
--------------------------------------------------------------------------

`allauth.core.context.request`
    Used by `adapter.py`, `forms.py` and `security_log.py`, through `current_request`, where no request is passed in.
    Test: test_each_way_of_setting_a_password_is_logged
`allauth.account.app_settings.RATE_LIMITS`, and the form of a rate
    Used by `rate_limits.py`, through `configured_rates`. It picks out the rates that end in "/key".
    Test: test_wrong_passwords_under_any_login_lock_the_account_for_five_minutes
`allauth.core.ratelimit.consume_or_429`, whose module allauth means to deprecate
    Used by `views.change_password`, to apply the limit that allauth's own page for that has.
    Test: test_changing_a_password_needs_the_present_one_unless_she_used_a_code, which does not reach the limit
`get_next_redirect_url` and `passthrough_next_redirect_url`
    Used by `sign_in_views.Step` and `views.activate_account`, to carry a safe "next" address from page to page.
    Tests: test_three_wrong_codes_keep_the_destination, test_starting_again_and_using_a_slip_keep_the_destination
`allauth.mfa.utils.is_mfa_enabled`
    Used by `middleware.py`, to find staff who have no authenticator.
    Test: test_staff_must_add_an_authenticator_and_then_use_it

Undocumented methods and attributes that subclasses override or use
-------------------------------------------------------------------

The adapter's `pre_login` and `post_login`
    Overridden in `adapter.py`, to log a refusal of a switched-off account, and to set cookies at a sign-in.
    Tests: test_the_right_password_of_a_switched_off_account_is_refused_and_logged,
    test_signing_in_keeps_her_saved_language_unless_she_has_just_chosen_another
The adapter's `reauthenticate`, and that every check of a password goes through it or `authenticate`
    Overridden in `adapter.py`, so that every page that asks for a password shares one count of tries.
    Test: test_pages_that_ask_for_the_password_again_share_the_count
The adapter's `validation_error`, and the keys of its `error_messages`
    Used by `adapter.py`, `forms.py` and `sign_in_views.py`, to word refusals plainly and to recognise a lock-out.
    Tests: test_wrong_authenticator_codes_have_one_count_of_their_own,
    test_an_emailed_code_signs_her_in_and_lets_her_set_a_new_password
The template names that reach the adapter's `add_message` and `send_mail`
    Compared in `adapter.py`, to hide three needless notices, and to send any code of allauth's through the outbox.
    Test: test_allauths_own_notices_are_not_shown. No page reaches that branch of `send_mail`, and no test does.
The forms' `clean_code` and `clean_email`, and their fields "login", "password", "email" and "code"
    Overridden in `forms.py` and `authenticator_forms.py`, to accept any spelling, and an id or mobile for an email.
    Tests: test_an_email_and_its_code_are_accepted_in_any_spelling, test_an_authenticators_code_works_once_in_any_digits
The views' `dispatch`, `form_valid`, `form_invalid`, `get_next_url` and `get_success_url`, and the MFA form's `user`
    Overridden or used in `sign_in_views.py`, to check Santulan's own codes and to log wrong ones.
    Tests: test_three_wrong_tries_end_a_code_that_nobody_else_asked_for,
    test_wrong_authenticator_codes_have_one_count_of_their_own
The views' context: "email", "phone", "verify_form", "login_url", "request_login_code_url" and "redirect_field_value"
    Read by `sign_in_views.ConfirmCode` and by the templates in `templates/account/`, which replace allauth's.
    Tests: test_an_emailed_code_signs_her_in_and_lets_her_set_a_new_password,
    test_starting_again_and_using_a_slip_keep_the_destination
The names of allauth's routes, and its ready-made views `logout`, `account_inactive` and `reauthenticate`
    Used by `urls.py`, which offers only some of allauth's pages, under the names to which allauth redirects.
    Tests: test_unused_pages_of_allauth_and_django_are_not_found, test_staff_must_add_an_authenticator_and_then_use_it
"""

import time
from typing import Any

from allauth.account import app_settings
from allauth.account.authentication import get_authentication_records
from allauth.account.internal.flows.login_by_code import LoginCodeVerificationProcess
from allauth.account.internal.stagekit import LOGIN_SESSION_KEY
from allauth.account.utils import get_next_redirect_url, passthrough_next_redirect_url
from allauth.core import context
from allauth.core.internal.httpkit import get_client_ip
from allauth.core.internal.ratelimit import RateLimitUsage, consume
from allauth.core.ratelimit import consume_or_429
from allauth.mfa.utils import is_mfa_enabled
from django.http import HttpRequest, HttpResponse

from .models import User

# These names of allauth's are passed on as they are.
__all__ = [
    "LOGIN_SESSION_KEY",
    "RateLimitUsage",
    "consume_or_429",
    "get_client_ip",
    "get_next_redirect_url",
    "is_mfa_enabled",
    "passthrough_next_redirect_url",
]

# What allauth keeps in the session, under LOGIN_SESSION_KEY, while it waits for a code.
UnfinishedSignIn = dict[str, Any]


def current_request() -> Any:
    """Return the HttpRequest that this thread is serving, or None in a command or a worker."""
    return context.request


def configured_rates(action: str) -> str:
    """Return the action's rates from ACCOUNT_RATE_LIMITS, such as "600/m/ip,5/5m/key", or "" if it has none."""
    return app_settings.RATE_LIMITS.get(action) or ""


def consume_rate_limit(request: HttpRequest, action: str, rates: str, key: str) -> RateLimitUsage | None:
    """Count one try against each of these rates, and return a record that can undo that, or None if one is used up.

    `action` is allauth's name for what is being tried, such as "login_failed", and each action has its own counts.
    A rate that ends in "/key" is counted for `key`, and one that ends in "/ip" for the request's address.
    """
    return consume(request, app="allauth.account", action=action, config={action: rates}, key=key)


def start_waiting_for_code(request: HttpRequest, typed: str, by_sms: bool) -> None:
    """Note in the session that this browser is waiting for a code. `typed` is the id, mobile or email that it gave.

    allauth has no place for an employee id, so one is stored as the "phone". With no user, allauth sends nothing.
    """
    if by_sms:
        LoginCodeVerificationProcess.initiate(request=request, user=None, phone=typed)
    else:
        LoginCodeVerificationProcess.initiate(request=request, user=None, email=typed)


def finish_sign_in_by_code(view: Any, user: User) -> HttpResponse:
    """Sign in the user whose code was right, or go on to her authenticator. `view` is a ConfirmLoginCodeView."""
    view._process._user = user
    return view._process.finish(view.get_next_url())


def abort_sign_in_by_code(view: Any) -> None:
    """Drop the unfinished sign-in from the session. `view` is a ConfirmLoginCodeView."""
    view._process.abort()


def destination_of(unfinished: UnfinishedSignIn) -> str | None:
    """Return the address of the page to which this sign-in was to lead, if it had one."""
    return unfinished.get("redirect_url")


def login_typed_for(unfinished: UnfinishedSignIn) -> str:
    """Return the id, mobile or email that was given to `start_waiting_for_code` for this sign-in, or ""."""
    if email := unfinished.get("email"):
        return email
    # allauth keeps an id or a mobile as the "phone", in the data of the step of signing in that waits for the code.
    sign_in_steps = unfinished.get("state", {}).get("stages", {})
    return sign_in_steps.get("login_by_code", {}).get("data", {}).get("phone", "")


def signed_in_by_code_within(request: HttpRequest, user: User, seconds: float) -> bool:
    """Return whether the user gave a right sign-in code in this session, less than so many seconds ago."""
    records = get_authentication_records(request, user)
    return any(record["method"] == "code" and time.time() - record["at"] < seconds for record in records)
