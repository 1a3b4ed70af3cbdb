"""numba, with its cache wherever there is a place for one."""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache

logger = logging.getLogger(__name__)


class ForgivingCache(FunctionCache):
    """A cache that only ever saves time. numba's own raises on a cut-off file or a full disk."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Return the cached code, or None so that numba compiles it again."""
        try:
            return super().load_overload(sig, target_context)
        except Exception as error:  # unpickling a damaged file can raise almost anything
            logger.warning("The cache in %s is damaged (%s). Compiling again.", self.cache_path, type(error).__name__)
            with suppress(OSError):
                self.flush()  # saving reads the index first, so it must be a sound one
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception as error:  # a full disk, or a damaged index that could not be replaced
            logger.warning("The compiled engine could not be kept in %s (%s).", self.cache_path, type(error).__name__)


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    dispatcher: Any = njit(nogil=True)(function)
    # Where numba knows no folder that can be written, it raises this, and each process compiles for itself.
    with suppress(RuntimeError):
        dispatcher._cache = ForgivingCache(function)  # as cache=True does, which has no way to name the class
    return dispatcher
