"""Child processes on loopback ports, stopped by their own id."""

import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

DATA = Path(__file__).parents[1] / "data"
RBI = [sys.executable, "-m", "rbi_monitor"]


def unavailable(reason):
    """A missing server skips a test, except in CI, where it fails it."""
    if os.environ.get("CI"):
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


def find_program(name, package):
    found = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    return found or unavailable(f"{name} is not installed (Debian package: {package})")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_for(condition, what, timeout_s=60):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up after {timeout_s} s waiting for {what}"
        time.sleep(0.1)
    return value


def environment(**settings):
    """This process's environment with only the given RBI_* variables, so that no test reaches a real site."""
    return {name: value for name, value in os.environ.items() if not name.startswith("RBI_")} | settings


def rbi(*arguments, **settings):
    command = [*RBI, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", env=environment(**settings))


class Process:
    """A server that can be stopped, killed and started again on the same port."""

    def __init__(self, command, log, port=None, env=None):
        self.command, self.log, self.port = [str(part) for part in command], Path(log), port
        self.env = environment(**(env or {}))
        self.child = None

    def start(self):
        with self.log.open("ab") as log:
            self.child = subprocess.Popen(
                self.command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=self.env
            )
        if self.port:
            wait_for(lambda: listening(self.port) or not self.alive, f"port {self.port}", timeout_s=180)
            assert self.alive, self.output
        return self

    @property
    def alive(self):
        return self.child is not None and self.child.poll() is None

    @property
    def output(self):
        return self.log.read_text(errors="replace")

    def stop(self, timeout_s=30):
        """SIGTERM, then the exit code."""
        self.child.terminate()
        try:
            return self.child.wait(timeout_s)
        except subprocess.TimeoutExpired:
            return self.kill()

    def kill(self):
        self.child.kill()
        return self.child.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()
