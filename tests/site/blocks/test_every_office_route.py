"""These tests visit every route of the office as a block officer, and check that she is kept to her block.

The routes come from the URL configuration, so a new one is tested without being listed here.
"""

from contextlib import contextmanager
from itertools import product

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection, transaction
from django.db.models import F
from django.db.models.functions import Coalesce
from django.urls import reverse

from accounts.models import Activation, User
from schools.models import Post, Teacher
from tests.site.conftest import publish, save_choices, staff, teacher
from tests.site.tabs import FormFields
from tests.site.test_every_route import routes, text_of
from transfers.joining import district_pdfs, teacher_actions
from transfers.models import (
    AuditEntry,
    Certificate,
    CertificateFile,
    Claim,
    Correction,
    Mail,
    Objection,
    OrderEvent,
    Printing,
    Submission,
)
from transfers.preparing import objections, opening
from transfers.preparing.claims import certificates, verifying
from transfers.preparing.corrections import correcting

from .rounds import CHOICES, HERS, OTHERS, PLACES, RULES, draft_of, officer_of, signed_in

pytestmark = pytest.mark.any_database  # The other tests in this folder run the same queries on PostgreSQL.

STATES = ["draft", "open", "published"]
# The address of one row, such as one teacher, is asked for with each of these, whether or not its page takes them.
QUERIES_FOR_A_ROW = [{}, {"format": "csv", "file": 1}]
# Any other address is asked for with each of these.
QUERIES = [
    {},
    {"format": "csv", "hires": 99},
    {"format": "xlsx", "hires": 99},
    {"file": 1},
    {"q": "Devi", "hires": 99},
    {"waiting": 1},
    {"district": "North", "hires": 99},
    {"district": "South", "hires": 99},
    {"block": "Town", "hires": 99},
    {"place": "South / Town", "state": "all"},
    {"state": "all"},
    *({"district": place.district, "block": place.block, "hires": 99} for place in PLACES if place.block),
]
# These are names of routes without "office-", each with the kinds of answer in which her block must show.
EVERY_KIND = "html csv xlsx"
SHOWN_ALWAYS = {
    **dict.fromkeys(["posts", "teacher", "paper", "contacts", "slip", "decide", "messages"], "html"),
    **dict.fromkeys(["order-of-teachers", "surplus", "due"], "csv xlsx"),
    **dict.fromkeys(["case-sheet", "claim", "claim-certificate", "objection-certificate", "certificate"], "html"),
    **dict.fromkeys(["teachers", "objections", "corrections", "claims"], EVERY_KIND),
    "certificate-file": "jpeg",
}
SHOWN_IN_A_DRAFT = dict.fromkeys(["correct-record", "correct-school", "take-back"], "html")
SHOWN_ONCE_PUBLISHED = {
    "result": "csv xlsx",
    "orders": "pdf",
    "printing": "pdf",
    "order": "html",
    "order-pdf": "pdf",
    "every-order": "csv xlsx",
    "amending-order": "html",
    "order-list": EVERY_KIND,
    "postings": EVERY_KIND,
}
ACTIONS_ALWAYS = {"contacts", "slip", "slips", "decide", "send-again", "objection-certificate", "certificate"}
ACTIONS_BY_STATE = {
    "draft": {"correct-record", "correct-school", "take-back", "claim", "claim-certificate"},
    "open": {"paper", "paper-files"},
    "published": {"order", "order-list", "upload-entries"},
}
# For each table that an officer can change, the field that says which teacher or school a row is about.
PATH_TO_OWNER = {
    Teacher: "employee_id",
    Post: "school__code",
    User: "username",
    Submission: "entry__teacher__employee_id",
    OrderEvent: "move__teacher__employee_id",
    **dict.fromkeys([Activation, Objection, Mail, Correction, Claim], "user__username"),
}
# The same for a certificate and its files, which belong to either a claim or an objection.
PATH_TO_CERTIFICATE = {Certificate: "", CertificateFile: "certificate__"}
# For a route that takes a key, the part of its address before the key, and the table in which it is looked up.
MODEL_BY_FOLDER = {
    "teachers": Teacher,
    "orders": Teacher,
    "posts": Post,
    "objections": Objection,
    "printing": Printing,
    "corrections": Correction,
    "claims": Claim,
    "certificates": Certificate,
    "certificate-files": CertificateFile,
}


def round_in(state):
    """Return the round in this state.

    Each place has claims, a correction, a waiting objection with a certificate, a failed message and any orders.
    """
    round = draft_of(rules=RULES)
    verifying.ask_for_certificates("test", round, {"illness": "A doctor’s letter"})
    for place in PLACES:
        correcting.correct_teacher(staff("administrator"), round, teacher(round, place.mover), {"points": "10"}, "Seen")
    if state != "draft":
        round = save_choices(opening.open_round("test", round, count_unverified_claims=True), CHOICES)
    if state == "published":
        round = publish(round)
    for place in PLACES:
        mover = teacher(round, place.mover)
        if state == "published":
            objection = teacher_actions.raise_grievance(round, mover, f"{place.word} complains")
            for block in {place.block, ""}:
                district_pdfs.print_orders(district_pdfs.ask_for_printing(round, place.district, 1, block).pk)
        else:
            fact = "counts:" if state == "open" else ""
            objection = objections.raise_objection(round, mover, f"{place.word} objects", fact)
        file = certificates.save_number(mover.user, objection, "1").files.create(is_pdf=False, page_count=1)
        file.contents.create(page=1, data=place.word.encode())  # It stands for a picture that shows the place.
        Mail.objects.create(round=round, user=mover.user, kind="reminder", state="failed", error="No", due_at=None)
    return round


def office_addresses(client):
    """Yield a route's name without "office-", an address, and whether that has a key, for each office route.

    A route that takes a key is given the key of every row that it might mean. One that the client's role may not open
    is given only once.
    """
    for route, parameters in routes():
        if not route.startswith("office"):
            continue
        values = {"slug": ["r"], "format": ["csv", "xlsx"], "name": ["teachers"]}
        if "pk" in parameters:
            example = reverse(route, kwargs={name: values.get(name, [1])[0] for name in parameters} | {"pk": 777})
            folder = example.partition("/777/")[0].rpartition("/")[2]
            models = [MODEL_BY_FOLDER[folder]] if folder in MODEL_BY_FOLDER else MODEL_BY_FOLDER.values()
            keys = {key for model in models for key in model.objects.values_list("pk", flat=True)}
            values["pk"] = sorted(keys) or [1]
        choices = product(*(values.get(parameter, [1]) for parameter in parameters))
        addresses = [reverse(route, kwargs=dict(zip(parameters, chosen, strict=True))) for chosen in choices]
        is_refused = client.get(addresses[0]).status_code == 403
        for address in addresses[:1] if is_refused else addresses:
            yield route.removeprefix("office-"), address, "pk" in parameters


def kind_of(response):
    """Return "html" for a page, "jpeg" for a picture, and the file's extension for a download."""
    if response["Content-Type"] == "image/jpeg":
        return "jpeg"
    return response.get("Content-Disposition", ".html").rpartition(".")[2].strip('"')


def places_seen_by(user):
    """Return the (route, kind of answer) pairs in which the user is shown something of each place."""
    client = signed_in(user)
    seen = {place: set() for place in PLACES}
    for route, address, has_key in office_addresses(client):
        for query in QUERIES_FOR_A_ROW if has_key else QUERIES:
            response = client.get(address, query, follow=True)
            assert response.status_code in (200, 403, 404), (address, query)
            text = text_of(response)
            for place in PLACES:
                if place.shows_in(text):
                    seen[place].add((route, kind_of(response)))
            if response.status_code == 403:  # Her role is refused, whatever she asks for.
                break
    return seen


@pytest.mark.parametrize("state", STATES)
def test_every_page_and_download_shows_her_block_and_no_other(state):
    round_in(state)
    seen = places_seen_by(officer_of(HERS))
    assert {place.word: seen[place] for place in OTHERS if seen[place]} == {}

    kinds_by_route = SHOWN_ALWAYS | {"draft": SHOWN_IN_A_DRAFT, "open": {}, "published": SHOWN_ONCE_PUBLISHED}[state]
    assert seen[HERS] >= {(route, kind) for route, kinds in kinds_by_route.items() for kind in kinds.split()}

    # An officer of both districts finds every place in the same answers. So the block officer lacks nothing, and the
    # walk does reach the other places' pages.
    seen_with_districts = places_seen_by(officer_of(districts=["North", "South"]))
    assert seen_with_districts[HERS] == seen[HERS]
    for place in OTHERS:
        assert seen_with_districts[place] >= seen[HERS], place


def stored_rows():
    """Return, for each place, the rows that an officer's action could change."""
    rows_by_place = {place: [] for place in PLACES}
    owners = {model: F(path) for model, path in PATH_TO_OWNER.items()}
    for model, path in PATH_TO_CERTIFICATE.items():
        owners[model] = Coalesce(f"{path}claim__user__username", f"{path}objection__user__username")
    for model, owner in owners.items():
        rows = model.objects.annotate(owner=owner).exclude(owner=None)  # A school's correction shows in its post.
        for row in rows.order_by("pk").values():
            for place in PLACES:
                if place.shows_in(row["owner"]):
                    rows_by_place[place].append(row)
    return rows_by_place


def answers_about(round, place, route, address):
    """Return answers that would do for any of an officer's forms, and that name this place wherever a form can."""
    mover = teacher(round, place.mover)
    if route == "upload-entries":
        sheet = f"employee_id,state,date,reason\n{place.mover},relieved,{round.day_of()},\n"
    else:
        sheet = f"employee_id,school_code\n{place.employee_ids[1]},{place.vacant_school}\n"
    if route == "certificate":
        return {"remove": CertificateFile.objects.get(certificate=address.split("/")[-2]).pk}
    return {
        "reason": "Checked",
        "accept": "no",
        "school_code": HERS.surplus_school,
        "points": 1,
        "name": "Corrected",
        "working": 9,
        "sanctioned": 9,
        "number": "2",
        "codes": HERS.vacant_school,
        "email": "corrected@example.org",
        "everyone": "on",
        "state": "relieved",
        "day": round.day_of(),
        "order": mover.pk,
        "message": list(Mail.objects.filter(user=mover.user).values_list("pk", flat=True)),
        "do": "all" if place == HERS else "ticked",
        "file": SimpleUploadedFile("sheet.csv", sheet.encode()),
    }


def post_and_confirm(client, address, answers):
    """Post the answers, confirm any preview that follows, and return the page that the answers led to."""
    page = client.post(address, answers, follow=True)
    is_preview = page.resolver_match.url_name in ("office-confirm-entries", "office-paper-file")
    if page.redirect_chain and is_preview:
        client.post(page.wsgi_request.path, FormFields(page).data)
    return page


def without_uploaded_cells(text, place):
    """Remove the ids and the code that an uploaded sheet about this place holds, since a page may quote those."""
    for cell in [*place.employee_ids[:2], place.vacant_school]:
        text = text.replace(cell, "")
    return text


@contextmanager
def noting_writes():
    """Yield a list that gets each statement which may change a watched table. Most posts are refused, and make none."""
    tables = [model._meta.db_table for model in (*PATH_TO_OWNER, *PATH_TO_CERTIFICATE, AuditEntry)]
    writes = []

    def note(execute, sql, *arguments):
        if not sql.startswith("SELECT") and any(table in sql for table in tables):
            writes.append(sql)
        return execute(sql, *arguments)

    with connection.execute_wrapper(note):
        yield writes


def results_of_posting(user, round):
    """Post to every address about every place. Return the routes that changed each place, and those that showed it."""
    client = signed_in(user)
    before = stored_rows()
    changed = {place: set() for place in PLACES}
    shown = {place: set() for place in PLACES}
    for route, address, has_key in office_addresses(client):
        # With a key, it is the address that says whom the post is about.
        for place_asked_for in [HERS] if has_key else PLACES:
            with transaction.atomic():
                answers = answers_about(round, place_asked_for, route, address)
                with noting_writes() as writes:
                    page = post_and_confirm(client, address, answers)
                assert page.status_code < 500, address
                text = text_of(page)
                if route in ("paper-files", "upload-entries"):
                    text = without_uploaded_cells(text, place_asked_for)
                after = stored_rows() if writes else before
                for place in PLACES:
                    if after[place] != before[place]:
                        changed[place].add(route)
                    if place.shows_in(text):
                        shown[place].add(route)
                transaction.set_rollback(True)
            if page.status_code == 403:
                break
    return changed, shown


@pytest.mark.parametrize("state", STATES)
def test_every_action_works_in_her_block_and_changes_no_other(state):
    round = round_in(state)
    changed, shown = results_of_posting(officer_of(HERS), round)
    assert {place.word: shown[place] for place in OTHERS if shown[place]} == {}
    assert {place.word: changed[place] for place in OTHERS if changed[place]} == {}
    assert changed[HERS] >= ACTIONS_ALWAYS | ACTIONS_BY_STATE[state]

    # The same posts do change every place when they come from an officer of both districts.
    changed_with_districts, _shown = results_of_posting(officer_of(districts=["North", "South"]), round)
    for place in PLACES:
        assert changed_with_districts[place] == changed[HERS], place
