import os
import signal
import subprocess
import sys
from contextlib import suppress


def kill_tree(process: "subprocess.Popen[bytes]") -> None:
    """End a process that was started in a session of its own, and all that it started."""
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):  # already gone; macOS says so with the second
            os.killpg(process.pid, signal.SIGKILL)
    elif process.poll() is None:
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True, check=False)
