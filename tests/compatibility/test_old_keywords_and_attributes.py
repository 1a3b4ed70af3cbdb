"""A released keyword argument or attribute still works after it has been renamed."""

import logging
from dataclasses import dataclass, replace
from functools import cache
from types import SimpleNamespace
from typing import NamedTuple

import pytest

from santulan_compat.aliases import add_old_attributes, add_old_keywords

RENAMED = {"terms": "applied_rules"}


def test_a_function_takes_the_old_keyword_and_the_new_one():
    module = SimpleNamespace(solve=lambda seed, applied_rules="none": (seed, applied_rules))
    add_old_keywords(module, "solve", RENAMED)

    assert module.solve(1, terms="old") == (1, "old")
    assert module.solve(1, applied_rules="new") == (1, "new")
    assert module.solve(1, "by position") == (1, "by position")
    assert module.solve(1) == (1, "none")
    with pytest.raises(TypeError, match="never_there"):
        module.solve(1, never_there=0)


def test_a_cached_function_can_still_be_cleared():
    module = SimpleNamespace(solve=cache(lambda applied_rules: object()))
    add_old_keywords(module, "solve", RENAMED)

    first = module.solve(terms=1)
    assert module.solve(applied_rules=1) is first
    module.solve.cache_clear()
    assert module.solve(terms=1) is not first


def test_a_class_method_takes_the_old_keyword():
    class Problem:
        @classmethod
        def build(cls, applied_rules):
            return cls, applied_rules

    add_old_keywords(Problem, "build", RENAMED)
    assert Problem.build(terms=3) == (Problem, 3)


def test_a_dataclass_is_built_read_written_and_copied_by_its_old_field():
    @dataclass
    class Inputs:
        applied_rules: int

    add_old_keywords(SimpleNamespace(Inputs=Inputs), "Inputs", RENAMED)
    add_old_attributes(Inputs, RENAMED)

    inputs = Inputs(terms=1)
    assert inputs.terms == 1
    inputs.terms = 2
    assert inputs.applied_rules == 2
    assert replace(inputs, terms=3) == Inputs(3)


def test_a_named_tuple_is_built_read_and_copied_by_its_old_field():
    class Inputs(NamedTuple):
        seed: str
        applied_rules: int = 0

    add_old_keywords(SimpleNamespace(Inputs=Inputs), "Inputs", RENAMED)
    add_old_attributes(Inputs, RENAMED)

    inputs = Inputs("2026", terms=1)
    assert inputs.terms == 1
    assert inputs._replace(terms=2) == ("2026", 2)


def test_the_debug_log_tells_an_author_the_new_name(caplog):
    class Inputs:
        applied_rules = 1

    add_old_attributes(Inputs, RENAMED)
    with caplog.at_level(logging.DEBUG, "santulan_compat"):
        assert Inputs().terms == 1
    assert caplog.messages == ["Inputs.terms is now called applied_rules."]
