"""Decides which version a round has. Opening freezes the round in that version, and `verify.py` checks it.

A round has the lowest version that can hold everything that it uses, so that older rounds keep their hashes.
"""

from collections.abc import Mapping

from transfers.mechanism.priority import EXTENDED_RULES_VERSION, PLAIN_VERSION, RULES_VERSION, WHOLE_YEAR_VERSION
from transfers.round_options import CHAINS, oldest_version_for
from transfers.rules.model import Rules


def version_for(rules: Rules | None, option_values: Mapping[str, bool]) -> int:
    """Return the version of a round that has these rules, if any, and these round options in force."""
    if rules is None:
        version_for_rules = PLAIN_VERSION
    elif rules.due or (rules.redeploy and option_values[CHAINS.name]):
        version_for_rules = WHOLE_YEAR_VERSION
    elif rules.uses_extended_rules:
        version_for_rules = EXTENDED_RULES_VERSION
    else:
        version_for_rules = RULES_VERSION
    return max(version_for_rules, oldest_version_for(option_values))
