"""The threads of the quick lane."""

from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from celery.concurrency.base import apply_target
from celery.concurrency.thread import ApplyResult, TaskPool  # type: ignore[attr-defined]

from reliability.celery import SWEEP_TASKS


class LanePool(TaskPool):
    """Celery's thread pool, plus a thread for each sweep, which so waits for neither headlines nor other sweeps."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._sweepers: dict[str, ThreadPoolExecutor] = defaultdict(lambda: ThreadPoolExecutor(1))

    def on_apply(
        self,
        target: Callable[..., Any],
        args: tuple[Any, ...] | None = None,
        kwargs: dict[str, Any] | None = None,
        callback: Callable[..., Any] | None = None,
        accept_callback: Callable[..., Any] | None = None,
        **_: Any,
    ) -> ApplyResult:
        task = args[0] if args else ""
        executor = self._sweepers[task] if task in SWEEP_TASKS.values() else self.executor  # type: ignore[attr-defined]
        return ApplyResult(executor.submit(apply_target, target, args or (), kwargs, callback, accept_callback))

    def on_stop(self) -> None:
        for sweeper in self._sweepers.values():
            sweeper.shutdown(cancel_futures=True)
        super().on_stop()
