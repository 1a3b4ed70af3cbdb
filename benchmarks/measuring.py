"""Timing a piece of work in a process of its own, so that its peak memory is its own too."""

import multiprocessing
import os
import resource
import subprocess
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import IO, Any, NamedTuple


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


def apart(work: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def timed(work: Callable[[], Any]) -> tuple[Any, Cost]:
    started = time.perf_counter()
    result = work()
    return result, Cost(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)


def command_cost(
    command: list[str], environment: dict[str, str] | None = None, output: IO[bytes] | None = None
) -> Cost:
    started = time.perf_counter()
    process = subprocess.Popen(command, env=environment, stdout=output or subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"Failed: {' '.join(command)}")
    return Cost(time.perf_counter() - started, usage.ru_maxrss / 1024)


@contextmanager
def table(*headings: str) -> Iterator[Callable[..., None]]:
    """Prints Markdown, a row at a time."""

    def row(*cells: object) -> None:
        print("|", " | ".join(map(str, cells)), "|", flush=True)

    row(*headings)
    row(*["---"] * len(headings))
    yield row
    print()
