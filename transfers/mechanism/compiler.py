"""The `compiled` decorator, which has numba compile the engine's inner loops to machine code.

Compiling takes a few seconds, so the code is kept on disk for the next process wherever there is a place for it. A
cache that is missing, damaged or unwritable costs that time again, and never stops a round.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache

logger = logging.getLogger(__name__)


class ForgivingCache(FunctionCache):
    """A cache that only ever saves time. numba's own cache raises an error on a cut-off file or a full disk."""

    # To numba, an overload is a function's machine code for one signature (`sig`), which is its arguments' types.

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Return the cached code, or None so that numba compiles it again."""
        try:
            return super().load_overload(sig, target_context)
        except Exception as error:  # Unpickling a damaged file can raise almost anything.
            logger.warning("The cache in %s is damaged (%s). Compiling again.", self.cache_path, type(error).__name__)
            with suppress(OSError):
                self.flush()  # This empties the cache's index. Saving reads the index first, so it must be sound.
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        """Store newly compiled code, or log a warning if it cannot be stored."""
        try:
            super().save_overload(sig, data)
        except Exception as error:  # The disk is full, or a damaged index could not be replaced.
            logger.warning("The compiled engine could not be kept in %s (%s).", self.cache_path, type(error).__name__)


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a version of the function that numba compiles at its first call, and that releases the GIL.

    Other threads can then run during a long call, such as the one that renews the worker's lease on its job.
    """
    dispatcher: Any = njit(nogil=True)(function)
    # Where numba knows no folder that can be written, it raises this, and each process compiles for itself.
    with suppress(RuntimeError):
        dispatcher._cache = ForgivingCache(function)  # numba's cache=True does this, but with its own class.
    return dispatcher
