"""The box for a number in the forms for a rule. It refuses what the rules file would, in words that name the box."""

import re
from decimal import Decimal
from fractions import Fraction

from django import forms

from schools.reading.values import latin_digits
from transfers.rules.toml_values import Mistake, read_amount

PLAIN_NUMBER = re.compile(r"[-+]?[0-9]{1,9}(\.[0-9]{1,30})?")  # it captures the decimal part
LONGEST_AMOUNT = 90  # characters


def parse_amount(typed: str) -> int | Decimal | str:
    """Return a typed number as an int or a Decimal, and anything else as text.

    Text is left for the rules' own parser, which accepts a fraction such as "1/365" and explains any other mistake.
    """
    typed = latin_digits(typed)
    number = PLAIN_NUMBER.fullmatch(typed)
    if not number:
        return typed
    has_decimal_part = bool(number[1])
    return Decimal(typed) if has_decimal_part else int(typed)


def exact_amount(typed: str) -> Fraction:
    """Return the number that the rules file would read from this text. Raise Mistake if it would read none."""
    return read_amount(parse_amount(typed), what="This", line=0)


class AmountField(forms.CharField):
    """A box for a number such as 2.5 or 1/365. Its cleaned value stays text, so that the rules keep its spelling.

    `example` is a number that its error suggests.
    """

    wanted = "a number"

    def __init__(self, label: str, example: int, help_text: str = "", required: bool = False) -> None:
        self.advice = f"Enter {self.wanted} in “{label}”, such as {example}."
        super().__init__(
            label=label,
            help_text=help_text,
            required=required,
            max_length=LONGEST_AMOUNT,
            error_messages={"required": self.advice},
        )

    def validate(self, value: str) -> None:
        super().validate(value)
        try:
            is_acceptable = not value or self.accepts(value)
        except Mistake:
            is_acceptable = False
        if not is_acceptable:
            raise forms.ValidationError(self.advice)

    def accepts(self, typed: str) -> bool:
        """Return whether this box takes the number that was typed. Raise Mistake if it is no number at all."""
        exact_amount(typed)
        return True


class DistanceField(AmountField):
    """A box for how many km a teacher can be sent."""

    wanted = "a number above 0"

    def accepts(self, typed: str) -> bool:
        return exact_amount(typed) > 0


class HeadcountField(AmountField):
    """A box for a number of teachers."""

    wanted = "a whole number above 0"

    def accepts(self, typed: str) -> bool:
        number = parse_amount(typed)
        return isinstance(number, int) and number > 0
