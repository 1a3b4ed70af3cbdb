"""These tests visit every route, as every role and in every state of a round, and look for data that has leaked.

The routes come from the URL configuration, so a new one is tested without being listed here.
"""

import io
import re
import zipfile
from itertools import product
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
from transfers.models import AuditEntry, Certificate, Correction, Move, Objection
from transfers.preparing import objections, opening, unconfirmed_uploads, uploads
from transfers.preparing.claims import certificates
from transfers.preparing.corrections import correcting
from transfers.results import closing, solving_job
from transfers.views.office.edit_form import PAGE_SHOWED

from .conftest import as_user, make_draft, publish, save_choices, staff, teacher, two_administrators

STATES = ["draft", "open", "closed", "published", "cancelled"]
ROLES = ["anonymous", MEENA, "officer", "auditor", "administrator"]

# These are names of the office's routes, without the "office-" in front.
ADMINISTRATOR_ONLY = """new settings discard open extend close retry cancel next upload preview columns problems
site site-page translation rules lines line example list hold order-details sms invite
discard-upload plan-new plan-columns plan-delete correct withdraw staff-add staff-change staff-reset
plan-check plan-problems changes certificates-asked approve list-to-approve reject"""
REFUSED = {
    "officer": {*ADMINISTRATOR_ONLY.split(), "staff", "log", "security", "bundle", "acts"},
    "auditor": {
        *ADMINISTRATOR_ONLY.split(),
        "paper",
        "paper-files",
        "paper-file",
        "paper-file-discard",
        "paper-file-problems",
        "slip",
        "slips",
        "decide",
        "contacts",
        "send-again",
        "upload-entries",
        "confirm-entries",
        "correct-record",
        "correct-school",
        "take-back",
        "amending-order",
        "swap",
        "claim-certificate",
        "objection-certificate",
    },
    "administrator": set(),
}

# Farida is outside the officer's jurisdiction, and Asha is inside it.
FARIDAS_SECRETS = [FARIDA, "64.125", "9000070004", "Farida objects", "Farida’s number", "Her papers"]
ASHAS_SECRETS = [ASHA, "91.375", "9000070001", "asha@example.org"]

# Only the answers of these routes may be stored by a cache.
CACHEABLE_ROUTES = {
    "round",
    "moves",
    "schools",
    "school",
    "district",
    "shortages",
    "bottlenecks",
    "progress",
    "changes",
    "map",
    "download",
}

# These routes are visited once with each query. The others are visited with none.
QUERIES_BY_ROUTE = {
    "office-orders": ["?district=North", "?district=South"],
    "office-teachers": ["", "?format=csv"],
    "office-log": ["", "?format=csv"],
    "office-objections": ["", "?format=csv"],
    "office-corrections": ["", "?format=csv"],
}


def routes(patterns=None, inherited=()):
    """Yield the name of each route of the site, with the names of its parameters."""
    for pattern in patterns or get_resolver().url_patterns:
        parameters = (*inherited, *pattern.pattern.regex.groupindex)
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, parameters)
        else:
            yield pattern.name, parameters


def round_in(state, ashas_ticks):
    """Return the sample round in this state, with an objection, and with an unconfirmed upload or an amendment.

    A closed round's list has been computed, and waits for the approval of an administrator who is not among the ROLES.
    A cancelled round's list was waiting too.
    """
    closer, _approver = two_administrators()
    round = make_draft(approval=state in ("closed", "cancelled"))
    objection = objections.raise_objection(round, teacher(round, FARIDA), "Farida objects")
    certificates.save_number(objection.user, objection, "Farida’s number")
    correcting.correct_teacher(staff("administrator"), round, teacher(round, FARIDA), {"name": "Farida"}, "Her papers")
    uploads.receive_files(round, source("schools", sample.SCHOOLS), source("teachers", sample.TEACHERS))
    if state == "draft":
        return round

    unconfirmed_uploads.discard_upload("test", round)
    objections.decide_objection(staff("administrator"), Objection.objects.get(), False, "No proof", None)
    round = opening.open_round("test", round)
    save_choices(round, sample.TICKS | {ASHA: ashas_ticks})
    amendments.withdraw_teacher("test", round, teacher(round, sample.HEMA), "Retired")

    if state == "published":
        publish(round)
    elif state in ("closed", "cancelled"):
        solving_job.run_round(closing.close_round(closer, round, queue=False).pk)
    if state == "cancelled":
        closing.cancel_round("test", round, "Stay order")
    return round


def keys_to_try(route, teachers):
    """Return the values for a route's `pk`, which is the key of a teacher unless the route says otherwise."""
    if route == "office-decide" or route.endswith("objection-certificate"):
        return [Objection.objects.get().pk]
    if route.endswith(("-certificate", "-certificate-file")):
        return Certificate.objects.values_list("pk", flat=True)
    if route == "office-take-back":
        return Correction.objects.values_list("pk", flat=True)
    if "staff" in route:
        return [staff("auditor").pk]
    if route in ("office-correct", "office-correct-school"):
        return [teacher.post_id for teacher in teachers]
    return [teacher.pk for teacher in teachers]


def names_to_try(route):
    """Return the values for a route's `name`, which is the name of a page or of a file to download."""
    if route in ("about", "office-site-page"):
        return list(TITLES)
    if route == "office-template":
        return ["schools", "teachers", "shortages"]
    return ["schools", "moves", "shortages", "changes"]


def addresses(round):
    """Yield a (route's name, address) pair for each route, with every value worth trying for its parameters."""
    teachers = [teacher(round, ASHA), teacher(round, FARIDA)]
    language_codes = {"language": "en", "office-translation": "hi"}  # Any other route's `code` is a school's.
    for route, parameters in routes():
        values = {
            "slug": ["r"],
            "code": [language_codes.get(route, HILL)],
            "number": [1],
            "part": ["points"],
            "format": ["csv", "xlsx"],
            "name": names_to_try(route),
            "token": [Move.objects.order_by("serial").values_list("token", flat=True).first() or "none"],
            "pk": keys_to_try(route, teachers),
        }
        for chosen in product(*(values[parameter] for parameter in parameters)):
            path = reverse(route, kwargs=dict(zip(parameters, chosen, strict=True)))
            for query in QUERIES_BY_ROUTE.get(route, [""]):
                yield route, path + query


def text_of(response):
    """Return all the text that can be read from a response, whether it is a PDF, a workbook or a page."""
    if response.content.startswith(b"%PDF"):
        return " ".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(response.content)).pages)
    if response.content.startswith(b"PK"):
        return zipfile.ZipFile(io.BytesIO(response.content)).read("xl/worksheets/sheet1.xml").decode()
    return re.sub(f'(?<=name="{PAGE_SHOWED}" value=")[^"]+', decode_signed_value, response.text)


def decode_signed_value(match):
    """Decode what a form carries about its page. It is signed but not secret, so it counts as text on the page."""
    return str(signing.Signer(salt=PAGE_SHOWED).unsign_object(match.group()))


def client_for(role):
    """Return a client for one of the ROLES."""
    if role == "anonymous":
        return Client()
    is_staff = role.islower()
    if is_staff and not staff(role).has_usable_password():
        # A member of staff who has no password yet is signed out by the page that changes it.
        User.objects.filter(pk=staff(role).pk).update(password=make_password(sample.PASSWORD, salt="alike"))
    return as_user(role)


@pytest.mark.parametrize("state", STATES)
def test_each_role_sees_only_the_pages_and_the_data_that_it_may(state):
    round = round_in(state, sample.TICKS[ASHA])
    everything = list(addresses(round))
    seen_by_administrator = ""
    for role in ROLES:
        client = client_for(role)
        for route, address in everything:
            response = client.get(address)
            text = text_of(response)
            where = (role, address)
            is_office_page = route.startswith("office")

            # Check the status and the headers.
            if route != "healthz":
                assert response.status_code in (200, 302, 403, 404), where
            assert "default-src 'none'" in response["Content-Security-Policy"], where
            is_public_result = role == "anonymous" and state == "published" and response.status_code == 200
            may_be_cached = route in CACHEABLE_ROUTES and (route == "map" or is_public_result)
            if not may_be_cached:
                assert "no-store" in response["Cache-Control"], where

            # Check who is let into the office.
            if is_office_page and role == "anonymous":
                assert response.url.startswith("/accounts/login/"), where
            elif is_office_page:
                should_be_refused = role == MEENA or route.removeprefix("office-") in REFUSED[role]
                assert (response.status_code == 403) == should_be_refused, where

            # Check what the page gives away.
            if role == "administrator":
                seen_by_administrator += text
            if role in ("anonymous", MEENA) or not is_office_page:
                assert not any(secret in text for secret in ASHAS_SECRETS + FARIDAS_SECRETS), where
                if state != "published":
                    assert "Asha Devi" not in text, where
                if state == "draft" and role == "anonymous":
                    assert "Spring round" not in text, where
            if role == "officer":
                assert not any(secret in text for secret in FARIDAS_SECRETS), where

    # The checks above would prove nothing if the secrets were on no page at all.
    assert all(secret in seen_by_administrator for secret in ASHAS_SECRETS + FARIDAS_SECRETS)


@pytest.mark.parametrize("state", STATES)
def test_a_refused_role_changes_nothing_by_posting(state):
    round = round_in(state, sample.TICKS[ASHA])
    answers_for_any_form = {
        "reason": "x",
        "understood": "on",
        "codes": FAR,
        "working": 1,
        "sanctioned": 9,
        "accept": "no",
        "school_code": HILL,
        "points": 1,
        "closes_at": "2050-01-01T10:00",
        "role": "administrator",
        "name": "x",
    }
    clients = {role: client_for(role) for role in ROLES if role != "administrator"}
    office_addresses = [(route, address) for route, address in addresses(round) if route.startswith("office")]
    ashas_pages = f"/teachers/{teacher(round, ASHA).pk}/"
    entries_before = AuditEntry.objects.count()

    def officer_may_post(route, address):
        is_of_her_post = route == "office-correct-school" and f"/posts/{teacher(round, ASHA).post_id}/" in address
        return route == "office-slips" or is_of_her_post or (ashas_pages in address and route != "office-withdraw")

    for role, client in clients.items():
        for route, address in office_addresses:
            if role == "officer" and officer_may_post(route, address):
                continue
            client.post(address, answers_for_any_form)

    new_entries = AuditEntry.objects.order_by("pk")[entries_before:]
    assert all(entry.action.endswith(("exported", "printed")) for entry in new_entries)


@pytest.mark.any_database
@pytest.mark.parametrize("state", ["open", "closed", "cancelled"])
def test_before_publication_nobody_elses_page_depends_on_a_teachers_choices(state):
    def all_pages(ashas_ticks):
        with transaction.atomic():
            everything = list(addresses(round_in(state, ashas_ticks)))
            clients = [client_for(role) for role in ROLES]
            pages = [(route, text_of(client.get(address))) for client in clients for route, address in everything]
            transaction.set_rollback(True)
        # Salted hashes, tokens, times and keys differ from run to run. School codes and counts must not.
        noise = r'[0-9a-f]{32,}|(?:[0-9A-F]{4}-){4}\w{4}|value="\w{64}"|\d\d:\d\d(:\d\d)?'
        noise += r'|(?<=s/)\d{1,6}/|(?<=staff/)\d+|name="(teacher|writer)" value="\d+"|(?m:^\d+,)'
        noise += r"|(?<=/printing/)\d+|(?<=/confirm/)\d+|(?<=newest=)\d+"
        noise += r"|(?<=[Cc]orrection )\d+|(?<=objection )\d+|(?<=Number )\d+"
        return [(route, re.sub(noise, "", text)) for route, text in pages]

    for page, with_other_choices in zip(all_pages([HILL, sample.RIVER]), all_pages([FAR]), strict=True):
        assert page == with_other_choices


# The odd values are shared between two states of the round. Both get the huge number.
ODD_VALUES = {
    "open": ["9" * 30, "-1", "0001-01-01T00:00", "x" * 3000],
    "published": ["9" * 30, "²", "9999-12-31", "\x00%\r\n"],
}
QUERY_PARAMETERS = """q district block within sort page group format unticked waiting code who action round since until
next show part file fact example km hires subject place kind state school_code grievance first"""
FORM_FIELDS = """closes_at reason working sanctioned points school_code subject qualified codes email mobile district
login code password title slug time_zone seed name role districts shown text tick was do within q far_day despite
day state order seen hold join_days value as_of favourites number remove together move_counts effect_shown
authority first second anyway others_stand opening_paragraph copy_to"""


@pytest.mark.parametrize("state", ["open", "published"])
def test_odd_values_never_break_a_page(state):
    round = round_in(state, sample.TICKS[ASHA])
    one_address_by_route = dict(addresses(round))
    asha = as_user(ASHA)
    admin = as_user("administrator")
    for route, address in one_address_by_route.items():
        if route in ("account_logout", "healthz", "office-discard", "office-open", "office-staff-reset"):
            continue
        client = admin if route.startswith("office") else asha
        path, _, _query = address.partition("?")
        for odd in ODD_VALUES[state]:
            # Put the value in the query.
            all_parameters = dict.fromkeys(QUERY_PARAMETERS.split(), odd)
            # A bad format, search or filter would stop the page before it came to the rest.
            fewer_parameters = dict.fromkeys(("group", "page", "within", "sort", "until"), odd)
            responses = [client.get(path, all_parameters), client.get(path, fewer_parameters)]

            # Put it in place of each number in the path.
            if re.search(r"/\d+[/.]", path):
                odd_path = re.sub(r"(?<=/)\d+(?=[/.])", quote(odd), path)
                responses.append(client.get(odd_path))

            # Put it in every field of a form.
            with transaction.atomic():
                form = dict.fromkeys(FORM_FIELDS.split(), odd) | {"teacher": teacher(round, ASHA).pk}
                responses.append(client.post(path, form))
                transaction.set_rollback(True)

            assert all(response.status_code < 500 for response in responses), (path, odd)
