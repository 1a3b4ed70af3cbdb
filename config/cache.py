"""The cache backend of a site that has Redis. Its main use is to hold the counts behind the sign-in rate limits.

While Redis is down, each process keeps a cache of its own, so that signing in still works and is still rate limited.
The handling of locks depends on allauth's internals: see `accounts/allauth_internals.py`.
"""

import logging
import time
from typing import Any

from django.core.cache.backends.locmem import LocMemCache
from django.core.cache.backends.redis import RedisCache
from redis.exceptions import RedisError

logger = logging.getLogger(__name__)
RETRY_REDIS_AFTER_SECONDS = 10  # After a failure, Redis is left alone for this long.
LOCK_SECONDS = 1  # A rate limit's lock expires after this long.
LOCK_RETRY_SECONDS = 0.01


def _is_a_rate_limit_lock(key: str) -> bool:
    """Return whether this is the key of a lock that allauth takes while it counts a try against a rate limit."""
    return key.startswith("allauth:") and key.endswith(":lock")


class RedisOrLocalCache(RedisCache):
    """A Redis cache whose `add`, `get`, `set` and `delete` use this process's memory while Redis does not answer."""

    away_until = 0.0  # Redis is not tried before this `time.monotonic()`. All threads of a process share it.

    def _call_with_fallback(self, method: str, *args: Any, **kwargs: Any) -> Any:
        """Call the cache method with this name on Redis, or on the local cache if Redis fails or has just failed."""
        if time.monotonic() >= RedisOrLocalCache.away_until:
            try:
                return getattr(super(), method)(*args, **kwargs)
            except RedisError:
                logger.warning("Redis does not answer: using a local cache for %d seconds", RETRY_REDIS_AFTER_SECONDS)
                RedisOrLocalCache.away_until = time.monotonic() + RETRY_REDIS_AFTER_SECONDS
        # Every LocMemCache with the same name shares one store.
        local_cache = LocMemCache("redis-is-away", {"OPTIONS": {"MAX_ENTRIES": 5000}})
        return getattr(local_cache, method)(*args, **kwargs)

    def add(self, *args: Any, **kwargs: Any) -> Any:
        """Store a value unless its key is taken, and return whether it was stored. allauth takes locks this way."""
        if args and _is_a_rate_limit_lock(args[0]):
            return self._take_lock(args[0])
        return self._call_with_fallback("add", *args, **kwargs)

    def _take_lock(self, key: str) -> bool:
        """Take one of allauth's locks for LOCK_SECONDS, and return False if it is still held after twice that time.

        If Redis stalls, a lock's holder goes on with the local cache and releases the lock there. So the lock stays in
        Redis until it expires. With allauth's own expiry of ten seconds, everyone who needs that lock would be refused
        for that long, such as everyone at one IP address.
        """
        give_up_at = time.monotonic() + 2 * LOCK_SECONDS
        while not self._call_with_fallback("add", key, value=True, timeout=LOCK_SECONDS):
            if time.monotonic() >= give_up_at:
                return False
            time.sleep(LOCK_RETRY_SECONDS)
        return True

    def get(self, *args: Any, **kwargs: Any) -> Any:
        return self._call_with_fallback("get", *args, **kwargs)

    def set(self, *args: Any, **kwargs: Any) -> Any:
        return self._call_with_fallback("set", *args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> Any:
        return self._call_with_fallback("delete", *args, **kwargs)
