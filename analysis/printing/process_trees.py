import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# Its input ends when the process that started it does, however that comes about.
_TETHER = """
import os, shutil, signal, sys
sys.stdin.read()
try:
    os.killpg(int(sys.argv[1]), signal.SIGKILL)
except ProcessLookupError:
    pass
shutil.rmtree(sys.argv[2], ignore_errors=True)
"""


def kill_tree(process: "subprocess.Popen[bytes]") -> None:
    """End a process that was started in a session of its own, and all that it started."""
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):  # already gone; macOS says so with the second
            os.killpg(process.pid, signal.SIGKILL)
    elif process.poll() is None:
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True, check=False)


@contextmanager
def tethered(process: "subprocess.Popen[bytes]", scratch: Path) -> Iterator[None]:
    """If we are killed outright meanwhile, `process`, which has a session of its own, and its folder go too."""
    if sys.platform == "win32":  # there `kill_tree` follows the parents, and reaches it
        yield
        return
    command = [sys.executable, "-I", "-S", "-c", _TETHER, str(process.pid), str(scratch)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True) as tether:
        try:
            yield
        finally:
            tether.kill()
