from typing import Any

from django import forms
from django.conf import settings
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from accounts.activation import Slip
from accounts.models import Role, User
from accounts.views import signed_in
from transfers.people import staffing
from transfers.views.access import ADMINISTRATORS, OVERSEERS, for_staff

from .acting import act, posted
from .staff_forms import ChangeStaffForm, NewStaffForm


def _staff() -> QuerySet[User]:
    return User.objects.exclude(role=Role.TEACHER).order_by("role", "email")


def _show_code(request: HttpRequest, member: User, slip: Slip) -> HttpResponse:
    address = settings.SITE_URL + reverse("activate")
    return render(request, "office/staff_code.html", {"member": member, "slip": slip, "address": address})


@for_staff(OVERSEERS)
def all_staff(request: HttpRequest) -> HttpResponse:
    return render(request, "office/staff.html", {"staff": _staff()})


@for_staff(ADMINISTRATORS)
def add(request: HttpRequest) -> HttpResponse:
    def add_her(**details: Any) -> HttpResponse:
        return _show_code(request, *staffing.add_staff(signed_in(request), **details))

    return act(request, "staff_add", NewStaffForm(posted(request)), add_her)


@for_staff(ADMINISTRATORS)
def change(request: HttpRequest, pk: int) -> HttpResponse:
    member = get_object_or_404(_staff(), pk=pk)

    def change_her(**details: Any) -> HttpResponse:
        staffing.change_staff(signed_in(request), member, **details)
        return redirect("office-staff")

    present = {
        "name": member.name,
        "role": member.role,
        "districts": "\n".join(member.districts),
        "is_active": member.is_active,
    }
    return act(
        request, "staff_change", ChangeStaffForm(posted(request), initial=present), change_her, "Saved.", member=member
    )


@for_staff(ADMINISTRATORS)
def reset(request: HttpRequest, pk: int) -> HttpResponse:
    member = get_object_or_404(_staff(), pk=pk)

    def reset_her() -> HttpResponse:
        return _show_code(request, member, staffing.reset_staff(signed_in(request), member))

    return act(request, "staff_reset", forms.Form(posted(request)), reset_her, member=member)
