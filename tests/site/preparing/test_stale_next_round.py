"""Opening warns when a transfer order fell through after the next round's draft was made."""

import pytest

from tests.site.conftest import as_user, publish, save_choices, teacher
from tests.support.page_text import page_text
from tests.support.sample import ASHA, FARIDA, RAVI
from transfers.joining.holds import set_hold
from transfers.joining.ledger import Step
from transfers.joining.next_round import start_next_round
from transfers.joining.office_entries import record_steps
from transfers.models import Round
from transfers.preparing import opening
from transfers.preparing.overlap import overlaps_of


def record(round, who, *states):
    """Record one order entry for each of these states on a teacher's transfer order."""
    for state in states:
        record_steps("test", round, [Step(teacher(round, who).pk, state, round.day_of(), "Writ 7")])
    round.refresh_from_db()


def next_draft(round, slug="next"):
    return start_next_round("test", Round.objects.get(pk=round.pk), slug=slug, title="Next")


def warned_of(draft):
    """Return, for each warning that transfer orders fell through, the employee ids that it lists."""
    return [overlap.teachers for overlap in overlaps_of(draft) if "has lapsed" in str(overlap)]


@pytest.mark.parametrize(
    ("before", "after", "is_warned"),
    [
        ([], ["lapsed"], True),
        ([], ["stayed"], True),
        (["relieved"], ["undo"], True),
        ([], ["lapsed", "undo"], False),
        ([], ["relieved", "joined"], False),
        (["relieved"], ["stayed"], False),
        (["lapsed"], [], False),
    ],
)
def test_opening_warns_only_if_a_transfer_order_fell_through_after_the_draft_was_made(
    published, before, after, is_warned
):
    record(published, FARIDA, *before)
    draft = next_draft(published)
    record(published, FARIDA, *after)
    assert warned_of(draft) == ([[FARIDA]] if is_warned else [])
    assert warned_of(next_draft(published, "afresh")) == []


@pytest.mark.parametrize("hold", ["stayed", "annulled"])
def test_a_hold_on_the_whole_round_gives_a_warning_about_every_teacher_who_moved(published, hold):
    draft = next_draft(published)
    set_hold("test", published, hold, "Writ 7")
    assert warned_of(draft) == [[ASHA, RAVI, FARIDA]]


def test_the_opening_page_asks_for_confirmation_when_a_transfer_order_has_lapsed(published):
    next_draft(published)
    record(published, FARIDA, "lapsed")
    admin = as_user("administrator")
    assert f"lists 1 teacher ({FARIDA}) at the new school" in page_text(admin.post("/office/rounds/next/open/"))
    assert Round.objects.get(slug="next").state == "draft"

    admin.post("/office/rounds/next/open/", {"despite": "r"})
    assert Round.objects.get(slug="next").state == "open"


def test_a_later_transfer_order_to_the_same_school_ends_the_warning(published):
    record(published, FARIDA, "lapsed")
    school = teacher(published, FARIDA).move.to_code
    second = publish(save_choices(opening.open_round("test", next_draft(published)), {FARIDA: [school]}))
    third = next_draft(second, "third")
    assert teacher(third, FARIDA).post.school.code == school
    assert warned_of(third) == []
