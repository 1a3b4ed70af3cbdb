"""What a program can depend on: public names, arguments, routes, tasks and command flags."""

import argparse
import ast
import inspect
from importlib import import_module

from django.core.management import get_commands, load_command_class
from django.urls import URLResolver, get_resolver, reverse

PACKAGES = ("accounts", "config", "department", "schools", "transfers")
ABSENT = object()


def names(root):
    """`module:name` and `module:Class.member`, each with its arguments, or None if it is not called."""
    found = {}
    for path in sorted(path for package in PACKAGES for path in (root / package).rglob("*.py")):
        if path.stem == "__main__" or "migrations" in path.parts:
            continue
        module = ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
        found[f"{module}:"] = None
        for name in _declared(ast.parse(path.read_text()).body, with_imports=path.stem == "__init__"):
            if (value := look_up(f"{module}:{name}")) is not ABSENT:
                found[f"{module}:{name}"] = arguments(value)
    return found


def _declared(body, with_imports=False):
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            own = [node.name]
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            own = [part.id for target in targets for part in ast.walk(target) if isinstance(part, ast.Name)]
        elif isinstance(node, ast.ImportFrom) and with_imports:
            own = [alias.asname or alias.name for alias in node.names]
        else:
            own = list(_declared(node.body + node.orelse)) if isinstance(node, ast.If | ast.Try) else []
        for name in (name for name in own if not name.startswith("_")):
            yield name
            if isinstance(node, ast.ClassDef):
                yield from (f"{name}.{member}" for member in _declared(node.body) if not member.startswith("Meta"))


def look_up(name):
    module, _, path = name.partition(":")
    try:
        value = import_module(module)
    except ModuleNotFoundError:
        return ABSENT
    for part in filter(None, path.split(".")):
        # A dataclass's field without a default, and a form's field, are not attributes of the class.
        fields = (
            [*getattr(value, "__dataclass_fields__", ()), *getattr(value, "base_fields", ())]
            if inspect.isclass(value)
            else []
        )
        value = getattr(value, part, None if part in fields else ABSENT)
    return value


def arguments(value):
    """As in `a, b=, *, c=, **`: names in order, with an = on those that may be left out."""
    if not (inspect.isroutine(inspect.unwrap(value)) or inspect.isclass(value)):
        return None
    if not (getattr(value, "__module__", None) or "").startswith((*PACKAGES, "santulan_compat")):
        return None
    try:
        parameters = inspect.signature(value).parameters.values()
    except ValueError:
        return None
    if hasattr(value, "__wrapped__") and [parameter.name for parameter in parameters][:1] == ["request"]:
        return None  # a view, which takes its route's parameters and not those that its decorator passes on
    words = []
    for parameter in parameters:
        if parameter.kind == parameter.KEYWORD_ONLY and not {"*", "*args"} & {*words}:
            words.append("*")
        starred = {parameter.VAR_POSITIONAL: "*args", parameter.VAR_KEYWORD: "**"}
        words.append(starred.get(parameter.kind) or parameter.name + "=" * (parameter.default is not parameter.empty))
    return ", ".join(words)


def accepts(value, released):
    """Whether every call that fitted the released arguments still fits, with each value in its old place."""
    words = [_under_todays_name(value, word) for word in released.split(", ") if word]
    named = [word for word in words if "*" not in word]
    by_place = [word.rstrip("=") for word in words[: next((n for n, w in enumerate(words) if "*" in w), len(words))]]
    try:
        signature = inspect.signature(value)
        signature.bind(**{word.rstrip("="): 0 for word in named})
        signature.bind(**{word: 0 for word in named if not word.endswith("=")})
        placed = signature.bind_partial(*by_place).arguments
    except (TypeError, ValueError):
        return False
    now = (arguments(value) or "").split(", ")
    in_place = all(given == name or isinstance(given, tuple) for name, given in placed.items())
    return in_place and all(word in now for word in words if word in ("*args", "**"))


def _under_todays_name(value, word):
    """Return a released argument such as `terms=` under its new name, if the function still accepts the old one."""
    functions = (value.__init__, value.__new__) if inspect.isclass(value) else (value,)
    name = word.rstrip("=")
    for function in functions:
        new_name = getattr(function, "renamed_keywords", {}).get(name)
        if new_name:
            return word.replace(name, new_name)
    return word


def routes(patterns=None, inherited=()):
    """Each route's name, with values for its parameters and the address that they give."""
    for pattern in patterns or get_resolver().url_patterns:
        parameters = (*inherited, *pattern.pattern.regex.groupindex)
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, parameters)
        else:
            values = {name: 7 if name in ("pk", "number") else "Old_name-1" for name in parameters}
            yield pattern.name, {"values": values, "address": reverse(pattern.name, kwargs=values)}


def flags():
    found = {}
    for name in sorted(name for name, app in get_commands().items() if app in PACKAGES):
        found |= _flags_of(name, load_command_class(get_commands()[name], name).create_parser("santulan", name))
    return found


def _flags_of(command, parser):
    found, place = {command: {}}, 0
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for step, inner in action.choices.items():
                found |= _flags_of(f"{command} {step}", inner)
            continue
        place += not action.option_strings
        for flag in action.option_strings or [f"argument {place}"]:
            found[command][flag] = (
                f"{'required' if action.required else 'optional'}, {'no value' if action.nargs == 0 else 'value'}"
            )
    return found


def tasks():
    import_module("transfers.tasks")
    app = import_module("config.celery").app
    return {name: arguments(task.run) for name, task in sorted(app.tasks.items()) if not name.startswith("celery.")}


def describe(root):
    return {"names": names(root), "routes": dict(routes()), "flags": flags(), "tasks": tasks()}
