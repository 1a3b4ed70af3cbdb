"""The tools with which every benchmark times its work and prints its figures."""

import multiprocessing
import os
import resource
import subprocess
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from statistics import median
from typing import IO, Any, NamedTuple


class Cost(NamedTuple):
    """The time that some work took, and the peak memory of the whole process that did it."""

    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


class Timed(NamedTuple):
    """What some work returned, and what it cost."""

    result: Any
    cost: Cost


def in_own_process(work: Callable[..., Any], *arguments: Any) -> Any:
    """Call `work` in a fresh process and return its result, so that its peak memory is not mixed with any other."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def timed(work: Callable[[], Any]) -> Timed:
    """Call `work` in this process, and return its result with its cost."""
    started = time.perf_counter()
    result = work()
    seconds = time.perf_counter() - started
    peak_kilobytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Timed(result, Cost(seconds, peak_kilobytes / 1024))


def command_cost(
    command: list[str], environment: dict[str, str] | None = None, output: IO[bytes] | None = None
) -> Cost:
    """Run a command and return its cost. Stop the benchmark if the command fails."""
    started = time.perf_counter()
    process = subprocess.Popen(command, env=environment, stdout=output or subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"Failed: {' '.join(command)}")
    return Cost(time.perf_counter() - started, usage.ru_maxrss / 1024)


def median_cost(costs: Iterable[Cost]) -> Cost:
    """Return the median time and the median memory of several runs."""
    seconds, megabytes = zip(*costs, strict=True)
    return Cost(median(seconds), median(megabytes))


@contextmanager
def table(*headings: str) -> Iterator[Callable[..., None]]:
    """Print the headings of a Markdown table, and give the caller a function that prints one row."""

    def row(*cells: object) -> None:
        print("|", " | ".join(map(str, cells)), "|", flush=True)

    row(*headings)
    row(*["---"] * len(headings))
    yield row
    print()
