"""Lists the different cells of a rule column with their counts, and says which rules each of them meets.

The office checks this list to notice a cell that meets no rule when it should, such as a misspelt "femle". A *cell* is
what the office typed, and its *value* is the normalised form: words in lower case, a plain number, or an ISO date.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from decimal import Decimal
from itertools import groupby

from schools.reading.fields.answers import EMPTY_CELL
from schools.reading.summaries import RuleValueSummary

from .conditions import TEXT, Clause, Column, Condition
from .model import ColumnUse, PointsRule, Rules
from .points import meets_condition

# A column with more different cells than this has them grouped.
MOST_TEXTS = 300
MOST_AMOUNTS = 20  # for numbers and dates
_TIE_BREAK = "Goes first in a tie"  # stands for the name of a tie-break, which has none


class RulesOnColumn:
    """The rules that read one column.

    Only this column is looked at, although a rule may have conditions on other columns too. Where a rule has several
    conditions on this column, passing any one of them is enough for it to be named.
    """

    def __init__(self, rules: Rules, column: Column) -> None:
        self.as_of = rules.as_of
        self.column = column
        # Each name has the conditions of which a value must pass one, or no conditions if every value counts.
        self.named_conditions: list[tuple[str, list[Condition]]] = []
        for rule in rules.all_rules:
            # A points rule can count the time `since` a column's date, or give its points `times` a column's number.
            points_come_from_column = isinstance(rule, PointsRule) and self._is_this(rule.since or rule.times)
            self._add(rule.name, rule.when, counts_every_value=points_come_from_column)
            for exemption in rule.unless:
                self._add(f"Exempt from “{rule.name}”", exemption)
        for tie_break in rules.all_tie_breaks:
            self._add(_TIE_BREAK, tie_break.when)

    def _is_this(self, other: Column | None) -> bool:
        return other is not None and (other.role, other.key) == (self.column.role, self.column.key)

    def _add(self, name: str, clause: Clause, counts_every_value: bool = False) -> None:
        """Note a rule's name with those of the clause's conditions that read this column, if the rule reads it."""
        conditions = [each for each in clause if self._is_this(each.column) or self._is_this(each.other)]
        # A condition that compares its column with an `other` counts as passed, since one value cannot decide it.
        if any(condition.other for condition in conditions):
            self.named_conditions.append((name, []))
        elif conditions or counts_every_value:
            self.named_conditions.append((name, conditions))

    def met_by(self, value: str) -> list[str]:
        """Return the names of the rules that this value meets or is exempt from. An empty value meets none."""
        names: list[str] = []
        for name, conditions in self.named_conditions if value else ():
            is_met = not conditions or any(meets_condition(condition, value, self.as_of) for condition in conditions)
            if is_met and name not in names:
                names.append(name)
        return names


def summarise_values(
    rules: Rules,
    use: ColumnUse,
    rows_by_cell: Mapping[str, int],
    value_of_cell: Mapping[str, str],
    empty_rows: int,
    singled_out: Collection[str] = (),
) -> list[RuleValueSummary]:
    """Return a column's cells from the lowest value up, and then its empty cells. Group them if there are too many.

    `value_of_cell` gives "" for a cell that counts as empty or cannot be read. The cells in `singled_out` are the last
    to be grouped, because the clerk has corrected them or may have to.
    """
    rules_on_column = RulesOnColumn(rules, use.column)
    summarise = _summarise_texts if use.kind == TEXT else _summarise_amounts
    summaries = summarise(rules_on_column, rows_by_cell, value_of_cell, singled_out)
    if empty_rows:
        summaries.append(RuleValueSummary(EMPTY_CELL, empty_rows, value="", rules_met=[], can_be_corrected=False))
    return summaries


def _summarise_texts(
    rules: RulesOnColumn,
    rows_by_cell: Mapping[str, int],
    value_of_cell: Mapping[str, str],
    singled_out: Collection[str],
    most_listed: int = MOST_TEXTS,
) -> list[RuleValueSummary]:
    """List the cells that matter most one by one, and count the others together, by the rules that they meet."""
    rules_met = {cell: rules.met_by(value_of_cell[cell]) for cell in rows_by_cell}
    by_importance = sorted(
        rows_by_cell, key=lambda cell: (cell not in singled_out, not rules_met[cell], -rows_by_cell[cell])
    )
    # The spellings of one value stand together, with the commonest first.
    listed = sorted(by_importance[:most_listed], key=lambda cell: (not value_of_cell[cell], value_of_cell[cell]))
    summaries = [RuleValueSummary(cell, rows_by_cell[cell], value_of_cell[cell], rules_met[cell]) for cell in listed]

    others_by_rules = defaultdict(list)
    for cell in by_importance[most_listed:]:
        others_by_rules[tuple(rules_met[cell])].append(cell)
    for names, cells in others_by_rules.items():
        label = f"{len(cells):,} other values" if len(cells) > 1 else cells[0]
        rows = sum(rows_by_cell[cell] for cell in cells)
        summaries.append(RuleValueSummary(label, rows, label, list(names), can_be_corrected=False))
    return summaries


def _summarise_amounts(
    rules: RulesOnColumn,
    rows_by_cell: Mapping[str, int],
    value_of_cell: Mapping[str, str],
    singled_out: Collection[str],
) -> list[RuleValueSummary]:
    """List a few numbers or dates one by one, and many as ranges in which every value meets the same rules."""
    rows_by_odd_cell = {}
    plain_cells = []
    for cell, rows in rows_by_cell.items():
        if cell in singled_out or not value_of_cell[cell]:
            rows_by_odd_cell[cell] = rows
        else:
            plain_cells.append(cell)
    plain_cells.sort(key=lambda cell: _amount_sort_key(value_of_cell[cell]))

    summaries = []
    for rules_met, run in groupby(plain_cells, key=lambda cell: rules.met_by(value_of_cell[cell])):
        cells = list(run)
        if len(plain_cells) <= MOST_AMOUNTS:
            summaries += [RuleValueSummary(cell, rows_by_cell[cell], value_of_cell[cell], rules_met) for cell in cells]
            continue
        lowest = value_of_cell[cells[0]]
        highest = value_of_cell[cells[-1]]
        label = lowest if lowest == highest else f"{lowest} to {highest}"
        rows = sum(rows_by_cell[cell] for cell in cells)
        summaries.append(RuleValueSummary(label, rows, label, rules_met, can_be_corrected=False))
    return summaries + _summarise_texts(rules, rows_by_odd_cell, value_of_cell, singled_out, most_listed=MOST_AMOUNTS)


def _amount_sort_key(value: str) -> Decimal:
    """Return a number as it is, and a date such as 1980-03-05 as 19800305. A leading minus sign is kept."""
    return Decimal(value[0] + value[1:].replace("-", ""))
