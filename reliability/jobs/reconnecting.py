"""Lets a worker outlive the loss of Redis."""

from typing import Any

from celery import signals


@signals.worker_init.connect
def _leave_held_messages_to_the_sweep(**_: Any) -> None:
    """Kombu 5.7 puts a worker's waiting messages back as it closes a connection, and crashes if that one is lost."""
    from kombu.transport.redis import QoS

    QoS.restore_at_shutdown = False
