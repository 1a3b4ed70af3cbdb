"""The two released lists of the keys that a fingerprint covers. Today's code calls `hashes.frozen_keys` instead."""

FROZEN_KEYS = ("slug", "order_version", "seed", "chains", "posts", "teachers")  # in version 1
RULED_KEYS = (*FROZEN_KEYS, "rules", "favourites")  # in versions 2 and 3
