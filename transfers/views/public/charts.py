"""Geometry for the charts, which the templates draw as SVG."""

from typing import Any
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from transfers.models import Summary
from transfers.preparing.rules.urgent_names import urgent_heading
from transfers.results.maps.pages import drawing_of, for_a_page

BAR_LEFT, BAR_ROOM, BAR_HEIGHT, GROUP_GAP = 56, 236, 16, 12
PLOT_LEFT, PLOT_TOP, PLOT_WIDTH, PLOT_HEIGHT = 56, 12, 280, 180
COMPARED = {
    "filled": _("Vacancies filled"),
    "worst": _("Worst shortage"),
    "badly_short": _("Posts short by 3 or more"),
    "no_teacher": _("Schools with no teacher"),
    "one_teacher": _("Schools with one teacher"),
}


def area_charts(summary: Summary) -> dict[str, Any]:
    figures, compared = summary.figures, summary.figures.get("by_merit")
    return {
        "summary": summary,
        "figures": figures,
        "map": result_map(summary),
        "deficit_chart": _bars(figures["deficits"], ["before", "after"]),
        "distance_chart": _bars(figures["distances"]["bands"], ["after"]),
        "curves": _curves(figures["curve"]),
        "urgent_vacancies": _urgent_vacancies(summary),
        "by_merit": [(COMPARED[name], compared[name]) for name in COMPARED if compared and None not in compared[name]],
    }


def _urgent_vacancies(summary: Summary) -> list[tuple[str, int, int]]:
    """Return each urgent rule's name, with its vacancies before and after."""
    counts = summary.figures.get("urgent")
    if not counts or (rules := summary.round.rules) is None:
        return []
    has_subjects = summary.figures["has_subjects"]
    return [(urgent_heading(rules.urgent[rule], has_subjects), before, after) for rule, before, after in counts]


def result_map(summary: Summary) -> dict[str, Any]:
    drawing, slug = drawing_of(summary), summary.round.slug
    numbers = {district["name"]: district["number"] for district in summary.figures.get("districts", [])}

    def link(name: str) -> str:
        if drawing["by"] == "district":
            return reverse("district", args=[slug, numbers[name]])
        return f"{reverse('shortages', args=[slug])}?{urlencode({'district': summary.district, 'block': name})}"

    return for_a_page(drawing, link)


def _bars(rows: list[list[Any]], series: list[str]) -> dict[str, Any]:
    longest = max([1, *(value for row in rows for value in row[1:])])
    group_height = BAR_HEIGHT * len(series) + GROUP_GAP
    labels, bars = [], []
    for group, (label, *values) in enumerate(rows):
        top = group * group_height
        labels.append({"text": label, "y": top + BAR_HEIGHT * len(series) // 2 + 4})
        for nth, (name, value) in enumerate(zip(series, values, strict=True)):
            width, y = round(value / longest * BAR_ROOM), top + nth * BAR_HEIGHT
            bars.append({"series": name, "value": value, "y": y, "width": width, "end": BAR_LEFT + width + 5})
    return {"height": len(rows) * group_height, "left": BAR_LEFT, "labels": labels, "bars": bars}


def _curves(points: list[list[int]]) -> dict[str, Any]:
    posts, total = points[-1][:2]
    if not posts:
        return {}

    def line(column: int) -> str:
        return " ".join(
            f"{PLOT_LEFT + row[0] / posts * PLOT_WIDTH:.1f},{PLOT_TOP + (1 - row[column] / total) * PLOT_HEIGHT:.1f}"
            for row in points
        )

    step = max(len(points) // 10, 1)
    return {"before": line(1), "after": line(2), "posts": posts, "total": total, "rows": points[:0:-step][::-1]}
