"""The keys of the frozen roster that a fingerprint covers, as an earlier release listed them.

Today's code calls `hashes.frozen_keys` instead.
"""

FROZEN_KEYS = ("slug", "order_version", "seed", "chains", "posts", "teachers")  # in version 1
RULED_KEYS = (*FROZEN_KEYS, "rules", "favourites")  # in versions 2 and 3
