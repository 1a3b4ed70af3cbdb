"""Gives the commands a flag for each round option in `transfers/round_options.py`, and reads those flags back."""

from argparse import ArgumentParser
from collections.abc import Iterable, Mapping
from typing import Any

from transfers.round_options import RoundOption


def add_option_flags(parser: ArgumentParser, round_options: Iterable[RoundOption]) -> None:
    """Add the flag of each of these round options."""
    for round_option in round_options:
        parser.add_argument(round_option.flag, action="store_true", help=round_option.flag_help)


def value_from_flags(round_option: RoundOption, parsed_flags: Mapping[str, Any]) -> bool:
    """Return the value that the command line gives a round option. Its flag, if present, reverses its default.

    So --chains turns an option on, and --no-head-teacher turns one off.
    """
    name_in_argparse = round_option.flag.removeprefix("--").replace("-", "_")
    if parsed_flags.get(name_in_argparse):
        return not round_option.default
    return round_option.default
