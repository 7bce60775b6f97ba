"""`lumenlab serve`: the whole of LumenLab on one computer."""

import signal
import time
from argparse import Namespace
from typing import Any

from django.conf import settings
from django.db import connections
from django.utils.module_loading import import_string

from reliability.celery import SWEEP_INTERVAL_S, send_sweep
from reliability.cli import accounts, services
from reliability.cli.address import Address, free_address
from reliability.cli.health import health_status
from reliability.cli.processes import Child

_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
_TICK_S = 0.1


def serve(options: Namespace) -> None:
    address = free_address(options.host, options.port)
    services.migrate(options)
    if options.demo:
        sign_in = accounts.demo_sign_ins()
        import_string("analysis.demo.load_demo")()
        import_string("analysis.demo.load_simulated")()
        import_string("analysis.demo.load_simulated_packages")()
        import_string("analysis.plans.example.load_example_plan")()
    else:
        sign_in = services.first_admin_lines(address)
    connections.close_all()

    stop = _StopRequest()
    children: list[Child] = []
    try:
        children.append(Child("web", "--host", address.ip, "--port", str(address.port)))
        children.append(Child("worker"))
        # Before the site answers, so that a script that waits for /healthz finds the passwords already written.
        print("\n".join([f"Data folder: {settings.DATA_DIR}", *sign_in]), flush=True)
        while not stop.made and health_status(address) is None:
            for child in children:
                child.require_running()
            time.sleep(_TICK_S)
        if not stop.made:
            print("\n".join(_welcome(address)), flush=True)
        _supervise(children, stop)
    finally:
        for child in children:
            child.ask_to_stop()
        for child in children:
            child.await_stop()


class _StopRequest:
    def __init__(self) -> None:
        self.made = False
        for number in _STOP_SIGNALS:
            under_nohup = number.name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN
            if not under_nohup:
                signal.signal(number, self._note)

    def _note(self, *_: Any) -> None:
        self.made = True


def _supervise(children: list[Child], stop: _StopRequest) -> None:
    swept_at = time.monotonic()  # a worker sweeps as it starts
    while not stop.made:
        for child in children:
            child.restart_if_dead()
        if time.monotonic() - swept_at >= SWEEP_INTERVAL_S:
            swept_at = time.monotonic()
            send_sweep()
        time.sleep(_TICK_S)


def _welcome(address: Address) -> list[str]:
    lines = [f"LumenLab is running at {address.url}/ (Ctrl-C stops it)"]
    if not address.is_loopback:
        lines += [
            f"Other computers reach it on port {address.port}, by this one's IP address or its name.",
            "Any other name must be in LUMENLAB_ALLOWED_HOSTS. Traffic is not encrypted without an HTTPS proxy.",
        ]
    return lines
