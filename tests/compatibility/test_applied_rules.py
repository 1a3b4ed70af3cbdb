"""A program that was written for `Terms`, with its fifteen flat fields, works with `AppliedRules`."""

import copy
import pickle
from dataclasses import FrozenInstanceError, fields, replace

import pytest

from transfers.mechanism import model
from transfers.mechanism.engine import solve
from transfers.mechanism.model import (
    NO_RULES,
    AppliedRules,
    ClosedPosts,
    MoveLimits,
    Post,
    Redeployment,
    Teacher,
    Urgency,
)
from transfers.mechanism.problem import build_problem

Terms = model.Terms
POST = ("S1", "")
# Every released field, in its released position, with a value that no other field has.
FLAT = {
    "precedence": {"T1": (0,)},
    "barred": {"T2"},
    "cadre": {POST: "north"},
    "closed_to": {"T1": 0b011},
    "closing": {POST: 0b110},
    "urgent": {POST: ((0, 2),)},
    "working": {POST: 7},
    "unless": {1: 0b100},
    "compared": [0b010],
    "her_texts": {"T1": ("east",)},
    "its_texts": {POST: ("west",)},
    "redeploys": True,
    "pick": {"T1": (1,)},
    "named": {"T1"},
    "reach": 200,
}
RELEASED_DEFAULTS = {name: {} for name in FLAT} | {
    "barred": frozenset(),
    "compared": (),
    "redeploys": False,
    "named": frozenset(),
    "reach": None,
}
GROUPED = AppliedRules(
    priority_keys={"T1": (0,)},
    move_limits=MoveLimits(barred={"T2"}, cadre_of_post={POST: "north"}),
    closed_posts=ClosedPosts(
        teacher_bits={"T1": 0b011},
        post_bits={POST: 0b110},
        exemption_bits={1: 0b100},
        same_text_bits=[0b010],
        teacher_texts={"T1": ("east",)},
        post_texts={POST: ("west",)},
    ),
    urgency=Urgency(rules_at_post={POST: ((0, 2),)}, working={POST: 7}),
    redeployment=Redeployment(is_on=True, pick_keys={"T1": (1,)}, identified={"T1"}, reach=200),
)


def flat_fields_of(applied_rules):
    return {name: getattr(applied_rules, name) for name in FLAT}


def test_the_old_names_are_the_new_objects():
    assert Terms is AppliedRules
    assert model.NO_TERMS is NO_RULES
    assert Terms() == NO_RULES


@pytest.mark.parametrize("by_position", range(len(FLAT) + 1))
def test_the_old_arguments_can_be_given_by_position_or_keyword(by_position):
    items = list(FLAT.items())
    assert Terms(*[value for _, value in items[:by_position]], **dict(items[by_position:])) == GROUPED


def test_the_old_attributes_can_be_read_from_any_applied_rules():
    assert flat_fields_of(GROUPED) == FLAT
    assert flat_fields_of(NO_RULES) == RELEASED_DEFAULTS


@pytest.mark.parametrize("name", FLAT)
def test_one_old_argument_sets_one_field(name):
    terms = Terms(**{name: FLAT[name]})
    assert flat_fields_of(terms) == RELEASED_DEFAULTS | {name: FLAT[name]}
    assert terms != NO_RULES


@pytest.mark.parametrize("name", FLAT)
def test_replacing_an_old_field_keeps_the_others_and_the_original(name):
    change = {name: RELEASED_DEFAULTS[name]}
    assert flat_fields_of(replace(GROUPED, **change)) == FLAT | change
    assert flat_fields_of(GROUPED) == FLAT


def test_old_and_new_fields_can_be_replaced_together():
    changed = replace(GROUPED, named=set(), reach=5, urgency=Urgency())
    assert flat_fields_of(changed) == FLAT | {"named": set(), "reach": 5, "urgent": {}, "working": {}}


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: Terms(never_there=1),
        lambda: Terms({}, precedence={}),
        lambda: Terms(*FLAT.values(), "one too many"),
        lambda: replace(GROUPED, never_there=1),
    ],
)
def test_a_wrong_argument_is_still_refused(mistake):
    with pytest.raises(TypeError):
        mistake()


@pytest.mark.parametrize("name", FLAT)
def test_the_old_fields_are_still_frozen(name):
    with pytest.raises(FrozenInstanceError):
        setattr(Terms(), name, FLAT[name])


def test_copies_and_pickles_are_equal():
    assert copy.copy(GROUPED) == copy.deepcopy(GROUPED) == pickle.loads(pickle.dumps(GROUPED)) == GROUPED


def test_a_pickle_of_the_flat_fields_can_be_loaded():
    old_pickle = b"ctransfers.mechanism.model\nTerms\n)\x81(dVreach\nI200\nsb."
    assert pickle.loads(old_pickle) == AppliedRules(redeployment=Redeployment(reach=200))


def test_no_new_field_has_the_name_of_an_old_one():
    assert not {field.name for field in fields(AppliedRules)} & FLAT.keys()


def test_the_mechanism_obeys_terms_that_are_given_the_old_way():
    posts = [Post("S1", "", 1), Post("D1", "", -1)]
    teachers = [Teacher("T1", "S1"), Teacher("T2", "S1")]
    ticks = {"T1": ["D1"], "T2": ["D1"]}
    terms = Terms({"T1": (0,), "T2": (1,)}, barred={"T1"})
    rows = solve(build_problem(posts, teachers, ticks, "seed", False, terms=terms))
    assert [row.outcome for row in rows] == ["not_eligible", "moved"]
