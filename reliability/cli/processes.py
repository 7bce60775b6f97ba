"""The child processes of `serve`: each is restarted if it dies, and none outlives `serve`."""

import logging
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress

from analysis.printing.process_trees import kill_tree
from reliability.cli.errors import CommandError

# How long a child may take to finish its request or analysis. An analysis cut short is run again at the next start.
_GRACE_S = 4
_SETTLED_AFTER_S = 30
_LONGEST_PAUSE_S = 30

logger = logging.getLogger(__name__)


class Child:
    """A `lumenlab` command in a process group of its own, so that Ctrl-C reaches `serve` alone."""

    def __init__(self, command: str, *arguments: str) -> None:
        self.name = command
        # -P keeps a folder named "analysis" in the current directory from being taken for ours.
        self._command = [sys.executable, "-P", "-m", "reliability.cli", command, *arguments]
        self._pause_s = 0.0
        self._restart_at: float | None = None
        self._start()

    def require_running(self) -> None:
        if self._process.poll() is not None:
            raise CommandError(f"The {self.name} process did not start. Its message is above.", status=1)

    def restart_if_dead(self) -> None:
        now = time.monotonic()
        if self._restart_at is None and self._process.poll() is not None:
            kill_tree(self._process)
            settled = now - self._started_at > _SETTLED_AFTER_S
            self._pause_s = 0.5 if settled else min(2 * self._pause_s + 0.5, _LONGEST_PAUSE_S)
            self._restart_at = now + self._pause_s
            logger.error("The %s process ended with status %s; restarting it.", self.name, self._process.returncode)
        if self._restart_at is not None and now >= self._restart_at:
            self._start()

    def ask_to_stop(self) -> None:
        self._stop_by = time.monotonic() + _GRACE_S
        if self._process.poll() is not None:
            return
        if sys.platform == "win32":
            with suppress(OSError):  # there is no console to send it through
                self._process.send_signal(signal.CTRL_BREAK_EVENT)
        else:
            self._process.terminate()

    def await_stop(self) -> None:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(max(0, self._stop_by - time.monotonic()))
        if self._restart_at is None:
            kill_tree(self._process)
        self._process.wait()

    def _start(self) -> None:
        command = [*self._command, "--supervisor", str(os.getpid())]
        flags = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
        self._process = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True, creationflags=flags)
        self._started_at = time.monotonic()
        self._restart_at = None


def end_with_supervisor(pid: int) -> None:
    """In a child: end if `serve` is killed outright. Windows ends a console's processes when it closes."""
    if sys.platform != "win32":

        def watch() -> None:
            while os.getppid() == pid:
                time.sleep(0.25)
            os.killpg(os.getpid(), signal.SIGKILL)

        threading.Thread(target=watch, daemon=True).start()
