"""The pages on which an administrator adds, changes and resets the office's staff.

A new or reset member of staff gets a slip: a one-time code, shown only once, with which she sets her password.

`for_staff` admits only staff with the given roles. `handle_form_page(request, template, form, action, success_message)`
shows the form, and on a valid POST calls `action` with the cleaned fields as keywords. A refusal becomes an error on
the form.
"""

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

from .form_pages import handle_form_page, locked_during_post, posted_data
from .staff_forms import ChangeStaffForm, NewStaffForm, ResetForm, StaffForm


def _staff_accounts() -> QuerySet[User]:
    """Return every account that is not a teacher's."""
    return User.objects.exclude(role=Role.TEACHER).order_by("role", "email")


def _show_slip(request: HttpRequest, member: User, slip: Slip) -> HttpResponse:
    """Return the page that shows a member of staff's one-time code, and the address at which to enter it."""
    address = settings.SITE_URL + reverse("activate")
    return render(request, "office/staff_code.html", {"member": member, "slip": slip, "address": address})


def _show_warnings(request: HttpRequest, form: StaffForm) -> None:
    """Show the saved form's warnings about an officer's districts and blocks. An empty one is not shown."""
    for warning in [form.warning_about_districts, *form.warnings_about_blocks]:
        messages.warning(request, warning)


@for_staff(OVERSEERS)
def all_staff(request: HttpRequest) -> HttpResponse:
    """Show an administrator or an auditor the list of staff, with the districts and blocks that are in no round."""
    # Such a name is probably spelt differently in the roster, and the officer would see nobody there.
    known_districts = staff_accounts.known_districts()
    known_blocks = staff_accounts.known_blocks()
    staff = []
    for member in _staff_accounts():
        unknown_districts = staff_accounts.unknown_districts(member.districts, known_districts)
        unknown_blocks = staff_accounts.unknown_blocks(member.blocks, known_blocks)
        staff.append((member, unknown_districts, unknown_blocks))
    return render(request, "office/staff.html", {"staff": staff})


@for_staff(ADMINISTRATORS)
def add(request: HttpRequest) -> HttpResponse:
    """Ask an administrator for a new member of staff's details. On POST, create the account and show its slip."""
    form = NewStaffForm(posted_data(request))

    def add_member(**details: Any) -> HttpResponse:
        member, slip = staff_accounts.add_staff(signed_in_user(request), **details)
        _show_warnings(request, form)
        return _show_slip(request, member, slip)

    return handle_form_page(request, "staff_add", form, add_member)


@for_staff(ADMINISTRATORS)
@locked_during_post
def change(request: HttpRequest, pk: int) -> HttpResponse:
    """Show an administrator one member of staff's details, role, districts and blocks, and save them on POST.

    `locked_during_post` takes a site-wide lock during the POST, so that nothing changes between reading and saving.
    """
    member = get_object_or_404(_staff_accounts(), pk=pk)
    form = ChangeStaffForm(posted_data(request))
    form.set_member(member)  # her stored details become the initial values

    def save_member(**details: Any) -> HttpResponse:
        staff_accounts.change_staff(signed_in_user(request), member, **details)
        _show_warnings(request, form)
        if member == signed_in_user(request):
            return _after_changing_own_account(request)
        messages.success(request, "Saved.")
        return redirect("office-staff")

    return handle_form_page(request, "staff_change", form, save_member, member=member)


def _after_changing_own_account(request: HttpRequest) -> HttpResponse:
    """Send an administrator who has changed her own account to a page that she may still open, and say why."""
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
    role = user.role_name.lower()
    messages.success(request, f"Saved. Your role is now {role}, so you can no longer change staff.")
    return redirect("office")


@for_staff(ADMINISTRATORS)
@transaction.atomic
def reset(request: HttpRequest, pk: int) -> HttpResponse:
    """Ask an administrator to confirm. On POST, clear a member's password and authenticator, and show a new slip.

    The authenticator is the app that gives her a second code at sign-in. The form refuses the same POST a second time,
    which would cancel the slip that was just shown.
    """
    # The lock makes the two POSTs of a double click take turns.
    member = get_object_or_404(_staff_accounts().select_for_update(), pk=pk)

    def reset_member() -> HttpResponse:
        slip = staff_accounts.reset_staff(signed_in_user(request), member)
        return _show_slip(request, member, slip)

    form = ResetForm(posted_data(request), member)
    return handle_form_page(request, "staff_reset", form, reset_member, member=member)
