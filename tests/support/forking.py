"""Starts a Python program in a process of its own, forked from one that has already imported the libraries.

The tests start hundreds of processes, and importing the libraries takes longer than most of their work.
Santulan's own code is imported afresh in each process.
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
    """Make the forked process do what `python *arguments` would do. `outputs` are the stdout and stderr files."""
    os.setsid()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, path in enumerate(outputs, start=1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND), descriptor)

    if arguments[0] == "-m":
        sys.argv = arguments[1:]
        runpy.run_module(sys.argv[0], run_name="__main__")
    else:
        sys.argv = list(arguments)
        runpy.run_path(sys.argv[0], run_name="__main__")


class Forked:
    """A forked process, with as much of Popen's interface as the tests use. It leads a session of its own."""

    def __init__(self, command, environment, folder, stdout, stderr):
        _python, *arguments = command
        self.process = _server.Process(target=_become, args=(arguments, environment, folder, (stdout, stderr)))
        self.process.start()
        self.pid = self.process.pid
        self.kill = self.process.kill

    @property
    def returncode(self):
        return self.process.exitcode

    def wait(self, timeout=None):
        self.process.join(timeout)


def run(command, environment, timeout):
    """Run a Python command to its end and capture its output as text, as `subprocess.run` would."""
    with tempfile.TemporaryDirectory() as folder:
        stdout = Path(folder, "stdout")
        stderr = Path(folder, "stderr")
        process = Forked(command, environment, Path.cwd(), stdout, stderr)
        process.wait(timeout)
        if process.returncode is None:
            process.kill()
            raise subprocess.TimeoutExpired(command, timeout)
        return subprocess.CompletedProcess(command, process.returncode, stdout.read_text(), stderr.read_text())
