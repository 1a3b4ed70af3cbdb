"""A state's worth of rows: too slow to insert through the ORM, and too many to name in one query."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar

from django.db import connection, models, transaction

ANALYZE_FROM_ROWS = 2000
AT_ONCE = 500  # PostgreSQL takes 65,535 values in a query, and some builds of SQLite 999
T = TypeVar("T")


def in_batches(keys: Sequence[T]) -> Iterator[Sequence[T]]:
    """For any `__in` or `in_bulk` whose list grows with the data. Django splits neither on PostgreSQL."""
    return (keys[start : start + AT_ONCE] for start in range(0, len(keys), AT_ONCE))


def insert_rows(model: type[models.Model], fields: Sequence[str], rows: Iterable[Sequence[Any]], **same: Any) -> None:
    """`rows` hold plain values for `fields`. Every other field takes its value from `same`, or its default."""
    by_name = {field.attname: field for field in model._meta.concrete_fields if not isinstance(field, models.AutoField)}
    rest = [field for name, field in by_name.items() if name not in fields]
    constants = tuple(
        field.get_db_prep_save(same.get(field.attname, field.get_default()), connection) for field in rest
    )
    quote = connection.ops.quote_name
    table = quote(model._meta.db_table)
    columns = ", ".join(quote(str(field.column)) for field in (*map(by_name.__getitem__, fields), *rest))
    whole_rows = [(*row, *constants) for row in rows]
    with transaction.atomic(), connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with connection.wrap_database_errors, cursor.copy(f"COPY {table} ({columns}) FROM STDIN") as copy:
                for row in whole_rows:
                    copy.write_row(row)
            if len(whole_rows) >= ANALYZE_FROM_ROWS:  # or the next query is planned for an empty table
                cursor.execute(f"ANALYZE (SKIP_LOCKED) {table}")
        else:
            cursor.executemany(
                f"INSERT INTO {table} ({columns}) VALUES ({', '.join(['%s'] * len(by_name))})", whole_rows
            )
