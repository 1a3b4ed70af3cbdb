import pytest

from transfers.rules.parsing import mistakes_in, parse_rules

PARTS = 33


@pytest.mark.parametrize(
    "line",
    [
        "a." * PARTS + "a = 1",
        "[" + "'a' . " * PARTS + "a]",
        "[[" + '"a\\"".' * PARTS + "a]]",
        "x = { y = 1, " + "a." * PARTS + "a = 1 }",
    ],
)
def test_a_key_of_too_many_parts_is_refused_however_it_is_written(line):
    (mistake,) = mistakes_in(f"# Rules\n{line}\n")
    assert (mistake.line, "The limit is 32 parts" in str(mistake)) == (2, True)


def test_dots_in_a_comment_or_a_name_and_long_lists_of_codes_are_free():
    codes = ", ".join(f'"{n}"' for n in range(10_000))
    text = f'# {"." * 100}\n[[barred]]\nname = "{"a." * 50}"\nwhen = {{ school.code = [{codes}] }}\n'
    assert mistakes_in(text) == []


def test_rules_that_were_accepted_before_are_read_beyond_the_limit_on_keys():
    text = "".join(f'[[points]]\nname = "Rule {n}"\neach = 1\n' for n in range(1700))
    assert [str(mistake) for mistake in mistakes_in(text)] == [
        "The rules have 5,100 keys and entries. The limit is 5,000."
    ]
    assert len(parse_rules(text).points) == 1700
