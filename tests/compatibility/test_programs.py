"""A program written against any release keeps working."""

import json

import pytest
from django.urls import resolve, reverse

from config.celery import app

from . import surface
from .conftest import RELEASES


def released_by(release):
    return json.loads((RELEASES / release / "surface.json").read_text())


@pytest.fixture(params=sorted(path.parent.name for path in RELEASES.glob("*/surface.json")))
def released(request):
    return released_by(request.param)


def test_every_public_name_is_where_it_was(released):
    assert [name for name in released["names"] if surface.look_up(name) is surface.ABSENT] == []


def test_everything_accepts_the_arguments_that_it_did(released):
    changed = [
        f"{name}({was}) is now ({surface.arguments(value)})"
        for name, was in released["names"].items()
        if was is not None
        and (value := surface.look_up(name)) is not surface.ABSENT
        and not surface.accepts(value, was)
    ]
    assert changed == []


def test_every_route_keeps_its_name_and_address(released):
    for name, route in released["routes"].items():
        assert reverse(name, kwargs=route["values"]) == route["address"]
        assert resolve(route["address"]).url_name == name


def test_every_command_keeps_its_flags_and_demands_no_more(released):
    now = surface.flags()
    for command, had in released["flags"].items():
        for flag, was in had.items():
            assert now[command].get(flag) in (was, was.replace("required", "optional")), (command, flag)
        assert not [flag for flag, use in now[command].items() if "required" in use and flag not in had], command


def test_messages_left_in_the_queue_find_their_tasks(released):
    now = surface.tasks()
    assert [
        n for n, was in released["tasks"].items() if n not in now or not surface.accepts(app.tasks[n].run, was)
    ] == []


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
def test_the_comparison_knows_a_break_from_an_addition(function, fits):
    assert surface.accepts(function, "a, b=, *, d=") == fits
