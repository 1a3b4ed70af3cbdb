"""A rules file is refused if it is too large or too deeply nested, and ordinary large files are not."""

import pytest

from transfers.rules.parsing import mistakes_in, parse_rules

TOO_MANY_PARTS = 33


@pytest.mark.parametrize(
    "line",
    [
        "a." * TOO_MANY_PARTS + "a = 1",
        "[" + "'a' . " * TOO_MANY_PARTS + "a]",
        "[[" + '"a\\"".' * TOO_MANY_PARTS + "a]]",
        "x = { y = 1, " + "a." * TOO_MANY_PARTS + "a = 1 }",
    ],
)
def test_a_key_of_too_many_parts_is_refused_however_it_is_written(line):
    (mistake,) = mistakes_in(f"# Rules\n{line}\n")
    assert mistake.line == 2
    assert "The limit is 32 parts" in str(mistake)


def test_dots_in_a_comment_or_a_name_and_long_lists_of_codes_count_towards_no_limit():
    codes = ", ".join(f'"{n}"' for n in range(10_000))
    text = f'# {"." * 100}\n[[barred]]\nname = "{"a." * 50}"\nwhen = {{ school.code = [{codes}] }}\n'
    assert mistakes_in(text) == []


def test_rules_with_too_many_keys_are_refused_when_new_but_still_read_if_already_accepted():
    text = "".join(f'[[points]]\nname = "Rule {n}"\neach = 1\n' for n in range(1700))
    assert [str(mistake) for mistake in mistakes_in(text)] == [
        "The rules have 5,100 keys and entries. The limit is 5,000."
    ]
    assert len(parse_rules(text).points) == 1700
