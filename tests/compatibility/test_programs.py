"""A program written against any release keeps working."""

import json

import pytest
from django.urls import resolve, reverse

from config.celery import app

from . import surface
from .conftest import RELEASES


def released_by(release):
    """Return the names, routes, flags and tasks that a release had, as `surface.describe` recorded them."""
    return json.loads((RELEASES / release / "surface.json").read_text())


@pytest.fixture(params=sorted(path.parent.name for path in RELEASES.glob("*/surface.json")))
def released(request):
    """Return what was recorded for each release in turn."""
    return released_by(request.param)


def test_every_released_name_can_still_be_imported_from_its_old_place(released):
    assert [name for name in released["names"] if surface.look_up(name) is surface.ABSENT] == []


def test_every_released_function_and_class_still_accepts_its_old_arguments(released):
    changed = []
    for name, old_arguments in released["names"].items():
        if old_arguments is None:
            continue
        value = surface.look_up(name)
        if value is not surface.ABSENT and not surface.accepts(value, old_arguments):
            changed.append(f"{name}({old_arguments}) is now ({surface.arguments(value)})")
    assert changed == []


def test_every_route_keeps_its_name_and_address(released):
    for name, route in released["routes"].items():
        assert reverse(name, kwargs=route["values"]) == route["address"]
        assert resolve(route["address"]).url_name == name


def test_every_command_keeps_its_flags_and_requires_no_new_one(released):
    todays_commands = surface.flags()
    for command, old_flags in released["flags"].items():
        todays_flags = todays_commands[command]
        for flag, old_use in old_flags.items():
            made_optional = old_use.replace("required", "optional")
            assert todays_flags.get(flag) in (old_use, made_optional), (command, flag)

        newly_required = [flag for flag, use in todays_flags.items() if "required" in use and flag not in old_flags]
        assert newly_required == [], command


def test_a_task_that_a_release_left_in_the_queue_can_still_run(released):
    todays_tasks = surface.tasks()
    for name, old_arguments in released["tasks"].items():
        assert name in todays_tasks
        assert surface.accepts(app.tasks[name].run, old_arguments), name


@pytest.mark.parametrize(
    ("function", "fits"),
    [
        (lambda a, b=0, c=0, *, d=0: 0, True),
        (lambda a=0, b=0, d=0: 0, True),
        (lambda a, b, *, d=0: 0, False),
        (lambda a, renamed=0, *, d=0: 0, False),
        (lambda a, c=0, b=0, *, d=0: 0, False),
        (lambda a, *, b=0, d=0: 0, False),
        (lambda a, b=0, *, d=0, new: 0, False),
        (lambda a, b=0: 0, False),
    ],
)
def test_the_check_of_arguments_allows_an_addition_and_refuses_a_breaking_change(function, fits):
    assert surface.accepts(function, "a, b=, *, d=") == fits
