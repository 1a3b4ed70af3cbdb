import logging
import time
from typing import Any

from django.core.cache.backends.locmem import LocMemCache
from django.core.cache.backends.redis import RedisCache
from redis.exceptions import RedisError

logger = logging.getLogger(__name__)
REST_SECONDS = 10
LOCK_SECONDS = 1
LOCK_RETRY_SECONDS = 0.01


def _is_a_rate_limit_lock(key: str) -> bool:
    return key.startswith("allauth:") and key.endswith(":lock")


class RedisOrLocalCache(RedisCache):
    """While Redis is away, each process keeps its own cache, so sign-in works and stays rate limited."""

    away_until = 0.0

    def _call(self, method: str, *args: Any, **kwargs: Any) -> Any:
        if time.monotonic() >= RedisOrLocalCache.away_until:
            try:
                return getattr(super(), method)(*args, **kwargs)
            except RedisError:
                logger.warning("Redis does not answer: using a local cache for %d seconds", REST_SECONDS)
                RedisOrLocalCache.away_until = time.monotonic() + REST_SECONDS
        return getattr(LocMemCache("redis-is-away", {"OPTIONS": {"MAX_ENTRIES": 5000}}), method)(*args, **kwargs)

    def add(self, *args: Any, **kwargs: Any) -> Any:
        if args and _is_a_rate_limit_lock(args[0]):
            return self._take_lock(args[0])
        return self._call("add", *args, **kwargs)

    def _take_lock(self, key: str) -> bool:
        """Take one of allauth's locks for a short time, and wait for longer than any other holder can keep it.

        A lock is stranded in Redis when Redis stalls, since its holder goes on with the local cache and releases it
        there. allauth would take it for ten seconds, and refuse everyone who shares it, such as a whole network.
        """
        give_up = time.monotonic() + 2 * LOCK_SECONDS
        while not self._call("add", key, True, timeout=LOCK_SECONDS):
            if time.monotonic() >= give_up:
                return False
            time.sleep(LOCK_RETRY_SECONDS)
        return True

    def get(self, *args: Any, **kwargs: Any) -> Any:
        return self._call("get", *args, **kwargs)

    def set(self, *args: Any, **kwargs: Any) -> Any:
        return self._call("set", *args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> Any:
        return self._call("delete", *args, **kwargs)
