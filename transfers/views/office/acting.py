"""The office's one-task pages: a few words, a form, and one button."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from transfers.common.guards import SITE_LOCK, Refused, hold_lock
from transfers.models import Round
from transfers.views.access import View

from .edit_form import EditForm


def one_save_at_a_time(view: View) -> View:
    """Run a post in one transaction, with its round locked and read again. It goes under `for_staff`.

    Nothing can then change between the view's reading of the stored values and its saving. A post that does not end
    in a redirect was refused, so all that it did is undone.
    """

    @wraps(view)
    def locked(request: HttpRequest, **arguments: Any) -> HttpResponse:
        if request.method != "POST":
            return view(request, **arguments)
        with transaction.atomic():
            if round := arguments.get("round"):
                hold_lock(round.pk)
                arguments["round"] = get_object_or_404(Round.objects.select_related("roster"), pk=round.pk)
            else:
                hold_lock(SITE_LOCK)
            response = view(request, **arguments)
            if not response.has_header("Location"):
                transaction.set_rollback(True)
        return response

    return locked


def posted(request: HttpRequest) -> Any:
    """Form data, even when a confirmation has no fields."""
    return request.POST if request.method == "POST" else None


def act(
    request: HttpRequest,
    page: str,
    form: forms.BaseForm,
    action: Callable[..., HttpResponse | object],
    done: str = "",
    **context: Any,
) -> HttpResponse:
    """Call `action` with the form's values. Unless it returns a response, say `done` on the round's page."""
    is_valid = form.is_valid()
    if isinstance(form, EditForm) and form.kept_changes:
        opening = "Changes were saved elsewhere while your page was open, and they are kept."
        messages.warning(request, " ".join([opening, *form.kept_changes]))
    if is_valid:
        try:
            result = action(**form.cleaned_data)
        except Refused as refusal:
            form.add_error(None, forms.ValidationError(str(refusal).split("\n")))
        else:
            if doubt := getattr(form, "doubt", ""):
                messages.warning(request, doubt)
            if done:
                messages.success(request, done)
            return result if isinstance(result, HttpResponse) else redirect("office-round", context["round"].slug)
    _ask_for_files_again(form)
    return render(request, f"office/{page}.html", {"form": form, **context})


def _ask_for_files_again(form: forms.BaseForm) -> None:
    """Name each optional file that a refused form has lost, or her next try would go through without it."""
    for name, file in form.files.items():
        if name in form.fields and not form.fields[name].required and name not in form.errors:
            form.add_error(name, f"Choose “{file}” again. A browser forgets the file when a page comes back.")
