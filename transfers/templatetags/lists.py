"""The tags that draw the rows of a teacher's list of schools, and the entries of a filter's menu.

Every template has them without a {% load %}.
"""

from collections.abc import Collection, Iterable

from django import template
from django.template.loader import render_to_string
from django.utils.html import format_html_join

from transfers.choosing.candidates import Candidate
from transfers.choosing.ranked_choices import RankedChoices

register = template.Library()


@register.simple_tag
def options(names: Iterable[str], chosen: str) -> str:
    """Return an HTML <option> for each name, with the chosen one selected."""
    rows = ((name, " selected" if name == chosen else "") for name in names)
    return format_html_join("", '<option value="{0}"{1}>{0}</option>', rows)


@register.simple_tag
def school_boxes(
    schools: Iterable[Candidate], ticked: Collection[str], districts: Collection[str], first: int = 1
) -> str:
    """Return the HTML of a row with a tick box for each school. The boxes of the codes in `ticked` are ticked.

    `districts` are those of the whole list. A row names its school's district only if there are several. The boxes get
    the HTML ids t1, t2 and so on, counting from `first`, so that rows which are drawn one at a time share no id.
    """
    rows = [(f"t{number}", school, school.code in ticked) for number, school in enumerate(schools, first)]
    return render_to_string("teacher/school_boxes.html", {"rows": rows, "names_districts": len(districts) > 1})


@register.inclusion_tag("teacher/ranked_school.html", takes_context=True)
def ranked_school(context: template.Context, school: Candidate, row: int) -> dict[str, object]:
    """Draw one school of a teacher's ranked list, with its number and the buttons that move it.

    `row` is its position on this page, and its number is its position on the whole list. Both count from 1. The schools
    that she has ranked, her favourites, have the first numbers. Her other ticked schools follow.

    A teacher who is identified as surplus also has her own school on the list, which stands for remaining. Her list
    ends with the schools in reach that she has not ticked, and she cannot move those. So does a due teacher's.
    """
    ranking: RankedChoices = context["order"]  # her ranked list, and not a transfer order
    number = ranking.number.get(school.code)  # None if the school is no longer her option
    favourite_count = len(ranking.favourites)
    movable_count = len(ranking.number) - ranking.unticked_count
    is_own_school = number == ranking.own_school_number
    # The Down button can take her own school below all her ticked schools, but any other only to the last favourite.
    lowest_number = movable_count if is_own_school else favourite_count
    just_moved = context.get("moved")  # the school that her last press moved, if any
    return {
        "school": school,
        "box": school_boxes([school], context["ticked"], context["districts"], first=row),
        "row": row,
        "number": number,
        "is_favourite": number is not None and number <= favourite_count,
        "last": favourite_count,  # the number of her last favourite
        "is_staying": is_own_school,
        "can_move": number is not None and number <= movable_count,
        "is_first_unticked": number == movable_count + 1,
        "is_lowest": number == lowest_number,
        "has_moved": just_moved is not None and just_moved.code == school.code,
    }
