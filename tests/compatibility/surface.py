"""This module describes what a program can depend on: public names, arguments, routes, tasks and command flags.

A release's `make.py` runs this file by its path, under that release's code, to record its `surface.json`. So the file
must not import anything that a release may lack. `test_programs.py` compares those records with today's code.
"""

import argparse
import ast
import inspect
from importlib import import_module
from itertools import takewhile

from django.core.management import get_commands, load_command_class
from django.urls import URLResolver, get_resolver, reverse

PACKAGES = ("accounts", "config", "department", "schools", "transfers")
ABSENT = object()  # what `look_up` returns for a name that does not exist


def names(root):
    """Return every public `module:name` and `module:Class.member`, with its arguments or None if it is not called."""
    found = {}
    for path in sorted(path for package in PACKAGES for path in (root / package).rglob("*.py")):
        if path.stem == "__main__" or "migrations" in path.parts:
            continue
        module = ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
        found[f"{module}:"] = None
        statements = ast.parse(path.read_text()).body
        for name in _declared(statements, with_imports=path.stem == "__init__"):
            value = look_up(f"{module}:{name}")
            if value is not ABSENT:
                found[f"{module}:{name}"] = arguments(value)
    return found


def _declared(statements, with_imports=False):
    """Yield the public names that these statements declare. A class is followed by its members."""
    for statement in statements:
        for name in _names_bound_by(statement, with_imports):
            if name.startswith("_"):
                continue
            yield name
            if isinstance(statement, ast.ClassDef):
                members = _declared(statement.body)
                yield from (f"{name}.{member}" for member in members if not member.startswith("Meta"))


def _names_bound_by(statement, with_imports):
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    if isinstance(statement, ast.Assign | ast.AnnAssign):
        targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
        return [part.id for target in targets for part in ast.walk(target) if isinstance(part, ast.Name)]
    if isinstance(statement, ast.ImportFrom) and with_imports:
        return [alias.asname or alias.name for alias in statement.names]
    if isinstance(statement, ast.If | ast.Try):
        return list(_declared(statement.body + statement.orelse))
    return []


def look_up(name):
    """Return the object that a name such as `module:Class.member` stands for, or ABSENT."""
    module, _, path = name.partition(":")
    try:
        value = import_module(module)
    except ModuleNotFoundError:
        return ABSENT
    for part in filter(None, path.split(".")):
        # A dataclass's field without a default, and a form's field, are not attributes of the class.
        default = None if part in _field_names(value) else ABSENT
        value = getattr(value, part, default)
    return value


def _field_names(value):
    """Return the fields of a dataclass or a form. Anything else has none."""
    if not inspect.isclass(value):
        return []
    return [*getattr(value, "__dataclass_fields__", ()), *getattr(value, "base_fields", ())]


def arguments(value):
    """Write the arguments of one of the project's functions or classes. Return None for anything else.

    The text looks like `a, b=, *, c=, **`. An argument that may be left out ends in "=".
    """
    if not (inspect.isroutine(inspect.unwrap(value)) or inspect.isclass(value)):
        return None
    module = getattr(value, "__module__", None) or ""
    if not module.startswith((*PACKAGES, "santulan_compat")):
        return None
    try:
        parameters = inspect.signature(value).parameters
    except ValueError:
        return None
    first_parameter = next(iter(parameters), None)
    if hasattr(value, "__wrapped__") and first_parameter == "request":
        return None  # a view, which takes its route's parameters and not those that its decorator passes on

    words = []
    for parameter in parameters.values():
        has_star = "*" in words or "*args" in words
        if parameter.kind == parameter.KEYWORD_ONLY and not has_star:
            words.append("*")
        words.append(_word_for(parameter))
    return ", ".join(words)


def _word_for(parameter):
    if parameter.kind == parameter.VAR_POSITIONAL:
        return "*args"
    if parameter.kind == parameter.VAR_KEYWORD:
        return "**"
    if parameter.default is parameter.empty:
        return parameter.name
    return f"{parameter.name}="


def accepts(value, released):
    """Return whether every call that fitted the released arguments still fits, with each value in its old place."""
    words = [_under_todays_name(value, word) for word in released.split(", ") if word]
    keywords = [word.rstrip("=") for word in words if "*" not in word]
    required = [word for word in words if "*" not in word and not word.endswith("=")]
    positional = [word.rstrip("=") for word in takewhile(lambda word: "*" not in word, words)]
    try:
        signature = inspect.signature(value)
        signature.bind(**dict.fromkeys(keywords))
        signature.bind(**dict.fromkeys(required))
        # Each value passed by position is its own old name, which shows whether it reaches the same parameter.
        bound = signature.bind_partial(*positional).arguments
    except (TypeError, ValueError):
        return False

    # A tuple holds the values that went to *args.
    keeps_positions = all(given == name or isinstance(given, tuple) for name, given in bound.items())
    todays_words = (arguments(value) or "").split(", ")
    keeps_stars = all(word in todays_words for word in words if word in ("*args", "**"))
    return keeps_positions and keeps_stars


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
    """Yield each route's name, with sample values for its parameters and the address that they give."""
    for pattern in patterns or get_resolver().url_patterns:
        parameters = (*inherited, *pattern.pattern.regex.groupindex)
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, parameters)
        else:
            values = {name: 7 if name in ("pk", "number") else "Old_name-1" for name in parameters}
            yield pattern.name, {"values": values, "address": reverse(pattern.name, kwargs=values)}


def flags():
    """Return the flags of each command and subcommand. Each says whether it is required and takes a value."""
    found = {}
    for name, app in sorted(get_commands().items()):
        if app in PACKAGES:
            parser = load_command_class(app, name).create_parser("santulan", name)
            found |= _flags_of(name, parser)
    return found


def _flags_of(command, parser):
    """Return the flags of one command and its subcommands. A positional argument is listed as "argument 1"."""
    found = {command: {}}
    position = 0
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for subcommand, subparser in action.choices.items():
                found |= _flags_of(f"{command} {subcommand}", subparser)
            continue
        spellings = action.option_strings
        if not spellings:
            position += 1
            spellings = [f"argument {position}"]
        need = "required" if action.required else "optional"
        takes = "no value" if action.nargs == 0 else "value"
        for flag in spellings:
            found[command][flag] = f"{need}, {takes}"
    return found


def tasks():
    """Return the arguments of each of the project's Celery tasks."""
    import_module("transfers.tasks")
    app = import_module("config.celery").app
    return {name: arguments(task.run) for name, task in sorted(app.tasks.items()) if not name.startswith("celery.")}


def describe(root):
    """Return all that a release's `surface.json` records about the code in this folder."""
    return {"names": names(root), "routes": dict(routes()), "flags": flags(), "tasks": tasks()}
