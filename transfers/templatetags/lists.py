"""The rows of a teacher's list, and the choices of a filter."""

from collections.abc import Collection, Iterable

from django import template
from django.template.loader import render_to_string
from django.utils.html import format_html_join

from transfers.choosing.candidates import Candidate
from transfers.choosing.ranked_choices import RankedChoices

register = template.Library()


@register.simple_tag
def options(names: Iterable[str], chosen: str) -> str:
    rows = ((name, " selected" * (name == chosen)) for name in names)
    return format_html_join("", '<option value="{0}"{1}>{0}</option>', rows)


@register.simple_tag
def school_boxes(
    schools: Iterable[Candidate], ticked: Collection[str], districts: Collection[str], first: int = 1
) -> str:
    rows = [(f"t{number}", school, school.code in ticked) for number, school in enumerate(schools, first)]
    return render_to_string("teacher/school_boxes.html", {"rows": rows, "names_districts": len(districts) > 1})


@register.inclusion_tag("teacher/ranked_school.html", takes_context=True)
def ranked_school(context: template.Context, school: Candidate, row: int) -> dict[str, object]:
    order: RankedChoices = context["order"]
    number, favourites = order.number.get(school.code), len(order.favourites)
    placed = len(order.number) - order.unticked_count
    return {
        "school": school,
        "box": school_boxes([school], context["ticked"], context["districts"], row),
        "row": row,
        "number": number,
        "is_favourite": number and number <= favourites,
        "last": favourites,
        "is_staying": number == order.own_school_number,
        "can_move": number and number <= placed,
        "is_lowest": number == (placed if number == order.own_school_number else favourites),
        "has_moved": (context.get("moved") or {}).get("code") == school.code,
    }
