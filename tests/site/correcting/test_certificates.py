"""Who can attach and open a certificate, what is logged, and when its files are deleted."""

import io
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils import timezone
from PIL import ExifTags, Image
from reportlab.pdfgen.canvas import Canvas

from accounts.models import SecurityEvent
from tests.site.conftest import as_user, publish, staff
from tests.site.tabs import Tab
from tests.support.page_text import page_text
from tests.support.sample import FARIDA, MEENA, RAVI
from transfers import tasks
from transfers.common.attachments import limits
from transfers.models import AuditEntry, Certificate, CertificateContent, CertificateFile, Objection
from transfers.preparing import drafts, opening
from transfers.preparing.claims import verifying

from .drafts import MY_PAGE, OFFICE, attach, claim_of, draft_with_claims, page_of, picture, ruled_draft, the_round


@pytest.fixture(autouse=True)
def _draft():
    draft_with_claims()


def pdf(page_count=2):
    file = io.BytesIO()
    canvas = Canvas(file)
    for _page in range(page_count):
        canvas.drawString(100, 700, "Certificate")
        canvas.showPage()
    canvas.save()
    return file.getvalue()


def send(tab, content, name="photo.jpg"):
    return page_text(tab.save(file=SimpleUploadedFile(name, content)))


def test_her_objection_is_saved_before_any_file_is_sent_so_a_refused_file_loses_nothing():
    tab = Tab(as_user(MEENA), f"{MY_PAGE}objection/?fact=disability")
    tab.save(text="I have a disability of 80%", has_certificate="on")
    tab.save(number="HR/2020/55")
    page = send(tab, b"<html><script>alert(1)</script>")
    assert "This file is not a photo or a PDF" in page
    assert "I have a disability of 80%" in page
    assert "HR/2020/55" in page
    assert "Choose a photo or a PDF first" in page_text(tab.save())

    assert "The file is attached" in send(tab, picture(), name="no-extension")
    assert CertificateFile.objects.get().certificate.objection == Objection.objects.get()
    decision = as_user("officer").get(f"{OFFICE}objections/{Objection.objects.get().pk}/")
    assert "HR/2020/55" in decision.text
    assert f'<img src="{OFFICE}certificate-files/' in decision.text


def test_a_grievance_takes_a_certificate_too():
    publish(opening.open_round("test", the_round(), count_unverified_claims=True))
    tab = Tab(as_user(MEENA), f"{MY_PAGE}objection/")
    tab.save(text="The court has directed", has_certificate="on")
    tab.save(number="WP 12/2027")
    assert "The file is attached" in send(tab, picture())


def test_she_attaches_three_files_and_one_that_arrives_twice_counts_once():
    tab = attach(RAVI, picture(10), picture(10), pdf(), picture(30))
    assert [(file.is_pdf, file.page_count) for file in CertificateFile.objects.all()] == [
        (False, 1),
        (True, 2),
        (False, 1),
    ]
    assert "Three files are attached already" in send(tab, picture(40))
    assert "The file is attached" in send(tab, picture(30))

    first = CertificateFile.objects.first().pk
    for _twice in range(2):
        assert "The file is removed" in page_text(tab.save(remove=first))
    send(tab, picture(40))
    assert CertificateFile.objects.count() == 3
    assert not CertificateContent.objects.filter(file=first).exists()
    assert "The office has your certificate" in page_of(RAVI)


def test_the_page_states_the_limits_and_a_larger_file_is_refused():
    tab = attach(RAVI)
    assert "up to 80 MB. A photo can have up to 210 megapixels, and a PDF up to 20 pages" in page_text(tab.page)
    assert "This file is larger than 80 MB" in send(tab, picture().ljust(limits.LARGEST_FILE_BYTES + 1))


def test_a_photo_is_served_redrawn_and_a_pdf_only_as_a_download_and_neither_can_run_or_be_cached():
    exif = Image.Exif()
    exif[ExifTags.IFD.GPSInfo] = {ExifTags.GPS.GPSAreaInformation: "her home"}
    sent_pdf = pdf()
    assert b"her home" in picture(exif=exif)
    client = attach(RAVI, picture(exif=exif), sent_pdf).client
    photo, document = (f"{MY_PAGE}certificate-files/{file.pk}/" for file in CertificateFile.objects.all())

    responses = [client.get(address) for address in (f"{photo}1/", f"{document}2/", f"{document}0/")]
    assert [response["Content-Type"] for response in responses] == ["image/jpeg", "image/jpeg", "application/pdf"]
    assert b"her home" not in responses[0].content
    assert responses[2].content == sent_pdf
    assert responses[2]["Content-Disposition"].startswith("attachment")
    for response in responses:
        assert response["Content-Security-Policy"].startswith("sandbox; default-src 'none'")
        assert response["X-Content-Type-Options"] == "nosniff"
        assert "no-store" in response["Cache-Control"]
    assert [client.get(f"{photo}{page}/").status_code for page in (0, 2, 10**30)] == [404] * 3


def test_only_she_her_districts_staff_and_auditors_open_it_and_each_opening_by_staff_is_logged():
    attach(FARIDA, picture())  # She is in South, and the officer has North.
    ruled_draft(slug="other")
    certificate, file = Certificate.objects.get(), CertificateFile.objects.get()
    endings = [f"certificate-files/{file.pk}/1/", f"certificates/{certificate.pk}/"]

    def statuses(client, start):
        return {client.get(start + ending).status_code for ending in endings}

    assert statuses(as_user(FARIDA), MY_PAGE) == {200}
    assert statuses(as_user(FARIDA), "/rounds/other/me/") == {404}
    assert statuses(as_user(FARIDA), OFFICE) == {403}
    assert statuses(as_user(RAVI), MY_PAGE) == {404}
    assert statuses(Client(), MY_PAGE) | statuses(Client(), OFFICE) == {302}
    assert statuses(as_user("officer"), OFFICE) == {404}
    assert statuses(as_user("auditor"), MY_PAGE) <= {403, 404}
    assert not AuditEntry.objects.filter(action="certificate opened").exists()

    for role in ("auditor", "auditor", "administrator"):
        assert statuses(as_user(role), OFFICE) == {200}
    opened = AuditEntry.objects.filter(action="certificate opened").order_by("pk")
    assert [entry.actor.partition("@")[0] for entry in opened] == ["auditor", "auditor", "administrator"]
    assert all(entry.detail.startswith(FARIDA) and "spouse" not in entry.detail.lower() for entry in opened)
    assert SecurityEvent.objects.filter(detail__startswith=f"{FARIDA} {OFFICE}certificate-files/").exists()


def test_nobody_else_can_change_her_certificate():
    attach(RAVI, picture())
    certificate, file = Certificate.objects.get(), CertificateFile.objects.get()
    attach(FARIDA).save(remove=file.pk)
    assert as_user(MEENA).post(f"{MY_PAGE}certificates/{certificate.pk}/", {"remove": file.pk}).status_code == 404
    assert as_user(MEENA).post(f"{MY_PAGE}claims/{claim_of(RAVI).pk}/certificate/", {"number": 1}).status_code == 404
    assert as_user("auditor").post(f"{OFFICE}certificates/{certificate.pk}/", {"remove": file.pk}).status_code == 403
    assert CertificateFile.objects.count() == 1


def test_an_officer_attaches_it_for_her_or_records_that_the_paper_was_seen():
    tab = Tab(as_user("officer"), f"{OFFICE}claims/{claim_of(RAVI).pk}/certificate/")
    assert "officer@office.example.org saw the paper" in page_text(tab.save(number="77", has_seen_paper="on"))
    assert "attached by officer@office.example.org" in send(tab, picture())
    assert "The office has your certificate" in page_of(RAVI)
    assert AuditEntry.objects.filter(action__in=["certificate attached", "certificate seen on paper"]).count() == 2


def test_a_teacher_cannot_say_that_her_paper_was_seen():
    as_user(RAVI).post(f"{MY_PAGE}claims/{claim_of(RAVI).pk}/certificate/", {"number": "1", "has_seen_paper": "on"})
    assert Certificate.objects.get().seen_at is None


def test_what_a_decision_rested_on_cannot_be_changed_from_an_older_page():
    tab = attach(RAVI, picture())
    verifying.accept_claim(staff("officer"), claim_of(RAVI), "Genuine")
    assert "can no longer be changed" in page_text(tab.save(remove=CertificateFile.objects.get().pk))
    assert "can no longer be changed" in send(tab, picture(10))
    assert CertificateFile.objects.count() == 1


def test_files_are_deleted_after_the_departments_period_which_the_privacy_page_gives(client):
    tab = attach(RAVI, picture(10), picture(20))
    older, newer = CertificateFile.objects.all()
    CertificateFile.objects.filter(pk=older.pk).update(attached_at=timezone.now() - timedelta(days=91))
    CertificateFile.objects.filter(pk=newer.pk).update(attached_at=timezone.now() - timedelta(days=89))
    tasks.housekeeping()
    assert CertificateContent.objects.count() == 2

    Tab(as_user("administrator"), "/office/site/").save(certificate_days=90)
    assert "deleted from the site 90 days after it was attached" in page_text(client.get("/about/privacy/"))
    tasks.housekeeping()
    assert CertificateContent.objects.get().file == newer
    assert tab.client.get(f"{MY_PAGE}certificate-files/{older.pk}/1/").status_code == 404
    assert "This file has been deleted" in page_text(tab.client.get(tab.page.wsgi_request.path))


def test_discarding_the_draft_deletes_its_certificates():
    attach(RAVI, picture())
    drafts.discard_draft("test", the_round())
    assert not CertificateContent.objects.exists()


def test_the_bundle_holds_nothing_of_a_certificate():
    attach(RAVI, picture())
    verifying.accept_claim(staff("officer"), claim_of(RAVI), "Genuine")
    publish(opening.open_round("test", the_round(), count_unverified_claims=True))
    bundle = as_user("auditor").get(f"{OFFICE}bundle.json").text
    assert RAVI in bundle
    assert not any(words in bundle for words in ("UDID/123", "Genuine", "Medical board", "/9j/"))
