from django.dispatch import Signal

# Sent with `study` when something that an analysis reads has changed: inside the transaction, the study's row locked.
study_changed = Signal()
