"""Lays out the chart, on a plan set's page, of how the worst shortage falls as new teachers are hired.

The chart has one line for no transfers, and one for each distance that was planned. Each line comes from a stored
"curve": [[0, 3], [2, 2], [9, 1]] says that the worst shortage is 3, and that 2 hires bring it to 2, and 9 to 1.

A "plan" here is a dictionary of figures: its "curve", its total of "vacancies", and its "worst" shortage before any
hire. A plan set stores one under "now", for no transfers, and a list under "transfers", with one for each distance.
"""

from math import ceil, log10
from typing import Any

from transfers.models import Study

# The area inside the axes, in the units of the SVG in templates/office/hiring_curve.html.
LEFT = 40
TOP = 10
WIDTH = 290
HEIGHT = 190
HIRES_ON_AXIS = (0, 10, 100, 1_000, 10_000, 100_000, 1_000_000)
MOST_STEPS_ON_SHORTAGE_AXIS = 5


def hiring_curve(plan_set: Study) -> dict[str, Any]:
    """Return the chart's lines, the labels of its axes with their positions, and the same figures as a table.

    The axis of hires is logarithmic, since the first hundred do as much for the worst posts as the next ten
    thousand. Each label is a pair: its position along the axis, and its number.
    """
    figures = plan_set.figures or {}
    plans = [figures["now"], *figures["transfers"]]
    # Both are at least 1, since the scales divide by them.
    most_hires = max(figures["now"]["vacancies"], 1)
    worst_shortage = max(figures["now"]["worst"], 1)

    def x_of(hires: int) -> int:
        return round(LEFT + WIDTH * log10(1 + hires) / log10(1 + most_hires))

    def y_of(shortage: int) -> int:
        return round(TOP + HEIGHT * (1 - shortage / worst_shortage))

    def svg_path(curve: list[list[int]]) -> str:
        """Return the path of a staircase that goes across, and then down, to each point of the curve."""
        _, first_shortage = curve[0]
        stairs = [f"H{x_of(hires)}V{y_of(shortage)}" for hires, shortage in curve[1:]]
        return f"M{LEFT} {y_of(first_shortage)}" + "".join(stairs)

    names = ["No transfers", *(f"Within {km} km" for km in plan_set.distances)]
    shortage_step = ceil(worst_shortage / MOST_STEPS_ON_SHORTAGE_AXIS)
    return {
        "lines": [{"name": name, "path": svg_path(plan["curve"])} for name, plan in zip(names, plans, strict=True)],
        "x_labels": [(x_of(hires), hires) for hires in HIRES_ON_AXIS if hires <= most_hires],
        "y_labels": [(y_of(shortage), shortage) for shortage in range(0, worst_shortage + 1, shortage_step)],
        "rows": _table_rows(plans),
    }


def _table_rows(plans: list[dict[str, Any]]) -> list[tuple[int, list[int | None]]]:
    """Return each shortage on the first plan's curve, with the hires that each plan needs to get down to it."""
    shortages = dict.fromkeys(shortage for _, shortage in plans[0]["curve"])
    return [(shortage, [_hires_needed(plan, shortage) for plan in plans]) for shortage in shortages]


def _hires_needed(plan: dict[str, Any], target_shortage: int) -> int | None:
    """Return the hires that bring a plan's worst shortage down to the target, or None if its curve lacks that point.

    A curve has a point for every small shortage, but only for a sample of the large ones, which differs between plans.
    """
    if target_shortage >= plan["worst"]:
        return 0
    hires_by_shortage = {shortage: hires for hires, shortage in plan["curve"]}
    return hires_by_shortage.get(target_shortage)
