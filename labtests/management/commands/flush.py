from typing import Any

from django.core.management.commands import flush
from django.db import transaction

from labtests.audit.triggers import drop_triggers, protect_trail


class Command(flush.Command):
    """Django's command, which its tests use too. It empties every table, so the trail goes with what it describes."""

    def handle(self, **options: Any) -> None:
        # One transaction, so that no other connection ever finds the trail unprotected.
        with transaction.atomic(options["database"]):
            drop_triggers(options["database"])
            super().handle(**options)
            protect_trail(options["database"])
