"""Queries of the busiest pages, turned into SQL once. The ORM takes longer to write one than the database to run it.

Without this the site serves 0.78 times the visits a minute, by `benchmarks.deadline`.

Only the SQL is kept: every call reads the database. Rows become objects as in Django's own ModelIterable.
"""

from collections.abc import Callable, Sequence
from datetime import datetime
from inspect import signature
from typing import Any, Generic, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.models import Expression, QuerySet
from django.db.models.query import get_related_populators

M = TypeVar("M", bound=models.Model)
LARGEST_INTEGER = 2**63 - 1


class Blank(Expression):
    """Stands for a value that is given at each call."""

    def __init__(self, number: int) -> None:
        super().__init__(models.Field())
        self.number = number

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        return "%s", [self]


class Prepared(Generic[M]):
    """Decorates a function that returns a queryset of whole objects, and makes it return their list.

    The function runs once, on blanks, so it may only pass its arguments to filters. `rest` is how many its `*` takes.
    """

    def __init__(self, build: Callable[..., QuerySet[M]], rest: int = 1) -> None:
        self.build, self.rest, self.size = build, rest, len(signature(build).parameters) - 1 + rest
        self.plans: dict[str, _Plan] = {}

    def __call__(self, *values: Any) -> list[M]:
        connection = connections[DEFAULT_DB_ALIAS]
        if (plan := self.plans.get(connection.vendor)) is None:
            plan = self.plans[connection.vendor] = _Plan(self.build(*map(Blank, range(self.size))))
        if any(isinstance(value, int) and abs(value) > LARGEST_INTEGER for value in values):
            return []
        given = [_adapted(value, connection.ops) for value in values]
        given += given[-1:] * (self.size - len(given))
        with connection.cursor() as cursor:
            cursor.execute(plan.sql, [given[p.number] if isinstance(p, Blank) else p for p in plan.parameters])
            rows = cursor.fetchall()
        return list(map(plan.object_of, plan.compiler.apply_converters(rows, plan.converters)))

    def first(self, *values: Any) -> M | None:
        return next(iter(self(*values)), None)

    def among(self, many: Sequence[Any], *values: Any) -> list[M]:
        """Passes any number to the function's `*`, in as many queries as that takes."""
        return [row for n in range(0, len(many), self.rest) for row in self(*values, *many[n : n + self.rest])]


def _adapted(value: Any, database: Any) -> Any:
    if isinstance(value, int):  # of one width, or PostgreSQL would prepare a statement for each mixture of widths
        return database.adapt_integerfield_value(value, "BigIntegerField")
    return database.adapt_datetimefield_value(value) if isinstance(value, datetime) else value


class _Plan:
    def __init__(self, rows: QuerySet[Any]) -> None:
        self.compiler: Any = rows.query.get_compiler(DEFAULT_DB_ALIAS)
        self.sql, self.parameters = self.compiler.as_sql()
        columns = [column for column, _, _ in self.compiler.select]
        self.converters = self.compiler.get_converters(columns)
        own = self.compiler.klass_info["select_fields"]
        self.model, self.own = rows.model, slice(own[0], own[-1] + 1)
        self.names = [column.target.attname for column in columns[self.own]]
        shape = self.compiler.klass_info, self.compiler.select, DEFAULT_DB_ALIAS
        self.related = get_related_populators(*shape)  # type: ignore[call-arg]  # the stubs are for Django 6

    def object_of(self, row: list[Any]) -> Any:
        made = self.model.from_db(DEFAULT_DB_ALIAS, self.names, row[self.own])
        for related in self.related:
            related.populate(row, made)
        for name, place in self.compiler.annotation_col_map.items():
            setattr(made, name, row[place])
        return made
