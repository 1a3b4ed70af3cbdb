"""The formatter of the server's log, which keeps teachers' choices and secret codes out of it."""

import logging
import re
import traceback
from typing import Any

# Anyone who has a transfer order's secret code can look the order up, at a web address that ends in that code.
ORDER_ADDRESS = re.compile(r"/orders/[\w-]+")


class DiscreetFormatter(logging.Formatter):
    """A log formatter that leaves out exceptions' messages and the codes of transfer orders."""

    def formatException(self, ei: Any) -> str:
        """Return the traceback and type of an exception, and of each of its causes. `ei` is from `sys.exc_info()`.

        An exception's message may quote a row or a form, so it is left out.
        """
        _, error, _ = ei
        lines = []
        while error is not None:
            lines += traceback.format_tb(error.__traceback__)
            lines.append(f"{type(error).__module__}.{type(error).__name__}\n")
            error = error.__cause__
        return "".join(lines).rstrip()

    def formatMessage(self, record: logging.LogRecord) -> str:
        """Return the log line, with the code taken out of any transfer order's address."""
        return ORDER_ADDRESS.sub("/orders/…", super().formatMessage(record))
