"""Answers an import of an old name with the very object that has the new one, by the tables in `moved`."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

from .moved import MODULES, NAMES, PACKAGES


class Finder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in MODULES or name in PACKAGES:
            return ModuleSpec(name, self, is_package=name in PACKAGES)
        if name in NAMES and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _WithLostNames(name, spec.origin)
            return spec
        return None

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ in MODULES:  # an import gives whatever it then finds in sys.modules
            sys.modules[module.__name__] = import_module(MODULES[module.__name__])


class _WithLostNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_lost_name, module.__name__)
        super().exec_module(module)


def _lost_name(module: str, name: str) -> object:
    for home, names in NAMES[module].items():
        if name in names.split():
            return getattr(import_module(home), name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def install() -> None:
    if not any(isinstance(finder, Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, Finder())
