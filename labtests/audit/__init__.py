"""The audit trail: where a change came from, what keeps it from being edited, and how it reads."""
