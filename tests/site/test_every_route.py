"""Every route, as every role, in every state of a round, with data that could leak."""

import io
import re
import zipfile
from urllib.parse import quote

import pypdf
import pytest
from django.contrib.auth.hashers import make_password
from django.core import signing
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from accounts.models import User
from department.pages import TITLES
from tests.reading.helpers import source
from tests.support import sample
from tests.support.sample import ASHA, FAR, FARIDA, HILL, MEENA
from transfers.choosing import amendments
from transfers.models import AuditEntry, Move, Objection
from transfers.preparing import objections, opening, unconfirmed_uploads, uploads
from transfers.results import closing
from transfers.views.office.edit_form import PAGE_SHOWED

from .conftest import answer, as_user, make_draft, publish, staff, teacher

STATES = ["draft", "open", "closed", "published", "cancelled"]
ROLES = ["anonymous", MEENA, "officer", "auditor", "administrator"]
ADMINISTRATOR_ONLY = """new settings discard open extend close retry cancel next upload preview columns problems
site site-page translation rules lines line example list hold order-details sms invite
discard-upload plan-new plan-columns plan-delete correct withdraw staff-add staff-change staff-reset"""
REFUSED = {
    "officer": {*ADMINISTRATOR_ONLY.split(), "staff", "log", "security", "bundle", "acts"},
    "auditor": {
        *ADMINISTRATOR_ONLY.split(),
        "paper",
        "slip",
        "slips",
        "decide",
        "contacts",
        "send-again",
        "upload-entries",
        "confirm-entries",
    },
    "administrator": set(),
}
FARIDAS = [FARIDA, "64.125", "9000070004", "Farida objects"]  # she is outside the officer's district
ASHAS = [ASHA, "91.375", "9000070001", "asha@example.org"]


def routes(patterns=None, inherited=()):
    for pattern in patterns or get_resolver().url_patterns:
        parameters = (*inherited, *pattern.pattern.regex.groupindex)
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, parameters)
        else:
            yield pattern.name, parameters


def round_in(state, ashas_ticks):
    round = make_draft()
    objections.raise_objection(round, teacher(round, FARIDA), "Farida objects")
    uploads.receive_files(round, source("schools", sample.SCHOOLS), source("teachers", sample.TEACHERS))
    if state != "draft":
        unconfirmed_uploads.discard_upload("test", round)
        objections.decide_objection(staff("administrator"), Objection.objects.get(), False, "No proof", None)
        round = answer(opening.open_round("test", round), sample.TICKS | {ASHA: ashas_ticks})
        amendments.withdraw_teacher("test", round, teacher(round, sample.HEMA), "Retired")
    if state == "published":
        publish(round)
    elif state in ("closed", "cancelled"):
        closing.close_round("test", round, queue=False)
    if state == "cancelled":
        closing.cancel_round("test", round, "Stay order")
    return round


def addresses(round):
    """Each route with every value worth trying for its parameters."""
    people = [teacher(round, who) for who in (ASHA, FARIDA)]
    for name, parameters in routes():
        keys = [t.post_id if name == "office-correct" else t.pk for t in people]
        values = {
            "slug": ["r"],
            "code": [{"language": "en", "office-translation": "hi"}.get(name, HILL)],
            "number": [1],
            "part": ["points"],
            "format": ["csv", "xlsx"],
            "name": list(TITLES)
            if name in ("about", "office-site-page")
            else ["schools", "teachers" if name == "office-template" else "moves", "shortages"],
            "token": [Move.objects.order_by("serial").values_list("token", flat=True).first() or "none"],
            "pk": [Objection.objects.get().pk]
            if name == "office-decide"
            else [staff("auditor").pk]
            if "staff" in name
            else keys,
        }
        choices = [{}]
        for parameter in parameters:
            choices = [chosen | {parameter: value} for chosen in choices for value in values[parameter]]
        queries = {
            "office-orders": ["?district=North", "?district=South"],
            "office-teachers": ["", "?format=csv"],
            "office-log": ["", "?format=csv"],
        }
        for chosen in choices:
            for query in queries.get(name, [""]):
                yield name, reverse(name, kwargs=chosen) + query


def text_of(response):
    if response.content.startswith(b"%PDF"):
        return " ".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(response.content)).pages)
    if response.content.startswith(b"PK"):
        return zipfile.ZipFile(io.BytesIO(response.content)).read("xl/worksheets/sheet1.xml").decode()
    return re.sub(f'(?<=name="{PAGE_SHOWED}" value=")[^"]+', readable, response.text)


def readable(signed):
    """What a form carries about its page is signed but not secret, so it counts as text on the page."""
    return str(signing.Signer(salt=PAGE_SHOWED).unsign_object(signed[0]))


def client_for(role):
    if role == "anonymous":
        return Client()
    if role.islower() and not staff(role).has_usable_password():
        # A member of staff who has no password yet is signed out by the page that changes it.
        User.objects.filter(pk=staff(role).pk).update(password=make_password(sample.PASSWORD, salt="alike"))
    return as_user(role)


KEPT_FOR_ANYONE = {"round", "moves", "schools", "school", "district", "shortages", "bottlenecks", "progress"}
KEPT_FOR_ANYONE |= {"map", "download"}


@pytest.mark.parametrize("state", STATES)
def test_who_may_see_what(state):
    round = round_in(state, sample.TICKS[ASHA])
    everything = list(addresses(round))
    seen_by_administrator = ""
    for role in ROLES:
        client = client_for(role)
        for name, address in everything:
            response = client.get(address)
            text, where = text_of(response), (role, address)
            assert response.status_code in (200, 302, 403, 404) or name == "healthz", where
            assert "default-src 'none'" in response["Content-Security-Policy"], where
            is_shared = name == "map" or (role, state, response.status_code) == ("anonymous", "published", 200)
            assert "no-store" in response["Cache-Control"] or (is_shared and name in KEPT_FOR_ANYONE), where

            if name.startswith("office") and role == "anonymous":
                assert response.url.startswith("/accounts/login/"), where
            elif name.startswith("office"):
                refused = role == MEENA or name.removeprefix("office-") in REFUSED[role]
                assert (response.status_code == 403) == refused, where
            if role == "administrator":
                seen_by_administrator += text
            if role in ("anonymous", MEENA) or not name.startswith("office"):
                assert not any(secret in text for secret in ASHAS + FARIDAS), where
                assert state == "published" or "Asha Devi" not in text, where
                assert state != "draft" or role != "anonymous" or "Spring round" not in text, where
            if role == "officer":
                assert not any(secret in text for secret in FARIDAS), where
    assert all(secret in seen_by_administrator for secret in ASHAS + FARIDAS)


@pytest.mark.parametrize("state", STATES)
def test_a_refused_role_changes_nothing_by_posting(state):
    round = round_in(state, sample.TICKS[ASHA])
    anything = {"reason": "x", "understood": "on", "codes": FAR, "working": 1, "sanctioned": 9, "accept": "no"}
    anything |= {
        "school_code": HILL,
        "points": 1,
        "closes_at": "2050-01-01T10:00",
        "role": "administrator",
        "name": "x",
    }
    clients = {role: client_for(role) for role in ROLES[:-1]}
    everything, before = list(addresses(round)), AuditEntry.objects.count()
    for role, client in clients.items():
        for name, address in everything:
            hers = role == "officer" and (name == "office-slips" or f"/teachers/{teacher(round, ASHA).pk}/" in address)
            if name.startswith("office") and not (hers and name != "office-withdraw"):
                client.post(address, anything)
    assert all(entry.action.endswith("exported") for entry in AuditEntry.objects.order_by("pk")[before:])


@pytest.mark.parametrize("state", ["open", "closed", "cancelled"])
def test_before_publication_nobody_elses_page_depends_on_her_ticks(state):
    def all_pages(ticks):
        with transaction.atomic():
            everything = list(addresses(round_in(state, ticks)))
            clients = [client_for(role) for role in ROLES]
            pages = [(name, text_of(client.get(address))) for client in clients for name, address in everything]
            transaction.set_rollback(True)
        # Salted hashes, tokens, times and keys differ from run to run. School codes and counts must not.
        noise = r'[0-9a-f]{32,}|(?:[0-9A-F]{4}-){4}\w{4}|value="\w{64}"|\d\d:\d\d(:\d\d)?'
        noise += r'|(?<=s/)\d{1,6}/|(?<=staff/)\d+|name="(teacher|writer)" value="\d+"|(?m:^\d+,)'
        noise += r"|(?<=/printing/)\d+|(?<=/confirm/)\d+|(?<=newest=)\d+"
        return [(name, re.sub(noise, "", text)) for name, text in pages]

    assert all_pages([HILL, sample.RIVER]) == all_pages([FAR])


ODD = ["9" * 30, "²", "-1", "9999-12-31", "0001-01-01T00:00", "\x00%\r\n", "x" * 3000]
QUERIES = "q district block within sort page group format unticked waiting code who action round since until next"
QUERIES += " show part file fact example km hires subject"
FIELDS = """closes_at reason working sanctioned points school_code subject qualified codes email mobile district login
code password title slug time_zone seed name role districts shown text tick was do within q far_day despite
day state order seen hold join_days value as_of favourites"""


@pytest.mark.parametrize("state", ["open", "published"])
def test_odd_values_never_break_a_page(state):
    round = round_in(state, sample.TICKS[ASHA])
    once = dict(addresses(round))
    clients = {False: as_user(ASHA), True: as_user("administrator")}
    for name, address in once.items():
        client, path = clients[name.startswith("office")], address.partition("?")[0]
        if name in ("account_logout", "healthz", "office-discard", "office-open", "office-staff-reset"):
            continue
        for odd in [ODD[0], *ODD[1 + (state == "open") :: 2]]:
            every = dict.fromkeys(QUERIES.split(), odd)
            # A bad format, search or filter would stop the page before it came to the rest.
            fewer = dict.fromkeys(("group", "page", "within", "sort", "until"), odd)
            answers = [client.get(path, every), client.get(path, fewer)]
            if re.search(r"/\d+[/.]", path):
                answers.append(client.get(re.sub(r"(?<=/)\d+(?=[/.])", quote(odd), path)))
            with transaction.atomic():
                answers.append(
                    client.post(path, dict.fromkeys(FIELDS.split(), odd) | {"teacher": teacher(round, ASHA).pk})
                )
                transaction.set_rollback(True)
            assert all(answer.status_code < 500 for answer in answers), (path, odd)
