"""Celery's filesystem transport, made safe for a reader and writers that run at once."""

import time
import uuid
from pathlib import Path
from typing import Any

from kombu.exceptions import ChannelError
from kombu.transport import filesystem, virtual
from kombu.utils.json import dumps

# A worker waits for messages in steps of 2 s, and takes up to two of them to see that it is to stop.
_CELERYS_STEP_S, _OUR_STEP_S = 2, 0.25


class Channel(filesystem.Channel):
    # Fan-out keeps routing tables in files that can be read half written. Direct queues are routed in memory.
    supports_fanout = False
    get_table = virtual.Channel.get_table  # type: ignore[assignment]

    def _put(self, queue: str, payload: Any, **kwargs: Any) -> None:  # type: ignore[override]
        # Kombu creates a message under its final name, so a worker can take it while still empty, and crash.
        draft = Path(self.data_folder_out) / f"{time.time_ns()}_{uuid.uuid4()}.draft"
        try:
            draft.write_text(dumps(payload), encoding="utf-8")
            draft.replace(draft.with_suffix(f".{queue}.msg"))
        except OSError as error:
            raise ChannelError(f"Cannot add a message to {draft.parent}: {error}") from error


class Transport(filesystem.Transport):
    Channel = Channel

    def drain_events(self, connection: Any, timeout: float | None = None) -> None:  # type: ignore[override]
        super().drain_events(connection, _OUR_STEP_S if timeout == _CELERYS_STEP_S else timeout)
