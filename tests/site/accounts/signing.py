"""Signing in through the pages."""

import re

from django.test import Client

from tests.site.conftest import give_passwords, make_draft
from tests.support import sample
from tests.support.sample import PASSWORD
from tests.support.services import wait_for

NEW = {"password": "monsoon by bicycle", "again": "monsoon by bicycle"}
CONFIRM = "/accounts/login/code/confirm/"
IN_DEVANAGARI = str.maketrans("0123456789", "०१२३४५६७८९")


def sign_in(login, password=PASSWORD, client=None, to="", **options):
    client = client or Client(**options)
    client.page = client.post("/accounts/login/", {"login": login, "password": password, "next": to}, follow=True)
    return client


def is_in(client):
    return "_auth_user_id" in client.session


def with_ids(*ids):
    make_draft(teachers="employee_id,school_code\n" + "".join(f"{one},{sample.TOWN}\n" for one in ids))
    give_passwords()


def ask_for_code(client, mailoutbox, email="asha@example.org", to=""):
    mailoutbox.clear()
    client.page = client.post("/accounts/login/code/", {"email": email, "next": to}, follow=True)
    return wait_for(lambda: mailoutbox, 5)[0].body.split("\n\n")[1]


def without_tokens(response):
    return re.sub('name="csrfmiddlewaretoken" value=".*?"', "", response.text)
