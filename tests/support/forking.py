"""Starts a Python program in a process of its own, forked from one that has already imported the libraries.

The tests start hundreds, and those imports take longer than most of their work. Our own code is imported afresh.
"""

import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

_server = multiprocessing.get_context("forkserver")
_server.set_forkserver_preload([__name__, "tests.support.libraries"])


def _become(arguments, environment, folder, outputs):
    os.setsid()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for stream, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND), stream)
    is_module = arguments[0] == "-m"
    sys.argv = arguments[is_module:]
    (runpy.run_module if is_module else runpy.run_path)(sys.argv[0], run_name="__main__")


class Forked:
    """As much of Popen as the tests use. The process leads a session of its own."""

    def __init__(self, command, environment, folder, stdout, stderr):
        self.process = _server.Process(target=_become, args=(list(command[1:]), environment, folder, (stdout, stderr)))
        self.process.start()
        self.pid, self.kill = self.process.pid, self.process.kill

    @property
    def returncode(self):
        return self.process.exitcode

    def wait(self, timeout=None):
        self.process.join(timeout)


def run(command, environment, timeout):
    with tempfile.TemporaryDirectory() as folder:
        outputs = Path(folder, "stdout"), Path(folder, "stderr")
        process = Forked(command, environment, Path.cwd(), *outputs)
        process.wait(timeout)
        if process.returncode is None:
            process.kill()
            raise subprocess.TimeoutExpired(command, timeout)
        return subprocess.CompletedProcess(command, process.returncode, *(path.read_text() for path in outputs))
