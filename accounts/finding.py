"""Which account a typed text means."""

from collections.abc import Collection
from functools import lru_cache, reduce
from operator import or_

from django.db.models import Q

from config.prepared import Prepared

from . import spelling
from .models import User
from .phones import mobile_number


def find_account(typed: str, by: Collection[str] = ("username", "email", "mobile")) -> User | None:
    """The closest reading that fits any account decides. If it fits two, the text means nobody."""
    exact = typed.strip().lower()
    closest_first = [
        ("username", {exact}),
        ("email", {exact}),
        ("username", {spelling.as_imported(typed)}),
        ("email", {spelling.plain(typed)}),
        ("username", spelling.lookalikes(spelling.plain_id(typed)) | {spelling.plain(typed)}),
        ("mobile", {mobile_number(typed)}),
    ]
    readings = [(field, spellings - {""}) for field, spellings in closest_first if field in by]
    # One indexed query whatever is found, so that time tells nothing.
    asked = [(field, one) for field, spellings in readings for one in sorted(spellings)]
    found = _with_any(tuple(field for field, _ in asked))(*(one for _, one in asked)) if asked else []
    for field, spellings in readings:
        if fitting := [user for user in found if getattr(user, field) in spellings]:
            return fitting[0] if len(fitting) == 1 else None
    return None


@lru_cache(maxsize=64)
def _with_any(fields: tuple[str, ...]) -> Prepared[User]:
    return Prepared(
        lambda *values: User.objects.filter(reduce(or_, map(Q, zip(fields, values, strict=True)))), len(fields)
    )
