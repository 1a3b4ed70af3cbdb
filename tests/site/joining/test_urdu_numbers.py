"""A number among Urdu words is printed as it was typed."""

import random
from collections import Counter

import pytest

from transfers.common.printing.direction import as_seen

NUMBERS = [
    "29-01-0345",
    "۲۹-۰۱-۰۳۴۵",
    "12/2026-27",
    "12-A/2026",
    "10:30–12:30",
    "5%",
    "1800 11 22",
    "+91-11-2345",
    "(0172) 2560246",
    "0172 - 2560246",
    "12a@example.org",
]


def from_the_left(line):
    """Return the line with its words as they stand on the page from left to right."""
    return "".join(as_seen(line, line))


@pytest.mark.parametrize("number", NUMBERS)
def test_the_parts_of_a_number_among_urdu_words_are_not_reversed(number):
    assert from_the_left(f"اسکول {number} گنج") == f"گنج {number} اسکول"
    assert from_the_left(f"Govt اسکول {number} گنج") == f"Govt گنج {number} اسکول"
    assert from_the_left(f"اسکول ({number})") == f"({number}) اسکول"


def test_separate_numbers_still_run_from_the_right():
    assert from_the_left("جماعت 1-5 اور 6-8") == "6-8 اور 1-5 جماعت"
    assert from_the_left("حکم Estt/12-2026") == "Estt/12-2026 حکم"
    assert from_the_left("جماعت 1، 2") == "2 ،1 جماعت"


def test_no_digit_or_letter_is_lost_or_repeated():
    chance = random.Random(30)
    for _ in range(2000):
        line = "گ" + "".join(chance.choices("گنa0179۲٣२+-/%،. ()", k=12))
        assert Counter(filter(str.isalnum, from_the_left(line))) == Counter(filter(str.isalnum, line)), line
