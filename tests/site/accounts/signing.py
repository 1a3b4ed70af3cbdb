"""These helpers sign in through the pages, as a browser would.

A helper that posts a form leaves the page that came back in `client.page`.
"""

import re

from django.test import Client

from accounts.models import User
from accounts.slips import issue_slips
from tests.site.conftest import give_passwords, make_draft
from tests.support import sample
from tests.support.sample import PASSWORD
from tests.support.services import wait_for

NEW_PASSWORD = "monsoon by bicycle"
NEW_PASSWORD_FIELDS = {"password": NEW_PASSWORD, "again": NEW_PASSWORD}
CONFIRM = "/accounts/login/code/confirm/"
IN_DEVANAGARI = str.maketrans("0123456789", "०१२३४५६७८९")


def sign_in(login, password=PASSWORD, client=None, to="", **client_options):
    """Try to sign in with a password, and return the client. `to` is the page that the sign-in should lead to."""
    client = client or Client(**client_options)
    client.page = client.post("/accounts/login/", {"login": login, "password": password, "next": to}, follow=True)
    return client


def is_signed_in(client):
    return "_auth_user_id" in client.session


def make_teachers_with_ids(*employee_ids):
    """Make a draft whose teachers have these employee ids and the sample password."""
    rows = "".join(f"{employee_id},{sample.TOWN}\n" for employee_id in employee_ids)
    make_draft(teachers="employee_id,school_code\n" + rows)
    give_passwords()


def request_code(typed, client=None, **client_options):
    """Ask for a sign-in code by employee id, mobile or email, and return the client."""
    client = client or Client(**client_options)
    client.page = client.post("/accounts/login/code/", {"email": typed}, follow=True)
    return client


def code_in(email_message):
    """Return the sign-in code from an email, where it is the second paragraph."""
    return email_message.body.split("\n\n")[1]


def get_emailed_code(client, mailoutbox, email="asha@example.org", to=""):
    """Ask for a sign-in code, wait for its email, and return the code."""
    mailoutbox.clear()
    client.page = client.post("/accounts/login/code/", {"email": email, "next": to}, follow=True)
    wait_for(lambda: mailoutbox, 5)
    return code_in(mailoutbox[0])


def issue_slip(employee_id):
    [slip] = issue_slips([User.objects.get(username=employee_id.lower()).pk])
    return slip


def without_tokens(response):
    """Return the page's text without its CSRF tokens, so that two pages can be compared."""
    return re.sub('name="csrfmiddlewaretoken" value=".*?"', "", response.text)
