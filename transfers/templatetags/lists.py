"""The two long lists of the busiest page. Built here, they cost a fifth of what a template loop does."""

from collections.abc import Collection, Iterable

from django import template
from django.utils.safestring import SafeString
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from transfers.domain.candidates import Candidate
from transfers.favourites.ordering import HerOrder
from transfers.markup import filled

from .display import km, n

register = template.Library()
OPTION = '<option value="{0}"{1}>{0}</option>'
SCHOOL = (
    '<label class="school"><input type="checkbox" id="tick-{}" name="tick" value="{}"{}>'
    '<span><span class="far">{}</span>{} <small>{}</small> <small>{} {}</small></span></label>{}'
)


@register.simple_tag
def options(names: Iterable[str], chosen: str) -> str:
    return SafeString("".join(filled(OPTION, name, " selected" * (name == chosen)) for name in names))


@register.simple_tag
def school_boxes(
    schools: Iterable[Candidate], ticked: Collection[str], districts: Collection[str], first: int = 1
) -> str:
    """A box that is ticked also sends "was", from which the server tells what she changed."""
    tags = filled(
        '<span class="tag good kept">{}</span><span class="tag warn changed">{}</span>', _("Saved"), _("Not saved yet")
    )
    rows, in_km, vacancies = [], _("%s km"), _("Vacancies:")
    for number, school in enumerate(schools, first):
        is_ticked = school.code in ticked
        place = " · ".join(filter(None, [school.block, school.district * (len(districts) > 1), school.code]))
        was = filled('<input type="hidden" name="was" value="{}">', school.code) if is_ticked else ""
        box = (number, school.code, " checked" * is_ticked)
        far = km(None) if school.km is None else in_km % f"{school.km:.1f}"
        rows.append(filled(SCHOOL, *box, far, school.name, place, _vacancies(school, vacancies), tags, was))
    return SafeString("\n".join(rows))


@register.inclusion_tag("teacher/ranked_school.html", takes_context=True)
def ranked_school(context: template.Context, school: Candidate, row: int) -> dict[str, object]:
    order: HerOrder = context["order"]
    number, favourites = order.number.get(school.code), len(order.favourites)
    return {
        "school": school,
        "box": school_boxes([school], context["ticked"], context["districts"], row),
        "row": row,
        "number": number,
        "is_favourite": number and number <= favourites,
        "last": favourites,
        "has_moved": (context.get("moved") or {}).get("code") == school.code,
    }


def _vacancies(school: Candidate, heading: str) -> str:
    if not school.is_option:
        return _("No longer has a place for you")
    if not school.vacancies:
        return _("No vacancy, unless a teacher leaves")
    counts = (f"{subject and capfirst(subject)} {n(count)}".strip() for subject, count in school.vacancies)
    return f"{heading} {', '.join(counts)}"
