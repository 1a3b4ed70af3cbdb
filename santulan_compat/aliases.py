"""Lets a program that was written for an earlier release keep using the old name of an attribute or keyword argument.

The import hook in `finder` calls these functions on a module as soon as it has been imported, so the module's own
source never mentions an old name.
"""

import inspect
import logging
from collections.abc import Callable, Mapping
from functools import reduce, wraps
from typing import Any

from .grouped_fields import accept_flat_fields

logger = logging.getLogger("santulan_compat")


def log_old_name(old_name: str, new_name: str) -> None:
    """Log the use of an old name, for an author who wants to bring her program up to date."""
    logger.debug("%s is now called %s.", old_name, new_name)


class OldAttribute:
    """A class attribute that passes every read and write on to the attribute's new name.

    The new name may be a dotted path, such as "redeployment.reach", for a field that has moved into a group.
    """

    def __init__(self, old_name: str, new_name: str) -> None:
        self.old_name = old_name
        self.new_name = new_name
        *self._groups, self._last_name = new_name.split(".")

    def __get__(self, instance: object, owner: type) -> Any:
        if instance is None:
            # The read is on the class itself. It lacks a dotted name or a field without a default, so `self` stands in.
            return getattr(owner, self.new_name, self)
        log_old_name(f"{owner.__name__}.{self.old_name}", self.new_name)
        return getattr(reduce(getattr, self._groups, instance), self._last_name)

    def __set__(self, instance: object, value: object) -> None:
        log_old_name(f"{type(instance).__name__}.{self.old_name}", self.new_name)
        setattr(reduce(getattr, self._groups, instance), self._last_name, value)


def add_old_attributes(owner: type, new_names: Mapping[str, str]) -> None:
    """Make each old attribute of a class lead to its new one. `new_names` maps old names to new names."""
    for old_name, new_name in new_names.items():
        setattr(owner, old_name, OldAttribute(old_name, new_name))


def add_old_keywords(owner: object, name: str, new_names: Mapping[str, str]) -> None:
    """Make the function, method or class `name`, of a module or class, also accept its old keyword arguments.

    `owner` is that module or class, and `new_names` maps each old keyword to its new one.
    """
    target = inspect.getattr_static(owner, name)
    if any("." in new_name for new_name in new_names.values()):
        # A dotted name shows that the target is a dataclass whose fields have been gathered into smaller dataclasses.
        # Its constructor is replaced by one that also takes each old field, and puts the value into its group.
        accept_flat_fields(target, new_names, log_old_name)
    elif inspect.isclass(target):
        is_named_tuple = issubclass(target, tuple)
        methods = ("__new__", "_replace") if is_named_tuple else ("__init__",)
        for method in methods:
            add_old_keywords(target, method, new_names)
    elif isinstance(target, staticmethod | classmethod):
        same_kind_of_method = type(target)
        setattr(owner, name, same_kind_of_method(accepting_old_keywords(target.__func__, new_names)))
    else:
        setattr(owner, name, accepting_old_keywords(target, new_names))


def accepting_old_keywords(function: Callable[..., Any], new_names: Mapping[str, str]) -> Callable[..., Any]:
    """Wrap a function so that it can be called with old keyword arguments as well as new ones."""

    @wraps(function)
    def call_with_new_keywords(*args: Any, **keywords: Any) -> Any:
        if keywords:
            for old_name in keywords.keys() & new_names.keys():
                log_old_name(f"The argument {old_name} of {function.__qualname__}", new_names[old_name])
                # The old name wins, since dataclasses.replace passes every field under its new name too.
                keywords[new_names[old_name]] = keywords.pop(old_name)
        return function(*args, **keywords)

    # `wraps` does not pass on the methods of a function that has `lru_cache`.
    for cache_method in ("cache_clear", "cache_info"):
        if hasattr(function, cache_method):
            setattr(call_with_new_keywords, cache_method, getattr(function, cache_method))
    # The compatibility tests read this, since the signature shows only the new keywords.
    vars(call_with_new_keywords)["renamed_keywords"] = new_names
    return call_with_new_keywords
