"""Finds the account that someone means by the employee id, email or mobile number that she has typed.

Signing in, entering a slip, the rate limits and the search of the security log all use it. A teacher's `username` is
her employee id.
"""

from collections.abc import Collection
from functools import lru_cache, reduce
from operator import or_
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet

from config.prepared import Prepared

from . import typed_text
from .models import User
from .phones import mobile_number

LOGIN_FIELDS = ("username", "email", "mobile")  # the fields of `User` by which a person can name her account


class _Interpretation(NamedTuple):
    """One way to understand a typed text: as a value of this field of `User`, stored in one of these spellings."""

    field: str
    spellings: set[str]


def find_account(typed: str, fields: Collection[str] = LOGIN_FIELDS) -> User | None:
    """Return the account that has the typed text in one of these fields, or None.

    The most literal interpretation that fits any account decides. If that one fits two accounts, return None.
    """
    # An empty spelling is left out, or it would match every account that has no email or no mobile.
    interpretations = [
        _Interpretation(field, spellings - {""}) for field, spellings in _interpretations(typed) if field in fields
    ]
    fitting_users = _users_fitting_any(interpretations)
    for field, spellings in interpretations:
        matches = [user for user in fitting_users if getattr(user, field) in spellings]
        if matches:
            return matches[0] if len(matches) == 1 else None
    return None


def _interpretations(typed: str) -> list[_Interpretation]:
    """Return every way to understand the typed text, with the most literal first."""
    exact = typed.strip().lower()
    normalised = typed_text.normalise(typed)  # with Latin digits and plain hyphens, and nothing invisible
    # A roster may have given the id with other leading zeros, or with another kind of dash.
    id_spellings = typed_text.stored_spellings_of_id(typed_text.normalise_id(typed))
    return [
        _Interpretation("username", {exact}),
        _Interpretation("email", {exact}),
        _Interpretation("username", {typed_text.username_as_imported(typed)}),  # "1,234.0" is imported as "1234".
        _Interpretation("email", {normalised}),
        _Interpretation("username", id_spellings | {normalised}),
        _Interpretation("mobile", {mobile_number(typed)}),  # This is "" if the text is not a mobile number.
    ]


def _users_fitting_any(interpretations: list[_Interpretation]) -> list[User]:
    """Return the users who fit any of these interpretations.

    It takes one indexed query whatever is found, so that the time taken does not show whether an account exists.
    """
    fields = []
    values = []
    for field, spellings in interpretations:
        for spelling in sorted(spellings):
            fields.append(field)
            values.append(spelling)
    if not values:
        return []
    query = _query_matching_any(tuple(fields))
    return query(*values)


@lru_cache(maxsize=64)
def _query_matching_any(fields: tuple[str, ...]) -> Prepared[User]:
    """Return a query that takes one value for each of these fields, and finds the users who have any of them.

    A `Prepared` query is called like a function, and writes its SQL only once. `batch_size` is its number of values.
    """

    def build_queryset(*values: Any) -> QuerySet[User]:
        conditions = [Q((field, value)) for field, value in zip(fields, values, strict=True)]
        return User.objects.filter(reduce(or_, conditions))

    return Prepared(build_queryset, batch_size=len(fields))
