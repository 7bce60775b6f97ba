from django.dispatch import Signal

# Sent with `study` when something that an analysis reads has changed: inside the transaction, the study's row locked.
study_changed = Signal()
# Sent with `original`, `study` and `by` when a study's design has been copied, inside the transaction.
study_copied = Signal()
# Sent by `records` inside the transaction, with `record`, `by`, `deleted` and `old`: the replaced values, None if new.
record_written = Signal()
