"""Turns each query of the busiest pages into SQL once, and reuses that SQL at every later call.

Django's ORM takes longer to write a small query's SQL than the database takes to run it. With this module the site
serves 1.28 times as many visits a minute as without it, as measured by `benchmarks.deadline`. Only the SQL is kept, and
never a result: every call reads the database. These are not PostgreSQL's own prepared statements, which
`connection_pooler.py` switches on.

How it works
------------

    find_user = Prepared(lambda pk: User.objects.filter(pk=pk, is_active=True))
    find_user(7)        # [<User 7>]
    find_user.first(7)  # <User 7>, or None

The first call in a process does steps 1 to 5. Every later call does only steps 3 to 5.

1. Call the lambda with `Placeholder(0)` in the place of `pk`. The ORM takes that for an expression, and builds the
   queryset as usual.
2. Have Django compile the queryset, and keep the outcome as a `_CompiledQuery`. It holds the SQL, roughly
   `SELECT … FROM accounts_user WHERE is_active AND id = %s`, and its parameters, `[Placeholder(0)]`. It also holds
   which columns of a row belong to which object.
3. Put the call's values in the place of the placeholders, which gives the parameters `[7]`. A value is always sent as a
   parameter, and never becomes part of the SQL.
4. Run the SQL on a plain cursor.
5. Turn each row into a model object, with its `select_related` objects and its annotations.

The parts of Django that are not public
---------------------------------------

Steps 2 and 5 do what `ModelIterable.__iter__` in `django/db/models/query.py` does. Compare them with that method when
Django is upgraded. pyproject.toml allows only one feature release of Django, as any other may change these:

    Query.get_compiler, SQLCompiler.as_sql     give the SQL and its parameters, and leave a Placeholder among them
    SQLCompiler.select, Col.target             say which field each column of a row holds
    SQLCompiler.klass_info["select_fields"]    says which columns are the model's own
    SQLCompiler.get_converters and
        SQLCompiler.apply_converters           turn the driver's values into Python's, as for dates and JSON
    get_related_populators, and their
        `populate`                             make the `select_related` objects
    SQLCompiler.annotation_col_map             says which column holds each annotation
    connection.ops.adapt_integerfield_value
        and adapt_datetimefield_value          turn Python's values into the driver's

The tests that guard them
-------------------------

Run `tests/site/test_prepared.py` first on a new Django. `test_it_gives_what_the_orm_gives` compares the objects from
this module with the ORM's, field by field and through related objects, which checks the compiler, the converters and
the populators. `test_it_gives_the_annotations_that_the_orm_gives` checks the annotations.
`test_every_call_reads_the_database` passes integers, and `test_a_sign_in_ends_at_once` passes a time.
"""

from collections.abc import Callable, Sequence
from datetime import datetime
from inspect import signature
from typing import Any, Generic, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.models import Expression, QuerySet
from django.db.models.query import get_related_populators

AnyModel = TypeVar("AnyModel", bound=models.Model)
LARGEST_INTEGER = 2**63 - 1  # This is the most that a database's integer column can hold.


class Placeholder(Expression):
    """Stands in a query for a value that is given at each call. `number` is that value's position, from 0."""

    def __init__(self, number: int) -> None:
        super().__init__(models.Field())
        self.number = number

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        """Compile to one SQL parameter whose value is this object, so that `Prepared` can find and replace it."""
        return "%s", [self]


class Prepared(Generic[AnyModel]):
    """One query whose SQL is written only once. Calling it runs the query and returns a list of model objects.

    It wraps or decorates `build_queryset`, a function that returns a queryset of model objects (so no `values()`).
    That function runs once, on placeholders, so it may do nothing with its arguments but pass them to filters.

    If the function ends in `*args`, as for an `__in` filter, the SQL has room for `batch_size` such values. Use `among`
    to pass any number of them.
    """

    def __init__(self, build_queryset: Callable[..., QuerySet[AnyModel]], batch_size: int = 1) -> None:
        self.build_queryset = build_queryset
        self.batch_size = batch_size
        # The function's last parameter takes `batch_size` values, and each of the others takes one.
        self.placeholder_count = len(signature(build_queryset).parameters) - 1 + batch_size
        self.compiled_by_vendor: dict[str, _CompiledQuery] = {}  # SQLite and PostgreSQL need different SQL.

    def __call__(self, *values: Any) -> list[AnyModel]:
        """Run the query with these values as the function's arguments, and return the objects that it finds."""
        connection = connections[DEFAULT_DB_ALIAS]
        query = self.compiled_by_vendor.get(connection.vendor)
        if query is None:
            placeholders = map(Placeholder, range(self.placeholder_count))
            query = _CompiledQuery(self.build_queryset(*placeholders))
            self.compiled_by_vendor[connection.vendor] = query

        # No row can hold so large a number, and the database would answer with an error.
        if any(isinstance(value, int) and abs(value) > LARGEST_INTEGER for value in values):
            return []

        driver_values = [_adapt_for_driver(value, connection.ops) for value in values]
        # A short batch is filled up with copies of its last value, which change nothing in an `IN (…)`.
        missing_count = self.placeholder_count - len(driver_values)
        driver_values += driver_values[-1:] * missing_count
        parameters = [
            driver_values[parameter.number] if isinstance(parameter, Placeholder) else parameter
            for parameter in query.parameters
        ]
        with connection.cursor() as cursor:
            cursor.execute(query.sql, parameters)
            rows = cursor.fetchall()
        converted_rows = query.compiler.apply_converters(rows, query.converters)
        return list(map(query.make_object, converted_rows))

    def first(self, *values: Any) -> AnyModel | None:
        """Run the query, and return the first object that it finds, or None."""
        return next(iter(self(*values)), None)

    def among(self, many: Sequence[Any], *values: Any) -> list[AnyModel]:
        """Run the query once for each batch of `many`, and return all the objects that it finds.

        `many` goes to the function's `*args`, and `values` go to the parameters before that. So for
        `lambda round, *codes: …`, call `among(codes, round)`. Any sorting holds only within a batch.
        """
        objects = []
        for start in range(0, len(many), self.batch_size):
            batch = many[start : start + self.batch_size]
            objects += self(*values, *batch)
        return objects


def _adapt_for_driver(value: Any, operations: Any) -> Any:
    """Return a value in the form that the database's driver needs. `operations` is the connection's `ops`."""
    if isinstance(value, int):
        # All integers get one width, or PostgreSQL would prepare a statement for each mixture of widths.
        return operations.adapt_integerfield_value(value, "BigIntegerField")
    if isinstance(value, datetime):
        return operations.adapt_datetimefield_value(value)
    return value


class _CompiledQuery:
    """One queryset's SQL and parameters, with all that is needed to turn its rows into model objects."""

    def __init__(self, queryset: QuerySet[Any]) -> None:
        self.model = queryset.model
        self.compiler: Any = queryset.query.get_compiler(DEFAULT_DB_ALIAS)
        # `as_sql` also fills in the compiler's `select`, `klass_info` and `annotation_col_map`, so it must come first.
        self.sql, self.parameters = self.compiler.as_sql()
        columns = [column for column, _sql, _alias in self.compiler.select]
        self.converters = self.compiler.get_converters(columns)

        # The model's own columns lie side by side in a row. The others hold annotations and related objects.
        model_positions = self.compiler.klass_info["select_fields"]
        self.model_columns = slice(model_positions[0], model_positions[-1] + 1)
        self.field_names = [column.target.attname for column in columns[self.model_columns]]
        # The type stubs describe Django 6, in which this function takes another argument.
        self.related_populators = get_related_populators(  # type: ignore[call-arg]
            self.compiler.klass_info, self.compiler.select, DEFAULT_DB_ALIAS
        )

    def make_object(self, row: list[Any]) -> Any:
        """Return the model object for one row, with its `select_related` objects and its annotations set."""
        instance = self.model.from_db(DEFAULT_DB_ALIAS, self.field_names, row[self.model_columns])
        for populator in self.related_populators:
            populator.populate(row, instance)
        for name, position in self.compiler.annotation_col_map.items():
            setattr(instance, name, row[position])
        return instance
