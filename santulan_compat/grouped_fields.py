"""Lets a program for an earlier release keep building a dataclass from flat fields that are now gathered into groups.

`Terms` had fifteen flat fields. It is now `AppliedRules`, whose fields are small dataclasses of their own, so the old
`named` is `redeployment.identified`. Both names lead to the same class, and these all give equal objects:

    AppliedRules(redeployment=Redeployment(identified={"T1"}))
    Terms(named={"T1"})
    dataclasses.replace(NO_RULES, named={"T1"})

`aliases.add_old_keywords` takes a class and a mapping from its old keywords to its new ones, and applies this if a new
one is a dotted path. That mapping must list every old field, in its old position, and the class must take its new
fields by keyword only. `dataclasses.fields`, `asdict`, `astuple` and `repr` show the new fields.
"""

import dataclasses
import inspect
from collections.abc import Callable, Mapping
from typing import Any


def accept_flat_fields(owner: type, new_paths: Mapping[str, str], log_old_name: Callable[[str, str], None]) -> None:
    """Make a dataclass also accept its old fields: by position, by keyword, and from an old pickle.

    `new_paths` maps each old field to "new_field" or to "group.new_field". `log_old_name(old, new)` is called for each
    old field that a caller uses. Each group must have a `default_factory`, which makes it if the caller gave none.
    """
    grouped_init = vars(owner)["__init__"]
    default_factories: dict[str, Any] = {field.name: field.default_factory for field in dataclasses.fields(owner)}
    signature = _signature_with_flat_fields(grouped_init, new_paths)

    def init(self: object, *args: Any, **keywords: Any) -> None:
        """Put each old argument into its group, and call the dataclass's own `__init__`."""
        given = signature.bind(self, *args, **keywords).arguments
        # `default_factories` has a key for each of today's fields, so this keeps the arguments that have new names.
        fields = {name: value for name, value in given.items() if name in default_factories}
        # The old names win, since dataclasses.replace passes every group under its new name too.
        for old_name, new_path in new_paths.items():
            if old_name not in given:
                continue
            log_old_name(f"The argument {old_name} of {owner.__name__}", new_path)
            name, _, name_in_group = new_path.partition(".")
            if name_in_group:
                group = fields[name] if name in fields else default_factories[name]()
                fields[name] = dataclasses.replace(group, **{name_in_group: given[old_name]})
            else:
                fields[name] = given[old_name]
        grouped_init(self, **fields)

    def set_state(self: object, state: dict[str, Any]) -> None:
        """Restore a pickled or copied instance, whichever names its fields were saved under."""
        init(self, **state)

    vars(init)["__signature__"] = signature  # `inspect.signature` then shows the fields, and not *args.
    owner.__init__ = init  # type: ignore[misc]
    owner.__setstate__ = set_state  # type: ignore[attr-defined]


def _signature_with_flat_fields(init: Callable[..., None], new_paths: Mapping[str, str]) -> inspect.Signature:
    """Return the signature of `init`, with an optional parameter for each old field ahead of the new ones."""
    self_parameter, *new_parameters = inspect.signature(init).parameters.values()
    # The default only makes a parameter optional. It is never used, since `bind` leaves out what was not given.
    old_parameters = [
        inspect.Parameter(old_name, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=...) for old_name in new_paths
    ]
    return inspect.Signature([self_parameter, *old_parameters, *new_parameters])
