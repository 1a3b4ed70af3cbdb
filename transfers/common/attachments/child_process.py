"""Has a short-lived process redraw a file, so that no file can crash, hang or bloat a web process.

It also keeps PDFium, which is not thread-safe, away from the web server's threads.
"""

import base64
import logging
import os
import subprocess
import sys
import threading

from .kinds import Kind
from .limits import MOST_FILES_AT_ONCE, MOST_SECONDS_FOR_FILE, MOST_SECONDS_WAITING
from .problems import Problem, UnusableFile

logger = logging.getLogger(__name__)

# With -P, Python imports nothing from the working folder.
COMMAND = [sys.executable, "-P", "-m", "transfers.common.attachments.redraw"]
# Python and its libraries may need these in order to start. The other variables hold the site's secrets.
INHERITED_VARIABLES = ("PATH", "SYSTEMROOT", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "PYTHONHOME")
UNCAUGHT_EXCEPTION = 1  # Python's own exit status

_turns = threading.BoundedSemaphore(MOST_FILES_AT_ONCE)


def redraw_in_child_process(data: bytes, kind: Kind) -> list[bytes]:
    """Wait for a turn, and return the file's pages as JPEGs. Raise UnusableFile if that cannot be done."""
    if not _turns.acquire(timeout=MOST_SECONDS_WAITING):
        raise UnusableFile(Problem.SITE_IS_BUSY)
    try:
        child = subprocess.run(
            [*COMMAND, kind], input=data, capture_output=True, env=_environment(), timeout=MOST_SECONDS_FOR_FILE
        )
    except subprocess.TimeoutExpired as error:
        raise UnusableFile(Problem.TOO_HARD_TO_DRAW) from error
    finally:
        _turns.release()
    return _pages_from(child)


def _environment() -> dict[str, str]:
    """Return variables with which the child finds the same code as this process, in a clone or in an installation."""
    environment = {name: os.environ[name] for name in INHERITED_VARIABLES if name in os.environ}
    environment["PYTHONPATH"] = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
    return environment


def _pages_from(child: subprocess.CompletedProcess[bytes]) -> list[bytes]:
    """Return the pages that the child printed, or raise the error that its exit status stands for."""
    if child.returncode == 0:
        return [base64.b64decode(line) for line in child.stdout.splitlines()]
    if child.returncode in list(Problem):
        raise UnusableFile(Problem(child.returncode))
    if child.returncode == UNCAUGHT_EXCEPTION:
        # The child catches every error that a file causes, so this line cannot quote the file.
        last_line = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        logger.error("The process that redraws attached files cannot run: %s", last_line)
        raise RuntimeError(f"The process that redraws attached files cannot run: {last_line}")
    # It crashed or was killed. PDFium crashes on purpose when it runs out of memory.
    logger.warning("The process that redraws an attached file ended with status %s.", child.returncode)
    raise UnusableFile(Problem.TOO_HARD_TO_DRAW)
