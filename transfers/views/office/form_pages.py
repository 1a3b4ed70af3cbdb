"""Shows and handles the office's usual kind of page, which has a few words, a form and one button.

A view builds its form from `posted_data`, and passes it to `handle_form_page` with the function that does the work:

    form = ReasonForm(posted_data(request))
    action = partial(cancel_round, user, round)  # it will be called with reason="…"
    return handle_form_page(request, "cancel", form, action, "The round is cancelled.", round=round)
"""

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
from .long_requests import stop_if_action_is_for_worker

KEY_LENGTH_LIMIT = 18  # a posted key must have fewer digits than this, so that it fits the database's integers


def locked_during_post(view: View) -> View:
    """Make a view run each POST in one transaction, with its round locked and read again.

    Nothing can then change between the view's reading of the stored values and its saving. Views without a round share
    one lock for the whole site. A POST that does not end in a redirect was refused, so all that it did is undone.

    Put this decorator under `for_staff`, which turns the slug in the address into the `round` argument.
    """

    @wraps(view)
    def locked_view(request: HttpRequest, **arguments: Any) -> HttpResponse:
        if request.method != "POST":
            return view(request, **arguments)
        with transaction.atomic():
            if round := arguments.get("round"):
                hold_lock(round.pk)  # A round's lock is numbered by its key, and lasts until the transaction ends.
                arguments["round"] = get_object_or_404(Round.objects.select_related("roster"), pk=round.pk)
            else:
                hold_lock(SITE_LOCK)
            response = view(request, **arguments)
            is_redirect = response.has_header("Location")
            if not is_redirect:
                transaction.set_rollback(True)
        return response

    return locked_view


def posted_data(request: HttpRequest) -> Any:
    """Return the data to bind a form to: the POST's data, or None for any other request.

    The usual `request.POST or None` would take the POST of a confirmation, which has no fields, for a GET.
    """
    return request.POST if request.method == "POST" else None


def ticked_keys(request: HttpRequest, field_name: str, limit: int) -> list[int]:
    """Return the primary keys among the first `limit` values posted for a list's checkboxes, skipping any junk.

    `limit` is the most rows on which the caller's page acts at once.
    """
    posted_values = request.POST.getlist(field_name)[:limit]
    return [int(value) for value in posted_values if value.isdecimal() and len(value) < KEY_LENGTH_LIMIT]


def handle_form_page(
    request: HttpRequest,
    page: str,
    form: forms.BaseForm,
    action: Callable[..., HttpResponse | object],
    done: str = "",
    **context: Any,
) -> HttpResponse:
    """Call `action` if the form was posted and is valid, and otherwise show the form's page.

    `page` names the template, as "cancel" for templates/office/cancel.html. `done` is the message to show on success.
    `context` goes to the template.

    `action` gets the form's cleaned values as keyword arguments. If it raises Refused, the page comes back with the
    reason. If it returns a response, that response is sent. Otherwise the user goes to the page of `context["round"]`.

    For the actions in `long_routes.py`, a large round's valid form goes to a worker, which calls the view again.
    """
    is_valid = form.is_valid()
    if is_valid:
        stop_if_action_is_for_worker(request, form)
    # An `EditForm` keeps what someone else saved in a field that this user left alone, and has a sentence for each.
    if isinstance(form, EditForm) and form.kept_changes:
        introduction = "Changes were saved elsewhere while your page was open, and they are kept."
        messages.warning(request, " ".join([introduction, *form.kept_changes]))
    if is_valid:
        try:
            result = action(**form.cleaned_data)
        except Refused as refusal:
            form.add_error(None, forms.ValidationError(str(refusal).split("\n")))  # an error for each line
        else:
            # A form with a deadline sets this if it let a date more than a year away pass without confirmation.
            if deadline_warning := getattr(form, "deadline_warning", ""):
                messages.warning(request, deadline_warning)
            if done:
                messages.success(request, done)
            if isinstance(result, HttpResponse):
                return result
            return redirect("office-round", context["round"].slug)
    _ask_for_files_again(form)
    return render(request, f"office/{page}.html", {"form": form, **context})


def _ask_for_files_again(form: forms.BaseForm) -> None:
    """Add an error for each optional file that came with a refused form.

    The browser forgets the file when the page comes back, so the user's next try would go through without it.
    """
    for name, file in form.files.items():
        is_optional = name in form.fields and not form.fields[name].required
        if is_optional and name not in form.errors:
            form.add_error(name, f"Choose “{file}” again. A browser forgets the file when a page comes back.")
