"""Every declared round option reaches the model, the command, the form, the fingerprint and the audit bundle."""

import json
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.utils import timezone

from tests.site.conftest import as_user, make_draft, make_open, publish, save_choices, two_administrators
from tests.support.services import ROOT
from transfers.models import Round
from transfers.proof import hashes
from transfers.proof.verify import verify_bundle
from transfers.results.bundle import audit_bundle
from transfers.round_options import CHAINS, EVERYONE, OPTION_NAMES, ROUND_OPTIONS

OPTIONS_WITH_A_CHECKBOX = [option for option in ROUND_OPTIONS if option not in (CHAINS, EVERYONE)]
for_each_option = pytest.mark.parametrize("option", ROUND_OPTIONS, ids=OPTION_NAMES)


def options_not_at_default(round):
    return [option for option in ROUND_OPTIONS if getattr(round, option.name) != option.default]


def with_what_it_implies(option):
    return [CHAINS, EVERYONE] if option is EVERYONE else [option]


def test_a_new_round_has_the_declared_defaults():
    assert options_not_at_default(Round()) == []


@for_each_option
def test_a_flag_changes_its_own_option_and_no_other(option):
    block = ROOT / "examples/block"
    files = [f"--schools={block / 'schools.csv'}", f"--teachers={block / 'teachers.csv'}"]

    call_command("round", "create", "r", *files, option.flag)

    assert options_not_at_default(Round.objects.get()) == with_what_it_implies(option)


@for_each_option
def test_posting_an_option_as_a_checkbox_changes_it_and_no_other(option):
    """The pages ask "Who may apply?" in place of two of the checkboxes, but scripts still post those."""
    make_draft()
    values = {each.name: each.default for each in ROUND_OPTIONS}
    values[option.name] = not option.default
    ticked_boxes = {name: "on" for name, is_ticked in values.items() if is_ticked}
    deadline = timezone.now() + timedelta(days=9)
    other_fields = {"title": "Spring round", "closes_at": f"{deadline:%Y-%m-%dT%H:%M}", "time_zone": "Asia/Kolkata"}

    as_user("administrator").post("/office/rounds/r/settings/", other_fields | ticked_boxes)

    assert options_not_at_default(Round.objects.get()) == with_what_it_implies(option)


@pytest.mark.parametrize("option", OPTIONS_WITH_A_CHECKBOX, ids=lambda option: option.name)
def test_the_page_for_a_new_round_offers_the_option_once(option):
    page = as_user("administrator").get("/office/new/").text

    assert page.count(f'name="{option.name}"') == 1


@for_each_option
def test_the_bundle_and_the_fingerprint_hold_only_the_options_that_the_mechanism_sees(option):
    two_administrators()
    round = publish(save_choices(make_open(**{option.name: not option.default})))
    bundle = json.loads(audit_bundle(round))
    verify_bundle(audit_bundle(round), on_passed=print)
    with_default = bundle | {option.name: option.default}

    if option.frozen_since is None:
        assert option.name not in bundle
        assert hashes.fingerprint(with_default) == round.fingerprint
    else:
        assert bundle[option.name] != option.default
        assert bundle["version"] == option.frozen_since
        assert hashes.fingerprint(with_default) != round.fingerprint
