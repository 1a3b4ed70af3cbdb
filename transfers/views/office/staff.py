"""The pages on which an administrator adds, changes and resets the office's staff."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import logout, update_session_auth_hash
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from accounts.models import Role, User
from accounts.slips import Slip
from accounts.views import signed_in_user
from transfers.people import staff_accounts
from transfers.views.access import ADMINISTRATORS, OVERSEERS, for_staff

from .acting import act, one_save_at_a_time, posted
from .staff_forms import ChangeStaffForm, NewStaffForm, ResetForm


def _staff() -> QuerySet[User]:
    return User.objects.exclude(role=Role.TEACHER).order_by("role", "email")


def _show_code(request: HttpRequest, member: User, slip: Slip) -> HttpResponse:
    address = settings.SITE_URL + reverse("activate")
    return render(request, "office/staff_code.html", {"member": member, "slip": slip, "address": address})


@for_staff(OVERSEERS)
def all_staff(request: HttpRequest) -> HttpResponse:
    known = staff_accounts.known_districts()
    staff = [(member, staff_accounts.unknown_districts(member.districts, known)) for member in _staff()]
    return render(request, "office/staff.html", {"staff": staff})


@for_staff(ADMINISTRATORS)
def add(request: HttpRequest) -> HttpResponse:
    form = NewStaffForm(posted(request))

    def add_her(**details: Any) -> HttpResponse:
        member, slip = staff_accounts.add_staff(signed_in_user(request), **details)
        messages.warning(request, form.warning_about_districts)  # an empty message is not shown
        return _show_code(request, member, slip)

    return act(request, "staff_add", form, add_her)


@for_staff(ADMINISTRATORS)
@one_save_at_a_time
def change(request: HttpRequest, pk: int) -> HttpResponse:
    member = get_object_or_404(_staff(), pk=pk)
    form = ChangeStaffForm(posted(request))
    form.show(member)

    def change_her(**details: Any) -> HttpResponse:
        staff_accounts.change_staff(signed_in_user(request), member, **details)
        messages.warning(request, form.warning_about_districts)
        if member == signed_in_user(request):
            return _after_changing_herself(request)
        messages.success(request, "Saved.")
        return redirect("office-staff")

    return act(request, "staff_change", form, change_her, member=member)


def _after_changing_herself(request: HttpRequest) -> HttpResponse:
    """Send her to a page that she may still open, and say what has changed for her."""
    user = signed_in_user(request)
    user.refresh_from_db()
    if not user.is_active:
        logout(request)
        messages.success(request, "You have switched off your own account. An administrator can switch it on again.")
        return redirect("account_login")
    update_session_auth_hash(request, user)  # a new email ends her other sessions, but not this one
    if user.is_administrator:
        messages.success(request, "Saved.")
        return redirect("office-staff")
    role = user.get_role_display().lower()
    messages.success(request, f"Saved. Your role is now {role}, so you can no longer change staff.")
    return redirect("office")


@for_staff(ADMINISTRATORS)
@transaction.atomic
def reset(request: HttpRequest, pk: int) -> HttpResponse:
    # The lock makes the two posts of a double click take turns.
    member = get_object_or_404(_staff().select_for_update(), pk=pk)

    def reset_her() -> HttpResponse:
        return _show_code(request, member, staff_accounts.reset_staff(signed_in_user(request), member))

    return act(request, "staff_reset", ResetForm(posted(request), member), reset_her, member=member)
