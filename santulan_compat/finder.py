"""The import hook that gives today's object to a program that asks for it by its name in an earlier release.

Each of Santulan's packages calls `install` as it is imported. The tables in `moved` say what each old name has become:

    MODULES      an old module -> today's module
    PACKAGES     the old packages that are gone, because all their modules have moved out
    NAMES        today's module -> a name that it has lost -> that object's module and name today
    ATTRIBUTES   today's module -> a class in it -> {old attribute: new attribute}
    KEYWORDS     today's module -> a function, "Class.method" or class in it -> {old argument: new argument}
"""

import sys
from collections.abc import Sequence
from functools import partial, reduce
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

from .aliases import add_old_attributes, add_old_keywords, log_old_name
from .moved import ATTRIBUTES, KEYWORDS, MODULES, NAMES, PACKAGES


class Finder(MetaPathFinder, Loader):
    """Finds the modules that have moved, and those of today that have old names to answer to."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        """Say how to load a module that the tables mention. Return None for any other, so that Python finds it."""
        if name in MODULES or name in PACKAGES:
            # Python imports a module's parents first, and each of those must be a package.
            is_package = name in PACKAGES or any(old.startswith(f"{name}.") for old in MODULES)
            return ModuleSpec(name, self, is_package=is_package)

        has_old_names = name in NAMES or name in ATTRIBUTES or name in KEYWORDS
        if not has_old_names:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:
            spec.loader = _LoaderWithOldNames(name, spec.origin)
        return spec

    def exec_module(self, module: ModuleType) -> None:
        """Put today's module in the place of an old one. An old package that is now empty stays as an empty module."""
        old_name = module.__name__
        if old_name in MODULES:
            log_old_name(old_name, MODULES[old_name])
            # An import returns whatever it finds in sys.modules after this call.
            sys.modules[old_name] = import_module(MODULES[old_name])


class _LoaderWithOldNames(SourceFileLoader):
    """Loads one of today's modules as usual, and adds its old names, attributes and keyword arguments to it."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_look_up_old_name, module.__name__)
        super().exec_module(module)

        for class_name, new_by_old_name in ATTRIBUTES.get(module.__name__, {}).items():
            todays_class = reduce(getattr, class_name.split("."), module)
            add_old_attributes(todays_class, new_by_old_name)  # type: ignore[arg-type]
        for dotted_name, new_by_old_name in KEYWORDS.get(module.__name__, {}).items():
            *class_names, function_name = dotted_name.split(".")
            class_or_module = reduce(getattr, class_names, module)
            add_old_keywords(class_or_module, function_name, new_by_old_name)


def _look_up_old_name(module_name: str, name: str) -> object:
    """Return today's object for a name that the module has lost. Python calls this as the module's `__getattr__`."""
    new_place = NAMES.get(module_name, {}).get(name)
    if new_place is None:
        raise AttributeError(f"module {module_name!r} has no attribute {name!r}")
    log_old_name(f"{module_name}.{name}", f"{new_place.module}.{new_place.name}")
    return getattr(import_module(new_place.module), new_place.name)


def install() -> None:
    """Put the finder ahead of Python's own, unless it is there already."""
    if not any(isinstance(finder, Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, Finder())
