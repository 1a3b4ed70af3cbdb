"""Works out the charts of a published result, which the templates then draw as SVG.

Each chart is made from a `Summary`, which holds the figures (totals and counts) that were stored at publication for the
whole round or for one district. Sizes and positions are in the units of the SVG, whose y grows downwards.
"""

from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from transfers.mechanism.measures import is_with_free_to_leave
from transfers.models import Summary
from transfers.preparing.rules.urgent_names import urgent_heading
from transfers.results.maps.pages import drawing_of, map_with_links

# The bar charts, whose bars run from left to right.
BAR_LEFT = 56  # where every bar starts
LONGEST_BAR = 236
BAR_HEIGHT = 16
GROUP_GAP = 12  # between one label's bars and the next label's
LABEL_DROP = 4  # from the middle of a group of bars down to the baseline of its label
VALUE_GAP = 5  # between the end of a bar and its number

# The area between the axes of the Lorenz curves.
PLOT_LEFT = 56
PLOT_TOP = 12
PLOT_WIDTH = 280
PLOT_HEIGHT = 180
CURVE_TABLE_ROWS = 10  # roughly how many of the curves' points are also listed in a table

# The result is compared with the usual method, in which teachers choose one by one down the priority list. These are
# the figures that are compared, with their labels. Only a comparison with the rule "free to leave" has the first three.
COMPARISON_LABELS = {
    "moved": _("Teachers who move"),
    "due_moved": _("Of those, teachers who were due"),
    "worse_off": _("Schools that end worse off"),
    "filled": _("Vacancies filled"),
    "worst": _("Worst shortage"),
    "badly_short": _("Posts short by 3 or more"),
    "no_teacher": _("Schools with no teacher"),
    "one_teacher": _("Schools with one teacher"),
}


def area_charts(summary: Summary) -> dict[str, Any]:
    """Return the template context for the figures, map and charts of the whole round or of one district."""
    figures = summary.figures
    return {
        "summary": summary,
        "figures": figures,
        "map": result_map(summary),
        # These bars count the posts in each band of shortage, such as 5–6 vacancies.
        "deficit_chart": _bar_chart(figures["deficits"], series=["before", "after"]),
        # These count the moves in each band of distance, such as 5–10 km. The series' name only sets their colour.
        "distance_chart": _bar_chart(figures["distances"]["bands"], series=["after"]),
        "curves": _lorenz_curves(figures["curve"]),
        "urgent_vacancies": _urgent_vacancies(summary),
        "by_merit": _comparison_rows(figures.get("by_merit")),
        "is_free_to_leave": is_with_free_to_leave(figures.get("by_merit") or {}),
    }


def _comparison_rows(comparison: dict[str, list[int | None]] | None) -> list[tuple[Any, list[int | None]]]:
    """Return a label and a pair of values for each figure that compares the result with choosing one by one.

    `comparison` has the pairs by name. A pair is the value under the published result, and then the value if teachers
    had chosen one by one. A value is None if the roster lacks the numbers working, and that figure is left out.

    Only the whole round's summary has a `comparison`.
    """
    if not comparison:
        return []
    rows = [(label, comparison[name]) for name, label in COMPARISON_LABELS.items() if name in comparison]
    return [(label, pair) for label, pair in rows if None not in pair]


class UrgentVacancies(NamedTuple):
    """How many vacancies one rule made urgent, before and after the transfer."""

    heading: str
    before: int
    after: int


def _urgent_vacancies(summary: Summary) -> list[UrgentVacancies]:
    """Return a row for each rule that makes vacancies urgent."""
    counts = summary.figures.get("urgent")  # Only the whole round's summary has them, and only under such rules.
    if not counts:
        return []
    rules = summary.round.rules
    if rules is None:  # A round with urgent vacancies always has rules, so this only narrows the type.
        return []
    has_subjects = summary.figures["has_subjects"]  # With subjects, "no teacher" means none for the post's subject.
    return [
        UrgentVacancies(urgent_heading(rules.urgent[rule_number], has_subjects), before, after)
        for rule_number, before, after in counts
    ]


def result_map(summary: Summary) -> dict[str, Any]:
    """Return the maps of shortages before and after the transfer, with a link for each district or block on them."""
    drawing = drawing_of(summary)
    slug = summary.round.slug
    district_numbers = {district["name"]: district["number"] for district in summary.figures.get("districts", [])}

    def address_of_district_or_block(name: str) -> str:
        """Return the address of a district's page or, on a map of one district, of the list of a block's shortages."""
        if drawing["by"] == "district":  # The map's areas are districts if it covers several, and otherwise blocks.
            return reverse("district", args=[slug, district_numbers[name]])
        return f"{reverse('shortages', args=[slug])}?{urlencode({'district': summary.district, 'block': name})}"

    return map_with_links(drawing, address_of_district_or_block)


def _bar_chart(rows: list[list[Any]], series: list[str]) -> dict[str, Any]:
    """Lay out a bar chart that has a group of bars for each row.

    A row is a label and then one value for each name in `series`, such as ["5–6", 12, 5] for ["before", "after"].
    Each bar that is returned has, under "end", the x at which its value is written, just past the bar's end.
    """
    all_values = [value for _label, *values in rows for value in values]
    largest_value = max([1, *all_values])  # It is at least 1, because the widths are divided by it.
    bars_height = BAR_HEIGHT * len(series)
    group_height = bars_height + GROUP_GAP
    labels = []
    bars = []
    for group_number, (label, *values) in enumerate(rows):
        top = group_number * group_height
        labels.append({"text": label, "y": top + bars_height // 2 + LABEL_DROP})
        for bar_number, (series_name, value) in enumerate(zip(series, values, strict=True)):
            width = round(value / largest_value * LONGEST_BAR)
            bar_top = top + bar_number * BAR_HEIGHT
            value_left = BAR_LEFT + width + VALUE_GAP
            bars.append({"series": series_name, "value": value, "y": bar_top, "width": width, "end": value_left})
    return {"height": len(rows) * group_height, "left": BAR_LEFT, "labels": labels, "bars": bars}


def _lorenz_curves(points: list[list[int]]) -> dict[str, Any]:
    """Lay out the curves of vacancies added up from the worst-off post. Return {} if no post was short.

    Each point is [k, before, after]: the vacancies at the k worst-off posts before the transfer, and after it. The
    posts are sorted afresh for "after". The points rise from k = 0 to the number of posts that were short before, so
    the last one has the totals.

    Return each curve as the points of an SVG polyline, with the ends of the axes and some "rows" for a table.
    """
    post_count, total_before, _total_after = points[-1]
    if not post_count:
        return {}

    def svg_point(posts: int, vacancies: int) -> str:
        """Return the "x,y" at which a curve shows this many vacancies at this many posts."""
        x = PLOT_LEFT + posts / post_count * PLOT_WIDTH
        y = PLOT_TOP + (1 - vacancies / total_before) * PLOT_HEIGHT
        return f"{x:.1f},{y:.1f}"

    # The table's rows are picked backwards, so that they include the last point and leave out the first, which is 0.
    stride = max(len(points) // CURVE_TABLE_ROWS, 1)
    table_rows = points[:0:-stride]
    table_rows.reverse()
    return {
        "before": " ".join(svg_point(posts, before) for posts, before, _after in points),
        "after": " ".join(svg_point(posts, after) for posts, _before, after in points),
        "posts": post_count,
        "total": total_before,
        "rows": table_rows,
    }
