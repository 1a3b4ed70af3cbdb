import logging
import time
from typing import Any

from django.core.cache.backends.locmem import LocMemCache
from django.core.cache.backends.redis import RedisCache
from redis.exceptions import RedisError

logger = logging.getLogger(__name__)
REST_SECONDS = 10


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
        return self._call("add", *args, **kwargs)

    def get(self, *args: Any, **kwargs: Any) -> Any:
        return self._call("get", *args, **kwargs)

    def set(self, *args: Any, **kwargs: Any) -> Any:
        return self._call("set", *args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> Any:
        return self._call("delete", *args, **kwargs)
