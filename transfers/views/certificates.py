"""The pages of a certificate, which a teacher and the office's staff share. Each has a route for either.

1. The page for a claim or an objection asks for the certificate's number.
2. The certificate's own page lists its files, and takes one more at a time.
3. A file is sent as a picture of one page, or as the PDF that was attached.
"""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from accounts.models import User
from accounts.views import signed_in_user
from schools.models import Teacher
from schools.reading.values import clean_text
from transfers.common.attachments import limits
from transfers.common.guards import Refused
from transfers.common.jurisdiction import objections_in_jurisdiction
from transfers.models import Certificate, CertificateContent, CertificateFile, Claim, Objection, Round
from transfers.preparing.claims import certificates
from transfers.preparing.claims.finding import claims_in_jurisdiction
from transfers.preparing.claims.verifying import field_of_claim
from transfers.preparing.corrections import fields

from .access import ACTING_STAFF, ALL_STAFF, for_staff, for_teacher, require_or_404
from .responses import attachment

# Even if a browser took one of these files for a page, nothing in it could run, load anything, or act as our site.
FILE_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"


class NumberForm(forms.Form):
    """The first step, which saves all that is typed before any file is sent."""

    number = forms.CharField(
        label=_("The certificate’s number"), max_length=100, help_text=_("If it has no number, write its date.")
    )
    has_seen_paper = forms.BooleanField(label="I have seen the paper certificate", required=False)  # only for staff

    def clean_number(self) -> str:
        return clean_text(self.cleaned_data["number"])


class FileForm(forms.Form):
    """The second step. With no `capture`, a phone offers its camera, its gallery and its files alike."""

    file = forms.FileField(
        label=_("A photo or a PDF of the certificate"),
        allow_empty_file=True,  # The check of its content says more about an empty file.
        widget=forms.FileInput({"accept": "image/*,application/pdf"}),
        error_messages={"required": _("Choose a photo or a PDF first.")},
    )


def _route(user: User, name: str) -> str:
    """Return the name of the route to one of these pages for this user."""
    return f"office-{name}" if user.in_office else f"my-{name}"


def _context(user: User, round: Round, proves: Claim | Objection) -> dict[str, Any]:
    """Return what both steps show: what the certificate is for, and the ways to the other pages."""
    is_claim = isinstance(proves, Claim)
    if not user.in_office:
        back = reverse("me", args=[round.slug])
    elif is_claim:
        back = reverse("office-claim", args=[round.slug, proves.pk])
    elif user.may_act:
        back = reverse("office-decide", args=[round.slug, proves.pk])
    else:
        back = reverse("office-objections", args=[round.slug])
    number_route = _route(user, "claim-certificate" if is_claim else "objection-certificate")
    context = {"round": round, "owner": proves.user, "back": back}
    context["number_address"] = reverse(number_route, args=[round.slug, proves.pk])
    if isinstance(proves, Claim):
        field = field_of_claim(proves)
        context["claimed"] = f"{fields.label_of(field, proves.column_name)}: {fields.in_words(field, proves.value)}"
        return context | {"asked": round.certificates_asked.get(proves.column, "")}
    return context | {"objection": proves, "asked": round.certificates_asked.get(proves.fact, "")}


def _number_page(request: HttpRequest, round: Round, proves: Claim | Objection) -> HttpResponse:
    """Ask for the number of the certificate for this claim or objection. On POST, save it and go on to the files."""
    user = signed_in_user(request)
    certificate = certificates.certificate_of(proves)
    is_post = request.method == "POST"
    form = NumberForm(request.POST if is_post else None, initial={"number": certificate.number if certificate else ""})
    if not user.in_office:
        del form.fields["has_seen_paper"]
    if form.is_valid():
        try:
            certificate = certificates.save_number(user, proves, form.cleaned_data["number"])
            if form.cleaned_data.get("has_seen_paper"):
                certificates.record_paper_seen(user, proves)
        except Refused as refusal:
            form.add_error(None, str(refusal))
        else:
            return redirect(_route(user, "certificate"), round.slug, certificate.pk)
    context = _context(user, round, proves) | {
        "form": form,
        "can_change": certificates.takes_certificate(round, proves),
    }
    return render(request, "certificates/number.html", context)


def _files_page(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """List a certificate's files. On POST, attach one more, or remove the one whose key is posted as `remove`."""
    user = signed_in_user(request)
    certificate = get_object_or_404(Certificate, pk=pk)
    require_or_404(certificates.may_open(user, round, certificate))
    may_change = user.may_act or not user.in_office
    form = FileForm()
    if request.method == "POST":
        if not may_change:
            raise PermissionDenied
        removed_key = request.POST.get("remove", "")
        is_removal = removed_key.isascii() and removed_key.isdecimal() and len(removed_key) < 18
        form = FileForm(request.POST, request.FILES)
        try:
            if is_removal:
                certificates.remove_file(user, certificate, int(removed_key))
                messages.success(request, _("The file is removed."))
                return redirect(request.path)
            if form.is_valid():
                for file in request.FILES.getlist("file"):
                    # One byte over the limit shows that the file is too large.
                    certificates.attach_file(user, certificate, file.read(limits.LARGEST_FILE_BYTES + 1))
                messages.success(request, _("The file is attached. The office can now see it."))
                return redirect(request.path)
        except Refused as refusal:
            form.errors.pop("file", None)
            form.add_error(None, str(refusal))

    can_change = may_change and certificates.takes_certificate(round, certificate.proves)
    context = _context(user, round, certificate.proves) | {
        "certificate": certificate,
        "form": form,
        "can_change": can_change,
        "has_room": certificates.kept_files(certificate).count() < certificates.MOST_FILES,
        "limits": limits,
    }
    return render(request, "certificates/files.html", context)


def _send_file(request: HttpRequest, round: Round, pk: int, number: int) -> HttpResponse:
    """Send the page with this number as a picture, or with WHOLE_PDF the PDF as a download."""
    user = signed_in_user(request)
    file = get_object_or_404(CertificateFile, pk=pk)
    require_or_404(certificates.may_open(user, round, file.certificate) and number <= file.page_count)
    data = certificates.open_file(user, file, number)
    if data is None:
        raise Http404
    if number == CertificateContent.WHOLE_PDF:
        response = attachment(data, f"certificate-{file.pk}.pdf")
    else:
        response = HttpResponse(data, content_type="image/jpeg")
    response["Content-Security-Policy"] = FILE_POLICY
    response["Cross-Origin-Resource-Policy"] = "same-origin"  # No other site may show it in an <img>.
    return response


@for_teacher
def my_claim(request: HttpRequest, round: Round, teacher: Teacher, pk: int) -> HttpResponse:
    return _number_page(request, round, get_object_or_404(round.claims, user=teacher.user_id, pk=pk))


@for_teacher
def my_objection(request: HttpRequest, round: Round, teacher: Teacher, pk: int) -> HttpResponse:
    return _number_page(request, round, get_object_or_404(round.objections, user=teacher.user_id, pk=pk))


@for_teacher
def my_files(request: HttpRequest, round: Round, teacher: Teacher, pk: int) -> HttpResponse:
    return _files_page(request, round, pk)


@for_teacher
def my_file(request: HttpRequest, round: Round, teacher: Teacher, pk: int, number: int) -> HttpResponse:
    return _send_file(request, round, pk, number)


@for_staff(ACTING_STAFF)
def office_claim(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    claims = claims_in_jurisdiction(signed_in_user(request), round)
    return _number_page(request, round, get_object_or_404(claims, pk=pk))


@for_staff(ACTING_STAFF)
def office_objection(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    objections = objections_in_jurisdiction(signed_in_user(request), round)
    return _number_page(request, round, get_object_or_404(objections, pk=pk))


@for_staff(ALL_STAFF)
def office_files(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    return _files_page(request, round, pk)


@for_staff(ALL_STAFF)
def office_file(request: HttpRequest, round: Round, pk: int, number: int) -> HttpResponse:
    return _send_file(request, round, pk, number)
