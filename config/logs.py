import logging
import re
import traceback
from typing import Any


class DiscreetFormatter(logging.Formatter):
    """Keeps ticks and codes out of the log.

    An exception's message may quote a row or a form, so only its type and its place are kept.
    """

    def formatException(self, ei: Any) -> str:
        lines, error = [], ei[1]
        while error is not None:
            lines += [*traceback.format_tb(error.__traceback__), f"{type(error).__module__}.{type(error).__name__}\n"]
            error = error.__cause__
        return "".join(lines).rstrip()

    def formatMessage(self, record: logging.LogRecord) -> str:
        return re.sub(r"/orders/[\w-]+", "/orders/…", super().formatMessage(record))
