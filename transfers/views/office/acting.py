"""The office's one-task pages: a few words, a form, and one button."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from transfers.common.guards import Refused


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
    if form.is_valid():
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
    return render(request, f"office/{page}.html", {"form": form, **context})
