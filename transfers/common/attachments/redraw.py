"""The program that the child process runs.

Its argument is the file's kind, and its standard input is the file. It prints each redrawn page as a line of base64.
If the file cannot be used, it prints nothing, and its exit status is the number of a `Problem`.
"""

import base64
import sys
from contextlib import suppress
from pathlib import Path

from .kinds import Kind
from .limits import MOST_MEMORY_BYTES, MOST_SECONDS_FOR_FILE
from .problems import Problem, UnusableFile


def main() -> int:
    """Redraw the file, and return the exit status."""
    _limit_this_process()
    kind = Kind(sys.argv[1])
    data = sys.stdin.buffer.read()
    try:
        pages = _redraw(data, kind)
    except UnusableFile as error:
        return error.problem
    except MemoryError:
        return Problem.TOO_HARD_TO_DRAW
    except ImportError:
        raise  # The installation is at fault, and not the file.
    except Exception:  # The decoders raise errors of many types for a damaged file.
        return Problem.DAMAGED
    for page in pages:
        sys.stdout.buffer.write(base64.b64encode(page) + b"\n")
    return 0


def _redraw(data: bytes, kind: Kind) -> list[bytes]:
    """Return the file's pages as JPEGs. Only the library that this kind needs is imported, which saves time."""
    if kind is Kind.PDF:
        from .pdfs import redraw_pdf

        return redraw_pdf(data)

    from .photos import redraw_photo

    return [redraw_photo(data, kind)]


def _limit_this_process() -> None:
    """Set whichever limits this system has. Only Linux enforces the one on memory."""
    if sys.platform == "win32":
        return
    import resource

    limits = {
        resource.RLIMIT_DATA: MOST_MEMORY_BYTES,
        resource.RLIMIT_CPU: 2 * MOST_SECONDS_FOR_FILE,  # This ends the process even if its parent has died.
        resource.RLIMIT_CORE: 0,  # A crash must not leave a copy of a medical paper on the disk.
    }
    for name, limit in limits.items():
        with suppress(ValueError, OSError):  # The system refuses if it already has a lower limit, or has no such limit.
            resource.setrlimit(name, (limit, limit))

    # If the machine runs out of memory, Linux is to end this process before the site or its database.
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


if __name__ == "__main__":
    sys.exit(main())
