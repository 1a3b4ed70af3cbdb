"""The pages on which the office asks for certificates, and works through the claims that need one."""

from decimal import Decimal
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from accounts.views import signed_in_user
from schools.models import Teacher
from transfers.common.guards import Refused
from transfers.models import Claim, Round
from transfers.preparing.claims import claim_queue, verifying
from transfers.preparing.claims.certificates import certificate_of, takes_certificate
from transfers.preparing.claims.claimed_values import claimable_columns, value_without_a_claim
from transfers.preparing.claims.finding import claims_in_jurisdiction, marked_columns
from transfers.preparing.corrections import fields
from transfers.preparing.corrections.effects import differences, verdict_of
from transfers.preparing.corrections.typed_values import RefusedValue
from transfers.preparing.rules.assessments import RuleValue
from transfers.views.access import ADMINISTRATORS, ALL_STAFF, for_staff
from transfers.views.responses import query_parameter

from . import queue_pages
from .correction_forms import reason_box, rule_value_box
from .edit_form import EditForm
from .effect_first import Change, handle_with_effect
from .form_pages import handle_form_page, locked_during_post, posted_data
from .objection_forms import CertificateDecisionForm

VERIFY_AGAIN = "verify_again"  # the name of the button that puts an accepted claim back into the queue


class CertificatesAskedForm(EditForm):
    """A checkbox for each of the teachers' columns that the rules use, and a box for the certificate that it needs."""

    def __init__(self, data: Any, round: Round) -> None:
        super().__init__(data)
        self.columns = claimable_columns(round.rules)
        for key, column in self.columns.items():
            label = fields.label_of(fields.field_of(column), column.name)
            self.fields[f"needs-{key}"] = forms.BooleanField(
                label=f"{label} needs a certificate", required=False, initial=key in round.certificates_asked
            )
            self.fields[f"which-{key}"] = forms.CharField(
                label=f"Which certificate proves “{label}”?",
                required=False,
                max_length=300,
                initial=round.certificates_asked.get(key, ""),
            )

    def pairs_of_boxes(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        return [(self[f"needs-{key}"], self[f"which-{key}"]) for key in self.columns]

    def clean(self) -> dict[str, Any]:
        """Return each ticked column's words as `asked`. Refuse a tick without words, or new words without a tick."""
        asked = {}
        for key in self.columns:
            words = self.cleaned_data.get(f"which-{key}", "")
            if self.cleaned_data.get(f"needs-{key}"):
                asked[key] = words
                if not words and f"which-{key}" not in self.errors:
                    self.add_error(f"which-{key}", "Say which certificate is needed. Teachers will read this.")
            elif words and f"which-{key}" in self.changed_data:
                self.add_error(f"needs-{key}", "Tick this box too, or empty the box below it.")
        return {"asked": asked}


class ClaimForm(CertificateDecisionForm):
    """A decision on a claim, with the value that her record gets if it is rejected."""

    accept = forms.TypedChoiceField(
        label="Decision",
        choices=[("yes", "Accept: the certificate proves the claim"), ("no", "Reject, and correct her record")],
        coerce=lambda answer: answer == "yes",
        widget=forms.RadioSelect,
    )
    value = forms.CharField(required=False)  # The view replaces it with the box for the claim's column.
    has_seen_paper = forms.BooleanField(label="I have seen the paper certificate", required=False)
    reason = reason_box("She will see this. The reason for a rejection is also emailed to her.")


@for_staff(ADMINISTRATORS)
@locked_during_post
def certificates_asked(request: HttpRequest, round: Round) -> HttpResponse:
    """Ask an administrator which of a draft's columns need a certificate, and on POST find the claims in them."""
    form = CertificatesAskedForm(posted_data(request), round)

    def save(asked: dict[str, str]) -> HttpResponse:
        verifying.ask_for_certificates(signed_in_user(request), round, asked)
        return redirect("office-claims", round.slug)

    done = "Saved. Each teacher with such a claim now sees on her page which certificate is needed."
    return handle_form_page(request, "claims/asked", form, save, done, round=round)


@for_staff(ALL_STAFF)
def claims(request: HttpRequest, round: Round) -> HttpResponse:
    """Show any member of staff the queue of claims in her jurisdiction, or send it in `?format=`."""
    queue = claim_queue.claim_queue(signed_in_user(request), round, queue_pages.filters_of(request))
    if query_parameter(request, "format"):
        return queue_pages.download(request, round, queue, "claims", claim_queue.claims_sheet)
    labels = claim_queue.kind_labels(round)
    context = queue_pages.list_context(request, queue, labels, claim_queue.STATE_LABELS)
    context["rows"] = list(claim_queue.listed_claims(round, context["page"].object_list))
    context["asked"] = [(labels[key], round.certificates_asked[key]) for key in marked_columns(round)]
    return render(request, "office/claims/list.html", {"round": round, **context})


@for_staff(ALL_STAFF)
@locked_during_post
def claim(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """Show any member of staff a claim beside its certificate. On POST, record a decision, and go on to the next."""
    user = signed_in_user(request)
    if request.method == "POST" and not user.may_act:
        raise PermissionDenied
    claim = get_object_or_404(claims_in_jurisdiction(user, round), pk=pk)
    if VERIFY_AGAIN in request.POST:
        return _verify_again(request, round, claim)
    row = next(claim_queue.listed_claims(round, [pk]))
    can_be_decided = takes_certificate(round, claim)
    form = ClaimForm(posted_data(request))
    form.depends_on["The claimed value"] = row.value
    form.depend_on_certificate(certificate_of(claim))
    worth = _fit_form_to_claim(form, round, claim, row.teacher) if can_be_decided else []

    def change_for(accept: bool, value: str, has_seen_paper: bool, reason: str) -> Change:
        if accept and "value" in form.changed_data and "value" in form.data:
            raise RefusedValue("value", "To give her this other value, choose Reject. To accept, undo this change.")
        if accept:
            return Change(lambda _move_counts: verifying.accept_claim(user, claim, reason, has_seen_paper))
        reject = partial(verifying.reject_claim, user, claim, reason, value, has_seen_paper)
        return Change(lambda _move_counts: reject(), [row.teacher.post.school.code], row.teacher.pk)

    queue = claim_queue.claim_queue(user, round, queue_pages.filters_of(request))
    places = queue_pages.item_context(round, queue, pk, "office-claim", "office-claims")
    context = {
        "round": round,
        "row": row,
        "can_be_decided": can_be_decided and user.may_act,
        "worth": worth,
        "other_certificates": verifying.certificates_bearing_on(claim).exclude(claim=claim),
    }
    go_on = partial(queue_pages.go_to_next, request, places)
    done = "The decision is recorded."
    return handle_with_effect(request, "claims/claim", form, change_for, go_on, done, **context, **places)


def _fit_form_to_claim(form: ClaimForm, round: Round, claim: Claim, teacher: Teacher) -> list[str]:
    """Give the form its box for the claim's column. Return sentences on what she would lose without the claim."""
    rules = round.rules
    assert rules is not None  # Only the rules make claims.
    unclaimed = value_without_a_claim(rules, claim.column)
    box = form.fields["value"] = rule_value_box(rules, RuleValue(claimable_columns(rules)[claim.column], unclaimed))
    box.label = f"If you reject the claim, what should “{box.label}” be?"
    with_claim, without_claim = (
        verdict_of(rules, rule_values, teacher.post.facts, Decimal(teacher.points))
        for rule_values in (teacher.facts, fields.with_rule_value(teacher.facts, claim.column, unclaimed))
    )
    return differences(with_claim, without_claim)


def _verify_again(request: HttpRequest, round: Round, claim: Claim) -> HttpResponse:
    """Put an accepted claim back into the queue, and go to its page."""
    try:
        claim = verifying.verify_again(signed_in_user(request), claim)
    except Refused as refusal:
        messages.error(request, str(refusal))
    else:
        messages.success(request, "This claim is no longer verified. Decide it again.")
    return redirect("office-claim", round.slug, claim.pk)
