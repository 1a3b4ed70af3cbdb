"""Helpers for queries about a whole state's rows, such as its 100,000 teachers.

So many rows are too slow to insert through the ORM, so `insert_rows` writes them directly. Their keys are too many to
list in one query, so `in_batches` splits them up.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar

from django.db import connection, models, transaction

ANALYZE_FROM_ROWS = 2000  # After an insert of this many rows, PostgreSQL's statistics for the table are renewed.
BATCH_SIZE = 500  # PostgreSQL takes 65,535 values in a query, and some builds of SQLite take only 999.
T = TypeVar("T")


def in_batches(keys: Sequence[T]) -> Iterator[Sequence[T]]:
    """Return the keys in slices that are each small enough for one query.

    Use it for any `__in` or `in_bulk` whose list grows with the data. Django splits neither on PostgreSQL.
    """
    return (keys[start : start + BATCH_SIZE] for start in range(0, len(keys), BATCH_SIZE))


def insert_rows(
    model: type[models.Model], fields: Sequence[str], rows: Iterable[Sequence[Any]], **shared_values: Any
) -> None:
    """Insert rows into the model's table in one transaction, without making a model object for each.

    Each row holds a value for each of `fields`, in a form that the database's driver takes as it is. Every other field
    is the same in all rows: it has its value from `shared_values`, or else its default. The database fills in an
    automatic primary key. A foreign key is named with its "_id". For example:

        insert_rows(Mail, ["user_id"], [(7,), (8,)], round_id=1, kind="result")
    """
    fields_by_name = {
        field.attname: field for field in model._meta.concrete_fields if not isinstance(field, models.AutoField)
    }
    varying_fields = [fields_by_name[name] for name in fields]
    constant_fields = [field for name, field in fields_by_name.items() if name not in fields]
    constants = []
    for field in constant_fields:
        value = shared_values.get(field.attname, field.get_default())
        constants.append(field.get_db_prep_save(value, connection))

    quote = connection.ops.quote_name
    table = quote(model._meta.db_table)
    columns = ", ".join(quote(str(field.column)) for field in varying_fields + constant_fields)
    whole_rows = [(*row, *constants) for row in rows]
    with transaction.atomic(), connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with connection.wrap_database_errors, cursor.copy(f"COPY {table} ({columns}) FROM STDIN") as copy:
                for row in whole_rows:
                    copy.write_row(row)
            if len(whole_rows) >= ANALYZE_FROM_ROWS:  # Otherwise the next query is planned for an empty table.
                cursor.execute(f"ANALYZE (SKIP_LOCKED) {table}")
        else:
            placeholders = ", ".join(["%s"] * len(fields_by_name))
            cursor.executemany(f"INSERT INTO {table} ({columns}) VALUES ({placeholders})", whole_rows)
